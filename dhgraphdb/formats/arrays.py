"""Small steps on Arrow columns that readers and writers share."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats.values import to_json
from dhgraphdb.model.columns import from_column


def whole(column: pa.Array | pa.ChunkedArray) -> pa.Array:
    if not isinstance(column, pa.ChunkedArray):
        return column
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def is_json(column: pa.Array | pa.ChunkedArray) -> bool:
    return isinstance(column.type, pa.JsonType)


def as_json(text: pa.Array) -> pa.Array:
    """Mark a column of JSON text as such."""
    return pa.ExtensionArray.from_storage(pa.json_(), text)


def flags(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    """A boolean column as a NumPy mask, in which null is false."""
    return pc.fill_null(column, False).to_numpy(zero_copy_only=False)


def present(column: pa.Array | pa.ChunkedArray) -> np.ndarray:
    return flags(column.is_valid())


def has_values(column: pa.Array | pa.ChunkedArray) -> bool:
    return column.null_count < len(column)


def matches(text: pa.Array | pa.ChunkedArray, pattern: str) -> np.ndarray:
    return flags(pc.match_substring_regex(text, pattern))


def all_match(text: pa.Array | pa.ChunkedArray, pattern: str) -> bool:
    """Whether every cell that holds something matches. Most columns that do not show it in their first rows."""
    return all(pc.all(pc.match_substring_regex(part, pattern), min_count=0).as_py() for part in (text[:1000], text))


def first(mask: np.ndarray) -> int | None:
    """The first row for which the mask holds."""
    return int(mask.argmax()) if mask.any() else None


def where(column: pa.Array, mask: np.ndarray) -> pa.Array:
    """The column, with nulls where the mask does not hold."""
    if (mask | ~present(column)).all():
        return column
    return pick(column, np.where(mask, np.arange(len(column), dtype=np.int32), -1))


def pick(column: pa.Array, rows: np.ndarray) -> pa.Array:
    """The values at some rows, and null for row -1."""
    return column.take(pa.array(rows, mask=rows < 0))


def joined(*pieces: pa.Array | str) -> pa.Array:
    """Text put end to end, row by row. It is null where a piece is."""
    return pc.binary_join_element_wise(*pieces, "")


def encode(column: pa.Array) -> tuple[np.ndarray, pa.Array]:
    """Number the distinct values in order of appearance: each row's number (-1 for null), and the values."""
    encoded = pc.dictionary_encode(column.storage if is_json(column) else column)
    return pc.fill_null(encoded.indices, -1).to_numpy(), encoded.dictionary


def patch(text: pa.Array, mask: np.ndarray, change: Callable[[str], str | None]) -> pa.Array:
    """Apply a Python function to the few values that need it, once for each distinct one."""
    if not mask.any():
        return text
    codes, distinct = encode(text.filter(mask))
    changed = pa.array([change(value) for value in distinct.to_pylist()], pa.string())
    return pc.replace_with_mask(text, pa.array(mask), pick(changed, codes))


def first_rows(codes: np.ndarray, count: int) -> np.ndarray:
    """The first row that has each code from 0 to count - 1."""
    rows = np.full(count, len(codes), np.int32)
    np.minimum.at(rows, codes, np.arange(len(codes), dtype=np.int32))
    return rows


def offsets(sizes: np.ndarray) -> pa.Array:
    """Where lists of these sizes start and end."""
    return pa.array(np.concatenate([[0], np.cumsum(sizes)]), pa.int32())


def json_text(column: pa.Array) -> pa.Array:
    """Each value as JSON text. Null stays null.

    >>> json_text(pa.array(["a", 'say "b"', None])).to_pylist(), json_text(pa.array([1.0, 2.5])).to_pylist()
    (['"a"', '"say \\\\"b\\\\""', None], ['1.0', '2.5'])
    """
    kind = column.type
    if is_json(column):
        return column.storage
    if pa.types.is_string(kind):
        return patch(joined('"', column, '"'), matches(column, r'[^ -~]|["\\]'), lambda text: json.dumps(text[1:-1]))
    if pa.types.is_integer(kind) or pa.types.is_boolean(kind):
        return column.cast(pa.string())
    if pa.types.is_floating(kind):
        text = where(column, flags(pc.is_finite(column))).cast(pa.string())
        return pc.replace_substring_regex(text, r"^(-?\d+)$", r"\1.0")
    if pa.types.is_timestamp(kind):
        return joined('"', date_text(column, "T"), 'Z"')
    if pa.types.is_list(kind) and pa.types.is_string(kind.value_type):
        items = pa.ListArray.from_arrays(column.offsets, pc.fill_null(json_text(column.values), "null"))
        return where(joined("[", pc.binary_join(items, ", "), "]"), present(column))
    return pa.array([None if value is None else to_json(value) for value in from_column(column)], pa.string())


def date_text(dates: pa.Array, between: str = " ") -> pa.Array:
    """UTC dates in ISO 8601, with no zone, and no fraction where it is zero."""
    text = pc.replace_substring(dates.cast(pa.timestamp("us")).cast(pa.string()), ".000000", "")
    return text if between == " " else pc.replace_substring(text, " ", between)


def stack(pieces: Sequence[pa.Array]) -> pa.Array:
    """Columns put end to end. Where their types differ the result is JSON, so that each value keeps its own."""
    kinds = [piece.type for piece in pieces if piece.null_count < len(piece)] or [pa.string()]
    if any(kind != kinds[0] for kind in kinds):
        return as_json(pa.concat_arrays([json_text(piece) for piece in pieces]))
    pieces = [piece if piece.type == kinds[0] else pa.nulls(len(piece), kinds[0]) for piece in pieces]
    return pieces[0] if len(pieces) == 1 else pa.concat_arrays(pieces)


def stack_columns(batches: Sequence[Mapping[str, Any]], sizes: Sequence[int]) -> dict[str, pa.Array]:
    """Batches of named columns put end to end, with nulls where a batch lacks a column."""
    sized = list(zip(batches, sizes, strict=True))
    return {
        name: stack([whole(batch[name]) if name in batch else pa.nulls(size, pa.string()) for batch, size in sized])
        for name in dict.fromkeys(name for batch in batches for name in batch)
    }


def by_name(table: pa.Table, *without: str) -> dict[str, pa.Array]:
    """The columns of a table that hold a value."""
    columns = zip(table.column_names, table.columns, strict=True)
    return {name: whole(column) for name, column in columns if name not in without and has_values(column)}


def json_objects(columns: Mapping[str, pa.Array]) -> pa.Array:
    """Each row as the text of a JSON object, without its nulls.

    >>> json_objects({"a": pa.array([1, None]), "b": pa.array(["x", "y"])}).to_pylist()
    ['{"a": 1, "b": "x"}', '{"b": "y"}']
    """
    pairs = (pc.fill_null(joined(f", {json.dumps(name)}: ", json_text(c)), "") for name, c in columns.items())
    return joined("{", pc.utf8_ltrim(joined(*pairs), ", "), "}")


def as_bytes(text: pa.Array, between: str) -> bytes:
    """A whole column of text, joined."""
    return pc.binary_join(pa.ListArray.from_arrays([0, len(text)], text), between)[0].as_buffer().to_pybytes()
