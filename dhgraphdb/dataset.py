"""A dataset in Neo4j."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from html import escape
from os import PathLike
from typing import Any, Unpack

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.api.leads import StoredLeads
from dhgraphdb.api.patterns import StoredPatterns
from dhgraphdb.api.results import StoredResults
from dhgraphdb.api.tagging import Tagging
from dhgraphdb.api.tracing import StoredTracing
from dhgraphdb.api.upkeep import Upkeep
from dhgraphdb.base import HypergraphBase
from dhgraphdb.case import Case
from dhgraphdb.cases import storage
from dhgraphdb.explorer.server import Explorer
from dhgraphdb.hypergraph import Hypergraph, function_significance
from dhgraphdb.keywords import checked
from dhgraphdb.matching import significance
from dhgraphdb.matching.tables import Question, pattern_significance
from dhgraphdb.model.times import DurationLike, MomentLike
from dhgraphdb.null.options import NullOptions, Preserve, Proposal
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store import cypher_measures
from dhgraphdb.store.importing import import_data, refuse_taken
from dhgraphdb.store.scope import Scope


@checked
class Dataset(StoredResults, StoredPatterns, StoredLeads, StoredTracing, Tagging, Upkeep, HypergraphBase):
    """A directed hypergraph in a database, or a window of time in one. `Database.load` and `db[name]` give it.

    It holds no data, so every result is of the database as it is now. The measures and conversions are in its base.
    """

    def between(self, since: MomentLike | None = None, until: MomentLike | None = None) -> "Dataset":
        """The records from `since` up to, but not including, `until`. Nothing is copied.

        "2001-07" means the start of that month, in UTC. Records that have no time are in no window.

        >>> len(bank.between("2024-03-04", "2024-03-05").to_frame())
        6
        """
        return Dataset(self._scope.between(since, until))

    def randomize(
        self,
        name: str,
        *,
        seed: int | None = None,
        max_size: int | None = None,
        preserve: Preserve = "degrees",
        proposal: Proposal = "membership",
        attempts: int | None = None,
    ) -> "Dataset":
        """Store one sample of the null model as dataset `name`. It is the first sample that `seed` gives a measure.

        >>> bank.randomize("shuffled", seed=1)
        <Dataset 'shuffled'>
        """
        from dhgraphdb.null.ensemble import sample

        refuse_taken(self._scope.connection, name)
        sampling = Sampling(samples=1, seed=seed, preserve=preserve, proposal=proposal, attempts=attempts)
        records = sample(self._view(max_size), sampling, 0).records()
        origin = {
            "sample_of": self.name,
            "seed": sampling.seed,
            "preserve": preserve,
            "proposal": proposal,
            "attempts": attempts,
        }
        return Dataset(import_data(self._scope.connection, replace(records, metadata=origin), name))

    def significance(
        self,
        measure: str | PathLike[str] | Callable[[Hypergraph], float | Mapping[str, float]],
        parameters: Mapping[str, Any] | None = None,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        max_size: int | None = None,
        timeout: float = limits.QUERY_SECONDS,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Any measure against the null model: a row for each `column`, with `observed` and the statistics.

        The measure is a one-row query (Cypher, a file, or a name in the library) with its `parameters`; or a pattern,
        with `pins`, `where` and `induced`, whose matches are counted; or a function of a Hypergraph. It is taken of the
        simple view and of each sample. For a query, each of those is stored under a hidden name and then deleted.

        >>> bank.significance("a->b; b->a", samples=0)[["column", "observed"]]
          column  observed
        0  count       1.0
        """
        significance.check_options(measure, parameters, pins, induced, where)
        if callable(measure):
            return function_significance(self, measure, max_size, null)
        sampling, view = Sampling(**null), self._view(max_size)
        if significance.is_pattern(measure):
            question = Question(str(measure), pins, induced, where)
            return pattern_significance(self._source, view, question, sampling, timeout)
        return significance.in_store(self._scope, view, measure, parameters, sampling, timeout)

    def new_case(self, name: str) -> "Case[Dataset]":
        """Open a case on this dataset. `Database.case(name)` finds it again.

        >>> bank.new_case("mules")
        <Case 'mules' on dataset 'bank'>
        """
        storage.new_case(self._scope, name)
        return Case(Dataset(Scope(self._scope.connection, self.name)), name)

    def explore(self, *, port: int = 0) -> Explorer:
        """Serve the explorer on this machine, in the background. Open the result's `url`, and `stop()` it when done.

        Port 0 is any that is free. It needs the "explorer" extra.

        >>> with bank.explore() as page:
        ...     page.url.startswith("http://127.0.0.1:")
        True
        """
        return Explorer(self._scope.connection, self._scope, port=port)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}{self._window_text()}>"

    def _repr_html_(self) -> str:
        table = self.info().drop(columns="name").to_html(index=False, float_format="{:.3f}".format, border=0)
        title = escape(f"Dataset {self.name}{self._window_text()}")
        return f'<p class="tex2jax_ignore mathjax_ignore"><b>{title}</b></p>{table}'

    def _window_text(self) -> str:
        ends = (("from", self._scope.since), ("until", self._scope.until))
        return "".join(f" {word} {moment}" for word, moment in ends if moment is not None)

    def _cypher_reciprocity(
        self, max_size: int | None, within: DurationLike | None
    ) -> Mapping[int, tuple[int, int, int, int]]:
        return cypher_measures.reciprocity(self._scope, max_size=max_size, within=within)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        return cypher_measures.census(self._scope, order, max_size=max_size)
