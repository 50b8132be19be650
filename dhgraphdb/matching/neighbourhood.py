"""A node's neighbourhood: the occurrences that hold it, by pattern."""

from typing import Literal

from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.simple import SimpleView, simple_view
from dhgraphdb.store.cypher_measures import ORDERS, by_pattern
from dhgraphdb.store.library import query_text
from dhgraphdb.store.scope import Scope

_CYPHER_WORK = {3: 10_000_000, 4: 1_000_000}  # By order. Past it, starting the kernel takes less time.

# Cypher tries each small hyperedge of a nearby node against each other one, and the kernel does not.
_WORK = """
MATCH (centre:Node {dataset: $dataset, id: $node}) USING INDEX SEEK centre:Node(dataset, id)
MATCH (centre)-[:SOURCE|TARGET]-(h)
WITH DISTINCT h WHERE COUNT { (h)-[:SOURCE|TARGET]-() } <= 2 * $order
MATCH (h)-[:SOURCE|TARGET]-(near)
WITH DISTINCT near
RETURN sum(COUNT { (near)-[:SOURCE|TARGET]-() } ^ 2) AS work"""


def quicker_engine(scope: Scope, node: str, order: int) -> Literal["cypher", "native"]:
    """Cypher, unless the node is a hub or next to one."""
    return "cypher" if scope.rows(_WORK, node=node, order=order)[0]["work"] <= _CYPHER_WORK[order] else "native"


def check_order(order: int) -> int:
    if order not in ORDERS:
        raise InputError(f"The order of a neighbourhood is 3 or 4, not {order!r}.")
    return int(order)


def in_store(scope: Scope, node: str, order: int, *, engine: str, max_size: int | None) -> dict[str, int]:
    """Either engine reads only the records around the node. The native one then counts in the kernel."""
    query = query_text("neighbourhood" if engine == "cypher" else "surroundings")
    rows = scope.stable(lambda: scope.rows(query, node=node, order=order, max_size=max_size))
    if engine == "cypher":
        return by_pattern(rows)
    records = (Record([*map(Member, row["sources"])], [*map(Member, row["targets"])]) for row in rows)
    return in_view(simple_view(Records.from_rows(records).structure()), node, order, None)


def in_view(view: SimpleView, node: str, order: int, max_size: int | None) -> dict[str, int]:
    from dhgraphdb.measures.motifs import counting

    return counting.neighbourhood(view.take((view.sizes <= (max_size or order)).nonzero()[0]), node, order)
