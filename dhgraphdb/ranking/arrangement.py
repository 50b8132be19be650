"""A ledger and its payments, renumbered in an order that owes nothing to ids or to the order of loading."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pandas.util import hash_array

from dhgraphdb.errors import InputError
from dhgraphdb.ledger.columns import Array, Ledger
from dhgraphdb.ledger.payments import Parties, Payments, parties_of, payments_of
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Clock

_REFINEMENTS = 3


@dataclass(frozen=True, eq=False)
class Arrangement:
    """For each record, `time` is in seconds or steps, or NaN, and `mixed` counts its parties if it is a CoinJoin."""

    nodes: pa.Array
    records: pa.Array
    time: Array
    mixed: Array
    parties: Parties
    pools: int
    currencies: list[str]
    clock: Clock | None

    def ids(self, of: str) -> pa.Array:
        if of not in ("nodes", "records"):
            raise InputError(f"`of` must be 'nodes' or 'records', not {of!r}.")
        return self.nodes if of == "nodes" else self.records


def arrange(ledger: Ledger, loops: Loops) -> tuple[Arrangement, Payments]:
    """The ledger and its payments as rankings take them.

    Records are in order of time and amount. Every other tie, and the order of nodes, is settled by a hash of the
    surroundings, so whatever goes by position (a bounded search, a random sample) gives the same answer after ids are
    renamed or rows shuffled. Ids settle only what that hash cannot tell apart.
    """
    parties = parties_of(ledger)
    time = numbers(ledger.time) / (1e6 if ledger.clock == "dates" else 1)
    of_nodes, of_records = _colours(parties, len(ledger.nodes), time)
    largest = np.zeros(len(time))
    np.maximum.at(largest, parties.record, np.nan_to_num(parties.amount))
    nodes, records = _order(ledger.nodes, of_nodes), _order(ledger.records, time, largest, of_records)

    payments, pools = payments_of(ledger, parties, loops)
    new_record = _places(records)
    new_node = np.append(_places(nodes), len(nodes) + _places(np.argsort(new_record[pools.records])))
    parties = parties._replace(record=new_record[parties.record], node=new_node[parties.node])
    record, source, target = new_record[payments.record], new_node[payments.source], new_node[payments.target]
    payments = payments._replace(record=record, source=source, target=target)
    arrangement = Arrangement(
        nodes=ledger.nodes.take(nodes),
        records=ledger.records.take(records),
        time=time[records],
        mixed=pools.mixed[records],
        parties=parties.at(np.argsort(parties.sort_keys())),
        pools=len(pools.records),
        currencies=ledger.currencies,
        clock=ledger.clock,
    )
    return arrangement, payments.at(np.lexsort((target, source, record)))


def hash_sums(groups: Array, values: Array, count: int) -> Array:
    """A hash of the values of each group, whatever their order."""
    sums = np.zeros(count, np.uint64)
    np.add.at(sums, groups, hash_array(values))
    return sums


def _colours(parties: Parties, nodes: int, time: Array) -> tuple[Array, Array]:
    """For each node and each record, a hash of the times and amounts within a few hops (colour refinement)."""
    # Single precision hides the last digits of a total, which depend on the order of its terms.
    own = hash_array(np.log1p(np.nan_to_num(parties.amount)).astype(np.float32)) + parties.side.astype(np.uint64)
    of_nodes, of_records = np.zeros(nodes, np.uint64), hash_array(np.nan_to_num(time))
    for _ in range(_REFINEMENTS):
        of_records += hash_sums(parties.record, own + of_nodes[parties.node], len(of_records))
        of_nodes += hash_sums(parties.node, own + of_records[parties.record], len(of_nodes))
    return of_nodes, of_records


def _order(ids: pa.Array, *keys: Array) -> Array:
    table = pa.table({str(place): key for place, key in enumerate([*keys, ids])})
    return pc.sort_indices(table, [(name, "ascending") for name in table.column_names]).to_numpy().astype(np.int64)


def _places(order: Array) -> Array:
    places = np.empty(len(order), np.int32)
    places[order] = np.arange(len(order))
    return places
