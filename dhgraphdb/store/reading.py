"""Reading whole records back from Neo4j, in the order they were loaded."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.model import columns
from dhgraphdb.model.records import SOURCE, TARGET, Records, time_column
from dhgraphdb.progress import progress
from dhgraphdb.store import catalog, clocks, codec, log
from dhgraphdb.store.chunks import chunks, internal_ids, rows_of
from dhgraphdb.store.lookup import IN_WINDOW
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.windows import record_keys

_CHUNK = 50_000  # nodes, or records and their arrows

_IN_ORDER = f"""
WHERE {IN_WINDOW}
WITH DISTINCT h ORDER BY h._seq, id(h) RETURN collect(id(h)) AS ids"""
_ALL = "MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)" + _IN_ORDER
_BY_KEY = "UNWIND $ids AS id MATCH (h) WHERE id(h) = id WITH h ORDER BY h._seq, id RETURN collect(id(h)) AS ids"
_CHOSEN = (
    "UNWIND $ids AS id MATCH (h:Hyperedge {dataset: $dataset, id: id}) USING INDEX SEEK h:Hyperedge(dataset, id)"
    + _IN_ORDER
)
_ALL_NODES = """
MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
RETURN collect(id(n)) AS ids"""

# Written as `n:Node`, the label would let Neo4j start from all the dataset's nodes, once for each record.
_RECORDS = f"""
CALL () {{
  UNWIND $ids AS id OPTIONAL MATCH (h) WHERE id(h) = id
  RETURN collect(coalesce(h {{.*, time: {clocks.TIME}}}, {{}})) AS hyperedges
}}
CALL () {{
  UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
  MATCH (h)-[r:SOURCE|TARGET]-(n)
  WHERE (type(r) = 'TARGET') = (startNode(r) = h) AND n.dataset = $dataset AND 'Node' IN labels(n)
  RETURN collect(i) AS record, collect(type(r) = 'TARGET') AS is_target, collect(id(n)) AS node,
    collect(properties(r)) AS properties
}}
RETURN hyperedges, record, is_target, node, properties"""
_NODES = "UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id RETURN collect(coalesce(properties(n), {})) AS nodes"


class _Columns:
    """Property columns, filled a row at a time."""

    def __init__(self) -> None:
        self._values: dict[str, list[Any]] = defaultdict(list)

    def set(self, row: int, properties: Mapping[str, Any]) -> None:
        for name, value in properties.items():
            column = self._values[name]
            column.extend([None] * (row - len(column)))
            column.append(value)

    def table(self, own: dict[str, pa.Array], rows: int) -> pa.Table:
        """The columns in `own` that are needed or have a value, then the properties."""
        kept = {name: c for name, c in own.items() if name not in ("time", "amount") or c.null_count < rows}
        for name, values in sorted(self._values.items()):
            while name in kept:  # Only an edit in Cypher can have used such a name.
                name += "_"
            kept[name] = columns.to_column(values + [None] * (rows - len(values)))
        return pa.table(kept)


def read_records(scope: Scope, *, ids: Iterable[str] | None = None) -> Records:
    """The scope's records, or those of them with `ids`. Only a whole dataset includes nodes that are in no record.

    All of a scope's records come with their places and balances.
    """
    if ids is None:
        return scope.stable(lambda: log.with_log(scope, read_as_stored(scope, None)))
    chosen = list(ids)
    return scope.stable(lambda: read_as_stored(scope, chosen))


def read_nodes(scope: Scope) -> pa.Table:
    """All the dataset's nodes, by `id`, with their properties."""
    return scope.stable(lambda: _read_nodes(scope, internal_ids(scope, _ALL_NODES)))


def read_as_stored(scope: Scope, ids: Sequence[str] | None) -> Records:
    """`read_records`, for a caller that keeps writers away itself."""
    if ids is not None:
        internal = internal_ids(scope, _CHOSEN, ids=ids)
    elif scope.is_window:
        internal = internal_ids(scope, _BY_KEY, ids=record_keys(scope).tolist())
    else:
        internal = internal_ids(scope, _ALL)
    own: dict[str, list[Any]] = {"id": [], "time": [], "amount": []}
    record_properties, member_properties = _Columns(), _Columns()
    listings: list[Any] = [np.empty((3, 0), np.int64)]
    amounts: list[Any] = []
    with progress(f"Reading {scope.name}", len(internal)) as advance:
        for rows, chunk in chunks(scope, _RECORDS, internal, _CHUNK, with_arrows=True):
            for row, stored in enumerate(chunk["hyperedges"], rows.start):
                own["id"].append(None if (identifier := stored.get("id")) is None else str(identifier))
                own["time"].append(clocks.decode_time(stored.get("time"), identifier))
                own["amount"].append(codec.decode_amount(stored))
                record_properties.set(row, codec.decode_properties(stored, without=("id", "time", "amount")))
            arrows = np.array([chunk["record"], np.where(chunk["is_target"], TARGET, SOURCE), chunk["node"]], np.int64)
            arrows[0] += rows.start
            order = np.lexsort(arrows[::-1])
            listed = np.ones(len(order), np.int64)
            for place, arrow in enumerate(order.tolist()):
                stored = chunk["properties"][arrow]
                if len(stored) == ("amount" in stored):  # Most arrows have an amount or nothing.
                    amounts.append(codec.decode_amount(stored))
                    continue
                members = codec.decode_members("", stored)
                listed[place] = len(members)
                for member in members:
                    member_properties.set(len(amounts), member.properties)
                    amounts.append(member.amount)
            listings.append(np.repeat(arrows[:, order], listed, axis=1))
            advance(len(chunk["hyperedges"]))
    record, side, node = np.concatenate(listings, axis=1)
    whole = ids is None and not scope.is_window
    nodes = np.unique(np.concatenate([node, internal_ids(scope, _ALL_NODES)]) if whole else node)
    hyperedges = {
        "id": pa.array(own["id"], pa.string()),
        "time": time_column(own["time"]),
        "amount": columns.to_amount_column(own["amount"]),
    }
    members_table = {
        "record": pa.array(record.astype(np.int32)),
        "side": pa.array(side.astype(np.int8)),
        "node": pa.array(rows_of(nodes, node).astype(np.int32)),
        "amount": columns.to_amount_column(amounts),
    }
    entry = catalog.find(scope.connection, scope.name)
    metadata = {key: value for key, value in (entry.metadata if entry else {}).items() if key != "loops"}
    return Records(
        _read_nodes(scope, nodes),
        record_properties.table(hyperedges, len(internal)),
        member_properties.table(members_table, len(record)),
        metadata | {"loops": "source"} if entry and entry.loops == "source" else metadata,
    )


def _read_nodes(scope: Scope, internal: Any) -> pa.Table:
    names, properties = [], _Columns()
    for rows, chunk in chunks(scope, _NODES, internal, _CHUNK):
        for row, stored in enumerate(chunk["nodes"], rows.start):
            if "id" not in stored:
                raise InputError(f"A node of dataset {scope.name!r} has no id. `dhgraphdb check` says which.")
            names.append(str(stored["id"]))
            if len(stored) > 2:
                properties.set(row, codec.decode_properties(stored, without=("id",)))
    if len(set(names)) < len(names):
        raise InputError(f"Two nodes of dataset {scope.name!r} share an id. `dhgraphdb check` says which.")
    return properties.table({"id": pa.array(names, pa.string())}, len(names))
