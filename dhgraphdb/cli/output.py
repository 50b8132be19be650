"""Printing a table, or saving it."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dhgraphdb.cli import table_files
from dhgraphdb.cli.table_files import Table
from dhgraphdb.errors import InputError
from dhgraphdb.progress import counted, notice, printable

if TYPE_CHECKING:
    import pandas as pd

_SCREEN_ROWS = 60
_SCREEN_ITEMS = 6


def show(frame: "pd.DataFrame", *, json: bool = False, output: Path | None = None) -> None:
    """Print a result, or save it to `output`. Its `.attrs` are the parameters."""
    values = (series.astype(object).where(series.notna(), None).tolist() for _, series in frame.items())
    parameters = {str(key): value for key, value in frame.attrs.items() if key != "provenance"}
    show_table(
        Table(list(map(str, frame.columns)), list(zip(*values, strict=True)), parameters), json=json, output=output
    )


def show_rows(
    rows: Sequence[Mapping[str, Any]], columns: Sequence[str], *, json: bool = False, output: Path | None = None
) -> None:
    """`show`, for a command that has no need of pandas."""
    show_table(Table(columns, [[row[name] for name in columns] for row in rows], {}), json=json, output=output)


def show_table(table: Table, *, json: bool, output: Path | None) -> None:
    if output:
        try:
            table_files.save(table, output)
        except InputError as error:  # A full disk, say. Running a change again would make it twice.
            show_table(table, json=json, output=None)
            raise InputError(
                f"{error} All else was done, so do not repeat a command that changes data. Its result is above."
            ) from error
        notice(f"Saved {counted(len(table.rows), 'row')} to {output}.")
    if json:
        sys.stdout.writelines(table_files.json_lines(table))
    elif not output and table.columns:
        if sys.stdout.isatty():
            _print_screen(table)
        else:
            sys.stdout.writelines(_plain_lines(table))
        if not table.rows:
            notice("No rows.")
        if table.parameters.get("samples") and "seed" in table.parameters:
            notice(f"Null model: {table.parameters['samples']} samples, seed {table.parameters['seed']}.")


def _print_screen(table: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    rows = table.rows[:_SCREEN_ROWS]
    cells = [[_cell(value, _SCREEN_ITEMS) for value in row] for row in rows]
    console = Console(highlight=False)
    # A number or an id must not be cut or folded, so where they do not fit side by side, they go one under the other.
    words = [
        max(len(word) for text in column for word in [*text.split(), ""])
        for column in zip(table.columns, *cells, strict=True)
    ]
    if sum(words) + 2 * len(words) > console.width:
        width = max(map(len, table.columns))
        for row in cells:
            print("".join(f"{_cell(name):>{width}}  {text}\n" for name, text in zip(table.columns, row, strict=True)))
    else:
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for name, numeric, least in zip(table.columns, _numeric(table), words, strict=True):
            grid.add_column(Text(_cell(name)), justify="right" if numeric else "left", min_width=least)
        for row in cells:
            grid.add_row(*map(Text, row))
        console.print(grid, crop=False)
    if len(table.rows) > len(rows):
        notice(f"These are {len(rows)} of {len(table.rows):,} rows. For all, use --output FILE, --json or a pipe.")


def _plain_lines(table: Table) -> Iterator[str]:
    cells = [[_cell(value) for value in row] for row in (table.columns, *table.rows)]
    widths = [min(max(map(len, column)), 70) for column in zip(*cells, strict=True)]
    aligns = [str.rjust if numeric else str.ljust for numeric in _numeric(table)]
    for row in cells:
        yield (
            "  ".join(align(text, width) for align, text, width in zip(aligns, row, widths, strict=True)).rstrip()
            + "\n"
        )


def _numeric(table: Table) -> list[bool]:
    places = range(len(table.columns))
    return [any(isinstance(row[i], int | float | Decimal) for row in table.rows[:_SCREEN_ROWS]) for i in places]


def _cell(value: Any, most: int | None = None) -> str:
    """A value for the eye. Only floats are rounded, and never above the hundredths."""
    if value is None:
        return "-"
    if isinstance(value, float):
        if not math.isfinite(value):
            return "-" if math.isnan(value) else str(value)
        return f"{value:.2f}" if 100 <= abs(value) < 1e16 else f"{value:.4g}"
    if isinstance(value, datetime):
        return str(value).removesuffix("+00:00")
    if isinstance(value, list | tuple):
        more = f" and {len(value) - most:,} more" if most and len(value) > most else ""
        return ", ".join(f"[{_cell(item)}]" if isinstance(item, list) else _cell(item) for item in value[:most]) + more
    return printable(table_files.text(value)).replace("\n", "\\n").replace("\t", "\\t")
