"""Writing records to Neo4j in batches: nodes first, then hyperedges, attached by the nodes' internal ids."""

from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.errors import ConflictError
from dhgraphdb.model import columns
from dhgraphdb.model.records import MEMBER_COLUMNS, SOURCE, TARGET, Records
from dhgraphdb.progress import progress
from dhgraphdb.store import codec, sizing
from dhgraphdb.store.connection import Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.sizing import Batch

_NODES = 10_000  # in a batch
_WRITES = 20_000  # hyperedges and members in a batch

_CREATE_NODES = """
UNWIND range(0, size($ids) - 1) AS i
CREATE (n:Node {dataset: $dataset, id: $ids[i]})
RETURN collect(id(n)) AS ids"""

# `_seq` marks the nodes that an append made, so that it can be undone.
# MERGE takes no hint, and without a constraint it may read all the dataset's nodes for each id.
_MERGE_NODES = """
UNWIND $ids AS id
OPTIONAL MATCH (old:Node {dataset: $dataset, id: id}) USING INDEX SEEK old:Node(dataset, id)
CALL (id, old) {
  WITH id WHERE old IS NULL
  CREATE (n:Node {dataset: $dataset, id: id, _seq: $seq})
  RETURN min(id(n)) AS made
}
RETURN collect(coalesce(id(old), made)) AS ids"""

_CREATE_HYPEREDGES = """
UNWIND range(0, size($ids) - 1) AS i
CREATE (h:Hyperedge {
  dataset: $dataset, id: $ids[i], _seq: $seq + i,
  time: CASE WHEN $seconds[i] IS NULL THEN $steps[i] ELSE datetime.fromepoch($seconds[i], $nanoseconds[i]) END})
RETURN collect(id(h)) AS ids"""

_SET = "UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE id(n) = $ids[i] SET n += $properties[i]"

_ATTACH = """
UNWIND range(0, size($from) - 1) AS i
MATCH (a) WHERE id(a) = $from[i]
MATCH (b) WHERE id(b) = $to[i]
CREATE (a)-[r:{side} {amount}]->(b) {further}
RETURN count(*) AS made"""


def write(writer: Writer, dataset: str, records: Records, *, seq: int, append: bool) -> None:
    """Store records that all have ids, numbered from `seq`.

    An append leaves the nodes' properties to its last commit, since recovery could not undo a change to an old node.
    """
    node_ids = np.empty(records.nodes.num_rows, np.int64)
    first_member = np.searchsorted(records.members["record"].to_numpy(), np.arange(len(records) + 1))

    def node_batch(rows: range, run: Run) -> int:
        nodes = records.nodes[rows.start : rows.stop]
        parameters = {"dataset": dataset, "ids": nodes["id"].to_pylist(), "seq": seq}
        ids = run(_MERGE_NODES if append else _CREATE_NODES, parameters)[0]["ids"]
        if len(ids) != len(nodes):
            raise ConflictError(f"Two nodes of {writer.name!r} share an id. `dhgraphdb check` says which.")
        node_ids[rows.start : rows.stop] = ids
        if not append:
            _set_properties(run, ids, nodes)
        return len(nodes)

    def record_batch(rows: range) -> _RecordBatch:
        members = records.members[first_member[rows.start] : first_member[rows.stop]]
        return _RecordBatch(dataset, seq, node_ids, rows.start, records.hyperedges[rows.start : rows.stop], members)

    with progress(f"Loading {writer.name}", len(node_ids) + len(records) + len(records.members)) as advance:
        runs = sizing.evenly(len(node_ids), _NODES)
        writer.transact_all((Batch(lambda rows: partial(node_batch, rows), rows) for rows in runs), advance)
        runs = sizing.by_arrows(np.diff(first_member).tolist(), _WRITES)
        writer.transact_all((Batch(record_batch, rows) for rows in runs), advance)


def _set_properties(run: Run, ids: list[int], table: pa.Table) -> None:
    """Give the graph's nodes `ids` the properties in a table of nodes."""
    if table.num_columns > 1:
        properties = [codec.encode_properties(row) for row in columns.from_columns(table, without=["id"])]
        run(_SET, {"ids": ids, "properties": properties})


