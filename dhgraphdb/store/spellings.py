"""Finding stored ids under any of their spellings.

The index holds ids as their files spelled them. So it is sought at each way in which an id can begin, and the few ids
there are compared.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Literal

import pyarrow as pa

from dhgraphdb.model import balances, identity
from dhgraphdb.model.records import Records
from dhgraphdb.store import catalog
from dhgraphdb.store.scope import Scope

Thing = Literal["node", "record"]

_MANY, _MANY_SHARE = 1_000, 0.05  # Past both, reading all ids is quicker than seeking. The share is of the records.

# In Cypher, what `loosened` makes of the key of an id.
LOOSE = r"""replace(replace(toLower(
  CASE WHEN {0} ENDS WITH '>' THEN last(split(left({0}, size({0}) - 1), '<')) ELSE {0} END), ' ', ''), '\u00a0', '')"""

_LABELS = (("node", "Node"), ("record", "Hyperedge"))
_EXACT = {
    kind: f"UNWIND $ids AS id MATCH (x:{label} {{dataset: $dataset, id: id}}) USING INDEX SEEK x:{label}(dataset, id) "
    "RETURN collect(DISTINCT id) AS ids"
    for kind, label in _LABELS
}
# With `collect(x.id)`, Neo4j may seek `id IS NOT NULL` instead, and read every id for each start.
_STARTING = {
    kind: f"""
