"""The ledger of records that are in memory."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.ledger.columns import NONE, Amounts, Array, Currencies, Ledger, Legs, stated_balances, with_coins
from dhgraphdb.model.columns import from_column
from dhgraphdb.model.records import Records

# blockchain.info's own name for a coin matches no output, and still keeps the input off the balance.
COIN_NAMES = ("spends", "spends_tx_index")


def ledger_of(records: Records) -> Ledger:
    """The records' money, with records and nodes in their own rows.

    >>> from dhgraphdb.model.records import Member, Record
    >>> legs = ledger_of(Records.from_rows([Record([Member("a", 5)], [Member("b", 4)])])).legs
    >>> legs.node.tolist(), legs.amount.value.tolist()
    ([0, 1], [5.0, 4.0])
    """
    hyperedges, members, currencies = records.numbered().hyperedges, records.members, Currencies()
    nodes, ids = records.nodes["id"].combine_chunks(), hyperedges["id"].combine_chunks()
    record, side, node = (members[name].to_numpy() for name in ("record", "side", "node"))
    shared, own = (currencies.codes(_texts(_column(table, "currency"))) for table in (hyperedges, members))
    amount, currency = Amounts.of(_column(members, "amount")), np.where(own == 0, shared[record], own)
    legs = Legs(record, side, node, amount, currency, _positions(_column(members, "index")), np.empty(0))
    spends = pc.coalesce(*(_texts(_column(members, name)) for name in COIN_NAMES))
    at = records.balances["record"].fill_null(NONE).to_numpy()
    return Ledger(
        nodes,
        ids,
        _column(hyperedges, "time"),
        Amounts.of(_column(hyperedges, "amount")),
        shared,
        with_coins(legs, pc.if_else(pc.equal(spends, ""), None, spends), ids),
        stated_balances(records.balances, at, nodes, currencies),
        currencies.names(),
    )


def positions_of(values: Iterable[Any]) -> Array:
    """The values of `index` that are whole numbers, and NONE for the rest."""
    texts = map(str, values)
    return np.array([int(text) if text.isdecimal() and len(text) < 19 else NONE for text in texts], np.int64)


def _positions(column: pa.Array) -> Array:
    if pa.types.is_integer(column.type):
        return column.cast(pa.int64()).fill_null(NONE).to_numpy()
    return positions_of(from_column(column))


def _texts(column: pa.Array) -> pa.Array:
    if column.null_count == len(column):
        return pa.nulls(len(column), pa.string())
    if pa.types.is_string(column.type) or pa.types.is_integer(column.type):
        return column.cast(pa.string())
    return pa.array([None if value is None else str(value) for value in from_column(column)], pa.string())


def _column(table: pa.Table, name: str) -> pa.Array:
    return table[name].combine_chunks() if name in table.column_names else pa.nulls(table.num_rows, pa.int64())
