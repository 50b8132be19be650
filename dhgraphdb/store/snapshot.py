"""Reading a dataset's structure from Neo4j as flat arrays."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import ConflictError, warn
from dhgraphdb.model.structure import Side, Structure
from dhgraphdb.model.times import Moment
from dhgraphdb.progress import Advance, progress
from dhgraphdb.store import clocks, snapshot_cache
from dhgraphdb.store.chunks import chunks, internal_ids, rows_of
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.windows import record_keys

_CHUNK = 50_000
_ARROW_CHUNK = 130_000  # records and their arrows; a place must fit the 17 bits above _PLACE_SHIFT
_ATTEMPTS = 2
_WIDE, _MOST = 0.05, 0.5  # From these shares of the records on, a window uses the cache, and fills it.

_NODES = """
MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)
RETURN collect(id(n)) AS ids"""
_OWN_NODES = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
RETURN collect(CASE WHEN n:Node AND n.dataset = $dataset THEN id END) AS ids"""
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
    return scope.stable(lambda: _window(scope) if scope.is_window else _whole(scope))


class StoredWindows:
    """The windows of a scope. Each is read when it is asked for, so the whole need not fit in memory."""

    def __init__(self, scope: Scope) -> None:
        self._scope, self._version = scope, scope.entry().version
        self.since, self.until = scope.since, scope.until
        self.span = clocks.survey(scope.connection, scope.name).span if scope.clock() else ()

    def between(self, since: Moment, until: Moment) -> Structure:
        structure = snapshot(replace(self._scope, since=since, until=until))
        if self._scope.entry().version != self._version:
            raise ConflictError(f"Dataset {self._scope.name!r} changed while its windows were being read. Try again.")
        return structure


def read_structure(scope: Scope, records: Any = None) -> tuple[Structure, int]:
    """A scope from Neo4j, and the number of faults that hand edits have left in it. `records` are its `record_keys`."""
    records = record_keys(scope) if records is None else records
    with progress(f"Reading {scope.name}", 3 * len(records)) as advance:
        arrows = []
        for rows, row in chunks(scope, _ARROWS, records, _ARROW_CHUNK, with_arrows=True):
            arrows.append((rows.start, np.array(row["arrows"], np.int64)))
            advance(len(rows))
        times, untimely = _times(scope, records, advance)
        nodes = _members(scope, arrows) if scope.is_window else np.sort(internal_ids(scope, _NODES))
        names = []
        for rows, row in chunks(scope, _NAMES, nodes, _CHUNK):
            names.append(pa.array(row["names"], pa.string()))
            advance(len(records) * rows.stop // len(nodes) - len(records) * rows.start // len(nodes))
        ids = pa.chunked_array(names, pa.string()).combine_chunks()
        sources, targets, stray = _sides(nodes, arrows)
    distinct = ids.unique()
    unnamed = len(ids) - len(distinct) + (distinct.index("").as_py() >= 0)
    return Structure(ids, len(records), sources, targets, times, records), stray + untimely + unnamed


def _window(scope: Scope) -> Structure:
    """A window reads its own records, unless it is so wide that the whole dataset, which is cached, costs less."""
    records, whole = record_keys(scope), replace(scope, since=None, until=None)
    share = len(records) / max(1, scope.entry().next_seq)
    if share >= _MOST:
        return _whole(whole).between(scope.since, scope.until)
    file = scope.connection.snapshot_file(scope.name)
    is_cached = os.path.exists(file)  # noqa: PTH110 - Path.exists raises if the folder cannot be searched
    if share >= _WIDE and is_cached and (cached := snapshot_cache.get(file, " ".join(map(str, _state(scope))))):
        return cached.between(scope.since, scope.until)
    structure, faults = read_structure(scope, records)
    _warn(scope, faults)
    if not len(records):
        return replace(structure, times=np.empty(0, "datetime64[us]" if scope.find_clock() == "dates" else float))
    return structure


def _whole(scope: Scope) -> Structure:
    file = scope.connection.snapshot_file(scope.name)
    version, started, bookmark = _state(scope)
    if cached := snapshot_cache.get(file, f"{version} {started} {bookmark}"):
        return cached
    # Our own writers are seen by the dataset's version. One in a Neo4j shell shows only in the bookmark, as do
    # writers of other datasets, so a changed bookmark is worth a second read, but not an endless wait.
    for _ in range(_ATTEMPTS):
        structure, faults = read_structure(scope)
        before, bookmark = bookmark, scope.connection.bookmark()
        if before == bookmark:
            if started and not faults:
                snapshot_cache.put(file, f"{version} {started} {bookmark}", structure)
            break
    _warn(scope, faults)
    return structure


def _state(scope: Scope) -> tuple[str, str | None, str]:
    return scope.entry().version, scope.connection.started(), scope.connection.bookmark()


def _warn(scope: Scope, faults: int) -> None:
    if faults:
        warn(
            f"Edits in Cypher have broken {faults:,} arrows, ids or times of dataset {scope.name!r}, and the results "
            "may not be what you meant. `dhgraphdb check` lists them."
        )


def _other_ends(arrows: Any) -> Any:
    return (arrows & (1 << _PLACE_SHIFT) - 1) >> 2


def _members(scope: Scope, arrows: list[tuple[int, Any]]) -> Any:
    """The dataset's nodes among the other ends of these arrows, ascending."""
    nothing = np.empty(0, np.int64)
    ends = np.unique(np.concatenate([nothing, *(_other_ends(chunk) for _, chunk in arrows)]))
    own = (np.array(row["ids"], np.int64) for _, row in chunks(scope, _OWN_NODES, ends, _CHUNK))
    return np.sort(np.concatenate([nothing, *own]))


def _sides(nodes: Any, arrows: list[tuple[int, Any]]) -> tuple[Side, Side, int]:
    """Both sides, and the number of arrows left out for pointing the wrong way or out of the dataset."""
    nothing = np.empty(0, np.int32)
    found: dict[int, tuple[list[Any], list[Any]]] = {kind: ([nothing], [nothing]) for kind in (0b00, 0b11)}
    stray = 0
    while arrows:
        first, chunk = arrows.pop()
        node = rows_of(nodes, _other_ends(chunk))
        stray += len(chunk)
        for kind, (records, members) in found.items():
            sound = (chunk & 0b11 == kind) & (node >= 0)
            records.append((first + (chunk[sound] >> _PLACE_SHIFT)).astype(np.int32))
            members.append(node[sound].astype(np.int32))
            stray -= len(members[-1])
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
