"""The whole lists of a trace, as CSV files in a zip archive that a report can carry."""

import base64
import csv
import io
import zipfile
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb.files import spreadsheet_text

MOST_CHARACTERS = 8_500_000  # in one report, so that it stays under the 10 MB that mail allows

_MOST_BYTES = MOST_CHARACTERS * 3 // 4


def attachment(held: pd.DataFrame | None, flows: pd.DataFrame) -> dict[str, Any]:
    """`zip`, in base64, and the number of `rows` in each of its files. If they must be cut, the largest rows stay.

    Each table has a column `size` to choose by, which is not written.
    """
    tables = {"payments.csv": flows} | ({} if held is None else {"places.csv": held})
    while len(archive := _zipped(tables)) > _MOST_BYTES:
        share = 0.95 * _MOST_BYTES / len(archive)
        tables = {name: _cut(table, share) for name, table in tables.items()}
    return {"zip": base64.b64encode(archive).decode(), "rows": {name: len(table) for name, table in tables.items()}}


def _cut(table: pd.DataFrame, share: float) -> pd.DataFrame:
    return table[table.groupby("currency")["size"].rank(method="first", ascending=False, pct=True) <= share]


def _zipped(tables: dict[str, pd.DataFrame]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, table in tables.items():
            text = io.StringIO()
            columns = {name: column for name, column in table.items() if name != "size"}
            cells = (map(_cell, column.astype(object).where(column.notna(), None)) for column in columns.values())
            csv.writer(text).writerows([list(columns), *zip(*cells, strict=True)])
            # With no date of its own, the same tables give the same bytes.
            packed.writestr(zipfile.ZipInfo(name), text.getvalue().encode("utf-8-sig"), zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, list):
        value = "; ".join(value)
    if isinstance(value, float | Decimal):
        return format(Decimal(f"{value:.15g}") if isinstance(value, float) else value, "f")
    return spreadsheet_text(value) if isinstance(value, str) else value
