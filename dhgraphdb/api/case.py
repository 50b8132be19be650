"""A case: the nodes, records, notes and findings of one investigation."""

from typing import TYPE_CHECKING

import pandas as pd

from dhgraphdb.investigate import cases

if TYPE_CHECKING:
    from dhgraphdb.api.database import Database
    from dhgraphdb.api.dataset import Dataset


class Case:
    """A history that only grows. Get one from `Dataset.new_case` or `Database.case`.

    Each edit is stored before its method returns, and outlives appends, replaces and restarts.
    """

    def __init__(self, database: "Database", name: str) -> None:
        self.name = name
        self._database = database
        self._scope = cases.scope_of(database._connection, name)

    def __repr__(self) -> str:
        return f"<Case {self.name!r} on dataset {self._scope.name!r}>"

    @property
    def dataset(self) -> "Dataset":
        """The dataset that the case is about."""
        return self._database[self._scope.name]

    def add(self, *nodes: str) -> None:
        """Add nodes, by id. One that the case holds already is not added again."""
        cases.add_nodes(self._scope, self.name, nodes)

    def note(self, text: str) -> None:
        """Write something down."""
        cases.add_note(self._scope, self.name, text)

    def history(self) -> pd.DataFrame:
        """Every entry, oldest first: `time, kind, value`."""
        entries = cases.read_entries(self._scope.connection, self.name, whole=False)
        table = pd.DataFrame([(e.time, e.kind, e.value) for e in entries], columns=["time", "kind", "value"])
        table.attrs = {"case": self.name, "dataset": self._scope.name}
        return table
