"""Finding nodes and records by id."""

import numbers
from collections.abc import Iterable
from typing import Literal

from dhgraphdb import limits
from dhgraphdb.errors import NotFoundError
from dhgraphdb.investigate.edits import checked_text
from dhgraphdb.store.scope import Scope

_PRESENT = {
    "node": "UNWIND $ids AS id MATCH (:Node {dataset: $dataset, id: id}) RETURN id",
    "record": "UNWIND $ids AS id MATCH (:Hyperedge {dataset: $dataset, id: id}) RETURN id",
}


def existing(scope: Scope, kind: Literal["node", "record"], ids: Iterable[object]) -> list[str]:
    """The ids as text, each once, or NotFoundError for the first that the dataset lacks."""
    texts = [str(value) if isinstance(value, numbers.Integral) else value for value in ids]
    wanted = list(dict.fromkeys(checked_text(text, f"A {kind}'s id", most_bytes=limits.ID_BYTES) for text in texts))
    present = {row["id"] for row in scope.rows(_PRESENT[kind], ids=wanted)}
    for name in wanted:
        if name not in present:
            raise NotFoundError(
                f"Dataset {scope.name!r} has no {kind} {name!r}. Ids are exact text, so check case and leading zeros."
            )
    return wanted
