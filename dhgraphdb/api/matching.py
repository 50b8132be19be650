"""The questions about patterns that a stored dataset answers in Cypher."""

import re
from collections.abc import Callable, Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.api.stored import Stored
from dhgraphdb.base import Engine, NullOptions
from dhgraphdb.cases import provenance
from dhgraphdb.errors import InputError
from dhgraphdb.matching import matches, neighbourhood, significance
from dhgraphdb.matching.literals import with_values
from dhgraphdb.matching.request import MOST_ROWS, Request
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.simple import check_max_size, whole_number
from dhgraphdb.model.times import Clock, DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store import cypher_measures as cypher_engine
from dhgraphdb.store import queries
from dhgraphdb.store.lookup import known_node

if TYPE_CHECKING:
    from dhgraphdb.hypergraph import Hypergraph

# An arrow, and none of the brackets that Cypher's arrows stand between.
_PATTERN = re.compile(r"[^()]*->[^()]*")


class Matching(Stored):
    """Patterns, neighbourhoods and the significance of a query."""

    def match(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
        timeout: float = limits.QUERY_SECONDS,
    ) -> pd.DataFrame:
        """The matches of a pattern such as `a,b->c; c->a`: a column for each letter, and the ids of the `records`.

        Different letters are different nodes, and each arrow is a hyperedge with exactly those sides, or with further
        members where a side has `*`. Matches that differ only by a symmetry of the pattern are one row.

        `pins` ties letters to node ids. `induced` forbids any other hyperedge inside the matched nodes. `ordered` asks
        for records whose times never decrease in the order written, and `within` bounds the time from first to last.
        With `count`, the table is one row with the column `count`.
        """
        request = self._request(pattern, pins, induced, ordered, within, limit, count)
        version = self._scope.entry().version
        columns, rows = matches.find_matches(self._scope, request, timeout=timeout)
        table = pd.DataFrame(rows, columns=columns)
        table.attrs = self._described(request) | {
            "ordered": ordered,
            "within": request.within if isinstance(request.within, int | float | None) else str(within),
            "limit": request.limit,
        }
        return provenance.stamp(table, self._scope, "match", version=version)

    def match_cypher(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
    ) -> str:
        """The query that `match` would run, with its values written in, ready for any Neo4j shell."""
        query = matches.query_for(self._scope, self._request(pattern, pins, induced, ordered, within, limit, count))
        return with_values(query.text, query.parameters) + ";"

    def neighbourhood(
        self, node: str, order: int = 3, *, max_size: int | None = None, engine: Engine | None = None
    ) -> pd.DataFrame:
        """The occurrences of order 3 or 4 that hold a node, by `pattern`, commonest first.

        Only the records around the node are read. They are counted in Cypher or, near a hub, by the native `engine`.
        """
        order, max_size = neighbourhood.check_order(order), check_max_size(max_size)
        node = known_node(self._scope, node)
        engine = engine or neighbourhood.quicker_engine(self._scope, node, order)
        counts = neighbourhood.neighbourhood(self._scope, node, order, engine=engine, max_size=max_size)
        rows = sorted(counts.items(), key=lambda row: (-row[1], row[0]))
        table = pd.DataFrame(rows, columns=["pattern", "count"]).astype({"count": "int64"})
        return self._stamped(table, node=node, order=order, max_size=max_size, engine=engine)

    def significance(
        self,
        measure: "str | PathLike[str] | Callable[[Hypergraph], float | Mapping[str, float]]",
        parameters: Mapping[str, Any] | None = None,
        *,
        pins: Mapping[str, str] | None = None,
        induced: bool = False,
        max_size: int | None = None,
        timeout: float = limits.QUERY_SECONDS,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Any measure against the null model: a row for each `column`, with `observed` and the statistics.

        The measure is a one-row query (Cypher, a file, or a name in the library) with its `parameters`; or a pattern,
        with `pins` and `induced`, whose matches are counted; or a function of a Hypergraph. It is taken of the simple
        view and of each sample. For a query or a pattern, each of those is stored under a hidden name and then deleted.
        Takes `samples`, `seed`, `workers`, `proposal` and `attempts`, and for a function `scheduler`.
        """
        from dhgraphdb.null.significance import significance_table

        is_pattern = isinstance(measure, str) and bool(_PATTERN.fullmatch(measure))
        if (pins or induced) and not is_pattern:
            raise InputError("--pin and --induced are for a pattern, such as 'a->b; b->a', and this is not one.")
        if parameters and (is_pattern or callable(measure)):
            raise InputError("Parameters are for a query. A pattern's letters are tied to nodes with --pin (pins=).")
        if callable(measure):
            return super().significance(measure, max_size=max_size, **null)
        if not isinstance(measure, str | PathLike):
            raise InputError(f"significance takes a query, a pattern or a function, not {type(measure).__name__}.")
        sampling = Sampling(**null)
        if sampling.scheduler is not None:
            raise InputError("A query runs in Neo4j, so a Dask cluster cannot help it. Leave out the scheduler.")

        view = self._view(max_size)
        if is_pattern:
            request = self._request(str(measure), pins, induced)
            stored = significance.count_measure(self._scope, request, timeout=timeout)
            table = significance_table(view, stored, sampling)
            table.attrs |= self._described(request)
            return table
        cypher, given = queries.resolve(measure, parameters or {})
        stored = significance.query_measure(self._scope, cypher, given, timeout=timeout)
        observed = significance.observe(stored, view, self._scope)
        table = significance_table(view, stored, sampling, observed=observed)
        return self._stamped(table, query=str(measure), parameters=given)

    def _cypher_reciprocity(
        self, max_size: int | None, within: DurationLike | None
    ) -> Mapping[int, tuple[int, int, int, int]]:
        duration = None if within is None else to_duration(within, self._clock("Reciprocity in time"))
        return cypher_engine.reciprocity(self._scope, max_size=max_size, within=duration)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        return cypher_engine.census(self._scope, order, max_size=max_size)

    def _request(
        self,
        text: str,
        pins: Mapping[str, str] | None,
        induced: bool,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
    ) -> Request:
        pattern = parse_pattern(text)
        if not isinstance(pins, Mapping | None):
            raise InputError(f"pins ties letters to node ids, as in {{'a': 'alice'}}, and cannot be {pins!r}.")
        if ordered:
            self._clock("Matching in time")
        return Request(
            pattern,
            pins={letter: known_node(self._scope, node) for letter, node in (pins or {}).items()},
            induced=induced,
            ordered=ordered,
            within=None if within is None else to_duration(within, self._clock("Matching in time")),
            limit=None if limit is None else min(whole_number(limit, "limit", least=0), MOST_ROWS),
            count=count,
        )

    def _described(self, request: Request) -> dict[str, Any]:
        return {**self._place(), "pattern": str(request.pattern), "pins": request.pins, "induced": request.induced}

    def _clock(self, purpose: str) -> Clock:
        if clock := self._scope.clock():
            return clock
        raise InputError(f"{purpose} needs times, and dataset {self.name!r} has none. Load it with a time column.")
