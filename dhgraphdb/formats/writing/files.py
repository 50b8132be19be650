"""Writing a layout as CSV, TSV, JSON Lines, Parquet, xlsx or a DataFrame."""

import json
from datetime import datetime
from decimal import Decimal
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import excel
from dhgraphdb.formats.tables.amounts import EITHER_WAY
from dhgraphdb.formats.tables.typed import PARQUET_KEY
from dhgraphdb.formats.writing.rows import AMOUNTS, Columns, Layout
from dhgraphdb.model.columns import DATES, from_amount_column, from_column
from dhgraphdb.progress import progress

_CELL_LENGTH = 32_767  # characters that a spreadsheet's cell holds
_ROOMIER = "Export .csv or .parquet."


def write_delimited(layout: Layout, file: IO[bytes], delimiter: str) -> None:
    def fields(text: pa.Array) -> pa.Array:
        awkward = arrays.matches(text, f'["{delimiter}]')
        if awkward.any():
            text = pc.if_else(awkward, arrays.joined('"', pc.replace_substring(text, '"', '""'), '"'), text)
        return pc.fill_null(text, "")

    with progress("Writing", layout.rows) as advance:
        for number, batch in enumerate(layout.batches()):
            if number == 0:
                file.write(arrays.as_bytes(fields(pa.array(batch.keys())), delimiter) + b"\n")
            texts = (fields(_text(name, column, point=delimiter == ",")) for name, column in batch.items())
            lines = pc.binary_join_element_wise(*texts, delimiter)
            file.write(arrays.as_bytes(arrays.joined(lines, "\n"), ""))
            advance(len(lines))


def _text(name: str, column: pa.Array, *, point: bool) -> pa.Array:
    if pa.types.is_list(column.type):
        return pc.binary_join(column, ",")
    if pa.types.is_timestamp(column.type):
        return arrays.date_text(column)
    text = column if column.type == pa.string() else arrays.json_text(column)
    if name in AMOUNTS and not point:
        unsure = arrays.matches(text, EITHER_WAY)
        if unsure.any() and (unsure == arrays.matches(text, r"\.")).all():
            return pc.if_else(unsure, arrays.joined(text, "e0"), text)  # 1.234e0 cannot be taken for thousands.
    return text


def write_json_lines(layout: Layout, file: IO[bytes]) -> None:
    if not layout.rows:
        file.write(b"[]\n")
    for batch in layout.batches():
        numbers = {name: arrays.as_json(batch[name].cast(pa.string())) for name in AMOUNTS if name in batch}
        objects = arrays.json_objects(batch | numbers)
        if "side" in batch:  # The row of a record with no members still shows the table's shape.
            bare = ~arrays.present(batch["side"])
            objects = arrays.patch(objects, bare, lambda text: text[:-1] + ', "side": null, "node": null}')
        file.write(arrays.as_bytes(arrays.joined(objects, "\n"), ""))


def write_parquet(layout: Layout, file: IO[bytes], own: dict[str, Any] | None = None) -> None:
    """Decimal amounts are text, since a decimal column has one scale and at most 76 digits."""
    schema = pa.table(next(layout.batches())).schema.with_metadata({PARQUET_KEY: json.dumps(own)} if own else None)
    with pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer:
        for batch in layout.batches():
            writer.write_table(pa.table(batch, schema))


def write_excel(layout: Layout, file: IO[bytes]) -> None:
    """Text is always stored as text, so that no cell is a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if layout.rows >= excel.ROWS:
        raise InputError(f"A worksheet holds {excel.ROWS:,} rows, and this has {layout.rows:,}. {_ROOMIER}")
    table = _whole(layout)
    columns = [[name, *_spreadsheet_values(name, column)] for name, column in table.items()]
    if any(isinstance(value, str) and len(value) > _CELL_LENGTH for column in columns for value in column):
        raise InputError(f"A spreadsheet's cell holds {_CELL_LENGTH:,} characters, too few here. {_ROOMIER}")
    book = Workbook(write_only=True)
    page = book.create_sheet("records")

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        made = WriteOnlyCell(page, value)
        made.data_type = "s"
        return made

    for row in zip(*columns, strict=True):
        page.append(list(map(cell, row)))
    book.save(file)


def _spreadsheet_values(name: str, column: pa.Array) -> list[Any]:
    """Numbers and dates where a spreadsheet keeps every digit of the whole column, and text otherwise."""
    text = _text(name, column, point=False)
    if name in AMOUNTS or column.type == pa.int64():
        if not arrays.matches(column.cast(pa.string()), r"(?:\d\.?){16}").any():
            return [float(value) if isinstance(value, Decimal) else value for value in from_amount_column(column)]
    elif name == "time" and column.type == DATES and not arrays.matches(text, r"^(?:0|1[0-8]|1900)|\.").any():
        return [moment and datetime.fromisoformat(moment) for moment in text.to_pylist()]
    return text.to_pylist()


def to_frame(layout: Layout) -> pd.DataFrame:
    """Amounts are integers or Decimals, and a side is a list of ids."""

    def series(name: str, column: pa.Array) -> pd.Series:
        if name in AMOUNTS and column.type == pa.string():
            return pd.Series(from_amount_column(column), dtype=object)
        if arrays.is_json(column) or pa.types.is_list(column.type):
            return pd.Series(from_column(column), dtype=object)
        nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()} if column.null_count else {}
        return column.to_pandas(types_mapper=nullable.get)

    return pd.DataFrame({name: series(name, column) for name, column in _whole(layout).items()})


def _whole(layout: Layout) -> Columns:
    batches = list(layout.batches())
    return {name: pa.concat_arrays([batch[name] for batch in batches]) for name in batches[0]}
