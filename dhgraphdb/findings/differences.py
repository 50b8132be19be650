"""Which rows of a finding were added, removed or changed."""

import json
import math
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from dhgraphdb import wording
from dhgraphdb.cases.storage import CaseEntry

Row: TypeAlias = dict[str, Any]

# What a row is about, where a table has these columns. Two rows about one thing are that row before and after.
_SUBJECT_OF_TRACE = ("node", "currency", "cut")
_SUBJECT_OF_FLOW = ("record", "node", "currency")
AMOUNTS = ("amount", "paid", "balance", "held", "haircut", "fifo", "lifo", "libr")
_ROUNDING = 1e-11  # Amounts are right to 12 digits, and releases differ in the rest.


class Difference(NamedTuple):
    """`subject` names the columns that say what a row is about. `changed` has each row before and after."""

    subject: list[str]
    added: list[Row]
    removed: list[Row]
    changed: list[tuple[Row, Row]]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed)


def difference(old: CaseEntry, result: Mapping[str, Any]) -> Difference:
    """Compare a finding with a newer result, in the columns that both have. The order of the rows does not count."""
    columns = [name for name in old.result["columns"] if name in result["columns"]]
    before, after = rows_of(old.result, columns), rows_of(result, columns)
    subject = subject_of(old, columns, before, after)
    _, before, after = _paired(before, after, _text)
    pairs, removed, added = _paired(before, after, lambda row: about(row, subject))
    return Difference(subject, added, removed, [pair for pair in pairs if changed_columns(*pair)])


def changed_columns(before: Row, after: Row) -> list[str]:
    return [name for name in before if not _is_same(name, before[name], after[name])]


def subject_of(entry: CaseEntry, columns: Sequence[str], *tables: Sequence[Row]) -> list[str]:
    """The columns that say what a row is about. Where nothing else is known, that is all of them."""
    names: Sequence[str]
    if entry.kind == "query" or "then" in entry.parameters:
        if all(len(rows) == 1 for rows in tables):
            return []
        first_is_distinct = all(len({about(row, columns[:1]) for row in rows}) == len(rows) for rows in tables)
        names = columns[:1] if first_is_distinct else columns
    elif entry.kind == "trace":
        by_record = entry.parameters.get("flows") or entry.parameters.get("schedule")
        names = _SUBJECT_OF_FLOW if by_record else _SUBJECT_OF_TRACE
    elif entry.kind == "match":
        return [name for name in columns if name not in ("records", "count")]
    else:
        names = ("route", "step") if entry.kind == "path" else ("nodes",)
    return [name for name in names if name in columns] or list(columns)


def about(row: Row, subject: Sequence[str]) -> str:
    """Text that two rows share if they are about one thing."""
    return _text(_subject_cells(row, subject))


def named(row: Row, subject: Sequence[str]) -> str:
    """What a row is about, for a person."""
    return " / ".join(filter(None, map(wording.cell, _subject_cells(row, subject))))


def rows_of(result: Mapping[str, Any], columns: Sequence[str] | None = None) -> list[Row]:
    places = {name: result["columns"].index(name) for name in (result["columns"] if columns is None else columns)}
    return [{name: row[place] for name, place in places.items()} for row in result["rows"]]


def _subject_cells(row: Row, subject: Sequence[str]) -> list[Any]:
    """An alert is about its first node, such as the hub of a fan, which stays the same as others join it."""
    return [row[name][:1] if name == "nodes" and isinstance(row[name], list) else row[name] for name in subject]


def _paired(
    before: list[Row], after: list[Row], key: Callable[[Row], Hashable]
) -> tuple[list[tuple[Row, Row]], list[Row], list[Row]]:
    """The pairs of rows with one key, and the rows of each table that are left."""
    waiting: dict[Hashable, deque[Row]] = defaultdict(deque)
    for row in before:
        waiting[key(row)].append(row)
    pairs, unpaired = [], []
    for row in after:
        if partners := waiting.get(key(row)):
            pairs.append((partners.popleft(), row))
        else:
            unpaired.append(row)
    return pairs, [row for rows in waiting.values() for row in rows], unpaired


def _is_same(column: str, one: Any, other: Any) -> bool:
    if one == other:
        return True
    rounded = (float, str) if column in AMOUNTS else float  # An amount with many digits is saved as text.
    if not (isinstance(one, rounded) or isinstance(other, rounded)):
        return False
    try:
        return math.isclose(float(one), float(other), rel_tol=_ROUNDING)
    except (TypeError, ValueError, OverflowError):
        return False


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True)
