"""Looking after a stored dataset: its loads, its merges, and what edits in Cypher have broken."""

from collections.abc import Callable, Sequence

import pandas as pd

from dhgraphdb.api.stored import InStore
from dhgraphdb.cases import storage
from dhgraphdb.errors import InputError, warn
from dhgraphdb.progress import notice
from dhgraphdb.store import check, log, lookup, merges, undoing
from dhgraphdb.store.logbook import Load
from dhgraphdb.store.scope import Scope


class Upkeep(InStore):
    def check(self) -> pd.DataFrame:
        """What edits in Cypher have broken, in the data or its cases: `problem`, `id`, `element_id` and `detail`.

        >>> bank.check().empty
        True
        """
        faults = check.check(self._scope) + storage.check(self._scope)
        return self._stamped(pd.DataFrame(faults, columns=list(check.COLUMNS)))

    def loads(self, record: str | int | None = None) -> pd.DataFrame:
        """A row for each file that was loaded: `load`, `time`, `file`, `sha256`, `records` and `checks`.

        `records` counts those that the file added. With a `record`, there is a row for each file that shows it, and
        its `line` there. A dataset from an earlier release has no log, and warns of that.

        >>> bank.loads()["load"].tolist()
        [1]
        """
        scope = self._whole
        if record is not None:
            return self._stamped(scope.stable(lambda: _places_table(scope, record)), record=record)
        loads, header = scope.stable(lambda: (log.loads(scope), scope.entry()))
        if not loads and header.next_seq:
            warn(f"Dataset {self.name!r} has no log of its loads, as an earlier release loaded it.")
        elif not log.is_complete(loads, header):
            warn(f"Some records of {self.name!r} are not in its log, as an earlier release loaded them.")
        return self._stamped(_loads_table(loads))

    def undo(self, *, dry_run: bool = False) -> pd.DataFrame:
        """Take back the latest load, with all that it changed in older records. The result is its rows of `loads`.

        It says first what it will remove, and with `dry_run` it does no more. Taking back a first load deletes the
        dataset, unless that has tags, cases or merges. Raises ConflictError for a replace, whose old records are gone.

        >>> bank.undo(dry_run=True)["load"].tolist()
        [1]
        """
        return self._undo(None if dry_run else lambda: None)

    def _undo(self, confirm: Callable[[], None] | None) -> pd.DataFrame:
        """`confirm` may raise, once the user has been told what will go. Without it, nothing goes."""
        plan = undoing.planned(self._whole)
        notice(plan.summary)
        if confirm:
            confirm()
            undoing.undo(self._whole, plan.load)
        return self._stamped(_loads_table([plan.load]), summary=plan.summary)

    def merge(self, node: str | int | None = None, *others: str | int, remove: bool = False) -> pd.DataFrame:
        """Let `others` count as `node`, in every later result and append. `remove` takes that back exactly.

        A transfer that two statements then show between the same accounts counts once. The result lists all the
        dataset's merges, as `node`, `other` and `time`, and with no arguments nothing else is done.

        >>> list(bank.merge())
        ['node', 'other', 'time']
        """
        if node is not None and others:
            (merges.remove if remove else merges.add)(self._whole, node, others)
        elif node is not None or others or remove:
            raise InputError("A merge takes the id that stays, and then one or more other ids of that account.")
        merges.warn_if_not_in_force(self._whole)
        return self._stamped(pd.DataFrame(merges.listed(self._whole), columns=["node", "other", "time"]))

    @property
    def _whole(self) -> Scope:
        """Loads and merges are the dataset's, whatever the window."""
        return Scope(self._scope.connection, self.name)


def _loads_table(loads: Sequence[Load]) -> pd.DataFrame:
    rows = [(load.number, load.time, f.name, f.sha256, f.records, f.checks) for load in loads for f in load.files]
    return pd.DataFrame(rows, columns=["load", "time", "file", "sha256", "records", "checks"])


def _places_table(scope: Scope, record: str | int) -> pd.DataFrame:
    times = {load.number: load.time for load in log.loads(scope)}
    places = log.places(scope, lookup.existing(scope, "record", [record])).to_pylist()
    if not places:
        warn(f"Record {record!r} is in no logged load: an earlier release loaded it, or it was made in Cypher.")
    rows = [(p["load"], times[p["load"]], p["file"], p["sha256"], p["line"]) for p in places]
    return pd.DataFrame(rows, columns=["load", "time", "file", "sha256", "line"])
