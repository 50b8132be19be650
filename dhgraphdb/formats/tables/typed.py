"""Tables whose cells have types: DataFrames, Arrow tables, Parquet and JSON objects."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.documents import parse_json
from dhgraphdb.formats.parts import malformed, shown
from dhgraphdb.formats.sources import Allowance, Source
from dhgraphdb.formats.tables.sheet import Sheet, column_names, drop_padding
from dhgraphdb.formats.values import check_sparsity, plain, to_json
from dhgraphdb.model.columns import DATES, to_column

PARQUET_KEY = b"dhgraphdb"  # in the file's own metadata: what the table has no room for

_BATCH = 20_000


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """A DataFrame. An index that has a name is a column like the others."""
    called = str(frame.attrs.get("read_as", "the DataFrame"))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headed = not pd.api.types.is_integer_dtype(frame.columns)
    names = [str(name) if headed else "" for name in frame.columns]
    with malformed("The DataFrame", "as a table"):
        sheet = _sheet(called, "a table", names, [_from_series(series) for _, series in frame.items()])
    sheet.headed = headed
    return sheet


def arrow_sheet(table: pa.Table, name: str = "the table", format: str = "Arrow") -> Sheet:
    kept = [place for place, column in enumerate(table.column_names) if not column.startswith("__index_level_")]
    names = [table.column_names[place] for place in kept]
    with malformed(name, format):
        return _sheet(name, format, names, [_simplified(arrays.whole(table.column(place))) for place in kept])


def parquet_sheet(source: Source) -> Sheet:
    allowance = Allowance(source)
    pa.array(pd.array([], "period[D]"))  # Until pandas has shown Arrow a period, Arrow reads one as an integer.
    with malformed(source.name, "Parquet"):
        layout = pq.read_metadata(source.rewound())
        for group in map(layout.row_group, range(layout.num_row_groups)):
            for chunk in map(group.column, range(group.num_columns)):
                allowance.spend(max(chunk.total_uncompressed_size, 8 * chunk.num_values, 8 * group.num_rows))
        # Text stays in its dictionaries until it is known how large it is in full.
        paths = [layout.schema.column(place).path for place in range(layout.num_columns)]
        table = pq.ParquetFile(source.rewound(), read_dictionary=paths, page_checksum_verification=True).read()
        table.validate(full=True)
        allowance.spend(sum(_spelled_out(chunk) for column in table.columns for chunk in column.chunks))
        sheet = arrow_sheet(table, source.name, "Parquet")
        own = (layout.metadata or {}).get(PARQUET_KEY)
        sheet.metadata = dict(plain(parse_json(own.decode(), source.name))) if own else {}
    return sheet


def objects_sheet(name: str, format: str, objects: Iterable[tuple[int, Any]], unit: str = "line") -> Sheet:
    """Numbered objects, each a row. Only a batch of them is held at a time."""
    batches, sizes, lines, cells = [], [], [np.zeros(0, np.int32)], 0
    names: dict[str, None] = {}
    objects = iter(objects)
    while batch := list(islice(objects, _BATCH)):
        for line, row in batch:
            if not isinstance(row, dict):
                raise InputError(f"{name}, {unit} {line}: {shown(row)} is not an object, as the other rows are.")
        keys = dict.fromkeys(key for _, row in batch for key in row)
        names |= keys
        cells += sum(len(row) for _, row in batch)
        sizes.append(len(batch))
        check_sparsity(name, rows=sum(sizes), names=len(names), values=cells)
        batches.append({str(key): from_values([row.get(key) for _, row in batch]) for key in keys})
        lines.append(np.array([line for line, _ in batch], np.int32))
    columns = arrays.stack_columns(batches, sizes)
    labelled = dict(zip(column_names(name, list(columns)), columns.values(), strict=True))
    return drop_padding(Sheet(name, format, labelled, np.concatenate(lines), unit, typed=True))


def rows_of(table: Mapping[Any, Any], is_header: Callable[[list[str]], bool]) -> list[Mapping[Any, Any]] | None:
    """The rows of a mapping that is a whole table, such as a dictionary of lists or pandas' JSON.

    >>> rows_of({"from": ["a", "b"], "to": ["c", "d"]}, lambda names: "from" in names)
    [{'from': 'a', 'to': 'c'}, {'from': 'b', 'to': 'd'}]
    """
    values = list(table.values())
    if isinstance(names := table.get("columns"), list) and isinstance(data := table.get("data"), list):
        whole = all(isinstance(row, list) and len(row) == len(names) for row in data)
        return [dict(zip(map(str, names), row, strict=True)) for row in data] if whole else None
    nested = bool(values) and all(isinstance(value, Mapping) for value in values)
    if not is_header(list(map(str, table))):
        return values if nested and is_header(list(map(str, values[0]))) else None
    if nested and all(value.keys() == values[0].keys() for value in values):
        return [{name: column[label] for name, column in table.items()} for label in values[0]]
    listed = all(isinstance(value, list | tuple | range | np.ndarray | pd.Series) for value in values)
    if listed and len(set(map(len, values))) == 1:
        return [dict(zip(table, row, strict=True)) for row in zip(*values, strict=True)]
    return None


def from_values(values: Sequence[Any]) -> pa.Array:
    """Python values as a column, in which a Decimal keeps its digits and a list of ids stays a list."""
    if any(isinstance(value, Decimal) for value in values):
        texts = [None if value is None else to_json(value) for value in values]
        return arrays.as_json(pa.array([None if text == "null" else text for text in texts], pa.string()))
    if not set(map(type, values)) <= {str, int, bool, type(None)}:
        values = [plain(value) for value in values]
    if set(map(type, values)) - {type(None)} == {list}:
        kinds = {type(item) for value in values if value for item in value}
        if kinds <= {str}:
            return pa.array(values, pa.list_(pa.string()))
    return to_column(values)


def _sheet(name: str, format: str, header: Sequence[str], columns: Sequence[pa.Array]) -> Sheet:
    lines = np.arange(1, len(columns[0]) + 1 if columns else 0, dtype=np.int32)
    named = dict(zip(column_names(name, header), columns, strict=True))
    return drop_padding(Sheet(name, format, named, lines, "row", typed=True))


def _from_series(series: pd.Series) -> pa.Array:
    if series.dtype != object or pd.api.types.infer_dtype(series) == "string":
        try:
            return _simplified(arrays.whole(pa.array(series, from_pandas=True)))
        except (pa.ArrowException, TypeError):
            pass
    return from_values(series.tolist())


def _simplified(column: pa.Array) -> pa.Array:
    """A column as text, int64, float64, booleans, dates, JSON, or lists of text or integers."""
    kind, types = column.type, pa.types
    if types.is_dictionary(kind):
        return _simplified(column.dictionary_decode())
    if getattr(kind, "extension_name", None) == "pandas.period":
        return _simplified(pa.array(pd.Series(column.to_pandas()).dt.start_time))
    if arrays.is_json(column):
        return from_values([cell and parse_json(cell, "A cell") for cell in column.storage.to_pylist()])
    if types.is_string(kind) or types.is_large_string(kind) or types.is_string_view(kind) or types.is_null(kind):
        return column.cast(pa.string())
    if types.is_boolean(kind):
        return column
    if types.is_integer(kind) and (kind != pa.uint64() or (pc.max(column).as_py() or 0) < 2**63):
        return column.cast(pa.int64())
    if types.is_floating(kind):
        column = column if kind == pa.float64() else column.cast(pa.float32()).cast(pa.string()).cast(pa.float64())
        return arrays.where(column, ~arrays.flags(pc.is_nan(column)))
    if types.is_timestamp(kind) or types.is_date(kind):
        return column.cast(pa.timestamp("us", getattr(kind, "tz", None)), safe=False).cast(DATES)
    if types.is_decimal(kind):
        return arrays.as_json(column.cast(pa.string()))
    if types.is_list(kind) or types.is_large_list(kind):
        items = _simplified(column.flatten())
        if items.type in (pa.string(), pa.int64()):
            sizes = pc.fill_null(pc.list_value_length(column), 0).to_numpy()
            return pa.ListArray.from_arrays(arrays.offsets(sizes), items, mask=column.is_null())
    return from_values(column.to_pylist())


def _spelled_out(column: pa.Array) -> int:
    """The bytes of a column's text once its dictionaries are decoded."""
    if pa.types.is_dictionary(column.type) and not pa.types.is_primitive(column.type.value_type):
        return pc.sum(pc.binary_length(column.dictionary).take(column.indices)).as_py() or 0
    if pa.types.is_struct(column.type):
        return sum(map(_spelled_out, column.flatten()))
    return _spelled_out(column.values) if pa.types.is_nested(column.type) else 0
