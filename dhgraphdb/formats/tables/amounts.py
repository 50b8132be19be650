"""Amounts as people write them: decimal commas, thousands separators, currency signs and accountants' minuses."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse, shown
from dhgraphdb.formats.values import TOO_LONG, exact
from dhgraphdb.model.columns import amount_text

MISSING = r"(?i)^(?:nan|nat|n/?a|#n/a|null|none|\\n|--?|)$"
OTHER_COLUMN = ", or name another column with --amount, or none with --amount none"
EITHER_WAY = r"^-?[1-9]\d{0,2}[.,]\d{3}$"  # 1.234 is a fraction in London and a thousand in Berlin

_PLAIN = r"^(?:0|-?[1-9]\d*|-?(?:0|[1-9]\d*)\.\d+)$"
CURRENCIES = (
    "usd|eur|gbp|jpy|chf|cad|aud|nzd|cny|rmb|hkd|sgd|inr|krw|sek|nok|dkk|pln|czk|huf|ron|rub|uah|try|ils|aed|sar|kwd|"
    "zar|ngn|kes|brl|mxn|ars|clp|cop|idr|myr|php|thb|vnd|btc|eth|usdt|usdc"
)
_CODES = CURRENCIES + r"|sats?|wei|euros?|kr\.?|zł|kč|fr\.?|rs\.?|ft|lei|tl|円|元|원|руб\.?|грн\.?"
_GROUPED = r"^(?:0|-?[1-9]\d*|-?0\.\d+|-?[1-9](?:\d*|\d{0,2}(?:,\d{3})+)(?:\.\d+)?)$"
_UNIT = rf"(?i:[a-z]{{0,2}}\p{{Sc}}|{_CODES})"
_WRITTEN = (
    rf"^(?P<open>[-+(]?) ?(?P<before>{_UNIT}?) ?(?P<sign>[-+(]?)(?P<number>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>(?:[eE][-+]?\d{{1,4}})?)(?P<close>[-+)]?) ?(?P<after>(?:{_UNIT}|\b[A-Z]{{3,5}})?)(?P<end>\)?)$"
)
_SIGNS = ["", "+", "-", "()"]
_SYMBOLS = {"€": "EUR", "£": "GBP", "EURO": "EUR", "EUROS": "EUR", "円": "JPY"}
_SUFFIX = r"(?i)^(?P<number>.*\d) ?\(?(?P<mark>[dc]r?|db|[sh])\.?\)?$"


class Amounts(NamedTuple):
    values: pa.Array  # as `columns.to_amount_column` gives them
    units: pa.Array | None = None  # the currency written beside each


def read_amounts(text: pa.Array, refuse: Refuse, *, decimal: str | None = None, point: bool = True) -> Amounts:
    """Read amounts exactly. A value that could be read two ways follows the rest of its column, or `point`.

    >>> read_amounts(pa.array(["1.234,50 €", "(7,00)", "1.234", "n/a"]), None).values.to_pylist()
    ['1234.50', '-7.00', '1234', None]
    """
    if (row := arrays.first(arrays.flags(pc.greater(pc.binary_length(text), limits.AMOUNT_DIGITS)))) is not None:
        raise refuse(row, f"an amount {TOO_LONG}")
    if pc.all(pc.ascii_is_decimal(text)).as_py() and not arrays.matches(text, "^0.").any():
        return Amounts(narrowed(text))
    text = arrays.where(text, ~arrays.matches(text, MISSING))
    if arrays.all_match(text, _PLAIN) and decimal != ",":
        if decimal is None and not point:
            _decimal_marks(text, text, refuse, None, point)
        return Amounts(narrowed(text))
    if decimal == "." and arrays.all_match(text, _GROUPED):
        return Amounts(narrowed(pc.replace_substring(text, ",", "")))
    text = arrays.patch(text, arrays.matches(text, "^0x[0-9a-fA-F]{1,64}$"), lambda digits: str(int(digits, 16)))
    cleaned = arrays.patch(text, arrays.matches(text, "[^ -~]"), _ascii)
    parts = pc.extract_regex(cleaned, _WRITTEN)
    part = {field.name: column for field, column in zip(parts.type, parts.flatten(), strict=True)}
    sign = arrays.joined(part["open"], part["sign"], part["close"], part["end"])
    _require(arrays.flags(pc.is_in(sign, pa.array(_SIGNS))), text, refuse)
    comma = _decimal_marks(arrays.joined(part["number"], part["power"]), text, refuse, decimal, point)
    by_mark = (pc.replace_substring_regex(part["number"], grouping, "") for grouping in ("[.' ]", "[,' ]"))
    number = pc.replace_substring(pc.if_else(comma, *by_mark), ",", ".")
    number = pc.replace_substring_regex(arrays.joined("0", number), r"^0*(\d.*?)\.?$", r"\1")
    number = pc.if_else(arrays.matches(sign, "[-(]"), arrays.joined("-", number), number)
    number = arrays.patch(arrays.joined(number, part["power"]), arrays.matches(part["power"], "."), _expanded)
    _require(arrays.present(number), text, refuse)
    units = pc.utf8_upper(pc.if_else(arrays.matches(part["after"], "."), part["after"], part["before"]))
    named = arrays.matches(units, ".")
    return Amounts(narrowed(number), arrays.where(units, named) if named.any() else None)


def split_suffix(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Amounts without the mark at their end, and for each -1 if it marks a debit, 1 a credit, and else 0.

    >>> amounts, ways = split_suffix(pa.array(["5.00 CR", "7.50"]))
    >>> amounts.to_pylist(), ways.tolist()
    (['5.00', '7.50'], [1, 0])
    """
    if not (marked := arrays.matches(text, _SUFFIX)).any():
        return text, np.zeros(len(text), np.int8)
    number, mark = pc.extract_regex(text, _SUFFIX).flatten()
    return pc.coalesce(number, text), np.where(arrays.matches(mark, "(?i)^[ds]"), -1, marked).astype(np.int8)


