"""Tags: who or what a node is said to be, and who says so.

A tag is a `(:Tag:Dhgraphdb {dataset, node, label, source, time})`. It names its node by id, so it outlives a replace
and can wait for a node that a later append brings. It holds for every spelling of that id.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.cases.keys import hashed_key
from dhgraphdb.errors import NotFoundError
from dhgraphdb.model import identity
from dhgraphdb.store import spellings
from dhgraphdb.store.catalog import hold
from dhgraphdb.store.connection import Run
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

COLUMNS = ["node", "label", "source"]
_BATCH = 10_000

_ADD = """
UNWIND $tags AS tag
MERGE (t:Dhgraphdb {key: tag.key})
ON CREATE SET t:Tag, t.dataset = $dataset, t.time = datetime({timezone: 'UTC'})
SET t += tag
"""
_REMOVE = """
MATCH (t:Tag:Dhgraphdb {dataset: $dataset, label: $label}) USING INDEX SEEK t:Dhgraphdb(dataset) WHERE t.node IN $nodes
DELETE t
"""
_LIST = f"""
MATCH (t:Dhgraphdb {{dataset: $dataset}}) USING INDEX SEEK t:Dhgraphdb(dataset)
WHERE 'Tag' IN labels(t) AND ($nodes IS NULL OR {spellings.LOOSE.format("toString(t.node)")} IN $loose
  OR t.node IN $nodes)
RETURN t.node AS node, t.label AS label, t.source AS source
"""
_LABELLED = """
MATCH (t:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK t:Dhgraphdb(dataset)
WHERE 'Tag' IN labels(t) AND toLower(t.label) CONTAINS toLower($text)
RETURN collect(DISTINCT toString(t.node)) AS nodes
"""


@dataclass(frozen=True)
class Tag:
    """One tag. `details` are further text properties, such as a TagPack's `category` and `confidence`."""

    node: str
    label: str
    source: str
    details: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in COLUMNS:
            checked_text(getattr(self, name), f"A tag's {name}", most_bytes=limits.ID_BYTES)


def add_tags(scope: Scope, tags: Sequence[Tag]) -> None:
    """Store all the tags or none. One that is there already, from the same source, stays one."""
    found = spellings.stored(scope, "node", (tag.node for tag in tags))
    rows = [
        {**tag.details, "node": node, "label": tag.label, "source": tag.source}
        | {"key": hashed_key("tag", scope.name, node, tag.label, tag.source)}
        for tag in tags
        for node in found.get(tag.node, [tag.node])
    ]

    def work(run: Run) -> None:
        hold(run, scope.name)
        for start in range(0, len(rows), _BATCH):
            run(_ADD, {"dataset": scope.name, "tags": rows[start : start + _BATCH]})

    scope.connection.transact(work)


def remove_tag(scope: Scope, node: str, label: str) -> None:
    """Take a label off a node, whatever its source."""
    if not (spelled := [tagged for tagged, found, _ in _stored_tags(scope, [node]) if found == label]):
        raise NotFoundError(f"Node {node!r} of dataset {scope.name!r} has no tag {label!r}. List the tags to check.")

    def work(run: Run) -> None:
        hold(run, scope.name)
        run(_REMOVE, {"dataset": scope.name, "nodes": spelled, "label": label})

    scope.connection.transact(work)


def list_tags(scope: Scope, nodes: Iterable[str] | None = None, *, present: bool = False) -> pd.DataFrame:
    """The tags of some nodes or of all, those on nodes that the dataset holds first, or with `present` only those."""
    tags = _stored_tags(scope, nodes)
    found = spellings.stored(scope, "node", (node for node, _, _ in tags))
    held = {(spelled, *rest) for node, *rest in tags for spelled in found.get(node, ())}
    waiting = [] if present else [tag for tag in tags if tag[0] not in found]
    table = pd.DataFrame([*sorted(held, key=_texts), *sorted(waiting, key=_texts)], columns=COLUMNS)
    table.attrs = {"dataset": scope.name, "present": present}
    return table


def labels_of(scope: Scope, nodes: Iterable[str] | None = None) -> dict[str, list[str]]:
    """The distinct labels of each node that has any."""
    labels: dict[str, dict[str, None]] = {}
    for node, label, _ in list_tags(scope, nodes).itertuples(index=False):
        labels.setdefault(node, {})[label] = None
    return {node: list(found) for node, found in labels.items()}


def labelled(scope: Scope, text: str, limit: int) -> list[str]:
    """Some of the dataset's nodes that have a label with this text in it, in any case."""
    found = spellings.stored(scope, "node", scope.rows(_LABELLED, text=text)[0]["nodes"])
    return list(dict.fromkeys(node for same in found.values() for node in same))[:limit]


def _stored_tags(scope: Scope, nodes: Iterable[str] | None) -> list[tuple[str, str, str]]:
    """The tags on these nodes or on all, each with the spelling that it was stored under."""
    ids = None if nodes is None else list(nodes)
    keys = set(map(identity.key, ids or ()))
    rows = scope.rows(_LIST, nodes=ids, loose=list(map(spellings.loosened, keys)))
    tags = [(str(row["node"]), row["label"], row["source"]) for row in rows]
    return tags if ids is None else [tag for tag in tags if identity.key(tag[0]) in keys]


def _texts(tag: tuple[object, ...]) -> list[str]:
    """A tag that was edited in Cypher may lack a part."""
    return list(map(str, tag))
