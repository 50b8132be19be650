"""A stored dataset's ledger: from the cache if nothing was written since, and from Neo4j otherwise."""

from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.ledger import cache
from dhgraphdb.ledger.columns import Ledger
from dhgraphdb.ledger.fetching import Fetched, are_sound, broken, node_ids
from dhgraphdb.progress import progress
from dhgraphdb.store import log
from dhgraphdb.store.chunks import internal_ids
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.windows import record_keys

_NODES = "MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset) RETURN collect(id(n)) AS ids"


def read_ledger(scope: Scope) -> Ledger:
    """The scope's ledger as it is now. Only a whole dataset includes nodes that are in no record."""

    def work() -> Ledger:
        if ledger := cached(scope):
            return ledger
        ledger, is_sound = fetch(scope)
        if not is_sound:
            raise broken(scope)
        return ledger

    return scope.stable(work)


def cached(scope: Scope) -> Ledger | None:
    """The ledger of a whole dataset, if it is in the cache. Call it inside `Scope.stable`."""
    if scope.is_window or not (file := cache_file(scope)).exists():
        return None
    state = _state(scope)
    return cache.get(file, state) if state else None


def fetch(scope: Scope) -> tuple[Ledger, bool]:
    """The ledger from Neo4j, and whether each record has an id of its own. Call it inside `Scope.stable`."""
    keys = record_keys(scope)
    state = None if scope.is_window or len(keys) < cache.SMALLEST else _state(scope)
    fetched = Fetched(scope)
    with progress(f"Reading {scope.name}", len(keys)) as advance:
        fetched.read(keys, advance)
    nodes = np.sort(internal_ids(scope, _NODES))
    if scope.is_window:
        nodes = np.intersect1d(nodes, fetched.members()[0], assume_unique=True)
    if not are_sound(ids := node_ids(scope, nodes)):
        raise broken(scope)
    by_id = pc.sort_indices(ids).to_numpy()  # A trace takes a record's members in this order.
    ledger = fetched.ledger(nodes[by_id], ids.take(by_id), log.balances(scope))
    is_sound = are_sound(ledger.records)
    # A writer in a Neo4j shell shows only in the state, which must not have changed while the records were read.
    if is_sound and state and state == _state(scope):
        cache.put(cache_file(scope), state, ledger)
    return ledger, is_sound


def cache_file(scope: Scope) -> Path:
    return scope.connection.snapshot_file(scope.name).with_suffix(".ledger")


def _state(scope: Scope) -> str | None:
    """A text that changes with every write and every restart, or None if the server will not say."""
    started = scope.connection.started()
    return started and f"{scope.entry().version} {started} {scope.connection.bookmark()}"
