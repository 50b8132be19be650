"""How the topics read a dataset in Neo4j."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa

from dhgraphdb.api.core import Core, Result
from dhgraphdb.matching.stored import Stored
from dhgraphdb.model.identity import spellings
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.store.lookup import present
from dhgraphdb.store.reading import read_nodes, read_records
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.snapshot import StoredWindows, snapshot


class InStore(Core):
    """It holds no data, so every result is of the database as it is now."""

    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    @property
    def name(self) -> str:
        return self._scope.name

    @property
    def _loops(self) -> Loops:
        return self._scope.entry().loops

    @property
    def _source(self) -> Stored:
        return Stored(self._scope)

    def _place(self) -> dict[str, Any]:
        return self._scope.described

    def _structure(self) -> Structure:
        return snapshot(self._scope)

    def _windows(self) -> StoredWindows:
        return StoredWindows(self._scope)

    def _records(self) -> Records:
        return read_records(self._scope)

    def _node_properties(self) -> pa.Table:
        return read_nodes(self._scope)

    def _has_node(self, node: str) -> bool:
        if self._scope.is_window:
            return bool(spellings([node], self._structure().nodes))
        return bool(self._stable(lambda: present(self._scope, "node", [node])))

    def _stable(self, work: Callable[[], Result]) -> Result:
        return self._scope.stable(work)
