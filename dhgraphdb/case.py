"""A case: the nodes, records, notes and findings of one investigation."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import pandas as pd

from dhgraphdb.cases import evidence, storage, verdicts
from dhgraphdb.errors import warn
from dhgraphdb.keywords import checked
from dhgraphdb.store.scope import Scope


class _Stored(Protocol):
    """A Dataset, which opens cases and so cannot be imported here."""

    _scope: Scope

    def query(self, cypher: str | Path, parameters: Mapping[str, Any] | None = None, /) -> pd.DataFrame: ...


Dataset = TypeVar("Dataset", bound=_Stored)


@checked
class Case(Generic[Dataset]):
    """A history that only grows. Get one from `Dataset.new_case` or `Database.case`.

    Each edit is stored before its method returns, and outlives appends, replaces and restarts. In the examples,
    `case` is about `bank`, a Dataset of examples/transfers.csv.
    """

    def __init__(self, dataset: Dataset, name: str) -> None:
        self.name = name
        self._dataset, self._scope = dataset, dataset._scope

    def __repr__(self) -> str:
        return f"<Case {self.name!r} on dataset {self._scope.name!r}>"

    @property
    def dataset(self) -> Dataset:
        """The dataset that the case is about."""
        self._scope.entry()
        return self._dataset

    def add(self, *nodes: str) -> None:
        """Add nodes, by id. One that the case holds already is not added again.

        >>> case.add("mallory", "collector")
        """
        storage.add_nodes(self._scope, self.name, nodes)

    def add_records(self, *records: str) -> None:
        """Add records, by id. The case keeps a copy of each, as it is now.

        >>> case.add_records("t07")
        """
        evidence.add_records(self._scope, self.name, records)

    def save(self, result: pd.DataFrame, *, title: str | None = None) -> None:
        """Keep the result of `trace`, `path`, `detect`, `match` or `query`, or some of its rows, as it is now.

        Kept with it are the command that made it, the files and merges that it rests on, copies of the first 200
        records that it names, and for a trace all that the report says of it. Saving the same result again, under the
        same title, adds nothing. If the dataset has changed since the result was made, this raises ConflictError.

        >>> case.save(bank.trace("mallory"), title="Where the money went")
        """
        from dhgraphdb.findings.saving import save_finding

        save_finding(self._scope, self.name, result, title=title)

    def finding(self, number: int) -> pd.DataFrame:
        """The table of a finding, as it was saved. `number` is its place in the history, counted from 1.

        >>> case.save(bank.trace("collector"))
        >>> case.finding(len(case.history()))[["node", "amount"]]
               node  amount
        0  exchange    8700
        """
        from dhgraphdb.findings import saved

        return saved.table_of(saved.read_finding(self._scope.connection, self.name, number))

    def refresh(self) -> pd.DataFrame:
        """Run each finding again on today's data: `finding, title, status, added, removed, changed, note`.

        `finding` is its place in the history, and the next three count rows. `status` is "same", "changed" or
        "not run". `note` names some of the rows, or says why it was not run, and `.attrs["changes"]` lists the first
        200 of each sort. A finding that changed is saved again, and the old one stays in the history.

        >>> case.save(bank.trace("collector"))
        >>> case.refresh()["status"].iloc[-1]
        'same'
        """
        from dhgraphdb.findings.refreshing import refresh

        self._checked()
        table = refresh(self._scope, self.name)
        for row in table[table["status"] == "not run"].itertuples():
            warn(f"Finding {row.finding}, {row.title!r}, could not be run again. {row.note}")
        return table

    def query(
        self, cypher: str | Path, parameters: Mapping[str, Any] | None = None, *, title: str | None = None
    ) -> pd.DataFrame:
        """Run read-only Cypher as `Dataset.query` does, keep its text, parameters and result, and return the result.

        >>> case.query("MATCH (n:Node {dataset: $dataset}) RETURN count(n) AS accounts")
           accounts
        0        20
        """
        table = self.dataset.query(cypher, parameters)
        self.save(table, title=title)
        return table

    def note(self, text: str) -> None:
        """Write something down.

        >>> case.note("The mules were paid within minutes.")
        """
        storage.add_note(self._scope, self.name, text)

    def verdict(self, id: str, verdict: verdicts.Verdict, *, records: bool = False) -> None:
        """Judge a node, or with `records` a record, "suspicious" or "cleared". `rank` learns from the latest verdicts.

        >>> case.verdict("collector", "suspicious")
        """
        verdicts.add_verdict(self._scope, self.name, "record" if records else "node", id, verdict)

    def history(self) -> pd.DataFrame:
        """Every entry, oldest first: `time, kind, value`. `.attrs["head"]` is the hash that the entries end in.

        If another Neo4j client has changed the case, there is a ResultWarning, `.attrs["faults"]` says how, and a
        further column, `fault`, marks the entries that cannot be trusted.

        >>> case.note("Ask the exchange.")
        >>> case.history()[["kind", "value"]].iloc[-1].tolist()
        ['note', 'Ask the exchange.']
        """
        history = self._checked()
        rows = [(entry.time, entry.kind, entry.value, entry.fault) for entry in history.entries]
        table = pd.DataFrame(rows, columns=["time", "kind", "value", "fault"])
        faults = [fault.detail for fault in history.faults]
        table.attrs = {"case": self.name, "dataset": self._scope.name, "head": history.head, "faults": faults}
        return table if faults else table.drop(columns="fault")

    def report(self, path: str | Path) -> Path:
        """Write one HTML file, which opens offline and prints on A4, for a reader who does not have dhgraphdb.

        It gives each trace's summary, flow chart, places to freeze, method and sources, and then the rest of the case.

        >>> case.report("fraud.html").name
        'fraud.html'
        """
        from dhgraphdb.report import page
        from dhgraphdb.report.case import case_html

        page.check_destination(path)
        self._checked()
        return page.save(case_html(self._scope, self.name), path)

    def _checked(self) -> storage.History:
        history = storage.read_history(self._scope.connection, self.name)
        if faults := [fault.detail for fault in history.faults]:
            listed = "; ".join(faults[:5]) + "; and more" * (len(faults) > 5)
            message = f"Case {self.name!r} was changed outside dhgraphdb: {listed}. Compare it with a backup."
            warn(message)
        return history
