"""Records as flat arrays with their amounts, in an order that owes nothing to ids or to the order of loading."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.records import SOURCE, TARGET, Records
from dhgraphdb.model.times import Clock

Array: TypeAlias = NDArray[Any]

_REFINEMENTS = 3


class Members(NamedTuple):
    """A row for each listing of a node on a side of a record. An amount is positive, or NaN."""

    record: Array
    side: Array
    node: Array
    amount: Array
    currency: Array


@dataclass(frozen=True, eq=False)
class Ledger:
    """`time` is in seconds or steps, with NaN for none. A currency is a place in `currencies`, where "" is none."""

    nodes: pa.Array
    records: pa.Array
    time: Array
    members: Members
    currencies: list[str]
    clock: Clock | None

    def ids(self, of: str) -> pa.Array:
        if of not in ("nodes", "records"):
            raise InputError(f"`of` must be 'nodes' or 'records', not {of!r}.")
        return self.nodes if of == "nodes" else self.records


def ledger_of(records: Records) -> Ledger:
    """The ledger of records that are in memory."""
    hyperedges, members = records.numbered().hyperedges, records.members
    time = numbers(_column(hyperedges, "time")) / (1e6 if records.clock == "dates" else 1)
    record, side, node = (members[name].to_numpy() for name in ("record", "side", "node"))
    amount, whole = (numbers(_column(table, "amount")) for table in (members, hyperedges))
    own, shared = (_column(table, "currency").cast(pa.string()) for table in (members, hyperedges))
    names = pc.coalesce(own, shared.take(record), "").combine_chunks().dictionary_encode()
    ids = records.nodes["id"].combine_chunks(), hyperedges["id"].combine_chunks()
    listed = Members(record, side, node, amount, names.indices.to_numpy())
    return arranged(Ledger(*ids, time, listed, names.dictionary.to_pylist(), records.clock), whole)


def arranged(ledger: Ledger, whole: Array) -> Ledger:
    """The ledger as rankings take it, from its listings in any order and the amount of each `whole` record.

    A node is listed once on a side. Records are in order of time and amount. Every other tie, and the order of nodes,
    is settled by a hash of the surroundings, so whatever goes by position (a bounded search, a random sample) gives
    the same answer after ids are renamed or rows shuffled. Ids settle only what that hash cannot tell apart.
    """
    currencies, code = np.unique(np.array(ledger.currencies, object), return_inverse=True)
    members = _merged(ledger.members._replace(currency=code.astype(np.int32)[ledger.members.currency]), whole)
    of_nodes, of_records = _colours(ledger, members)
    largest = np.zeros(len(ledger.records))
    np.maximum.at(largest, members.record, np.nan_to_num(members.amount))
    nodes = _order(ledger.nodes, of_nodes)
    records = _order(ledger.records, ledger.time, largest, of_records)
    members = members._replace(record=_places(records)[members.record], node=_places(nodes)[members.node])
    order = np.argsort(_keys(members))
    members = Members(*(column[order] for column in members))
    ids = ledger.nodes.take(nodes), ledger.records.take(records)
    return Ledger(*ids, ledger.time[records], members, currencies.tolist(), ledger.clock)


def side_sizes(members: Members, records: int) -> tuple[Array, Array]:
    """How many sources, and how many targets, each record has."""
    sources, targets = (np.bincount(members.record[members.side == s], minlength=records) for s in (SOURCE, TARGET))
    return sources, targets


def hash_sums(groups: Array, values: Array, count: int) -> Array:
    """A hash of the values of each group, whatever their order."""
    sums = np.zeros(count, np.uint64)
    np.add.at(sums, groups, hash_array(values))
    return sums


def _merged(members: Members, whole: Array) -> Members:
    """One row for a node on a side, with its total. Alone on its side with no amount, it has that of the record."""
    keys = _keys(members)
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    record, side, node = (column[order[starts]] for column in members[:3])
    currency = np.minimum.reduceat(members.currency[order], starts)
    mixed = currency != np.maximum.reduceat(members.currency[order], starts)
    amount = np.add.reduceat(np.nan_to_num(members.amount[order]), starts)
    amount[np.logical_and.reduceat(np.isnan(members.amount[order]), starts)] = np.nan
    sides = 2 * record.astype(np.int64) + side
    amount = np.where(np.isnan(amount) & (np.bincount(sides)[sides] == 1), whole[record], amount)
    amount[mixed | ~np.isfinite(amount) | (amount <= 0)] = np.nan
    return Members(record, side.astype(np.int8), node, amount, currency)


def _colours(ledger: Ledger, members: Members) -> tuple[Array, Array]:
    """For each node and each record, a hash of the times and amounts within a few hops (colour refinement)."""
    # Single precision hides the last digits of a total, which depend on the order of its terms.
    own = hash_array(np.log1p(np.nan_to_num(members.amount)).astype(np.float32)) + members.side.astype(np.uint64)
    of_nodes, of_records = np.zeros(len(ledger.nodes), np.uint64), hash_array(np.nan_to_num(ledger.time))
    for _ in range(_REFINEMENTS):
        of_records += hash_sums(members.record, own + of_nodes[members.node], len(of_records))
        of_nodes += hash_sums(members.node, own + of_records[members.record], len(of_nodes))
    return of_nodes, of_records


def _order(ids: pa.Array, *keys: Array) -> Array:
    table = pa.table({str(place): key for place, key in enumerate([*keys, ids])})
    return pc.sort_indices(table, [(name, "ascending") for name in table.column_names]).to_numpy().astype(np.int64)


def _places(order: Array) -> Array:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return places


def _keys(members: Members) -> Array:
    return members.record.astype(np.int64) << 33 | members.side.astype(np.int64) << 32 | members.node


def _column(table: pa.Table, name: str) -> pa.ChunkedArray:
    return table[name] if name in table.column_names else pa.chunked_array([pa.nulls(table.num_rows)])
