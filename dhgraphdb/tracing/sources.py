"""What a trace needs of its data, whether that is in memory or in Neo4j."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from numbers import Integral
from typing import Any, Literal, TypeAlias, TypeVar
from weakref import WeakKeyDictionary

import pandas as pd
import pyarrow as pa

from dhgraphdb.cases.commands import Kind
from dhgraphdb.cases.stops import Stops
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.ledger.columns import Array, Ledger
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model import identity
from dhgraphdb.model.records import Records
from dhgraphdb.model.times import Moment
from dhgraphdb.model.windows import Window
from dhgraphdb.tracing.following import rows_of, run
from dhgraphdb.tracing.journal import Journal, journal_of
from dhgraphdb.tracing.options import Limits, Plan
from dhgraphdb.tracing.outcome import Outcome, first_stops, might_go_on

Thing: TypeAlias = Literal["node", "record"]
Result = TypeVar("Result")

_journals: WeakKeyDictionary[Records, Journal] = WeakKeyDictionary()


class Source(ABC):
    """A ledger, and the window of time that a trace is limited to. Balances from before the window still count."""

    since: Moment | None
    until: Moment | None

    @abstractmethod
    def existing(self, thing: Thing, ids: Iterable[object]) -> list[str]:
        """The ids as the data spells them, each once, or NotFoundError for the first that it lacks."""

    @abstractmethod
    def present(self, thing: Thing, ids: Iterable[str]) -> set[str]: ...

    @abstractmethod
    def stops(self, limits: Limits) -> Stops: ...

    @abstractmethod
    def follow(self, plan: Plan) -> Outcome: ...

    @abstractmethod
    def places(self, ledger: Ledger, records: Array) -> pa.Table:
        """The first `file` and `line` of each of these rows of a ledger that `follow` used."""

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """What a result says of where it is from."""

    def stable(self, work: Callable[[], Result]) -> Result:
        return work()

    def tags(self, nodes: pd.Series) -> pd.Series | None:
        """Each node's labels, where tags are kept."""
        return None

    def notices(self, nodes: pa.Array) -> list[str]:
        """What makes a result that passes these nodes doubtful."""
        return []

    def stamp(self, table: pd.DataFrame, kind: Kind) -> pd.DataFrame:
        """Let a finished result be saved in a case, where cases are kept."""
        return table


class InMemory(Source):
    def __init__(self, window: Window) -> None:
        self._records, self.since, self.until = window
        if self._records not in _journals:
            _journals[self._records] = journal_of(ledger_of(self._records))
        self._journal = _journals[self._records]

    def existing(self, thing: Thing, ids: Iterable[object]) -> list[str]:
        wanted = list(ids)
        for given in wanted:
            if not isinstance(given, str | Integral):
                raise InputError(f"A {thing}'s id must be text, not {type(given).__name__}.")
        texts = list(map(str, wanted))
        found = self._spellings(thing, texts)
        for text in texts:
            if text not in found:
                raise NotFoundError(f"This hypergraph has no {thing} {text!r}. Check its case and leading zeros.")
        return list(dict.fromkeys(found[text][0] for text in texts))

    def present(self, thing: Thing, ids: Iterable[str]) -> set[str]:
        return set(self._spellings(thing, list(ids)))

    def stops(self, limits: Limits) -> Stops:
        if limits.stop_at:
            raise InputError("Tags are kept in a database. Load the data, and tag its nodes, to stop at them.")
        return Stops(set(), [], [])

    def follow(self, plan: Plan) -> Outcome:
        return follow_in(self._journal, plan)

    def places(self, ledger: Ledger, records: Array) -> pa.Table:
        return self._records.places.first(len(self._records)).take(records)

    def described(self) -> dict[str, Any]:
        ends = {name: end for name, end in (("since", self.since), ("until", self.until)) if end is not None}
        return {name: end.isoformat() if isinstance(end, datetime) else end for name, end in ends.items()}

    def _spellings(self, thing: Thing, ids: Sequence[str]) -> dict[str, list[str]]:
        ledger = self._journal.ledger
        known = ledger.nodes if thing == "node" else ledger.records
        found = {id: [id] for id in known.take(rows_of(ids, known)).to_pylist()}
        return found | identity.spellings(others, known) if (others := set(ids) - found.keys()) else found


def follow_in(journal: Journal, plan: Plan) -> Outcome:
    """The outcome of a plan, on the journal of a whole ledger."""
    found = run(plan, journal)
    found.check()
    stopped = first_stops(found)
    return Outcome(found, stopped[might_go_on(found, stopped["entry"])])
