"""Matches, their significance and neighbourhoods as tables, of a stored dataset or of records in memory."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.errors import InputError
from dhgraphdb.matching.conditions import parse_condition
from dhgraphdb.matching.continuation import Continuation
from dhgraphdb.matching.cypher.literals import with_values
from dhgraphdb.matching.cypher.matches import find_matches, query_for
from dhgraphdb.matching.index import Index
from dhgraphdb.matching.request import MOST_ROWS, Request
from dhgraphdb.matching.sources import Source
from dhgraphdb.matching.stored import Stored
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.simple import SimpleView, check_max_size, simple_view, whole_number
from dhgraphdb.model.times import DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.cypher_measures import ORDERS, by_pattern
from dhgraphdb.store.elements import Projection
from dhgraphdb.store.library import query_text
from dhgraphdb.store.scope import Scope

# For a neighbourhood, Cypher tries each small hyperedge of a nearby node against each other one. The kernel does not.
_WORK = """
MATCH (centre:Node {dataset: $dataset, id: $node}) USING INDEX SEEK centre:Node(dataset, id)
MATCH (centre)-[:SOURCE|TARGET]-(h)
WITH DISTINCT h WHERE COUNT { (h)-[:SOURCE|TARGET]-() } <= 2 * $order
MATCH (h)-[:SOURCE|TARGET]-(near)
WITH DISTINCT near
RETURN sum(COUNT { (near)-[:SOURCE|TARGET]-() } ^ 2) AS work"""
_MOST_WORK = {3: 10_000_000, 4: 1_000_000}  # By order. Past it, starting the kernel takes less time.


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


def match_table(
    source: Source,
    question: Question,
    *,
    engine: str | None,
    timeout: float,
    then: Continuation | None = None,
    projection: Projection | None = None,
) -> pd.DataFrame:
    """A pin leads Cypher straight to the few records that matter. Any other search is quicker on the snapshot."""
    request, scope = question.request(source), _scope_of(source)
    if then and not (scope or projection):
        raise InputError("--then (then=) goes on in Neo4j. Store the data with `load`, or make it with `db.project`.")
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
    if then and scope:
        table = then.in_store(scope, table, timeout)
    elif then and projection:
        table = then.in_projection(projection, table, timeout)
    table.attrs = _described(scope, question, request) | {
        "ordered": request.ordered,
        "within": request.within if isinstance(request.within, int | float | None) else str(question.within),
        "limit": request.limit,
        "engine": engine,
        **(then.described if then else {}),
    }
    return provenance.stamp(table, scope, "match", version=version) if scope else table


def cypher_for(scope: Scope, question: Question, then: Continuation | None = None) -> str:
    request = question.request(Stored(scope))
    search = with_values(*query_for(scope, request))
    return (then.shown(scope, search, request.pattern.letters) if then else search) + ";"


def pattern_significance(
    source: Source, view: SimpleView, question: Question, sampling: Sampling, timeout: float
) -> pd.DataFrame:
    """The number of matches in `view`, against the null model."""
    from dhgraphdb.matching.native.filters import node_filters
    from dhgraphdb.matching.native.matches import count
    from dhgraphdb.null.significance import significance_table

    request = question.request(source)
    if request.chooses_records:
        raise InputError(
            "A sample says only who is on which side of each hyperedge, so it has no records to meet a condition. "
            "Give conditions on nodes only."
        )
    filters, seconds = node_filters(request, source, view), _seconds(timeout)
    table = significance_table(view, lambda each: {"count": count(request, Index(each), filters, seconds, 1)}, sampling)
    table.attrs |= _described(_scope_of(source), question, request)
    return table


def neighbourhood_table(
    source: Source, node: str, order: int, max_size: int | None, engine: str | None
) -> pd.DataFrame:
    """The occurrences that hold a node, by pattern. A dataset counts them in Cypher, unless the node is near a hub."""
    if order not in ORDERS:
        raise InputError(f"The order of a neighbourhood is 3 or 4, not {order!r}.")
    order, max_size, node, scope = int(order), check_max_size(max_size), source.known_node(node), _scope_of(source)
    if not (engine := _checked(engine, scope)):
        is_quiet = scope and scope.rows(_WORK, node=node, order=order)[0]["work"] <= _MOST_WORK[order]
        engine = "cypher" if is_quiet else "native"
    asked = {"node": node, "order": order, "max_size": max_size}
    if scope and engine == "cypher":
        counts = by_pattern(_library_rows(scope, "neighbourhood", asked))
    else:
        from dhgraphdb.measures.motifs.counting import neighbourhood

        view = _surroundings(scope, asked) if scope else source.contents.index.view
        counts = neighbourhood(view.take((view.sizes <= (max_size or order)).nonzero()[0]), node, order)
    rows = sorted(counts.items(), key=lambda row: (-row[1], row[0]))
    table = pd.DataFrame(rows, columns=["pattern", "count"]).astype({"count": "int64"})
    table.attrs = (scope.described if scope else {}) | asked | {"engine": engine}
    return table


def _surroundings(scope: Scope, asked: Mapping[str, Any]) -> SimpleView:
    rows = _library_rows(scope, "surroundings", asked)
    records = (Record([*map(Member, row["sources"])], [*map(Member, row["targets"])]) for row in rows)
    return simple_view(Records.from_rows(records).structure())


def _library_rows(scope: Scope, query: str, parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    return scope.stable(lambda: scope.rows(query_text(query), **parameters))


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