class _RecordBatch:
    """The work of one transaction, which is encoded when it is made."""

    def __init__(
        self, dataset: str, seq: int, node_ids: NDArray[np.int64], start: int, hyperedges: pa.Table, members: pa.Table
    ) -> None:
        self._writes = len(hyperedges) + len(members)
        self._hyperedges = {"dataset": dataset, "seq": seq + start, "ids": hyperedges["id"].to_pylist()}
        self._hyperedges |= _times(hyperedges)
        self._properties = _record_properties(hyperedges)
        self._sides = []
        for side in (SOURCE, TARGET):
            listings = members.filter(members["side"].to_numpy() == side)
            record, node, values = _relationships(listings)
            self._sides.append((record - start, node_ids[node].tolist(), values))

    def __call__(self, run: Run) -> int:
        ids = run(_CREATE_HYPEREDGES, self._hyperedges)[0]["ids"]
        if self._properties:
            run(_SET, {"ids": ids, "properties": self._properties})
        for side, (record, nodes, values) in zip(("SOURCE", "TARGET"), self._sides, strict=True):
            hyperedges = np.array(ids)[record].tolist()
            ends = {"from": nodes, "to": hyperedges} if side == "SOURCE" else {"from": hyperedges, "to": nodes}
            query = _ATTACH.format(
                side=side,
                amount="{amount: $amounts[i]}" if "amounts" in values else "",
                further="SET r += $further[i]" if "further" in values else "",
            )
            if run(query, ends | values)[0]["made"] != len(nodes):
                raise ConflictError("Some of the nodes were deleted while their records were loading. Load again.")
        return self._writes


def _times(hyperedges: pa.Table) -> dict[str, list[Any]]:
    """Dates travel as integers, which the driver encodes many times faster."""
    times: dict[str, list[Any]] = {"steps": [], "seconds": [], "nanoseconds": []}
    if "time" not in hyperedges.column_names:
        return times
    if not pa.types.is_timestamp(hyperedges["time"].type):
        return times | {"steps": hyperedges["time"].to_pylist()}
    microseconds = hyperedges["time"].cast(columns.DATES).cast(pa.int64()).to_pylist()
    return times | {
        "seconds": [None if time is None else time // 10**6 for time in microseconds],
        "nanoseconds": [None if time is None else time % 10**6 * 1000 for time in microseconds],
    }


def _record_properties(hyperedges: pa.Table) -> list[dict[str, Any]]:
    if set(hyperedges.column_names) <= {"id", "time"}:
        return []
    properties = columns.from_columns(hyperedges, without=("id", "time", "amount"))
    return [
        codec.encode_amount(amount) | codec.encode_properties(row)
        for amount, row in zip(columns.amounts_of(hyperedges), properties, strict=True)
    ]


def _relationships(listings: pa.Table) -> tuple[NDArray[np.int64], NDArray[np.int64], dict[str, list[Any]]]:
    """One relationship for each distinct record and node of a side, with its properties as query parameters."""
    pairs = listings["record"].to_numpy().astype(np.int64) << 32 | listings["node"].to_numpy()
    order = np.argsort(pairs, kind="stable")
    pairs, first, counts = np.unique(pairs[order], return_index=True, return_counts=True)
    record, node = pairs >> 32, pairs & 0xFFFFFFFF
    bare = set(listings.column_names) <= set(MEMBER_COLUMNS)
    if bare and len(pairs) == len(listings):
        if "amount" not in listings.column_names:
            return record, node, {}
        if listings["amount"].type == pa.int64():
            return record, node, {"amounts": listings["amount"].take(order).to_pylist()}
    listings = listings.take(order)
    amounts, properties = columns.amounts_of(listings), columns.from_columns(listings, without=MEMBER_COLUMNS)
    further = [
        codec.encode_members(amounts[start:end], properties[start:end])
        for start, end in zip(first.tolist(), (first + counts).tolist(), strict=True)
    ]
    return record, node, {"further": further}
