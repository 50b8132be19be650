"""Excel workbooks."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import UnrecognisedError, listed, malformed
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.tables import header
from dhgraphdb.formats.tables.sheet import Sheet, column_names, drop_padding, tidy_cell
from dhgraphdb.formats.values import check_sparsity
from dhgraphdb.progress import counted

ROWS = 2**20  # that a worksheet holds

_BATCH = 20_000

Row = tuple[int, list[Any]]


def excel_sheet(source: Source, options: Options, is_header: header.IsHeader) -> Sheet:
    """The worksheet that the options name, or else the first with a header that is understood."""
    import openpyxl  # It parses with defusedxml where that is installed, as it is with this package.

    with malformed(source.name, "xlsx"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
        with closing(openpyxl.load_workbook(source.rewound(), read_only=True, data_only=True)) as book:
            starts = {page.title: list(islice(_rows(page, source.name), header.SEARCHED)) for page in book.worksheets}
            texts = {title: [list(map(_text, row)) for _, row in rows] for title, rows in starts.items() if rows}
            title, notes = _choose(source.name, options, is_header, texts)
            width = max(map(len, texts[title]))
            first = [row + [""] * (width - len(row)) for row in texts[title]]
            start, headed = header.locate(first, options, is_header)
            rows = islice(_rows(book[title], source.name), start + headed, None)
            columns, lines, fractions = _columns(rows, source.name)
    if start:
        notes.append(f"Skipped {counted(start, 'row')} above the table.")
    labels = first[start] if headed else []
    names = column_names(source.name, list(islice(chain(labels, [""] * len(columns)), max(width, len(columns)))))
    named = {name: columns.get(str(place), pa.nulls(len(lines), pa.string())) for place, name in enumerate(names)}
    sheet = Sheet(source.name, "xlsx", named, lines, "row", point=False, headed=headed, notes=notes)
    sheet.above = first[:start]
    sheet.fractions = {names[place]: found for place, found in fractions.items()}
    return drop_padding(sheet)


def _choose(
    name: str, options: Options, is_header: header.IsHeader, pages: dict[str, list[list[str]]]
) -> tuple[str, list[str]]:
    if options.sheet is not None:
        if options.sheet not in pages:
            raise InputError(f"{name} has no rows on a sheet {options.sheet!r}. It has {listed(pages)}.")
        return options.sheet, []
    if not pages:
        raise UnrecognisedError(f"{name} is empty. If it was downloaded or exported, do that again.")
    tables = [title for title, rows in pages.items() if any(map(is_header, rows))]
    if len(tables) > 1:
        raise InputError(f"{name} has records on the sheets {listed(tables)}. Choose one with --sheet, and --append.")
    title = tables[0] if tables else max(pages, key=lambda title: len(pages[title]))
    others = [other for other in pages if other != title]
    return title, [f"Read the sheet {title!r}, and not {listed(others)}. --sheet names another."] if others else []


def _rows(page: Any, name: str) -> Iterator[Row]:
    """The rows that are not empty, without their trailing empty cells."""
    page.reset_dimensions()  # Some programs state them wrongly.
    cells = filled = 0
    for line, found in enumerate(islice(page.iter_rows(), ROWS), 1):
        row = [None if cell.value is None else _value(cell) for cell in found]
        cells, filled = cells + len(row), filled + len(row) - row.count(None)
        check_sparsity(name, rows=line, names=cells // line, values=filled)
        while row and row[-1] is None:
            row.pop()
        if row:
            yield line, row


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, float) and value.is_integer() and abs(value) < 10**15:
        value = int(value)
    if type(value) is int and len(cell.number_format) > 1 and not cell.number_format.strip("0"):
        return str(value).zfill(len(cell.number_format))  # 007 is kept as 7, and shown with its zeros.
    if type(value) is int and abs(value) >= 10**15:
        return float(value)  # A spreadsheet keeps 15 digits, so this is no exact id.
    return value if type(value) in (int, float) else tidy_cell(_text(value)) or None


def _text(value: Any) -> str:
    return "" if value is None else value.isoformat() if isinstance(value, date) else str(value)


def _columns(rows: Iterator[Row], name: str) -> tuple[dict[str, pa.Array], np.ndarray, dict[int, list[int]]]:
    batches, sizes, lines, width, cells = [], [], [], 0, 0
    fractions: dict[int, list[int]] = {}
    while batch := list(islice(rows, _BATCH)):
        width = max(width, *(len(row) for _, row in batch))
        cells += sum(len(row) for _, row in batch)
        lines += [line for line, _ in batch]
        check_sparsity(name, rows=len(lines), names=width, values=cells)
        values = ([row[place] if place < len(row) else None for _, row in batch] for place in range(width))
        batches.append({str(place): _column(column) for place, column in enumerate(values)})
        sizes.append(len(batch))
        for line, row in batch:
            for place, value in enumerate(row):
                if type(value) is float:
                    fractions.setdefault(place, []).append(line)
    return arrays.stack_columns(batches, sizes), np.array(lines, np.int32), fractions


def _column(values: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, values)) - {type(None)}
    if kinds and str not in kinds:
        return pa.array(values, pa.float64() if float in kinds else pa.int64())
    return pa.array([None if value is None else str(value) for value in values], pa.string())
