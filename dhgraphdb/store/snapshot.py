"""Reading a dataset's structure from Neo4j as flat arrays."""

import warnings
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import ResultWarning
from dhgraphdb.model.structure import Side, Structure
from dhgraphdb.progress import Advance, progress
from dhgraphdb.store import snapshot_cache
from dhgraphdb.store.chunks import chunks, internal_ids, rows_of
from dhgraphdb.store.scope import Scope

_CHUNK = 50_000
_ARROW_CHUNK = 130_000  # records and their arrows; a place must fit the 17 bits above _PLACE_SHIFT
_ATTEMPTS = 2

_NODES = """
MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
RETURN collect(id(n)) AS ids"""
_HYPEREDGES = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
RETURN collect(id(h)) AS ids"""
_NAMES = """
UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id
RETURN collect(coalesce(toStringOrNull(n.id), '')) AS names"""

# One integer an arrow: from the top, its hyperedge's place in $ids, its other end, whether it is a TARGET, and
# whether it leaves the hyperedge.
_ARROWS = """
UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
MATCH (h)-[r:SOURCE|TARGET]-(n)
RETURN collect(
  i * 70368744177664 + id(n) * 4 + CASE type(r) WHEN 'TARGET' THEN 2 ELSE 0 END
  + CASE startNode(r) WHEN h THEN 1 ELSE 0 END) AS arrows"""
_PLACE_SHIFT = 46

# Before 1970, epochSeconds rounds up and epochMillis down.
_TIMES = """
UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
WITH i, h.time AS time WHERE time IS NOT NULL
WITH i, time, time IS :: ZONED DATETIME AS dated
RETURN count(*) AS timed,
  collect(CASE WHEN dated THEN i END) AS dates_at,
  collect(CASE WHEN dated THEN time.epochMillis * 1000 + time.microsecond % 1000 END) AS dates,
  collect(CASE WHEN time IS :: INTEGER | FLOAT THEN i END) AS steps_at,
  collect(CASE WHEN time IS :: INTEGER | FLOAT THEN time END) AS steps"""


def snapshot(scope: Scope) -> Structure:
    """The scope's structure as it is now: from the cache if nothing was written since, and from Neo4j otherwise."""
    return scope.stable(lambda: _current(scope)).between(scope.since, scope.until)


def read_structure(scope: Scope) -> tuple[Structure, int]:
    """A whole dataset from Neo4j, and the number of faults that hand edits have left in it."""
    nodes, hyperedges = np.sort(internal_ids(scope, _NODES)), np.sort(internal_ids(scope, _HYPEREDGES))
    with progress(f"Reading {scope.name}", len(nodes) + 2 * len(hyperedges)) as advance:
        names = []
        for _, row in chunks(scope, _NAMES, nodes, _CHUNK):
            names.append(pa.array(row["names"], pa.string()))
            advance(len(row["names"]))
        ids = pa.chunked_array(names, pa.string()).combine_chunks()
        sources, targets, stray = _sides(scope, nodes, hyperedges, advance)
        times, untimely = _times(scope, hyperedges, advance)
    distinct = ids.unique()
    unnamed = len(ids) - len(distinct) + (distinct.index("").as_py() >= 0)
    return Structure(ids, len(hyperedges), sources, targets, times), stray + untimely + unnamed


def _current(scope: Scope) -> Structure:
    entry = scope.entry()
    file = scope.connection.snapshot_file(scope.name)
    bookmark, started = scope.connection.bookmark(), scope.connection.started()
    if cached := snapshot_cache.get(file, f"{entry.version} {started} {bookmark}"):
        return cached
    # Our own writers are seen by the dataset's version. One in a Neo4j shell shows only in the bookmark, as do
    # writers of other datasets, so a changed bookmark is worth a second read, but not an endless wait.
    for _ in range(_ATTEMPTS):
        structure, faults = read_structure(scope)
        before, bookmark = bookmark, scope.connection.bookmark()
        if before == bookmark:
            if started and not faults:
                snapshot_cache.put(file, f"{entry.version} {started} {bookmark}", structure)
            break
    if faults:
        warnings.warn(
            f"Edits in Cypher have broken {faults:,} arrows, ids or times of dataset {scope.name!r}, and the results "
            "may not be what you meant. `dhgraphdb check` lists them.",
            ResultWarning,
            stacklevel=2,
        )
    return structure


def _sides(scope: Scope, nodes: Any, hyperedges: Any, advance: Advance) -> tuple[Side, Side, int]:
    """Both sides, and the number of arrows left out for pointing the wrong way or out of the dataset."""
    nothing = np.empty(0, np.int32)
    found: dict[int, tuple[list[Any], list[Any]]] = {kind: ([nothing], [nothing]) for kind in (0b00, 0b11)}
    stray = 0
    for rows, row in chunks(scope, _ARROWS, hyperedges, _ARROW_CHUNK, with_arrows=True):
        arrows = np.array(row["arrows"], np.int64)
        node = rows_of(nodes, (arrows & (1 << _PLACE_SHIFT) - 1) >> 2)
        stray += len(arrows)
        for kind, (records, members) in found.items():
            sound = (arrows & 0b11 == kind) & (node >= 0)
            records.append((rows.start + (arrows[sound] >> _PLACE_SHIFT)).astype(np.int32))
            members.append(node[sound].astype(np.int32))
            stray -= len(members[-1])
        advance(len(rows))
    sources, targets = (
        Side.of(np.concatenate(records), np.concatenate(members)) for records, members in found.values()
    )
    return sources, targets, stray


def _times(scope: Scope, hyperedges: Any, advance: Advance) -> tuple[Any, int]:
    """The times on the clock that most records use, and the number of times left out for being on no such clock."""
    times = {"dates": np.full(len(hyperedges), "NaT", "datetime64[us]"), "steps": np.full(len(hyperedges), np.nan)}
    counts, timed = dict.fromkeys(times, 0), 0
    for rows, row in chunks(scope, _TIMES, hyperedges, _CHUNK):
        timed += row["timed"]
        for clock, kind in (("dates", np.int64), ("steps", np.float64)):
            times[clock].view(kind)[rows.start + np.array(row[f"{clock}_at"], np.int64)] = row[clock]
            counts[clock] += len(row[clock])
        advance(len(rows))
    clock = max(counts, key=lambda name: counts[name])
    return times[clock] if counts[clock] else None, timed - counts[clock]
