"""Asking `words.toml` what a column's name, or a cell, says."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables.amounts import CURRENCIES, currency_code
from dhgraphdb.formats.tables.sheet import name_key

_MOST_WORDS = 200  # of a column, that are looked up
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "đ": "d", "ı": "i"})
_ACCENTS = re.compile("[\u0300-\u036f]")
_BRACKETS = re.compile(r"[(\[（]([^()\[\]]*)[)\]）]\s*$")
_CODE = re.compile(rf"(?i)(?<=.)([ _](?:in|en|w))?[ _]({CURRENCIES}|euros?|€|£)$")
_STUTTER = re.compile("^(?:token|asset)(?:info|data|details|meta|metadata)?(?=token|asset)")  # tokenInfo.tokenDecimal
_WRAPPER = re.compile(r"(?i)^(?:transfer|attributes)\.")  # An object that holds the whole row, as in Transfer.Sender.


@cache
def _words() -> dict[str, Any]:
    return tomllib.loads(_unaccented(Path(__file__).with_suffix(".toml").read_text("utf-8")))


def spelled_out(written: str) -> str:
    """A pattern with each <term> replaced by its words."""
    return re.sub(r"<(\w+)>", lambda term: spelled_out(_words()["terms"][term[1]]), written)


@cache
def patterns(section: str, role: str) -> list[re.Pattern[str]]:
    written = _words()[section].get(role, [])
    return [re.compile(spelled_out(pattern)) for pattern in ([written] if isinstance(written, str) else written)]


@cache
def usual(role: str) -> list[str]:
    """The usual names of a role's column, best first, as `key` gives them.

    >>> usual("source_bank")[:2]
    ['sourcebank', 'sourcebankid']
    """
    names: list[str] = []
    for word in spelled_out(_words()["usual"][role]).split():
        names += map("".join, product(*(part.split("|") for part in re.findall(r"[^()]+", word))))
    # A debit account pays, but a column that is just called Debit holds amounts.
    return [name for name in names if role not in ("source", "target") or not re.fullmatch("(deb|cred)its?", name)]


@cache
def _all_usual() -> frozenset[str]:
    return frozenset(name for role in _words()["usual"] for name in usual(role))


def is_usual(name: str) -> bool:
    return key(name) in _all_usual()


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    return name_key(name).replace("ä", "a")


def is_number(name: str) -> bool:
    """Whether a column holds account numbers, which need their bank beside them to be unique."""
    return "acc" in key(name)


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFKD", text))).translate(_LETTERS)


@lru_cache(maxsize=4096)
def _folded(text: str) -> str:
    plain = _unaccented(text[:100].casefold())
    return "".join(letter for letter in plain if unicodedata.category(letter)[0] in "LMN")


@lru_cache(maxsize=2**15)
def rank(name: str, role: str, *, statement: bool = False) -> int | None:
    """How well a column's name fits a role: 0 is best, and None not at all.

    >>> rank("Gutschrift in CHF", "credit"), rank("Data księgowania", "time", statement=True), rank("Memo", "amount")
    (0, 3, None)
    """
    if name.startswith(("record.", "member.")):
        return None
    bare = name[:100] if role in ("debit", "credit") and says_way(name) else _BRACKETS.sub("", name[:100]).strip()
    bare = _WRAPPER.sub("", bare)
    # The "in" of value_in_eth may be a direction.
    folded = _folded(_CODE.sub(r"\1" if role == "credit" and bare.lower().startswith("value") else "", bare))
    folded = _STUTTER.sub("", folded)
    tried = patterns("columns", role) + (patterns("statement", role) if statement else [])
    return next((place for place, pattern in enumerate(tried) if pattern.fullmatch(folded)), None)


def says_way(name: str) -> bool:
    """Whether what a name has in brackets is no unit but a direction, as in Amount (debit)."""
    return bool((found := _BRACKETS.search(name[:100])) and found.start() and meaning(found[1], "out", "in"))


def is_named(name: str, *roles: str) -> bool:
    return any(rank(name, role, statement=True) is not None for role in roles)


def meaning(value: str, *meanings: str) -> str | None:
    """The first of some meanings that a cell has.

    >>> meaning("Umsatz vorgemerkt", "done", "failed", "pending")
    'pending'
    """
    folded = _folded(value)
    if value and not folded:  # A lone sign is not an empty cell.
        return None
    return next((found for found in meanings if patterns("values", found)[0].fullmatch(folded)), None)


def rows_meaning(text: pa.Array, *wanted: str) -> np.ndarray:
    """The cells that have one of some meanings, in a column that has few distinct words."""
    words = [word for word in text.drop_null().unique()[:_MOST_WORDS].to_pylist() if meaning(word, *wanted)]
    return arrays.flags(pc.is_in(text, pa.array(words, pa.string())))


def is_currency_of(name: str, amount: str) -> bool:
    """Whether two columns' names differ only in the words for currency and for amount.

    >>> is_currency_of("Billing currency", "Billing amount"), is_currency_of("Local currency", "Amount")
    (True, False)
    """
    terms, name, amount = _words()["terms"], _folded(name), _folded(amount)
    rest, found = re.subn(f"{terms['currency']}|cur|asset|coin|unit", "", name)
    stem = re.sub(f"{terms['amount']}|quantity", "", amount)
    # Debit currency is that of Amount debited, Currency amount that of Amount, Currency 1 that of Amount (Currency 1).
    return found == 1 and rest != "" and (rest in (stem, stem.removesuffix("ed"), amount) or name == stem != amount)


def unit_of(name: str) -> str | None:
    """The currency that a column's name ends in, or that stands before Amount.

    >>> unit_of("Value_IN(BNB)"), unit_of("Saldo in CHF"), unit_of("Betrag (€)"), unit_of("Amount (total)")
    ('BNB', 'CHF', 'EUR', None)
    """
    if (found := _BRACKETS.search(name)) and (code := currency_code(found[1].strip())):
        return None if code in ("TOTAL", "NET", "GROSS", "RAW") else code
    if found := re.fullmatch(rf"(?i)({CURRENCIES})[ _]amount", name):
        return found[1].upper()
    return currency_code(found[2].upper()) if (found := _CODE.search(name)) else None
