"""A table as it was found, whatever its format: named columns, and the line that each row came from."""

import json
import re
import unicodedata
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse, listed
from dhgraphdb.model.reading import BalanceCheck, Check, LeftOut
from dhgraphdb.progress import counted

_SAMPLE = 200  # cells
PADDING = " \t\n\r\x00\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Period:
    """The balances that a statement opens and closes with. They are `summed` if the file has several of each."""

    account: str | None
    currency: str | None
    opening: Decimal | None = None
    closing: Decimal | None = None
    closing_time: datetime | None = None
    summed: bool = False


@dataclass(eq=False)
class Sheet:
    """Columns are taken out as they are read, so that a large table is never in memory twice.

    In a `typed` sheet a cell has a type of its own, and text is exact. Otherwise it is as a person typed it, and what
    it means has to be worked out. `point` says that 1.234 is a fraction, as the format has no other way to write one.
    `fractions` has, for a column of a workbook, the lines on which the cell was a fraction and not text. `above`
    holds the rows over the header. `derived` holds what has been worked out for each row, by role, and `exact` names
    the columns that are text whatever they look like.
    """

    name: str
    format: str
    columns: dict[str, pa.Array | pa.ChunkedArray]
    lines: np.ndarray
    unit: str = "line"
    typed: bool = False
    point: bool = True
    headed: bool = True
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    metadata: dict[str, Any] = field(default_factory=dict)
    fractions: dict[str, list[int]] = field(default_factory=dict)
    above: list[list[str]] = field(default_factory=list)
    derived: dict[str, pa.Array] = field(default_factory=dict)
    exact: set[str] = field(default_factory=set)
    left_out: list[LeftOut] = field(default_factory=list)
    accounts: list[str] = field(default_factory=list)
    periods: list[Period] = field(default_factory=list)
    balances: list[BalanceCheck] = field(default_factory=list)
    checks: list[Check] = field(default_factory=list)
    lone_currency: str | None = None  # that the amounts name, where the records do not get it

    def __len__(self) -> int:
        return len(self.lines)

    def pop(self, name: str) -> pa.Array:
        column = arrays.whole(self.columns.pop(name))
        pa.default_memory_pool().release_unused()
        return column

    def get(self, name: str, *, keep: bool) -> pa.Array:
        if not keep:
            return self.pop(name)
        self.columns[name] = column = arrays.whole(self.columns[name])
        return column

    def text(self, name: str) -> pa.Array:
        """A column as text, which stays in the sheet."""
        return to_text(self.get(name, keep=True))

    def words(self, name: str) -> tuple[np.ndarray, list[str]]:
        """Each row's number among the distinct cells of a column, and those cells. An empty one is the empty text."""
        codes, words = arrays.encode(pc.fill_null(self.text(name), ""))
        return codes, words.to_pylist()

    def nulls(self, kind: pa.DataType | None = None) -> pa.Array:
        return pa.nulls(len(self), kind or pa.string())

    def copy(self, rows: np.ndarray | None = None, **changes: Any) -> "Sheet":
        """A sheet that can be read without changing this one. `rows` are those to keep, in their order."""
        twin = copy(self)
        vars(twin).update(
            {name: copy(v) for name, v in vars(self).items() if isinstance(v, list | dict | set)} | changes
        )
        if rows is not None:
            twin.columns = {name: _picked(column, rows) for name, column in twin.columns.items()}
            twin.derived = {name: column.take(rows) for name, column in twin.derived.items()}
            twin.lines = twin.lines[rows]
        return twin

    def sample(self, name: str) -> list[str]:
        """The first cells of a column that hold something."""
        column = self.columns[name]
        start = column[:_SAMPLE].drop_null()
        if not len(start) and arrays.has_values(column):
            start = column.drop_null()[:_SAMPLE]
        return [cell for cell in to_text(arrays.whole(start)).to_pylist() if cell]

    def filled(self, *names: str) -> np.ndarray:
        """The rows that have something in any of some columns. The empty text names no column."""
        return np.any([np.zeros(len(self), bool), *(arrays.present(self.columns[n]) for n in names if n)], axis=0)

    def flags(self, role: str) -> np.ndarray:
        """The rows that are flagged in `derived`."""
        return arrays.flags(self.derived[role]).copy() if role in self.derived else np.zeros(len(self), bool)

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.lines[row]}"

    def places(self, rows: np.ndarray) -> str:
        """Where some rows are, as in "line 4, 7, 9"."""
        return f"{self.unit} {listed(np.unique(self.lines[rows]), 5)}"

    def refusal(self, column: str) -> Refuse:
        return lambda row, problem: InputError(f"{self.place(row)}, column {column!r}: {problem}")

    def skip(self, mask: np.ndarray, what: str | None = None) -> None:
        """Drop some rows, and note which unless they were empty."""
        if not mask.any():
            return
        if what:
            lines = self.places(mask)
            self.notes.append(f"Skipped {counted(int(mask.sum()), 'row')} {what} ({lines}).")
            self.left_out.append(LeftOut(what, int(mask.sum()), lines))
        for columns in (self.columns, self.derived):
            for name in columns:
                columns[name] = columns[name].filter(pa.array(~mask))
        self.lines = self.lines[~mask]

    def take(self, rows: np.ndarray) -> None:
        """Put the rows in another order."""
        for columns in (self.columns, self.derived):
            for name in columns:
                columns[name] = arrays.whole(columns[name]).take(rows)
        self.lines = self.lines[rows]


