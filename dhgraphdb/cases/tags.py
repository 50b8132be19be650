"""Tags: who or what a node is said to be, and who says so.

A tag is a `(:Tag:Dhgraphdb {dataset, node, label, source, time})`. It names its node by id, so it outlives a replace
and can wait for a node that a later append brings. It holds for every spelling of that id. Where no node has the id as
it is written, the id is read as a load reads a cell: without the padding around it, and with its accents composed.
While an id is merged into another, its tags count for that one. They stay stored as they were, for the merge may be
taken back.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.cases.keys import hashed_key
from dhgraphdb.errors import NotFoundError
from dhgraphdb.formats.tables.sheet import tidy_cell
from dhgraphdb.model import identity
from dhgraphdb.store import merges, spellings
from dhgraphdb.store.catalog import hold
from dhgraphdb.store.connection import Run
from dhgraphdb.store.lookup import known_node
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

COLUMNS = ["node", "label", "source"]
_BATCH = 10_000
_FEW_NODES = 2_000  # For more, reading every tag is quicker than sending the ids.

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
# Cypher cannot tidy an id as a load does, so every id that may need it is passed on: all but plain, unpadded ASCII.
_LIST = f"""
MATCH (t:Dhgraphdb {{dataset: $dataset}}) USING INDEX SEEK t:Dhgraphdb(dataset)
WHERE 'Tag' IN labels(t) AND ($nodes IS NULL OR {spellings.LOOSE.format("toString(t.node)")} IN $loose
  OR t.node IN $nodes OR NOT toString(t.node) =~ '[!-~]([ -~]*[!-~])?')
RETURN collect([t.node, t.label, t.source]) AS tags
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


def taggable(scope: Scope, node: object) -> str:
    """An id as text, or NotFoundError: a tag that is typed, unlike one in a file, waits for no node."""
    is_untidy = isinstance(node, str) and node != _tidied(node)
    if not (is_untidy and _nodes_named(scope, [str(node)])):
        known_node(scope, node)
    return str(node)


def add_tags(scope: Scope, tags: Sequence[Tag]) -> None:
    """Store all the tags or none. One that is there already, from the same source, stays one."""
    found = _nodes_named(scope, (tag.node for tag in tags))
    rows = [
        {**tag.details, "node": node, "label": tag.label, "source": tag.source}
        | {"key": hashed_key("tag", scope.name, node, tag.label, tag.source)}
        for tag in tags
        for node in _stored_under(tag.node, found.get(tag.node, []))
    ]

    def work(run: Run) -> None:
        hold(run, scope.name)
        for start in range(0, len(rows), _BATCH):
            run(_ADD, {"dataset": scope.name, "tags": rows[start : start + _BATCH]})

    scope.connection.transact(work)


def remove_tag(scope: Scope, node: str, label: str) -> None:
    """Take a label off a node, whatever its source."""
    if not (spelled := [tag.written for tag in _placed(scope, [node]) if tag.label == label]):
        raise NotFoundError(f"Node {node!r} of dataset {scope.name!r} has no tag {label!r}. List the tags to check.")

    def work(run: Run) -> None:
        hold(run, scope.name)
        run(_REMOVE, {"dataset": scope.name, "nodes": spelled, "label": label})

    scope.connection.transact(work)


def list_tags(scope: Scope, nodes: Iterable[str] | None = None, *, present: bool = False) -> pd.DataFrame:
    """The tags of some nodes or of all, those on nodes that the dataset holds first, or with `present` only those."""
    placed = _placed(scope, nodes)
    held = {(tag.node, tag.label, tag.source) for tag in placed if tag.present}
    waiting = {(tag.node, tag.label, tag.source) for tag in placed if not (tag.present or present)}
    table = pd.DataFrame([*sorted(held, key=_texts), *sorted(waiting, key=_texts)], columns=COLUMNS)
    table.attrs = {"dataset": scope.name, "present": present}
    return table


