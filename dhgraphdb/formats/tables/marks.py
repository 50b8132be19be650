"""The marks that say which way money went: a column of S and H, a debit beside a credit, a minus sign, or 5.00 DR."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.profiles import ANY, advice, value_key
from dhgraphdb.formats.tables import vocabulary
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.sheet import Sheet

OUT, IN = -1, 1  # and 0 where nothing says

_WAYS = {"out": OUT, "in": IN}
# One letter for money out, and one for money in. D is out, except beside W.
_LETTERS = ("dc", "dk", "sh", "dh", "da", "wd", "oi", "tj", "дк", "-+", "借贷")
_NEGATIVE = r"^[^\d]*[-−–(].*[1-9]|[1-9].*[-−]$"
_SUFFIX = r"(?i)^(?P<number>.*\d) ?\(?(?P<mark>[dc]r?|db|[sh])\.?\)?$"
_NO_MARKS = r"(?i)^(record|member)\.|card|account|method"  # in a name: Credit card is no direction
_MOST_WORDS = 50  # in a column of marks


def written_negative(sheet: Sheet, name: str | None) -> np.ndarray:
    """Which cells of a column of amounts are below zero, before they are read."""
    if name is None:
        return np.zeros(len(sheet), bool)
    column = sheet.columns[name]
    if column.type in (pa.int64(), pa.float64()):
        return arrays.flags(pc.less(column, 0))
    return arrays.matches(column if column.type == pa.string() else sheet.text(name), _NEGATIVE)


def is_nonzero(text: pa.Array) -> np.ndarray:
    return arrays.matches(text, "[1-9]")


def told(sheet: Sheet, roles: Roles) -> np.ndarray:
    """Each row's way, by its mark or by which of debit and credit it fills."""
    if name := roles.columns.get("direction"):
        return _ways(sheet.text(name), roles.values.get(name, {}))
    debit, credit = (
        is_nonzero(sheet.text(roles.columns[role])) if role in roles.columns else np.zeros(len(sheet), bool)
        for role in ("debit", "credit")
    )
    return credit.astype(np.int8) - debit


def _ways(words: pa.Array, given: dict[str, str]) -> np.ndarray:
    codes, distinct = arrays.encode(words)
    keys = [value_key(word) for word in distinct.to_pylist()]
    letters = {key.rstrip(".") for key in keys if len(key.rstrip(".")) == 1 and key not in given}
    pair = max(_LETTERS, key=lambda pair: len(letters & set(pair)))
    lettered = dict(zip(pair, _WAYS, strict=True))
    found = [
        given.get(key) or given.get(ANY) or lettered.get(key.rstrip(".")) or vocabulary.meaning(key, *_WAYS)
        for key in keys
    ]
    return np.array([*(_WAYS.get(way or "", 0) for way in found), _WAYS.get(given.get("", ""), 0)], np.int8)[codes]


def find(sheet: Sheet, roles: Roles) -> None:
    """Give the role `direction` to the column that mostly says debit or credit, whatever it is called.

    Signed amounts speak for themselves, unless every row has a mark, as on a card's statement.
    """
    columns = roles.columns
    if "direction" in roles.settled or (columns.keys() & {"debit", "credit"} and "direction" not in columns):
        return
    taken, shares = roles.taken() - {columns.pop("direction", "")}, dict[str, float]()
    negative = filled = None
    blanks: dict[str, str] = {}
    for name, column in sheet.columns.items():
        named = vocabulary.is_named(name, "direction") or name.lower() in ("side", "role", "io")
        if name in taken or column.type != pa.string() or re.search(_NO_MARKS, name):
            continue
        if vocabulary.is_named(name, "status", "outcome") or len(sample := set(sheet.sample(name))) > _MOST_WORDS:
            continue
        if not sample or not (named or _ways(pa.array(sample, pa.string()), {}).any()):
            continue
        if negative is None or filled is None:
            negative, filled = written_negative(sheet, columns.get("amount")), sheet.filled(columns.get("amount", name))
        words = sheet.text(name).filter(filled)
        ways = _ways(words, {})
        every, both = bool(ways.all()), bool((ways == OUT).any() and (ways == IN).any())
        # A lone C or D may be a grade.
        spelled = bool(((ways != 0) & arrays.matches(words, "..")).any()) or name.startswith("column_")
        if negative.any():
            agreeing = ((ways == OUT) == negative[filled]).mean()
            if every and (named or (both and agreeing in (0, 1)) or (not roles.statement and agreeing == 1)):
                shares[name] = 1 + named
        elif roles.statement and not every and name not in roles.values and _is_lone_mark(words):
            shares[name], blanks[name] = 0.5, "in" if OUT in ways else "out"
        elif (named and roles.statement) or (both and (spelled or every)) or (spelled and (ways != 0).mean() >= 0.5):
            shares[name] = (ways != 0).mean() + named / 2
    if shares:
        name = columns["direction"] = max(shares, key=shares.__getitem__)
        roles.values |= {name: {"": blanks[name]}} if name in blanks else {}


def _is_lone_mark(words: pa.Array) -> bool:
    """Whether a column marks only the credits, as CR, or only the debits, so that a blank is the other."""
    return [word.upper().rstrip(".") for word in words.drop_null().unique().to_pylist()] in (["CR"], ["DR"])


def unknown(sheet: Sheet, name: str, row: int) -> Exception:
    """The refusal of a mark that is neither debit nor credit."""
    word = sheet.text(name)[row].as_py() or ""
    return sheet.refusal(name)(
        row,
        f"{shown(word)} is neither debit nor credit, so the direction is not known. If it marks money out, give "
        f"{advice('values', name, 'out', value=[word])}. If money in, write in for out.",
    )


def split_suffix(text: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Amounts without the mark at their end, and each one's way. Beside 5.00 CR alone, a bare amount is a debit.

    >>> amounts, ways = split_suffix(pa.array(["5.00 CR", "7.50"]))
    >>> amounts.to_pylist(), ways.tolist()
    (['5.00', '7.50'], [1, -1])
    """
    if not arrays.matches(text, _SUFFIX).any():
        return text, np.zeros(len(text), np.int8)
    number, mark = pc.extract_regex(text, _SUFFIX).flatten()
    ways = _ways(mark, {})
    if len(kinds := np.unique(ways[ways != 0])) == 1:
        ways = np.where(ways == 0, -kinds[0], ways).astype(np.int8)
    return pc.coalesce(number, text), ways
