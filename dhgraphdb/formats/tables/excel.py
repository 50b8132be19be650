"""Workbooks. Xlsx is read by openpyxl, which takes a row at a time and knows the format that shows 7 as 007."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from datetime import date, datetime, time
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import UnrecognisedError, listed, malformed
from dhgraphdb.formats.sources import Source, workbook_format
from dhgraphdb.formats.tables import header, other_workbooks
from dhgraphdb.formats.tables.other_workbooks import Row
from dhgraphdb.formats.tables.sheet import Sheet, column_names, drop_padding, tidy_cell
from dhgraphdb.formats.values import check_sparsity
from dhgraphdb.progress import counted

ROWS = 2**20  # that a worksheet holds

_BATCH = 20_000

Pages = Mapping[str, Callable[[], Iterable[Row]]]  # by title


def excel_sheet(source: Source, options: Options, is_header: header.IsHeader) -> Sheet:
    """The worksheet that the options name, or else the first with a header that is understood."""
    kind = workbook_format(source) or "xlsx"
    with malformed(source.name, kind), (_xlsx_pages if kind == "xlsx" else _other_pages)(source) as pages:
        starts = {title: list(islice(_rows(page(), source.name), header.SEARCHED)) for title, page in pages.items()}
        texts = {title: [list(map(_text, row)) for _, row in rows] for title, rows in starts.items() if rows}
        title, notes = _choose(source.name, options, is_header, texts)
        width = max(map(len, texts[title]))
        first = [row + [""] * (width - len(row)) for row in texts[title]]
        start, headed = header.locate(first, options, is_header)
        rows = islice(_rows(pages[title](), source.name), start + headed, None)
        columns, lines, fractions = _columns(rows, source.name)
    if start:
        notes.append(f"Skipped {counted(start, 'row')} above the table.")
    labels = first[start] if headed else []
    names = column_names(source.name, list(islice(chain(labels, [""] * len(columns)), max(width, len(columns)))))
    named = {name: columns.get(str(place), pa.nulls(len(lines), pa.string())) for place, name in enumerate(names)}
    sheet = Sheet(source.name, kind, named, lines, "row", point=False, headed=headed, notes=notes)
    sheet.above = first[:start]
    sheet.fractions = {names[place]: found for place, found in fractions.items()}
    return drop_padding(sheet)


@contextmanager
def _xlsx_pages(source: Source) -> Iterator[Pages]:
    import openpyxl  # It parses with defusedxml where that is installed, as it is with this package.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
        with closing(openpyxl.load_workbook(source.rewound(), read_only=True, data_only=True)) as book:
            yield {page.title: partial(_xlsx_rows, page) for page in book.worksheets}


def _xlsx_rows(page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # Some programs state them wrongly.
    for line, cells in enumerate(islice(page.iter_rows(), ROWS), 1):
        yield line, [None if cell.value is None else _with_zeros(cell.value, cell.number_format) for cell in cells]


def _with_zeros(value: Any, number_format: str) -> Any:
    """007 is kept as 7, and shown with its zeros."""
    padded = len(number_format) > 1 and not number_format.strip("0") and type(_value(value)) is int
    return str(int(value)).zfill(len(number_format)) if padded else value


@contextmanager
def _other_pages(source: Source) -> Iterator[Pages]:
    try:
        sheets = other_workbooks.worksheets(source.rewound().read())
    except MemoryError:
        raise LimitError(
            f"{source.name} needs more than {other_workbooks.MEMORY_BYTES // 2**30} GB to open, the limit. "
            "Delete any cells far from the table, or save it as CSV."
        ) from None
    except ValueError as error:
        raise InputError(
            f"{source.name} cannot be read as a workbook: {str(error)[:200].rstrip('.')}. If it has a password, "
            "save it without one. If it has cells far from the table, delete them. Otherwise export it again."
        ) from None
    yield {title: rows.copy for title, rows in sheets.items()}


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


def _rows(page: Iterable[Row], name: str) -> Iterator[Row]:
    """The rows that are not empty, without their trailing empty cells."""
    cells = filled = 0
    for line, found in page:
        row = [None if value is None else _value(value) for value in found]
        cells, filled = cells + len(row), filled + len(row) - row.count(None)
        check_sparsity(name, rows=line, names=cells // line, values=filled)
        while row and row[-1] is None:
            row.pop()
        if row:
            yield line, row


def _value(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer() and abs(value) < 10**15:
        value = int(value)
    if type(value) is date:  # Calamine drops the time at midnight, and openpyxl does not.
        value = datetime.combine(value, time())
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
