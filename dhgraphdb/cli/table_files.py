"""A table of results as JSON, CSV or Parquet."""

import csv
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dhgraphdb.files import check_destination, replacing, spreadsheet_text

if TYPE_CHECKING:
    import pandas as pd

SUFFIXES = (".csv", ".tsv", ".parquet", ".json")


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    parameters: Mapping[str, Any]


def save(table: Table, path: Path) -> None:
    """Write the format that the file's name ends in."""
    suffix = check_destination(path, SUFFIXES).suffix.lower()
    with replacing(path) as partial:
        if suffix == ".parquet":
            _save_parquet(table, partial)
            return
        with partial.open("w", encoding="utf-8", newline="") as file:
            if suffix == ".json":
                file.writelines(json_lines(table))
            else:
                writer = csv.writer(file, delimiter="," if suffix == ".csv" else "\t")
                writer.writerows(map(_spreadsheet_cell, row) for row in (table.columns, *table.rows))


def save_numbers(frame: "pd.DataFrame", path: Path) -> None:
    """`save` as CSV, TSV or Parquet, for an id and many columns of numbers: too many cells for Python's objects."""
    import pyarrow as pa
    from pyarrow import csv as arrow_csv
    from pyarrow import parquet

    suffix = check_destination(path, SUFFIXES).suffix.lower()
    table = pa.table({name: pa.array(column, from_pandas=True) for name, column in frame.items()})
    with replacing(path) as partial:
        if suffix == ".parquet":
            parquet.write_table(table.replace_schema_metadata({"dhgraphdb.parameters": to_json(frame.attrs)}), partial)
        else:
            ids = pa.array(map(_spreadsheet_cell, frame.iloc[:, 0]), pa.string())
            options = arrow_csv.WriteOptions(delimiter="," if suffix == ".csv" else "\t")
            arrow_csv.write_csv(table.set_column(0, table.column_names[0], ids), partial, options)


def json_lines(table: Table) -> Iterator[str]:
    yield f'{{"parameters": {to_json(table.parameters)},\n "rows": ['
    keys = [json.dumps(name) for name in table.columns]
    for number, row in enumerate(table.rows):
        pairs = ", ".join(f"{key}: {to_json(value)}" for key, value in zip(keys, row, strict=True))
        yield f"{',' if number else ''}\n  {{{pairs}}}"
    yield "\n ]}\n"


def to_json(value: Any) -> str:
    """Valid JSON, with exact decimals: NaN is null, and an infinity is text.

    >>> to_json([float("nan"), float("-inf"), Decimal("0.10"), date(2001, 5, 1)])
    '[null, "-inf", 0.10, "2001-05-01"]'
    """
    if isinstance(value, float):
        return float.__repr__(value) if math.isfinite(value) else "null" if math.isnan(value) else f'"{value}"'
    if value is None or isinstance(value, str | int):
        return json.dumps(value)
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(str(key))}: {to_json(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(to_json, value)) + "]"
    return to_json(value.tolist() if hasattr(value, "tolist") else text(value))


def text(value: Any) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, Mapping | list | tuple):
        return to_json(value)
    return value.isoformat() if isinstance(value, date) else str(value)


def _spreadsheet_cell(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return spreadsheet_text(value) if isinstance(value, str) else text(value)


def _save_parquet(table: Table, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    def column(values: list[Any]) -> pa.Array:
        if not any(isinstance(value, Mapping) for value in values):
            try:
                return pa.array(values)
            except (pa.ArrowException, OverflowError, TypeError):
                pass
        return pa.array([None if value is None else text(value) for value in values], pa.string())

    columns = {name: column([row[i] for row in table.rows]) for i, name in enumerate(table.columns)}
    pq.write_table(pa.table(columns, metadata={"dhgraphdb.parameters": to_json(table.parameters)}), path)
