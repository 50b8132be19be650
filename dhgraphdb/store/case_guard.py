"""Keeping every case, of any dataset, as it is while a user's Cypher writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

from dhgraphdb.errors import ConflictError
from dhgraphdb.store import catalog, locks
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.values import canonical

Parts: TypeAlias = dict[str, dict[str, Any]]  # the nodes of all cases, by element id

_ADVICE = (
    "A case only grows: to correct it, add a note. Name the label that you mean, as in `MATCH (h:Hyperedge ...)`. "
    "Cases go only with `drop --force`."
)

# A forged part need have neither a key nor a dataset, so no index can find them all.
_PARTS = """
MATCH (n:Dhgraphdb) USING SCAN n:Dhgraphdb
WITH n, labels(n) AS labels
WHERE 'Case' IN labels OR 'Entry' IN labels OR split(toStringOrNull(n.key), ':')[0] IN ['case', 'entry']
RETURN elementId(n) AS id, labels, properties(n) AS properties,
  [(n)-[r:HOLDS]->(e) | [elementId(e), properties(r)]] AS holds"""
# An element id can be reused, so a node that is no longer a part must still have the part's key.
_DELETE = """
UNWIND $parts AS part MATCH (n) WHERE elementId(n) = part.id
WITH n, part WHERE (n:Dhgraphdb OR n.key = part.properties.key) AND NOT n:Node|Hyperedge|Dataset
DETACH DELETE n"""
_CREATE = """
UNWIND $parts AS part CREATE (n) SET n = part.properties, n:$(part.labels)
RETURN part.id AS old, elementId(n) AS new"""
_LINK = """
UNWIND $links AS link
MATCH (c) WHERE elementId(c) = link[0]
CALL (c, link) {
  MATCH (e) WHERE elementId(e) = link[1]
  CREATE (c)-[r:HOLDS]->(e) SET r = link[2]
}"""


def refuse_changes(connection: Connection, run: Run) -> None:
    """Raise ConflictError if the open transaction of `run` has changed a case.

    Its own changes are just those that it sees and others do not, so nobody has to wait for it.
    """
    committed = _parts(connection.read)
    while _differing(committed, _parts(run)):
        earlier, committed = committed, _parts(connection.read)
        if not _differing(earlier, committed):
            raise ConflictError(f"This query changes, adds or deletes parts of a case, so it was undone. {_ADVICE}")


@contextmanager
def restoring(connection: Connection) -> Iterator[None]:
    """Put back what a query that commits by itself does to any case, even if it fails. Edits of cases wait for it."""
    with locks.lock(connection, catalog.ALL_CASES):
        before = _parts(connection.read)
        going = {name for name in set(map(_dataset, before.values())) if _is_dropping(connection, name)}
        before = {name: part for name, part in before.items() if _dataset(part) not in going}
        try:
            yield
        finally:
            restored = connection.transact(partial(_restore, before, going))
    if restored:
        raise ConflictError(
            "This query changed, added or deleted parts of a case, and that was undone. It commits in batches, so "
            f"all else that it wrote stays. {_ADVICE}"
        )


def _restore(before: Parts, going: set[str], run: Run) -> bool:
    after = {name: part for name, part in _parts(run).items() if name in before or _dataset(part) not in going}
    if not (changed := _differing(before, after)):
        return False
    run(_DELETE, {"parts": [after.get(name) or before[name] for name in changed]})
    made = {row["old"]: row["new"] for row in run(_CREATE, {"parts": [before[n] for n in changed if n in before]})}
    links = [
        [made.get(case, case), made.get(entry, entry), properties]
        for case, part in before.items()
        for entry, properties in part["holds"]
        if case in made or entry in made
    ]
    run(_LINK, {"links": links})
    return True


def _parts(run: Run) -> Parts:
    return {
        row["id"]: row | {"labels": sorted(row["labels"]), "holds": sorted(row["holds"], key=canonical)}
        for row in run(_PARTS)
    }


def _differing(one: Parts, other: Parts) -> list[str]:
    return [name for name in one | other if canonical(one.get(name)) != canonical(other.get(name))]


def _dataset(part: dict[str, Any]) -> str:
    return str(part["properties"].get("dataset", ""))


def _is_dropping(connection: Connection, name: str) -> bool:
    entry = catalog.find(connection, name)
    return entry is not None and entry.state is catalog.State.DROPPING
