"""Matches and neighbourhoods in a stored dataset, as tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.errors import InputError
from dhgraphdb.matching import neighbourhood
from dhgraphdb.matching.literals import with_values
from dhgraphdb.matching.matches import find_matches, query_for
from dhgraphdb.matching.request import MOST_ROWS, Request
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.simple import check_max_size, whole_number
from dhgraphdb.model.times import DurationLike, to_duration
from dhgraphdb.store.lookup import known_node
from dhgraphdb.store.scope import Scope


def request_for(
    scope: Scope,
    text: str,
    pins: Mapping[str, str] | None,
    induced: bool,
    ordered: bool = False,
    within: DurationLike | None = None,
    limit: int | None = None,
    count: bool = False,
) -> Request:
    """A user's pattern and options, checked against the dataset."""
    pattern = parse_pattern(text)
    if not isinstance(pins, Mapping | None):
        raise InputError(f"pins ties letters to node ids, as in {{'a': 'alice'}}, and cannot be {pins!r}.")
    clock = scope.needed_clock("Matching in time") if ordered or within is not None else None
    return Request(
        pattern,
        pins={letter: known_node(scope, node) for letter, node in (pins or {}).items()},
        induced=induced,
        ordered=ordered,
        within=None if within is None or clock is None else to_duration(within, clock),
        limit=None if limit is None else min(whole_number(limit, "limit", least=0), MOST_ROWS),
        count=count,
    )


def match_table(scope: Scope, request: Request, *, within: DurationLike | None, timeout: float) -> pd.DataFrame:
    """`within` is as the user wrote it."""
    version = scope.entry().version
    columns, rows = find_matches(scope, request, timeout=timeout)
    table = pd.DataFrame(rows, columns=columns)
    table.attrs = described(scope, request) | {
        "ordered": request.ordered,
        "within": request.within if isinstance(request.within, int | float | None) else str(within),
        "limit": request.limit,
    }
    return provenance.stamp(table, scope, "match", version=version)


def cypher_for(scope: Scope, request: Request) -> str:
    query = query_for(scope, request)
    return with_values(query.text, query.parameters) + ";"


def described(scope: Scope, request: Request) -> dict[str, Any]:
    return {**scope.described, "pattern": str(request.pattern), "pins": request.pins, "induced": request.induced}


def neighbourhood_table(scope: Scope, node: str, order: int, max_size: int | None, engine: str | None) -> pd.DataFrame:
    order, max_size = neighbourhood.check_order(order), check_max_size(max_size)
    node = known_node(scope, node)
    engine = engine or neighbourhood.quicker_engine(scope, node, order)
    counts = neighbourhood.neighbourhood(scope, node, order, engine=engine, max_size=max_size)
    rows = sorted(counts.items(), key=lambda row: (-row[1], row[0]))
    table = pd.DataFrame(rows, columns=["pattern", "count"]).astype({"count": "int64"})
    table.attrs = scope.described | {"node": node, "order": order, "max_size": max_size, "engine": engine}
    return table
