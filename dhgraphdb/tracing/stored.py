"""A dataset in Neo4j as the source of a trace, which reads an excerpt for as long as that costs less than the whole."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.cases import provenance
from dhgraphdb.cases.commands import Kind
from dhgraphdb.cases.stops import Stops, stops
from dhgraphdb.cases.tags import tags_column
from dhgraphdb.ledger import stored
from dhgraphdb.ledger.columns import Array, Ledger
from dhgraphdb.model.identity import may_vary
from dhgraphdb.store import log, lookup
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.spellings import split_notices
from dhgraphdb.tracing.excerpt import Excerpt, TooCostlyError
from dhgraphdb.tracing.journal import Journal, journal_of
from dhgraphdb.tracing.options import Limits, Plan
from dhgraphdb.tracing.outcome import Outcome
from dhgraphdb.tracing.sources import Result, Source, Thing, follow_in

# An excerpt may cost these parts of a read of all records, before the cache is tried, and before all are read.
BEFORE_THE_CACHE, BEFORE_THE_WHOLE = 0.01, 0.25


class InStore(Source):
    def __init__(self, scope: Scope) -> None:
        self._scope, self._whole = scope, replace(scope, since=None, until=None)
        self.since, self.until = scope.since, scope.until
        self._excerpt: Excerpt | None = None
        self._journal: Journal | None = None
        self._version: str | None = None

    def stable(self, work: Callable[[], Result]) -> Result:
        def afresh() -> Result:
            self._excerpt = self._journal = None
            return work()

        return self._scope.stable(afresh)

    def existing(self, thing: Thing, ids: Iterable[object]) -> list[str]:
        return lookup.existing(self._scope, thing, wanted) if (wanted := list(ids)) else []

    def present(self, thing: Thing, ids: Iterable[str]) -> set[str]:
        return lookup.present(self._scope, thing, ids)

    def stops(self, limits: Limits) -> Stops:
        return stops(self._scope, limits.stop_at)

    def follow(self, plan: Plan) -> Outcome:
        if self._journal is None:
            header = self._scope.entry()
            self._version = header.version
            self._excerpt = excerpt = self._excerpt or Excerpt(self._whole, header)
            with suppress(TooCostlyError):
                excerpt.budget = max(excerpt.budget, BEFORE_THE_CACHE * header.next_seq)
                return excerpt.follow(plan)
            if not (ledger := stored.cached(self._whole)):
                with suppress(TooCostlyError):
                    excerpt.budget = BEFORE_THE_WHOLE * header.next_seq
                    return excerpt.follow(plan)
                self._excerpt = None
                ledger, _ = stored.fetch(self._whole)
            self._journal = journal_of(ledger, timed=bool(header.clock))
        return follow_in(self._journal, plan)

    def places(self, ledger: Ledger, records: Array) -> pa.Table:
        ids = ledger.records.take(records)
        found = log.places(self._whole, ids.to_pylist())
        return found.take(pc.index_in(ids, found["record"]))

    def described(self) -> dict[str, Any]:
        return self._scope.described

    def tags(self, nodes: pd.Series) -> pd.Series:
        return tags_column(self._scope, nodes)

    def notices(self, nodes: pa.Array) -> list[str]:
        return split_notices(self._scope, nodes.filter(may_vary(nodes)).to_pylist())

    def stamp(self, table: pd.DataFrame, kind: Kind) -> pd.DataFrame:
        return provenance.stamp(table, self._scope, kind, version=self._version)
