"""Finding the header among the first rows of a table."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

from dhgraphdb.formats.options import Options
from dhgraphdb.formats.tables.propose import by_header, words
from dhgraphdb.formats.tables.propose.headerless import kind_of, members

SEARCHED = 60  # rows
COMMENTS = ("#", "%")

Row = Sequence[str]
IsHeader = Callable[[Row], bool]


def names_records(options: Options) -> IsHeader:
    """A test for the row that names the columns which records need."""
    sides = [party for party in (options.source, options.target, options.node) if party]
    by_number = bool(sides) and all(str(party).isdigit() for party in sides)

    def is_header(row: Row) -> bool:
        if sum(map(bool, row)) < 2 or (draft := by_header(row, options)) is None:
            return False
        if by_number:
            return sum(map(words.is_usual, row)) > 1
        # An entry may hold the words of a header, such as Withdrawal and Completed.
        return draft.shape is not None and not (draft.statement and "date" in map(kind_of, row))

    return is_header


def statement_cells(names: Sequence[str], options: Options) -> tuple[int, int] | None:
    """For the header of a statement: how many cells a row needs, and which holds its date.

    Banks leave off the empty cells at the end of a row, and write a footer below the table.
    """
    draft = by_header(names, options)
    if draft is None or not draft.statement or not draft.has("time"):
        return None
    needed = draft.taken() - {draft["entry"], draft["reference"]}
    # One more cell shows that the last that matters was not cut short.
    return max(map(names.index, needed)) + 2, names.index(draft["time"])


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
        if wider and set(map(kind_of, row)) == {"text"} and "date" in map(kind_of, below):
            return number, True
    if options.header is not None:
        return start, options.header
    return start, not _is_data(rows[start], rows[start + 1 :])


def _is_data(row: Row, below: Sequence[Row]) -> bool:
    """A first row is data only if it holds numbers, dates, lists or addresses, or ids that come again below."""
    if "date" in map(kind_of, row):
        return True
    for place, cell in enumerate(row):
        kinds = {kind_of(other[place]) for other in below if len(other) == len(row) and other[place]}
        if cell and kind_of(cell) == "text" and kinds and "text" not in kinds and "," not in cell:
            return False
    if any(kind_of(cell) != "text" or re.search(r"\w[,@]\w", cell) for cell in row):
        return True
    if any(len(cell) > 2 and words.is_usual(cell) for cell in row):
        return False
    return bool(members(row) & members([cell for other in below for cell in other]))
