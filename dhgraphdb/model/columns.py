"""Python values to Arrow columns and back, with nothing rounded or coerced on the way."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import MAX_PREC, Context, Decimal
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

Amount: TypeAlias = int | Decimal

DATES = pa.timestamp("us", "UTC")
EXACT = Context(prec=MAX_PREC)  # The default context rounds at 28 digits, and amounts in wei have more.

_TYPES = {bool: pa.bool_(), int: pa.int64(), float: pa.float64(), str: pa.string(), datetime: DATES}


def fits_int64(value: int) -> bool:
    return -(2**63) <= value < 2**63


def to_column(values: Sequence[Any]) -> pa.Array:
    """A property column: typed where all values are of one plain type, JSON text otherwise. None is no value.

    >>> to_column([1, None]).type, from_column(to_column([1, "1", {"a": [2]}]))
    (DataType(int64), [1, '1', {'a': [2]}])
    """
    kinds = set(map(type, values)) - {type(None)}
    if len(kinds) <= 1 and (kind := next(iter(kinds), str)) in _TYPES:
        try:
            return pa.array(values, _TYPES[kind])
        except OverflowError:
            pass
    return pa.array([None if value is None else json.dumps(value, default=str) for value in values], pa.json_())


def from_column(column: pa.Array | pa.ChunkedArray) -> list[Any]:
    """The values that `to_column` was given."""
    values = column.to_pylist()
    if isinstance(column.type, pa.JsonType):
        return [None if text is None else json.loads(text) for text in values]
    return values


def to_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, pa.Array]:
    """A property column for each name that has a value in some row."""
    names = dict.fromkeys(name for row in rows for name, value in row.items() if value is not None)
    return {name: to_column([row.get(name) for row in rows]) for name in names}


def from_columns(table: pa.Table, *, without: Iterable[str] = ()) -> list[dict[str, Any]]:
    """The properties of each row of a table."""
    rows: list[dict[str, Any]] = [{} for _ in range(table.num_rows)]
    skipped = set(without)
    for name in table.column_names:
        if name not in skipped:
            for row, value in zip(rows, from_column(table[name]), strict=True):
                if value is not None:
                    row[name] = value
    return rows


def to_amount_column(amounts: Sequence[Amount | None]) -> pa.Array:
    """Amounts as 64-bit integers where all are such, and as plain decimal text otherwise.

    >>> to_amount_column([5, Decimal("175.80")]).to_pylist()
    ['5', '175.80']
    """
    if all(amount is None or (isinstance(amount, int) and fits_int64(amount)) for amount in amounts):
        return pa.array(amounts, pa.int64())
    return pa.array([None if amount is None else amount_text(amount) for amount in amounts], pa.string())


def from_amount_column(column: pa.Array | pa.ChunkedArray) -> list[Amount | None]:
    return [to_amount(value) if isinstance(value, str) else value for value in column.to_pylist()]


def amounts_of(table: pa.Table) -> list[Amount | None]:
    """The amount of each row of a table that may have no such column."""
    return from_amount_column(table["amount"]) if "amount" in table.column_names else [None] * table.num_rows


def numbers(column: pa.Array) -> np.ndarray:
    """Times or amounts as floats, and NaN for none."""
    column = column.cast(pa.int64()) if pa.types.is_timestamp(column.type) else column
    return column.cast(pa.float64(), safe=False).fill_null(np.nan).to_numpy()


def to_amount(text: str) -> Amount:
    """Plain decimal text as an integer, or as a Decimal if it has a point."""
    return Decimal(text) if "." in text else int(text)


def amount_text(amount: Amount) -> str:
    return str(amount) if isinstance(amount, int) else format(amount, "f")


def total(amounts: Iterable[Amount]) -> Amount:
    """An exact sum, which stays an integer while its terms are."""
    result: Amount = 0
    for amount in amounts:
        result = result + amount if isinstance(result, int) and isinstance(amount, int) else EXACT.add(result, amount)
    return result