def _picked(column: pa.Array | pa.ChunkedArray, rows: np.ndarray) -> pa.Array:
    """A filter goes chunk by chunk, where `take` would first join them all."""
    return arrays.whole(column.filter(np.bincount(rows, minlength=len(column)) > 0))


def column_names(name: str, header: Sequence[str]) -> list[str]:
    """Distinct names for the cells of a header.

    >>> column_names("a.csv", ["Account", "", "Account"])
    ['Account', 'column_2', 'Account_3']
    """
    if len(header) > limits.COLUMNS:
        raise LimitError(f"{name} has {len(header):,} columns, and the limit is {limits.COLUMNS:,}. Is it a table?")
    names: dict[str, None] = {}
    for number, cell in enumerate(header, 1):
        column = cell or f"column_{number}"
        while column in names:
            column += f"_{number}"
        names[column] = None
    return list(names)


def name_key(name: str) -> str:
    """A column's name with its case, spacing, punctuation and unit taken off.

    >>> name_key(" Amount Paid (EUR) "), name_key("from_account")
    ('amountpaid', 'fromaccount')
    """
    return re.sub(r"[(\[][^()\[\]]*[)\]]\s*$|[\W_]", "", unicodedata.normalize("NFKC", name[:200]).casefold())


def to_text(column: pa.Array) -> pa.Array:
    """Any column as text, in which a whole number has no point."""
    if column.type == pa.string():
        return column
    if arrays.is_json(column):
        return arrays.patch(column.storage, arrays.matches(column.storage, '^"'), json.loads)
    if pa.types.is_timestamp(column.type):
        return arrays.date_text(column)
    if pa.types.is_floating(column.type):
        text = column.cast(pa.string())
        return arrays.patch(text, arrays.matches(text, r"e\+?1?\d$"), lambda number: format(Decimal(number), "f"))
    return arrays.json_text(column)


def tidy_cell(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip(PADDING))


def tidy(text: pa.Array) -> pa.Array:
    """`tidy_cell` for a column: no padding, accents composed as they are typed, and null for nothing."""
    text = pc.utf8_trim(text, PADDING)
    text = arrays.patch(text, arrays.flags(pc.invert(pc.string_is_ascii(text))), tidy_cell)
    return arrays.where(text, arrays.flags(pc.not_equal(text, "")))


def drop_padding(sheet: Sheet) -> Sheet:
    """Drop empty rows and unnamed empty columns, and the header where files that were joined repeat it."""
    for name, column in list(sheet.columns.items()):
        if re.fullmatch(r"column_\d+", name) and not arrays.has_values(column):
            del sheet.columns[name]
    filled, repeated = np.zeros(len(sheet), bool), np.full(len(sheet), sheet.headed and not sheet.typed)
    for name, column in sheet.columns.items():
        filled |= arrays.present(column)
        if repeated.any():
            repeated &= arrays.flags(pc.equal(column, name)) if column.type == pa.string() else False
    sheet.skip(~filled)
    sheet.skip(repeated[filled], "repeating the header")
    return sheet
