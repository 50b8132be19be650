"""A stored dataset's ledger, read as columns: many times quicker than whole records, and in far less memory."""

from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.model.times import Clock
from dhgraphdb.progress import progress
from dhgraphdb.ranking.ledger import Array, Ledger, Members, arranged
from dhgraphdb.store.chunks import chunks, internal_ids, rows_of
from dhgraphdb.store.scope import Scope

_CHUNK = 50_000

_HYPEREDGES = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until) RETURN collect(id(h)) AS ids"""
_NODES = "MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) RETURN collect(id(n)) AS ids"
_NAMES = """
UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id
RETURN collect(coalesce(toStringOrNull(n.id), '')) AS names"""

# A list holds no nulls, so NaN stands for no number. An arrow is one integer: its record's place in $ids, its node,
# and whether it is a TARGET. A node that a record lists several times has a list of currencies.
_RECORDS = """
CALL () {
  UNWIND $ids AS id OPTIONAL MATCH (h) WHERE id(h) = id
  WITH h, h.time AS time, h.amount AS amount
  RETURN collect(coalesce(toStringOrNull(h.id), '')) AS names,
    collect(CASE WHEN time IS :: ZONED DATETIME NOT NULL THEN time.epochMillis * 1000 + time.microsecond % 1000
      WHEN time IS :: INTEGER NOT NULL | FLOAT NOT NULL THEN time ELSE NaN END) AS times,
    count(CASE WHEN time IS :: ZONED DATETIME THEN time END) AS dated, count(time) AS timed,
    collect(coalesce(toFloatOrNull(amount), NaN)) AS wholes,
    collect(coalesce(toStringOrNull(h.currency), '')) AS currencies
}
CALL () {
  UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
  MATCH (h)-[r:SOURCE|TARGET]-(n) WHERE (type(r) = 'TARGET') = (startNode(r) = h)
  WITH i * 70368744177664 + id(n) * 2 + CASE type(r) WHEN 'TARGET' THEN 1 ELSE 0 END AS arrow,
    r.amount AS amount, r.currency AS currency
  RETURN collect(arrow) AS arrows, collect(coalesce(toFloatOrNull(amount), NaN)) AS amounts,
    collect(coalesce(toStringOrNull(CASE WHEN currency IS :: LIST<ANY> THEN currency[0] ELSE currency END), '')) AS own
}
RETURN *"""
_PLACE_SHIFT = 46


def read_ledger(scope: Scope) -> Ledger:
    """The scope's ledger as it is now. Only a whole dataset includes nodes that are in no record."""
    return arranged(*scope.stable(lambda: _read(scope)))


def _read(scope: Scope) -> tuple[Ledger, Array]:
    hyperedges, nodes = np.sort(internal_ids(scope, _HYPEREDGES)), np.sort(internal_ids(scope, _NODES))
    names, times, wholes = [], [np.empty(0)], [np.empty(0)]
    members = [Members(*(np.empty(0, kind) for kind in (np.int32, np.int8, np.int32, float, np.int32)))]
    codes: dict[str, int] = {}
    dated = timed = 0
    with progress(f"Reading {scope.name}", len(hyperedges)) as advance:
        for rows, chunk in chunks(scope, _RECORDS, hyperedges, _CHUNK, with_arrows=True):
            names.append(pa.array(chunk["names"], pa.string()))
            times.append(np.array(chunk["times"], float))
            wholes.append(np.array(chunk["wholes"], float))
            members.append(_members(chunk, rows.start, nodes, codes))
            dated, timed = dated + chunk["dated"], timed + chunk["timed"]
            advance(len(chunk["names"]))
    listed = Members(*map(np.concatenate, zip(*members, strict=True)))
    if scope.is_window:
        held, node = np.unique(listed.node, return_inverse=True)
        nodes, listed = nodes[held], listed._replace(node=node.astype(np.int32))
    node_names = [pa.array(chunk["names"], pa.string()) for _, chunk in chunks(scope, _NAMES, nodes, _CHUNK)]
    ids = [pa.chunked_array(parts, pa.string()).combine_chunks() for parts in (node_names, names)]
    time = np.concatenate(times) / (1e6 if dated else 1)
    if dated not in (0, timed) or np.isfinite(time).sum() < timed or any(map(_unsound, ids)):
        raise InputError(
            f"Edits in Cypher have broken ids or times of dataset {scope.name!r}. `dhgraphdb check` lists them."
        )
    clock: Clock | None = "dates" if dated else "steps" if timed else None
    return Ledger(ids[0], ids[1], time, listed, list(codes), clock), np.concatenate(wholes)


def _members(chunk: dict[str, Any], start: int, nodes: Array, codes: dict[str, int]) -> Members:
    arrows = np.array(chunk["arrows"], np.int64)
    place, node = arrows >> _PLACE_SHIFT, rows_of(nodes, (arrows & (1 << _PLACE_SHIFT) - 1) >> 1)
    shared = chunk["currencies"]
    names = (own or shared[record] for own, record in zip(chunk["own"], place.tolist(), strict=True))
    currency = np.fromiter((codes.setdefault(name, len(codes)) for name in names), np.int32, len(arrows))
    record, side = (start + place).astype(np.int32), (arrows & 1).astype(np.int8)
    columns = record, side, node.astype(np.int32), np.array(chunk["amounts"], float), currency
    return Members(*(column[node >= 0] for column in columns))


def _unsound(ids: pa.Array) -> bool:
    return len(ids.unique()) < len(ids) or ids.index("").as_py() >= 0
