"""Tags: who or what a node is said to be, and who says so.

A tag is a `(:Tag:Dhgraphdb {dataset, node, label, source, time})`. It names its node by id, so it outlives a replace
and can wait for a node that a later append brings.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.cases.keys import hashed_key
from dhgraphdb.errors import NotFoundError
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
MATCH (t:Tag:Dhgraphdb {dataset: $dataset, node: $node, label: $label}) USING INDEX SEEK t:Dhgraphdb(dataset)
DELETE t
"""
_LIST = """
MATCH (t:Tag:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK t:Dhgraphdb(dataset)
WHERE $nodes IS NULL OR t.node IN $nodes
WITH t, EXISTS { MATCH (n:Node {dataset: $dataset, id: t.node}) USING INDEX SEEK n:Node(dataset, id) } AS present
WHERE present OR NOT $present
RETURN t.node AS node, t.label AS label, t.source AS source
ORDER BY present DESC, node, label, source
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
    rows = [
        {**tag.details, "node": tag.node, "label": tag.label, "source": tag.source}
        | {"key": hashed_key("tag", scope.name, tag.node, tag.label, tag.source)}
        for tag in tags
    ]

    def work(run: Run) -> None:
        hold(run, scope.name)
        for start in range(0, len(rows), _BATCH):
            run(_ADD, {"dataset": scope.name, "tags": rows[start : start + _BATCH]})

    scope.connection.transact(work)


def remove_tag(scope: Scope, node: str, label: str) -> None:
    """Take a label off a node, whatever its source."""
    if label not in labels_of(scope, [node]).get(node, ()):
        raise NotFoundError(f"Node {node!r} of dataset {scope.name!r} has no tag {label!r}. List the tags to check.")

    def work(run: Run) -> None:
        hold(run, scope.name)
        run(_REMOVE, {"dataset": scope.name, "node": node, "label": label})

    scope.connection.transact(work)


def list_tags(scope: Scope, nodes: Iterable[str] | None = None, *, present: bool = False) -> pd.DataFrame:
    """The tags of some nodes or of all, those on nodes that the dataset holds first, or with `present` only those."""
    rows = scope.rows(_LIST, nodes=None if nodes is None else list(nodes), present=present)
    table = pd.DataFrame(rows, columns=COLUMNS)
    table.attrs = {"dataset": scope.name, "present": present}
    return table


def labels_of(scope: Scope, nodes: Iterable[str] | None = None) -> dict[str, list[str]]:
    """The distinct labels of each node that has any."""
    labels: dict[str, dict[str, None]] = {}
    for node, label, _ in list_tags(scope, nodes).itertuples(index=False):
        labels.setdefault(node, {})[label] = None
    return {node: list(found) for node, found in labels.items()}
