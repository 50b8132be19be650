"""The whole lists of a trace, as CSV files in a zip archive that a report can carry."""

import base64
import csv
import io
import zipfile
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb.files import spreadsheet_text

MOST_CHARACTERS = 8_500_000  # in one report, so that it stays under the 10 MB that mail allows

_MOST_BYTES = MOST_CHARACTERS * 3 // 4
_MARGIN = 0.95  # Fewer rows compress a little less well.


def attachment(held: pd.DataFrame | None, flows: pd.DataFrame) -> dict[str, Any]:
    """`zip`, in base64, and the number of `rows` in each of its files. If one must be cut, its largest rows stay.

    Each table has a column `size` to choose by, which is not written.
    """
    tables = {"payments.csv": flows} | ({} if held is None else {"places.csv": held})
    cells = {name: _cells(table.drop(columns="size")) for name, table in tables.items()}
    while True:
        archive, sizes = _zipped(cells)
        if (excess := len(archive) - _MOST_BYTES) <= 0:
            rows = {name: len(table) for name, table in cells.items()}
            return {"zip": base64.b64encode(archive).decode(), "rows": rows}
        largest = max(sizes, key=sizes.__getitem__)
        share = _MARGIN * max(1 - excess / sizes[largest], 0.5)
        left = tables[largest].loc[cells[largest].index].groupby("currency")["size"]
        cells[largest] = cells[largest][left.rank(method="first", ascending=False, pct=True) <= share]


def _zipped(tables: Mapping[str, pd.DataFrame]) -> tuple[bytes, dict[str, int]]:
    """The archive, and the room that each file takes in it."""
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, table in tables.items():
            text = io.StringIO()
            csv.writer(text).writerows([list(table), *table.to_numpy().tolist()])
            # With no date of its own, the same tables give the same bytes.
            packed.writestr(zipfile.ZipInfo(name), text.getvalue().encode("utf-8-sig"), zipfile.ZIP_DEFLATED)
    return archive.getvalue(), {file.filename: file.compress_size for file in packed.infolist()}


def _cells(table: pd.DataFrame) -> pd.DataFrame:
    def texts(column: pd.Series) -> list[Any]:
        values = column.astype(str) if pd.api.types.is_datetime64_any_dtype(column) else column
        return [_cell(value) if known else None for value, known in zip(values.tolist(), column.notna(), strict=True)]

    return pd.DataFrame({name: texts(column) for name, column in table.items()}, table.index, dtype=object)


def _cell(value: Any) -> Any:
    if isinstance(value, str | list):
        return spreadsheet_text(value if isinstance(value, str) else "; ".join(value))
    if isinstance(value, float | Decimal):
        return format(Decimal(f"{value:.15g}") if isinstance(value, float) else value, "f")
    return value