RETURN COLLECT {{
  UNWIND $starts AS start
  MATCH (x:{label} {{dataset: $dataset}}) USING INDEX SEEK x:{label}(dataset, id) WHERE x.id STARTS WITH start
  WITH x.id AS id WHERE $loose IS NULL OR {LOOSE.format("id")} IN $loose
  RETURN DISTINCT id
}} AS ids"""
    for kind, label in _LABELS
}


def stored(scope: Scope, thing: Thing, ids: Iterable[str]) -> dict[str, list[str]]:
    """For each id that the dataset has, every spelling that it has there, with an exact match first.

    There are several only where an earlier release, or an edit in Cypher, stored one address as several nodes.
    An id that was merged gives the node that it counts as.
    """
    wanted = list(dict.fromkeys(ids))
    found = _as_spelled(scope, thing, wanted)
    missing = [id for id in wanted if id not in found] if thing == "node" else []
    if missing and (header := catalog.find(scope.connection, scope.name)) and header.merges:
        aliases = catalog.aliases(header.merges)
        merged = {id: aliases[same[0]] for id, same in identity.spellings(missing, list(aliases)).items()}
        nodes = _as_spelled(scope, thing, set(merged.values()))
        found |= {id: nodes[node] for id, node in merged.items() if node in nodes}
    return found


def _as_spelled(scope: Scope, thing: Thing, ids: Iterable[str]) -> dict[str, list[str]]:
    kinds = {id: identity.recognised(id) for id in ids}
    exact = [id for id, (kind, _) in kinds.items() if not kind]
    found = {id: [id] for id in scope.rows(_EXACT[thing], ids=exact)[0]["ids"]} if exact else {}
    return found | _in_any_spelling(scope, thing, {id: (kind, key) for id, (kind, key) in kinds.items() if kind})


def as_stored(scope: Scope, records: Records) -> Records:
    """The records, with the ids of the nodes and records that the dataset has spelled as they are there."""

    def spelling(thing: Thing, *columns: pa.ChunkedArray) -> dict[str, str]:
        ids = (id for column in columns for id in column.filter(identity.may_vary(column)).unique().to_pylist())
        kinds = ((id, *identity.recognised(id)) for id in ids)
        found = _in_any_spelling(scope, thing, {id: (kind, key) for id, kind, key in kinds if kind})
        return {id: same[0] for id, same in found.items()}

    records = _with_nodes_spelled(records, spelling("node", records.nodes["id"], records.balances["node"]))
    return replace(records, hyperedges=_respelled(records.hyperedges, spelling("record", records.hyperedges["id"])))


def as_merged(records: Records, merges: Iterable[catalog.Merge]) -> Records:
    """The records, with the ids that merges name spelled as they are there."""
    if not (merged := {id for merge in merges for id in (merge.node, merge.other)}):
        return records
    found = identity.spellings(merged, records.nodes["id"])
    return _with_nodes_spelled(records, {same[0]: id for id, same in found.items()})


def _with_nodes_spelled(records: Records, spelling: dict[str, str]) -> Records:
    return replace(
        records, nodes=_respelled(records.nodes, spelling), balances=balances.renamed(records.balances, spelling)
    )


def _respelled(table: pa.Table, spelling: dict[str, str]) -> pa.Table:
    spelled = identity.respelled(table["id"].combine_chunks(), spelling)
    return table.set_column(table.column_names.index("id"), "id", spelled)


def split_notices(scope: Scope, nodes: Iterable[str]) -> list[str]:
    """A warning if the dataset holds one of these addresses as several nodes, so that a result may be partial."""
    kinds = ((id, *identity.recognised(id)) for id in nodes)
    return notices(scope, _in_any_spelling(scope, "node", {id: (kind, key) for id, kind, key in kinds if kind}))


def notices(scope: Scope, found: dict[str, list[str]]) -> list[str]:
    """`split_notices`, of what `stored` gave."""
    if not (split := sorted({tuple(sorted(same)) for same in found.values() if len(same) > 1})):
        return []
    others = f", and {len(split) - 1:,} more in that way" if len(split) > 1 else ""
    return [
        f"Dataset {scope.name!r} holds one id in several spellings ({', '.join(split[0])}){others}. They count as "
        "different, so this result may be partial. To join them, `export` the dataset as FILE.hif.json and `load` that "
        "under the same --name with --replace, which keeps its tags and cases."
    ]


def loosened(key: str) -> str:
    """Text that all spellings of an id share, and that Cypher can work out."""
    return key.lower().replace(" ", "").replace("\xa0", "")


def _in_any_spelling(scope: Scope, thing: Thing, kinds: dict[str, tuple[identity.Kind, str]]) -> dict[str, list[str]]:
    def among(ids: Iterable[str], starts: Iterable[str]) -> dict[str, list[str]]:
        loose = [loosened(kinds[id][1]) for id in ids]
        return identity.spellings(ids, scope.rows(_STARTING[thing], starts=sorted(starts), loose=loose)[0]["ids"])

    if not kinds:
        return {}
    entry = catalog.find(scope.connection, scope.name) if len(kinds) > _MANY else None
    if entry and len(kinds) > _MANY_SHARE * entry.next_seq:
        return identity.spellings(kinds, scope.rows(_STARTING[thing], starts=[""], loose=None)[0]["ids"])
    found = among(kinds, {start for id, (kind, key) in kinds.items() for start in (id, *_starts(kind, key))})
    # Behind a display name, a mail address can begin with anything.
    unseen = [id for id, (kind, _) in kinds.items() if kind == "mail" and id not in found]
    return found | among(unseen, [""]) if unseen else found


def _starts(kind: identity.Kind, key: str) -> list[str]:
    """Each way in which an id's spellings begin, as far as it takes to tell it from most others.

    >>> _starts("mail", "a1@b.c")[:3]
    ['a1@b.c', 'a1@b.C', 'a1@B.c']
    """
    if kind == "bech32":  # It is written in one case.
        return [key, key.upper(), key.capitalize()]
    if kind == "iban":
        return [country + gap + key[2:4] for country in _cases(key[:2]) for gap in ("", " ", "\xa0")]
    start = re.match(r"(?:0x)?\d*(?:[a-f]\d*){,3}" if kind == "hex" else r"[\W\d_]*(?:[^\W\d_][\W\d_]*){,5}", key)
    return _cases(start[0] if start else "")


def _cases(text: str) -> list[str]:
    return list(map("".join, product(*(dict.fromkeys((letter, letter.upper())) for letter in text))))
