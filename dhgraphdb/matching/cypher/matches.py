"""Finding the matches of a pattern in Cypher."""

from typing import Any, NamedTuple

from dhgraphdb import limits
from dhgraphdb.matching.cypher.compiler import Compiler
from dhgraphdb.matching.cypher.walk import Walk
from dhgraphdb.matching.cypher.where import clauses_of
from dhgraphdb.matching.request import Request
from dhgraphdb.store.queries import Result, run_query
from dhgraphdb.store.scope import Scope

# A sample is enough to tell a rare arrow from a common one, and takes no longer on a huge dataset.
_SIZES = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WITH h LIMIT 5000
WITH COUNT { (h)<-[:SOURCE]-() } AS sources, COUNT { (h)-[:TARGET]->() } AS targets,
     COUNT { (h)-[:TARGET]->()-[:SOURCE]->(h) } AS loops
RETURN sources - CASE $loops WHEN 'source' THEN loops ELSE 0 END AS sources,
       targets - CASE $loops WHEN 'target' THEN loops ELSE 0 END AS targets, count(*) AS records"""


class Query(NamedTuple):
    text: str
    parameters: dict[str, Any]


def query_for(scope: Scope, request: Request) -> Query:
    """The query for a request, with its steps in the order that suits this dataset."""
    loops = scope.entry().loops
    rows = scope.rows(_SIZES, loops=loops) if len(request.pattern.arrows) > 1 else []
    sizes = {(row["sources"], row["targets"]): row["records"] for row in rows if min(row.values()) > 0}
    bounds = ("since", scope.since, ">="), ("until", scope.until, "<")
    walk = Walk(loops, [f"record.time {sign} ${name}" for name, moment, sign in bounds if moment is not None])
    clauses, given = clauses_of(request.where)
    values = scope.bindings | given | {"within": request.within, "limit": request.limit}
    values |= {f"pin_{letter}": node for letter, node in request.pins.items()}
    text = "\n\n".join(Compiler(request, walk, clauses).steps(sizes))
    return Query(text, {name: value for name, value in values.items() if value is not None})


def find_matches(scope: Scope, request: Request, *, timeout: float = limits.QUERY_SECONDS) -> Result:
    """A column for each letter and `records`, or else `count`."""
    return run_query(scope, *query_for(scope, request), timeout=timeout)
