"""Stated balances: what a statement, or the user, says that an account held. They are no records.

They are a table, in the order in which they were stated. `node` is the account's id, and `amount` is plain decimal
text, negative if it is owed. A day's entries often share one time, so a balance has its place among the records:

- with a `record`, it holds just `after` that record, or just before it;
- with only a `time`, it holds `after` all the records of that time, or before them;
- with neither, it is the opening balance, and holds before everything.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.model import identity
from dhgraphdb.model.columns import DATES, Amount, amount_text, numbers, to_amount

# For a record, an account's key and `after`, the record at which such a balance holds instead, or None for nowhere.
Anchors = dict[tuple[Any, str, bool], Any]

_TYPES = {
    "node": pa.string(),
    "currency": pa.string(),
    "amount": pa.string(),
    "record": pa.int32(),
    "after": pa.bool_(),
}


def table(
    node: Any = (), amount: Any = (), currency: Any = None, record: Any = None, after: Any = True, time: Any = None
) -> pa.Table:
    """Balances from their columns. One value stands for a whole column, except for `amount`.

    >>> table("ann", [Decimal("10.50")], "EUR", record=[0]).to_pylist()
    [{'node': 'ann', 'currency': 'EUR', 'amount': '10.50', 'record': 0, 'after': True, 'time': None}]
    """

    def column(values: Any, kind: pa.DataType | None = None) -> pa.Array | pa.ChunkedArray:
        if values is None or isinstance(values, str | int | float | datetime):
            return pa.repeat(pa.scalar(values, kind), len(amount))
        made = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
        return made if kind is None else made.cast(kind)

    if isinstance(amount, list | tuple):
        amount = [amount_text(value) if isinstance(value, int | Decimal) else value for value in amount]
    given = {"node": node, "currency": currency, "amount": amount, "record": record, "after": after}
    columns = {name: column(values, _TYPES[name]) for name, values in given.items()}
    return pa.table(columns | {"time": _as_times(column(time))})


def stacked(tables: Sequence[pa.Table]) -> pa.Table:
    """Tables of balances, end to end."""
    if not (filled := [one for one in tables if len(one)]):
        return tables[0] if tables else table()
    kinds = {one["time"].type for one in filled if one["time"].null_count < len(one)}
    if len(kinds) > 1:
        raise InputError("Some balances have dates and some have step numbers. A dataset has one kind of time.")
    kind = next(iter(kinds), DATES)
    untimed = [one["time"].null_count == len(one) for one in filled]
    return pa.concat_tables(
        with_column(one, "time", pa.nulls(len(one), kind)) if empty else one
        for one, empty in zip(filled, untimed, strict=True)
    )


def moved(balances: pa.Table, went: NDArray[np.integer]) -> pa.Table:
    """The balances once each record has gone to the row `went[record]`. Where that is -1, its balances go too."""
    if not len(balances):
        return balances
    record = pa.array(went, pa.int32()).take(balances["record"])
    return with_column(balances, "record", record).filter(pc.fill_null(pc.greater_equal(record, 0), True))


def reanchored(balances: pa.Table, anchors: Anchors) -> pa.Table:
    """The balances, with some at another record, and without those that hold nowhere."""
    if not anchors or not len(balances):
        return balances
    keys = {node: identity.key(node) for node in balances["node"].unique().to_pylist()}
    given = list(zip(*(balances[name].to_pylist() for name in ("record", "node", "after")), strict=True))
    records = [anchors.get((record, keys[node], after), record) for record, node, after in given]
    holds = [new is not None or old is None for new, (old, _, _) in zip(records, given, strict=True)]
    return with_column(balances, "record", pa.array(records, balances["record"].type)).filter(holds)


def running(balances: pa.Table) -> dict[tuple[Any, str], Amount]:
    """What an account held after a record, by that record and the account's key."""
    after = balances.filter(pc.and_(balances["after"], balances["record"].is_valid()))
    keys = {node: identity.key(node) for node in after["node"].unique().to_pylist()}
    rows = zip(*(after[name].to_pylist() for name in ("record", "node", "amount")), strict=True)
    return {(record, keys[node]): to_amount(amount) for record, node, amount in rows}


def at_rows(balances: pa.Table, ids: pa.Array | pa.ChunkedArray) -> pa.Table:
    """Balances that name their records by id, with the rows of those among `ids`. Those of other records go."""
    rows = pc.index_in(balances["record"], ids, skip_nulls=True)
    return with_column(balances, "record", rows).filter(pc.or_(balances["record"].is_null(), rows.is_valid()))


def by_id(anchors: Anchors, ids: Sequence[str | None]) -> Anchors:
    """The anchors with each record's id in place of its row."""
    return {(ids[row], node, after): None if to is None else ids[to] for (row, node, after), to in anchors.items()}


def within(balances: pa.Table, since: Any, until: Any) -> pa.Table:
    """The balances that have a record, or a time with since <= time < until. An opening one is before all times."""
    start, end = (numbers(pa.array([moment]))[0] for moment in (since, until))
    time = np.nan_to_num(numbers(balances["time"]), nan=-np.inf)
    outside = (time < start) | (time >= end)
    return balances.filter(~outside | balances["record"].is_valid().to_numpy())


def corrected(earlier: pa.Table, later: pa.Table) -> pa.Table:
    """Both, but a later balance with no record takes the place of an earlier one of its account, currency and time."""

    def keys(balances: pa.Table) -> list[tuple[Any, ...]]:
        return list(zip(*(balances[name].to_pylist() for name in ("node", "currency", "time", "after")), strict=True))

    if restated := set(keys(later.filter(later["record"].is_null()))):
        free = np.flatnonzero(earlier["record"].is_null().to_numpy())
        stays = np.ones(len(earlier), bool)
        stays[free] = [key not in restated for key in keys(earlier.take(free))]
        earlier = earlier.filter(stays)
    return stacked([earlier, later])


def distinct(balances: pa.Table) -> pa.Table:
    """Each balance once, though downloads that overlap state it again."""
    if len(balances) < 2:
        return balances
    numbered = balances.append_column("row", pa.array(np.arange(len(balances))))
    first = numbered.group_by(balances.column_names, use_threads=False).aggregate([("row", "min")])["row_min"]
    return balances.take(np.sort(first.to_numpy()))


def renamed(balances: pa.Table, names: Mapping[str, str]) -> pa.Table:
    """The balances, with other ids for some of their accounts."""
    return with_column(balances, "node", identity.respelled(balances["node"].combine_chunks(), dict(names)))


def spelled_as(balances: pa.Table, ids: pa.Array | pa.ChunkedArray) -> pa.Table:
    """The balances, with each account spelled as it is among `ids`."""
    if not len(balances):
        return balances
    found = identity.spellings(balances["node"].unique().to_pylist(), ids)
    return renamed(balances, {given: same[0] for given, same in found.items()})


def with_column(balances: pa.Table, name: str, column: pa.Array | pa.ChunkedArray) -> pa.Table:
    return balances.set_column(balances.column_names.index(name), name, column)


def _as_times(column: pa.Array | pa.ChunkedArray) -> pa.Array | pa.ChunkedArray:
    steps = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
    return column.cast(pa.float64(), safe=False) if steps else column.cast(DATES)