def currency_code(unit: str) -> str | None:
    """The code that a sign or a word beside an amount stands for. $ stands for many, and so for none.

    >>> currency_code("€"), currency_code("BNB"), currency_code("$")
    ('EUR', 'BNB', None)
    """
    if not re.fullmatch(rf"x?[A-Z]{{3,5}}|[€£円]|(?i:{CURRENCIES})", unit):
        return None
    return _SYMBOLS.get(unit.upper(), unit.upper())


def is_nonzero(text: pa.Array) -> np.ndarray:
    return arrays.matches(text, "[1-9]")


def narrowed(text: pa.Array) -> pa.Array:
    """Plain decimal text as 64-bit integers, if all of it is such."""
    try:
        text[:100].cast(pa.int64())  # A cast that fails is slow, so a few rows try it first.
        return text.cast(pa.int64())
    except pa.ArrowInvalid:
        return text


def _ascii(text: str) -> str:
    return re.sub("[−–]", "-", unicodedata.normalize("NFKC", text).replace("’", "'")).strip()


def _expanded(text: str) -> str | None:
    try:
        amount = exact(text)
    except InputError:
        return None
    return None if amount is None else amount_text(amount)


def _decimal_marks(number: pa.Array, text: pa.Array, refuse: Refuse, decimal: str | None, point: bool) -> np.ndarray:
    """Whether each number has a comma for its decimal mark."""
    by_point, by_comma = (arrays.matches(number, _written_with(*marks)) for marks in (".,", ",."))
    _require(by_point | by_comma, text, refuse)
    if decimal:
        _require(by_comma if decimal == "," else by_point, text, refuse, f" with {decimal!r} as its decimal mark")
        return np.full(len(number), decimal == ",")
    only_point, only_comma = by_point & ~by_comma, by_comma & ~by_point
    if only_point.any() != only_comma.any():
        return np.full(len(number), only_comma.any())
    unsure = arrays.matches(number, EITHER_WAY)
    if point and not only_comma.any():
        unsure &= arrays.matches(number, ",")
    if (row := arrays.first(unsure)) is not None:
        raise refuse(
            row,
            f"{shown(text[row].as_py())} may be a fraction or thousands, and the other amounts do not settle it. "
            "Name the decimal mark with --decimal . or --decimal ,",
        )
    return only_comma


def _written_with(decimal: str, group: str) -> str:
    """Groups are of three digits, or in India of two before the last."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    bare = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE].*)?"
    return rf"^-?(?:{bare}|(?:{grouped})(?:[{decimal}]\d*)?)$"


def _require(good: np.ndarray, text: pa.Array, refuse: Refuse, how: str = "") -> None:
    if (row := arrays.first(~good & arrays.present(text))) is not None:
        cell = shown(text[row].as_py())
        raise refuse(row, f"{cell} is not an amount{how}. Correct it or leave it empty{OTHER_COLUMN}.")
