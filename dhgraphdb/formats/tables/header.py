"""Finding the header among the first rows of a table, and the columns of a table that has none."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.tables import names
from dhgraphdb.formats.tables.assignment import assign
from dhgraphdb.formats.tables.balances import Running, floats
from dhgraphdb.formats.tables.inference import fits
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.sheet import Sheet, column_names

SEARCHED = 60  # rows
COMMENTS = ("#", "%")

Row = Sequence[str]
IsHeader = Callable[[Row], bool]

_KINDS = {
    "date": r"\d{1,4}([-/.])\d\d?\1\d{1,4}([ T].*)?|.*\d:\d\d.*\d{4}.*|.*\d{4}.*\d:\d\d.*|\d\d?[ -][^\W\d]+[ -]\d{4}",
    "integer": r"-?\d+",
    "fraction": r"[-+$€£]?\d[\d,]*\.\d+",
}
_SIDES = {*names.SOURCE_SIDES, *names.TARGET_SIDES}
_MONEY = r"[-+]?[$€£]?\d[\d.,' ]*\.\d\d?|[-+]?(?:\d+|\d{1,3}(?:[. ]\d{3})+),\d\d"


def _roles(row: Row, options: Options) -> Roles:
    try:
        return assign(column_names("", row), options, "")
    except InputError:
        return Roles()


def names_records(options: Options) -> IsHeader:
    """A test for the row that names the columns which records need."""

    def is_header(row: Row) -> bool:
        if sum(map(bool, row)) < 2:
            return False
        roles = _roles(row, options)
        by_number = all(str(party).isdigit() for party in (options.source, options.target, options.node) if party)
        if by_number and roles != Roles() and (options.source or options.target or options.node):
            return sum(names.key(cell) in names.KNOWN for cell in row) > 1
        # An entry may hold the words of a header, such as Withdrawal and Completed.
        return roles.shape is not None and not (roles.statement and "date" in map(_kind, row))

    return is_header


def statement_cells(names: Sequence[str], options: Options) -> tuple[int, int] | None:
    """For the header of a statement: how many cells a row needs, and which holds its date.

    Banks leave off the empty cells at the end of a row, and write a footer below the table.
    """
    roles = _roles(names, options)
    if not roles.statement or "time" not in roles.columns:
        return None
    needed = roles.taken() - {roles.columns.get(role) for role in ("entry", "reference")}
    # One more cell shows that the last that matters was not cut short.
    return max(map(names.index, needed)) + 2, names.index(roles.columns["time"])


def locate(rows: Sequence[Row], options: Options, is_header: IsHeader) -> tuple[int, bool]:
    """The row at which the table starts, below any title, and whether that row is a header."""
    if options.header is not False:
        for number, row in enumerate(rows):
            if is_header(row):
                return number, True
    filled = [0 if "".join(row).startswith(COMMENTS) else sum(map(bool, row)) for row in rows]
    start = next((number for number, count in enumerate(filled) if count > 1), None)
    if start is None:
        start = next((number for number, count in enumerate(filled) if count), 0)
    for number, (row, below) in enumerate(pairwise(rows)):
        wider = len(below) == len(row) > len(rows[start]) and options.header is not False
        if wider and set(map(_kind, row)) == {"text"} and "date" in map(_kind, below):
            return number, True
    if options.header is not None:
        return start, options.header
    return start, not _is_data(rows[start], rows[start + 1 :])


def _kind(cell: str) -> str:
    return next((kind for kind, pattern in _KINDS.items() if re.fullmatch(pattern, cell[:60])), "text")


def _members(cells: Sequence[str]) -> set[str]:
    return {member.strip() for cell in cells for member in cell.split(",")} - {""}


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    """A first row is data only if it holds numbers, dates, lists or addresses, or ids that come again below."""
    if "date" in map(_kind, row):
        return True
    for place, cell in enumerate(row):
        kinds = {_kind(other[place]) for other in below if len(other) == len(row) and other[place]}
        if cell and _kind(cell) == "text" and kinds and "text" not in kinds and "," not in cell:
            return False
    if any(_kind(cell) != "text" or re.search(r"\w[,@]\w", cell) for cell in row):
        return True
    if any(len(cell) > 2 and names.key(cell) in names.KNOWN for cell in row):
        return False
    return bool(_members(row) & _members([cell for other in below for cell in other]))


def guess_columns(sheet: Sheet, options: Options) -> Options:
    """Name the columns of a table with no header by what they hold. What is not plain is left to the user."""
    if options.source or options.target or options.node or options.side:
        return options
    if not (options.time or options.amount) and _name_statement(sheet, options.decimal):
        return options
    chosen = {f"column_{option}".replace("column_column_", "column_") for option in vars(options).values()}
    cells = {
        name: [str(cell) for cell in arrays.whole(column.slice(0, 1000)).drop_null().to_pylist()]
        for name, column in sheet.columns.items()
        if name not in chosen
    }
    kinds = {name: {_kind(cell) for cell in column} for name, column in cells.items()}
    guessed: dict[str, Any] = {}
    for place, (name, column) in enumerate(cells.items()):
        epoch = place > 1 and column and all(re.fullmatch(r"1\d{9}|[6-9]\d{8}", cell) for cell in column)
        if kinds[name] == {"date"} or epoch or pa.types.is_timestamp(sheet.columns[name].type):
            guessed.setdefault("time", name)
        elif place > 1 and "fraction" in kinds[name] and kinds[name] <= {"fraction", "integer"}:
            guessed.setdefault("amount", name)
        elif place > 0 and max(map(len, column), default=0) > 1 and set(map(str.lower, column)) <= _SIDES:
            guessed.setdefault("side", name)
    rest = [name for name in cells if name not in guessed.values()]
    sums = (column and all(re.fullmatch(_MONEY, cell) for cell in column) for column in map(cells.get, rest[:2]))
    if kinds.get(guessed.get("time", "")) == {"date"} and any(sums):
        return options  # Money is no node: it is a bank's statement.
    if "side" in guessed:
        guessed |= dict(zip(("id", "node"), rest, strict=False))
    else:
        if len(rest) > 2 and _is_id(*(cells[name] for name in rest[:3])):
            guessed["id"] = rest.pop(0)
        if len(rest) == 2 or (len(rest) > 2 and _members(cells[rest[0]]) & _members(cells[rest[1]])):
            guessed |= {"source": rest[0], "target": rest[1]}
    sheet.notes.append("It has no header. If a column was misjudged, name it by number, as in --time 3.")
    return replace(options, **{role: name for role, name in guessed.items() if getattr(options, role) is None})


def _name_statement(sheet: Sheet, decimal: str | None) -> bool:
    """Give a statement the header that it lacks, if it has one text, and its sums show what they are.

    They are amounts and their running balance, or a lone column of money that mostly goes out or has marks.
    """
    kinds = {name: set(map(_kind, sheet.sample(name))) for name in sheet.columns}
    dates = [name for name, kind in kinds.items() if kind == {"date"}]
    sums = {name: found for name in kinds if dates and (found := floats(sheet, name, decimal)) is not None}
    texts = [name for name, kind in kinds.items() if name not in sums and "text" in kind]
    texts = texts if len(texts) == 1 else [n for n in texts if fits(sheet, "varied", n) and not fits(sheet, "kinds", n)]
    if not sums or len(texts) != 1 or len(sheet) < 2:
        return False
    *others, last = sums
    labels: dict[str, str] = {}
    for signs in ({"Debit": -1, "Credit": 1}, {"Amount": 1})[2 - min(len(others), 2) :]:
        tried = dict(zip(others[-len(signs) :], signs, strict=True))
        if Running(sums[last]).fit(np.nansum([signs[tried[name]] * sums[name] for name in tried], axis=0)).is_good:
            labels = tried | {last: "Balance"}
            break
    money = [name for name in sums if any(re.fullmatch(_MONEY, cell) for cell in sheet.sample(name))]
    marked = any(set(map(str.lower, sheet.sample(name))) == {"debit", "credit"} for name in kinds)
    marked &= all(" " in cell for cell in sheet.sample(texts[0]))  # and so no node of a membership
    if not labels and len(money) == 1 and (marked or 2 * (sums[money[0]] < 0).sum() > len(sheet)):
        labels = {money[0]: "Amount"}
    if labels:
        labels |= {dates[0]: "Date", texts[0]: "Description"}
        sheet.columns = {labels.get(name, name): column for name, column in sheet.columns.items()}
        sheet.notes.append("It has no header, so its columns were named as its sums show them to be.")
    return bool(labels)


def _is_id(column: Sequence[str], second: Sequence[str], third: Sequence[str]) -> bool:
    """Whether the first of three columns labels the rows, while the other two hold nodes."""
    if len(set(column)) < len(column) or not _members(second) & _members(third):
        return False
    counts = all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in column) and len(column) > 3
    return (counts and all(int(b) - int(a) == 1 for a, b in pairwise(column))) or not set(column) & _members(second)
