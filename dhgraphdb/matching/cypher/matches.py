"""Finding the matches of a pattern in Cypher."""

from dhgraphdb import limits
from dhgraphdb.matching.cypher.compiler import Query, compile_request
from dhgraphdb.matching.cypher.plan import Sizes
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


def query_for(scope: Scope, request: Request) -> Query:
    """The query for a request, with its steps in the order that suits this dataset."""
    loops = scope.entry().loops
    sizes: Sizes = {}
    if len(request.pattern.arrows) > 1:
        rows = scope.rows(_SIZES, loops=loops)
        sizes = {(row["sources"], row["targets"]): row["records"] for row in rows if min(row.values()) > 0}
    return compile_request(request, scope, loops=loops, sizes=sizes)


def find_matches(scope: Scope, request: Request, *, timeout: float = limits.QUERY_SECONDS) -> Result:
    """A column for each letter and `records`, or else `count`."""
    query = query_for(scope, request)
    return run_query(scope, query.text, query.parameters, timeout=timeout)
