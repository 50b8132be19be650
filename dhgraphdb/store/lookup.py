"""Finding nodes and records."""

import numbers
from collections.abc import Iterable
from typing import Literal

from dhgraphdb import limits
from dhgraphdb.errors import NotFoundError, warn
from dhgraphdb.model.identity import recognised
from dhgraphdb.store import spellings
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

IN_WINDOW = "($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)"

_ARROWS = {"sent": "-[:SOURCE]->", "received": "<-[:TARGET]-"}


def existing(scope: Scope, kind: Literal["node", "record"], ids: Iterable[object]) -> list[str]:
    """The ids as the dataset spells them, each once, or NotFoundError for the first that it lacks."""
    texts = [str(value) if isinstance(value, numbers.Integral) else value for value in ids]
    wanted = list(dict.fromkeys(checked_text(text, f"A {kind}'s id", most_bytes=limits.ID_BYTES) for text in texts))
    found = spellings.stored(scope, kind, wanted)
    for name in wanted:
        if name not in found:
            hint = (
                "Check it for typos." if recognised(name)[0] else "Ids are exact text, so check case and leading zeros."
            )
            raise NotFoundError(f"Dataset {scope.name!r} has no {kind} {name!r}. {hint}")
    for notice in spellings.notices(scope, found):
        warn(notice)
    return list(dict.fromkeys(found[name][0] for name in wanted))


def known_node(scope: Scope, node: object) -> str:
    """A node's id as text. A mistyped one is an error, where it would otherwise look like a node with no records."""
    return scope.stable(lambda: existing(scope, "node", [node]))[0]


def present(scope: Scope, kind: Literal["node", "record"], ids: Iterable[str]) -> set[str]:
    return set(spellings.stored(scope, kind, ids))


def records_of(scope: Scope, node: str, side: str, *, skip: int = 0, limit: int) -> list[str]:
    """One page of the records that a node has "sent" or "received", oldest first."""
    query = f"""
        MATCH (n:Node {{dataset: $dataset, id: $node}}) USING INDEX SEEK n:Node(dataset, id)
        MATCH (n){_ARROWS[side]}(h)
        WHERE 'Hyperedge' IN labels(h) AND h.id IS NOT NULL AND {IN_WINDOW}
        WITH DISTINCT h ORDER BY h.time, h._seq, h.id SKIP $skip LIMIT $limit
        RETURN h.id AS id"""
    return [row["id"] for row in scope.rows(query, node=node, skip=skip, limit=limit)]


def records_among(scope: Scope, nodes: Iterable[str], *, limit: int) -> list[str]:
    """The first records in which one of these nodes sends to another."""
    query = """
        UNWIND $nodes AS id
        MATCH (a:Node {dataset: $dataset, id: id}) USING INDEX SEEK a:Node(dataset, id)
        MATCH (a)-[:SOURCE]->(h)-[:TARGET]->(b)
        WHERE 'Hyperedge' IN labels(h) AND b <> a AND b.id IN $nodes AND h.id IS NOT NULL
        WITH DISTINCT h ORDER BY h.time, h._seq, h.id LIMIT $limit
        RETURN h.id AS id"""
    return [row["id"] for row in scope.rows(query, nodes=list(nodes), limit=limit)]
