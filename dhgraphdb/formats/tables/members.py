"""What records and memberships share in becoming the tables of `Records`."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import properties


def is_constant(column: pa.Array, leaders: np.ndarray) -> bool:
    """Whether each row has the value of its record's first row."""
    column = column.storage if arrays.is_json(column) else column
    return all(
        column.slice(start, 2**18).equals(column.take(leaders[start : start + 2**18]))
        for start in range(0, len(column), 2**18)
    )


def earliest(times: pa.Array, record: np.ndarray, count: int) -> tuple[pa.Array, bool]:
    """The first time of each record, and whether its rows all agree with it."""
    known = arrays.present(times)
    numbers = times.cast(pa.int64()) if pa.types.is_timestamp(times.type) else times
    values, owners = numbers.drop_null().to_numpy(), record[known]
    least = np.full(count, values.max(initial=0), values.dtype)
    np.minimum.at(least, owners, values)
    timed = np.bincount(owners, minlength=count) > 0
    return pa.array(least, mask=~timed).cast(times.type), bool((least[owners] == values).all())


def members_table(
    record: np.ndarray,
    side: np.ndarray,
    ids: pa.Array,
    amount: pa.Array,
    further: Mapping[str, pa.Array],
    notes: list[str],
) -> tuple[pa.Table, pa.Table]:
    """The nodes and members of Records, from listings in any order. A listing with no id is left out."""
    node, distinct = arrays.encode(ids)
    own = {"record": record.astype(np.int32, copy=False), "side": side.astype(np.int8, copy=False), "node": node}
    columns = {name: pa.array(values) for name, values in own.items()} | {"amount": amount}
    members = properties.with_properties(columns, further, tuple(columns), notes)
    place = 2 * record.astype(np.int64) + side
    if (node < 0).any() or (np.diff(place) < 0).any():
        order = np.argsort(place, kind="stable")
        members = members.take(order[node[order] >= 0])
    return pa.table({"id": distinct}), members
