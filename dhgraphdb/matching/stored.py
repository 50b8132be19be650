"""A stored dataset as the matcher reads it: the snapshot, and then only the ids and properties that a search needs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.cases.tags import list_tags
from dhgraphdb.matching.conditions import Kind, Owner
from dhgraphdb.matching.cypher.where import TYPES, stored_name, value_of
from dhgraphdb.matching.sources import Contents
from dhgraphdb.model.times import Clock
from dhgraphdb.store.chunks import chunks
from dhgraphdb.store.lookup import known_node
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.snapshot import snapshot
from dhgraphdb.store.values import plain

_CHUNK = 50_000

_EVERY = {
    "node": "MATCH (n:Node {dataset: $dataset}) USING INDEX SEEK n:Node(dataset)",
    "record": "MATCH (n:Hyperedge {dataset: $dataset}) USING INDEX SEEK n:Hyperedge(dataset)",
}
_CHOSEN = "UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id"
_IDS = f"""{_CHOSEN}
RETURN collect(coalesce(toStringOrNull(n.id), '')) AS ids, collect(coalesce(toIntegerOrNull(n._seq), -1)) AS places"""


class Stored:
    """A Source. It keeps what it has read, so it serves one question."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @cached_property
    def contents(self) -> Contents:
        return Contents.of(snapshot(self.scope), self.scope.entry().loops)

    def clock(self, purpose: str) -> Clock:
        return self.scope.needed_clock(purpose)

    def known_node(self, node: object) -> str:
        return known_node(self.scope, node)

    def holds(self, owner: Owner, name: str, kind: Kind) -> bool:
        test = f"{value_of('n', owner, name, '$name')} IS :: {TYPES[kind]}"
        return bool(self._rows(f"{_EVERY[owner]} WHERE {test} RETURN true LIMIT 1", name=stored_name(name)))

    def tagged(self, label: str) -> Sequence[str]:
        tags = list_tags(self.scope, present=True)
        return sorted(set(tags["node"][tags["label"] == label]))

    def node_values(self, name: str, nodes: pa.Array) -> Sequence[Any]:
        query = f"""{_EVERY["node"]} WHERE n.id IS NOT NULL AND n[$name] IS NOT NULL
            RETURN collect(n.id) AS ids, collect(n[$name]) AS values"""
        (row,) = self._rows(query, name=stored_name(name))
        found = dict(zip(map(str, row["ids"]), map(plain, row["values"]), strict=True))
        return [found.get(node) for node in nodes.to_pylist()]

    def record_values(self, name: str, records: np.ndarray) -> Sequence[Any]:
        # `collect` drops a null, and an empty list is no value to a condition either.
        query = f"""{_CHOSEN} WITH {value_of("n", "record", name, "$name")} AS value
            RETURN collect(coalesce(value, [])) AS values"""
        keys = self._keys(records)
        values: list[Any] = []
        for start in range(0, len(keys), _CHUNK):
            (row,) = self.scope.rows(query, ids=keys[start : start + _CHUNK].tolist(), name=stored_name(name))
            values += map(plain, row["values"])
        return values

    def record_ids(self, records: np.ndarray) -> tuple[pa.Array, np.ndarray]:
        parts = [row for _, row in chunks(self.scope, _IDS, self._keys(records), _CHUNK)]
        ids = pa.array([name for part in parts for name in part["ids"]], pa.string())
        places = np.array([place for part in parts for place in part["places"]], np.int64)
        if (made_in_cypher := places < 0).any():  # They come last, in order of id.
            places[made_in_cypher] = places.max() + pc.rank(ids.filter(made_in_cypher)).to_numpy().astype(np.int64)
        return ids, places

    def _keys(self, records: np.ndarray) -> np.ndarray:
        keys = self.contents.structure.keys
        assert keys is not None  # A snapshot has them.
        return keys[records]

    def _rows(self, cypher: str, **parameters: Any) -> list[dict[str, Any]]:
        return self.scope.stable(lambda: self.scope.rows(cypher, **parameters))
