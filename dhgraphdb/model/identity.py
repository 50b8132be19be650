"""Which ids name one thing, though they are spelled differently.

Hexadecimal addresses and hashes, bech32 addresses, IBANs and mail addresses are compared without case, an IBAN also
without its spaces, and a mail address without its display name. All other ids, base58 among them, are exact text.
An id is never rewritten into a standard form: the spelling that came first stands for the others.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Kind = Literal["hex", "bech32", "iban", "mail"]

_BECH32_DIGITS = "qpzry9x8gf2tvdw0s3jn54khce6mua7l"
_COUNTRIES = (
    "AD|AE|AL|AT|AZ|BA|BE|BG|BH|BI|BR|BY|CH|CR|CY|CZ|DE|DJ|DK|DO|EE|EG|ES|FI|FK|FO|FR|GB|GE|GI|GL|GR|GT|HN|HR|HU|IE|IL|"
    "IQ|IR|IS|IT|JO|KW|KZ|LB|LC|LI|LT|LU|LV|LY|MC|MD|ME|MK|MN|MR|MT|MU|NI|NL|NO|OM|PK|PL|PS|PT|QA|RO|RS|RU|SA|SC|SD|SE|"
    "SI|SK|SM|SO|ST|SV|TL|TN|TR|UA|VA|VG|XK|YE"
)
# What follows a hash or an account, as in `txid:0` and `IBAN/entry`, keeps its case.
_TAIL = r"((?:[:/#].*)?)"
_HEX = re.compile(rf"(0x[0-9a-f]{{16,}}|[0-9a-f]{{32,}}){_TAIL}", re.IGNORECASE | re.ASCII)
_IBAN = re.compile(rf"((?:{_COUNTRIES}) ?\d\d(?: ?[a-z0-9]){{11,29}}){_TAIL}", re.IGNORECASE | re.ASCII)
_BECH32 = re.compile(rf"([a-z]{{2,20}})[1:]([{_BECH32_DIGITS}]{{20,}})", re.IGNORECASE | re.ASCII)
_MAILBOX = r"""[^\s@<>\[\](),;:"]+@[\w-]+(?:\.[\w-]+)+"""
_MAIL = re.compile(rf"({_MAILBOX})|[^<>]*<({_MAILBOX})>")
_COINS = ("bc", "tb", "bcrt", "ltc", "tltc", "bitcoincash")
_SHORTEST = 15  # of an id that is compared without case, other than a mail address


def recognised(id: str) -> tuple[Kind | None, str]:
    """An id's kind, and the text that all its spellings share. An id of no such kind is its own key.

    >>> recognised("Ann <ANN@x.org>"), recognised("nl28 test 0000 0020 00"), recognised("Ann")
    (('mail', 'ann@x.org'), ('iban', 'nl28test0000002000'), (None, 'Ann'))
    """
    if found := _HEX.fullmatch(id):
        return "hex", found[1].lower() + found[2]
    if "@" in id and (found := _MAIL.fullmatch(id)):
        return "mail", (found[1] or found[2]).lower()
    if len(id) < _SHORTEST:
        return None, id
    if (found := _IBAN.fullmatch(spaced := id.replace("\xa0", " "))) and _is_iban(iban := found[1].replace(" ", "")):
        return "iban", iban.lower() + spaced[found.end(1) :]
    if (found := _BECH32.fullmatch(id)) and _is_bech32(found[1].lower(), found[2].lower()):
        return "bech32", id.lower()
    return None, id


def key(id: str) -> str:
    """What two ids share if, and only if, they name one thing."""
    return recognised(id)[1]


def account_numbers(id: str) -> list[str]:
    """Each way to write a German or Polish account: as an IBAN, and as the national number that the IBAN holds.

    They are not spellings of one id, since only an account's number, and not every id of that shape, has them.

    >>> account_numbers("37040044/532013000")[:3]
    ['DE89370400440532013000', '37040044/532013000', '37040044/0532013000']
    """
    if polish := re.fullmatch(r"(?:PL)?([0-9]{26})", id):
        return [f"PL{polish[1]}", polish[1]] if has_check_digits(f"PL{polish[1]}") else []
    german = re.fullmatch(r"DE[0-9]{2}([0-9]{8})([0-9]{10})|([1-8][0-9]{7})/0*([0-9]{1,10})(?: ?EUR)?", id)
    if not german:
        return []
    bank, number = german[1] or german[3], (german[2] or german[4]).lstrip("0")
    check = 98 - _remainder(f"DE00{bank}{number:0>10}")
    padded = (f"{bank}/{number.zfill(width)}" for width in range(len(number), 11))
    numbers = [f"DE{check:02}{bank}{number:0>10}", *padded]
    return [] if german[1] and id != numbers[0] else [*numbers, *(f"{one}EUR" for one in numbers[1:]), id]


def has_check_digits(iban: str) -> bool:
    return _remainder(iban) == 1


def _remainder(iban: str) -> int:
    return int("".join(str(int(character, 36)) for character in iban[4:] + iban[:4])) % 97


def spellings(wanted: Iterable[str], ids: pa.Array | pa.ChunkedArray | Sequence[str]) -> dict[str, list[str]]:
    """For each wanted id that `ids` has, every spelling that it has there, with an exact match first.

    >>> spellings(["ANN@x.org", "BOB"], ["Ann@x.org", "bob"])
    {'ANN@x.org': ['Ann@x.org']}
    """
    known = ids if isinstance(ids, pa.Array | pa.ChunkedArray) else pa.array(ids, pa.string())
    asked = pa.array(list(wanted), pa.string())
    by_key = defaultdict(list)
    for id in known.filter(pc.is_in(_loose(known), _loose(asked))).to_pylist():
        by_key[key(id)].append(id)
    return {id: sorted(same, key=id.__ne__) for id in asked.to_pylist() if (same := by_key.get(key(id)))}


def rows_of(wanted: Sequence[str], ids: pa.Array | pa.ChunkedArray) -> NDArray[np.int64]:
    """The row of `ids` that each wanted id names, or -1.

    >>> rows_of(["ANN@x.org", "BOB"], pa.array(["bob", "Ann@x.org"])).tolist()
    [1, -1]
    """
    found = spellings(wanted, ids)
    spelled = pa.array([found[id][0] if id in found else None for id in wanted], pa.string())
    return np.array(pc.fill_null(pc.index_in(spelled, ids, skip_nulls=True), -1), np.int64)


def unified(ids: pa.Array) -> pa.Array:
    """The ids, each in the first spelling that it has among them. It is `ids` itself if none changes.

    >>> unified(pa.array(["Ann@x.org", "Bob", "ann@X.org", "bob"])).to_pylist()
    ['Ann@x.org', 'Bob', 'Ann@x.org', 'bob']
    """
    rows = np.flatnonzero(may_vary(ids))
    some = ids if len(rows) == len(ids) else ids.take(rows)
    if not len(rows) or _are_plain(some):
        return ids
    codes = pc.dictionary_encode(_loose(some)).indices.to_numpy()
    rows = rows[np.bincount(codes)[codes] > 1]
    distinct = ids.take(rows).unique().to_pylist()
    first: dict[str, str] = {}
    return respelled(ids, {id: first.setdefault(key(id), id) for id in distinct})


def respelled(ids: pa.Array, spelling: dict[str, str]) -> pa.Array:
    """The ids, with some in another spelling. It is `ids` itself if none changes."""
    if not (changed := {old: new for old, new in spelling.items() if old != new}):
        return ids
    return pc.coalesce(pa.array(changed.values()).take(pc.index_in(ids, pa.array(list(changed)))), ids)


def may_vary(ids: pa.Array | pa.ChunkedArray) -> NDArray[np.bool_]:
    """A quick test, which every id that has other spellings passes, and most others fail."""
    passes = pc.or_(pc.greater_equal(pc.binary_length(ids), _SHORTEST), pc.match_substring(ids, "@"))
    return np.array(pc.fill_null(passes, False), bool)


def _are_plain(ids: pa.Array) -> bool:
    """Whether no id has a capital, a space or a display name. All their bytes are read at once, which is quicker."""
    data = memoryview(ids.buffers()[2])
    pieces = (b"a" + data[start : start + 2**20] for start in range(0, len(data), 2**20))
    return all(piece.isascii() and piece.islower() and b" " not in piece and b"<" not in piece for piece in pieces)


def _loose(ids: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    """Text that all spellings of an id share, and that some different ids share too."""
    if pc.any(pc.ends_with(ids, ">")).as_py():
        ids = pc.replace_substring_regex(ids, r"^[^<>]*<([^<>]*)>$", r"\1")
    if pc.all(pc.ascii_is_alnum(ids), min_count=0).as_py():
        return pc.ascii_lower(ids)
    return pc.utf8_lower(pc.replace_substring(pc.replace_substring(ids, " ", ""), "\xa0", ""))


def _is_iban(text: str) -> bool:
    """Anonymised data has wrong check digits. Its shape is then enough, where no base58 address could have it."""
    return bool(re.fullmatch(r"[A-Za-z]{0,4}\d+", text[4:])) or has_check_digits(text)


def _is_bech32(chain: str, digits: str) -> bool:
    """Whether the chain is a well-known one, or else the checksum of BIP 173 or BIP 350 holds."""
    if chain in _COINS:
        return True
    check = 1
    for value in [*(ord(c) >> 5 for c in chain), 0, *(ord(c) & 31 for c in chain), *map(_BECH32_DIGITS.index, digits)]:
        top, check = check >> 25, (check & 0x1FFFFFF) << 5 ^ value
        for bit, generator in enumerate((0x3B6A57B2, 0x26508E6D, 0x1EA119FA, 0x3D4233DD, 0x2A1462B3)):
            check ^= generator * (top >> bit & 1)
    return check in (1, 0x2BC830A3)
