"""Matches, their significance and neighbourhoods as tables, of a stored dataset or of records in memory."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.errors import InputError
from dhgraphdb.matching import neighbourhood
from dhgraphdb.matching.conditions import parse_condition
from dhgraphdb.matching.cypher.literals import with_values
from dhgraphdb.matching.cypher.matches import find_matches, query_for
from dhgraphdb.matching.request import MOST_ROWS, Request
from dhgraphdb.matching.sources import Source
from dhgraphdb.matching.stored import Stored
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.simple import SimpleView, check_max_size, whole_number
from dhgraphdb.model.times import DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.scope import Scope


@dataclass(frozen=True)
class Question:
    """A pattern and its options, as the user wrote them."""

    pattern: str
    pins: Mapping[str, str] | None = None
    induced: bool = False
    where: str | Iterable[str] | None = None
    ordered: bool = False
    within: DurationLike | None = None
    limit: int | None = None
    count: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.pins, Mapping | None):
            raise InputError(f"pins ties letters to node ids, as in {{'a': 'alice'}}, and cannot be {self.pins!r}.")
        several = isinstance(self.where, Iterable) and not isinstance(self.where, str)
        object.__setattr__(self, "where", [] if self.where is None else list(self.where) if several else [self.where])

    def request(self, source: Source) -> Request:
        """The question, checked against the data."""
        pattern = parse_pattern(self.pattern)
        clock = source.clock("Matching in time") if self.ordered or self.within is not None else None
        return Request(
            pattern,
            pins={letter: source.known_node(node) for letter, node in (self.pins or {}).items()},
            induced=self.induced,
            ordered=self.ordered,
            within=None if self.within is None or clock is None else to_duration(self.within, clock),
            limit=None if self.limit is None else min(whole_number(self.limit, "limit", least=0), MOST_ROWS),
            count=self.count,
            where=tuple(parse_condition(text, pattern, source) for text in self.where or ()),
        )


def match_table(source: Source, question: Question, *, engine: str | None, timeout: float) -> pd.DataFrame:
    """A pin leads Cypher straight to the few records that matter. Any other search is quicker on the snapshot."""
    request, scope = question.request(source), _scope_of(source)
    engine = _checked(engine, scope) or ("cypher" if scope and request.pins else "native")
    version = scope.entry().version if scope else None
    if scope and engine == "cypher":
        columns, rows = find_matches(scope, request, timeout=timeout)
        table = pd.DataFrame(rows, columns=columns)
    else:
        from dhgraphdb.matching.native.matches import find_matches as find

        def search() -> pd.DataFrame:
            return find(Stored(scope) if scope else source, request, timeout=_seconds(timeout))

        table = scope.stable(search, timed=request.timed) if scope else search()
    table.attrs = _described(scope, question, request) | {
        "ordered": request.ordered,
        "within": request.within if isinstance(request.within, int | float | None) else str(question.within),
        "limit": request.limit,
        "engine": engine,
    }
    return provenance.stamp(table, scope, "match", version=version) if scope else table


def cypher_for(scope: Scope, question: Question) -> str:
    query = query_for(scope, question.request(Stored(scope)))
    return with_values(query.text, query.parameters) + ";"


def pattern_significance(
    source: Source, view: SimpleView, question: Question, sampling: Sampling, timeout: float
) -> pd.DataFrame:
    """The number of matches in `view`, against the null model."""
    from dhgraphdb.matching.native.filters import node_filters
    from dhgraphdb.matching.native.matches import Count
    from dhgraphdb.null.significance import significance_table

    request = question.request(source)
    if request.chooses_records:
        raise InputError(
            "A sample says only who is on which side of each hyperedge, so it has no records to meet a condition. "
            "Give conditions on nodes only."
        )
    table = significance_table(view, Count(request, node_filters(request, source, view), _seconds(timeout)), sampling)
    table.attrs |= _described(_scope_of(source), question, request)
    return table


def neighbourhood_table(
    source: Source, node: str, order: int, max_size: int | None, engine: str | None
) -> pd.DataFrame:
    order, max_size = neighbourhood.check_order(order), check_max_size(max_size)
    node, scope = source.known_node(node), _scope_of(source)
    engine = _checked(engine, scope) or (neighbourhood.quicker_engine(scope, node, order) if scope else "native")
    if scope:
        counts = neighbourhood.in_store(scope, node, order, engine=engine, max_size=max_size)
    else:
        counts = neighbourhood.in_view(source.contents.index.view, node, order, max_size)
    rows = sorted(counts.items(), key=lambda row: (-row[1], row[0]))
    table = pd.DataFrame(rows, columns=["pattern", "count"]).astype({"count": "int64"})
    table.attrs = (scope.described if scope else {}) | {
        "node": node,
        "order": order,
        "max_size": max_size,
        "engine": engine,
    }
    return table


def _scope_of(source: Source) -> Scope | None:
    return source.scope if isinstance(source, Stored) else None


def _checked(engine: str | None, scope: Scope | None) -> str | None:
    if engine not in (None, "native", "cypher"):
        raise InputError(f"engine is 'native' or 'cypher', not {engine!r}.")
    if engine == "cypher" and not scope:
        raise InputError("The cypher engine needs a dataset in Neo4j. Load the data with `db.load`, or leave it out.")
    return engine


def _seconds(timeout: float) -> float:
    if not (isinstance(timeout, int | float) and 0 <= timeout < math.inf):
        raise InputError(f"The timeout is a number of seconds, or 0 for none, not {timeout!r}.")
    return timeout


def _described(scope: Scope | None, question: Question, request: Request) -> dict[str, Any]:
    asked = {"pattern": str(request.pattern), "pins": request.pins, "induced": request.induced, "where": question.where}
    return (scope.described if scope else {}) | asked
