"""The Cypher engine: reciprocity and the motif census, counted by the library's queries."""

from collections import Counter

from dhgraphdb.errors import InputError
from dhgraphdb.model.patterns import canonical_name
from dhgraphdb.model.simple import check_max_size, whole_number
from dhgraphdb.model.times import DurationLike, to_duration
from dhgraphdb.store.connection import Rows
from dhgraphdb.store.library import query_text
from dhgraphdb.store.scope import Scope

ORDERS = (3, 4)


def reciprocity(
    scope: Scope, *, max_size: int | None, within: DurationLike | None
) -> dict[int, tuple[int, int, int, int]]:
    """By size: hyperedges, and how many are exactly, strongly and weakly reciprocated."""
    max_size = check_max_size(max_size)
    span = None if within is None else to_duration(within, scope.needed_clock("Reciprocity in time"))
    query = query_text("reciprocity" if within is None else "reciprocity-in-time")
    rows = scope.stable(lambda: scope.rows(query, max_size=max_size, within=span), timed=within is not None)
    return {row["size"]: (row["hyperedges"], row["exact"], row["strong"], row["weak"]) for row in rows}


def census(scope: Scope, order: int, *, max_size: int | None) -> dict[str, int]:
    """The occurrences of each pattern."""
    order, max_size = whole_number(order, "order", least=min(ORDERS)), check_max_size(max_size)
    if order not in ORDERS:
        raise InputError(f"The cypher engine counts motifs of order 3 and 4. For order {order}, use the native engine.")
    return by_pattern(scope.stable(lambda: scope.rows(query_text("motifs"), order=order, max_size=max_size)))


def by_pattern(rows: Rows) -> dict[str, int]:
    """Add up the counts of shapes that differ only in their lettering.

    >>> by_pattern([{"shape": "a->b,c", "count": 2}, {"shape": "c->a,b", "count": 1}])
    {'a->b,c': 3}
    """
    counts: Counter[str] = Counter()
    for row in rows:
        arrows = (arrow.split("->") for arrow in row["shape"].split("; "))
        counts[canonical_name((sources.split(","), targets.split(",")) for sources, targets in arrows)] += row["count"]
    return dict(counts)
