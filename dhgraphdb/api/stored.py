"""What every part of a Dataset has: its place in a database."""

from typing import TYPE_CHECKING, Any

from dhgraphdb.base import Measures
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.snapshot import snapshot

if TYPE_CHECKING:
    from dhgraphdb.database import Database


class Stored(Measures):
    """It holds no data, so every result is of the database as it is now."""

    def __init__(self, database: "Database", scope: Scope) -> None:
        self._database = database
        self._scope = scope

    @property
    def name(self) -> str:
        return self._scope.name

    @property
    def _loops(self) -> Loops:
        return self._scope.entry().loops

    def _place(self) -> dict[str, Any]:
        return self._scope.described

    def _structure(self) -> Structure:
        return snapshot(self._scope)

    def _records(self) -> Records:
        return read_records(self._scope)
