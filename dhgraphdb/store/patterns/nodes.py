"""The nodes that a question is about."""

from numbers import Integral

from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.store.scope import Scope


def known_node(scope: Scope, node: object) -> str:
    """A node's id as text. A mistyped one is an error, where it would otherwise look like a node with no matches."""
    if isinstance(node, bool) or not isinstance(node, str | Integral):
        raise InputError(f"A node's id is text, not {node!r}.")
    if not scope.stable(lambda: scope.rows("MATCH (n:Node {dataset: $dataset, id: $id}) RETURN n.id", id=str(node))):
        raise NotFoundError(
            f"Dataset {scope.name!r} has no node {str(node)!r}. Ids are exact text, so check case and leading zeros."
        )
    return str(node)
