"""Where a result came from: the command that gives it, and the version of the data that it was made from.

A dataset's `version` is new after every change that dhgraphdb makes to its records, and after no tag or case entry.
Another Neo4j client leaves it as it is, so a result also takes a fingerprint of the records themselves. Reading a
large dataset whole would cost far more than most results do, so there it covers the records that the result names.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from itertools import chain, islice
from typing import Any, NotRequired, TypedDict, cast
from weakref import WeakKeyDictionary

import pandas as pd

from dhgraphdb.cases.commands import Kind, as_list, describe_result
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import canonical
from dhgraphdb.store.written import without_written

KEY = "provenance"
WATCHED = 1_000  # records in a fingerprint

_ALL = "MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)"
_NAMED = "UNWIND $ids AS id MATCH (h:Hyperedge {dataset: $dataset, id: id}) USING INDEX SEEK h:Hyperedge(dataset, id)"
_BEYOND = f"{_ALL} RETURN true AS more SKIP $records LIMIT 1"
# A member's degrees show a payment that was added or deleted next to the record.
_CONTENT = """
RETURN h {.*, time: toStringOrNull(h.time)} AS record,
  [(h)-[r:SOURCE|TARGET]-(n) | [type(r), startNode(r) = h, properties(r), properties(n),
    COUNT { (n)-[:SOURCE]->() }, COUNT { (n)<-[:TARGET]-() }]] AS members"""

_latest: WeakKeyDictionary[Connection, tuple[tuple[str, ...], str]] = WeakKeyDictionary()  # state and fingerprint


class Provenance(TypedDict):
    """A result's `.attrs["provenance"]`. It is made of JSON values, since pandas writes `.attrs` to Parquet as JSON.

    `watched` lists the records in the `fingerprint`, or is None for the whole dataset. It is JSON text, because pandas
    copies `.attrs` deeply at every step. `rows` tells the whole result from some of its rows.
    """

    kind: Kind
    title: str
    command: str
    cypher: str | None
    dataset: str
    version: str
    watched: str | None
    fingerprint: str
    rows: NotRequired[int]


def stamp(table: pd.DataFrame, scope: Scope, kind: Kind, *, version: str | None = None) -> pd.DataFrame:
    """Give a finished result its provenance. Outside `Scope.stable`, pass the `version` from before it was begun."""
    title, command, cypher = describe_result(kind, scope.name, to_json(table.attrs | scope.described), list(table))
    ids = named_records(table, limit=WATCHED) if scope.rows(_BEYOND, records=WATCHED) else None
    table.attrs[KEY] = Provenance(
        kind=kind,
        title=title,
        command=command,
        cypher=cypher,
        dataset=scope.name,
        version=version or scope.entry().version,
        watched=None if ids is None else json.dumps(ids),
        fingerprint=_of_whole(scope) if ids is None else _fingerprint(scope, ids),
        rows=len(table),
    )
    return table


def of(table: pd.DataFrame) -> Provenance:
    """The provenance of a result, or of some of its rows."""
    found = table.attrs.get(KEY)
    if not isinstance(found, dict) or not found.keys() >= Provenance.__required_keys__:
        raise InputError(
            "This table does not say how it was made, so a case cannot show the query behind it. "
            "Save a result of trace, path, detect, match or query."
        )
    return cast(Provenance, found)


def confirm(made: Provenance, scope: Scope, ids: Sequence[str]) -> list[str]:
    """Raise ConflictError if the data have changed since the result. Return those of `ids` that it did not watch."""
    watched = None if made["watched"] is None else json.loads(made["watched"])
    if made["version"] != scope.entry().version or made["fingerprint"] != _fingerprint(scope, watched):
        _latest.pop(scope.connection, None)  # Bookmarks can repeat after a server's files were restored.
        raise ConflictError(
            f"Dataset {scope.name!r} has changed since this result was made, so its records may no longer be those "
            f"behind the table. Nothing was saved. Make the result again, and save that."
        )
    return [] if watched is None else sorted(set(ids).difference(watched))


def notices(kind: str, parameters: Mapping[str, Any]) -> list[str]:
    """What a reader must know of a result: the limits that cut it short, and that an alert is only a lead."""
    found = list(parameters.get("notices", ()))
    if kind == "alert":
        found += [*(f"{limit}." for limit in parameters.get("cut_short", ())), parameters.get("caution", "")]
    return list(filter(None, found))


def asked_about(kind: str, parameters: Mapping[str, Any]) -> list[str]:
    """The nodes that a trace starts from, or the two ends of a path."""
    names = {"trace": ["node"], "path": ["source", "target"]}.get(kind, [])
    return [node for name in names for node in as_list(parameters.get(name))]


def named_records(table: pd.DataFrame, *, limit: int) -> list[str]:
    """The first records of a result: a trace's trail, then those in the table."""
    return list(islice(dict.fromkeys(chain(table.attrs.get("trail", ()), record_ids(table, limit=limit))), limit))


def record_ids(table: pd.DataFrame, *, limit: int | None = None) -> list[str]:
    """The distinct ids in a table's `record` or `records` column, in order."""
    found: dict[str, None] = {}
    for cell in chain.from_iterable(table[column] for column in ("record", "records") if column in table):
        names = cell if pd.api.types.is_list_like(cell) else [cell]  # A list comes back from Parquet as an array.
        found |= {name: None for name in names if isinstance(name, str)}
        if limit is not None and len(found) >= limit:
            break
    return list(found)[:limit]


def _of_whole(scope: Scope) -> str:
    """Reading a small dataset whole takes longer than a trace in it, so that is done again only after a write."""
    state = scope.name, scope.entry().version, scope.connection.bookmark()
    latest = _latest.get(scope.connection)
    if latest is None or latest[0] != state:
        latest = _latest[scope.connection] = state, _fingerprint(scope, None)
    return latest[1]


def _fingerprint(scope: Scope, ids: Sequence[str] | None) -> str:
    rows = [] if ids == [] else scope.rows((_ALL if ids is None else _NAMED) + _CONTENT, ids=ids)
    records = sorted(_content(row["record"], row["members"]) for row in rows)
    return hashlib.sha256("\n".join([scope.entry().loops, *records]).encode()).hexdigest()


def _content(record: Mapping[str, Any], members: list[list[Any]]) -> str:
    """A result that was written back onto a record or a node is no edit of it."""
    texts = (canonical([side, out, own, without_written(node), *degrees]) for side, out, own, node, *degrees in members)
    return canonical(without_written(record)) + "".join(sorted(texts))