def labels_of(scope: Scope, nodes: Iterable[str] | None = None) -> dict[str, list[str]]:
    """The distinct labels, in order, of each of the dataset's nodes that has any."""
    labels: dict[str, set[str]] = {}
    for tag in _placed(scope, nodes):
        if tag.present and tag.label is not None:
            labels.setdefault(tag.node, set()).add(str(tag.label))
    return {node: sorted(found) for node, found in labels.items()}


def tags_column(scope: Scope, nodes: pd.Series) -> pd.Series:
    """A result's column `tags`: for each of these nodes a list of its labels, which is empty if it has none."""
    ids = nodes.tolist()
    labels = labels_of(scope, set(ids)) if ids else {}
    return pd.Series([list(labels.get(node, ())) for node in ids], index=nodes.index, dtype=object)


def labelled(scope: Scope, text: str, limit: int) -> list[str]:
    """Some of the dataset's nodes that have a label with this text in it, in any case."""
    found = _nodes_named(scope, scope.rows(_LABELLED, text=text)[0]["nodes"])
    return list(dict.fromkeys(node for same in found.values() for node in same))[:limit]


class _Placed(NamedTuple):
    """A stored tag, with the id that it was `written` under and the `node` that this names today."""

    node: str
    label: str
    source: str
    written: str
    present: bool


def _placed(scope: Scope, nodes: Iterable[str] | None) -> list[_Placed]:
    """The tags on these nodes, or on all."""
    nodes = None if nodes is None else list(nodes)
    sent = _with_other_names(scope, nodes) if nodes is not None and len(nodes) <= _FEW_NODES else None
    loose = [spellings.loosened(identity.key(id)) for id in sent or ()]
    stored = [(str(id), *rest) for id, *rest in scope.rows(_LIST, nodes=sent, loose=loose)[0]["tags"]]
    if not stored:
        return []
    ids = _with_other_names(scope, nodes) if sent is None and nodes is not None else sent
    if ids is not None:
        wanted = identity.spellings({form for id, *_ in stored for form in _forms(id)}, ids)
        stored = [tag for tag in stored if any(form in wanted for form in _forms(tag[0]))]
    found = _nodes_named(scope, (id for id, *_ in stored))
    placed = [
        _Placed(node, label, source, id, id in found)
        for id, label, source in stored
        for node in found.get(id, [_tidied(id)])
    ]
    if ids is None:
        return placed
    asked = identity.spellings({tag.node for tag in placed}, ids)  # 'b ' is no tag of b where 'b ' is a node too.
    return [tag for tag in placed if tag.node in asked]


def _with_other_names(scope: Scope, nodes: Iterable[str]) -> list[str]:
    """These ids, and all that are merged with them."""
    ids = [form for node in nodes if isinstance(node, str) for form in _forms(node)]
    if not (aliases := merges.aliases(scope)):
        return ids
    asked = identity.spellings({*aliases, *aliases.values()}, ids)
    merged = {aliases.get(id, id) for id in asked}
    return [*ids, *merged, *(other for other, node in aliases.items() if node in merged)]


def _stored_under(id: str, named: list[str]) -> list[str]:
    """The dataset's spellings of an id, but never the node that it is merged into."""
    keys = set(map(identity.key, _forms(id)))
    return [node for node in named if identity.key(node) in keys] or [_tidied(id)]


def _nodes_named(scope: Scope, ids: Iterable[str]) -> dict[str, list[str]]:
    """For each id that names any of the dataset's nodes, those nodes."""
    forms = {id: _forms(id) for id in ids}
    found = spellings.stored(scope, "node", chain.from_iterable(forms.values()))
    named = {id: [found[form] for form in tried if form in found] for id, tried in forms.items()}
    return {id: nodes[0] for id, nodes in named.items() if nodes}


def _forms(id: str) -> list[str]:
    """An id as it is written, which a node from Python or JSON may have, and then as a load reads it."""
    return list(dict.fromkeys([id, _tidied(id)]))


def _tidied(id: str) -> str:
    return tidy_cell(id) or id


def _texts(tag: tuple[object, ...]) -> list[str]:
    """A tag that was edited in Cypher may lack a part."""
    return list(map(str, tag))
