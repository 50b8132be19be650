"""Cases: what an investigator has gathered about one dataset, in a history that only grows.

    (:Case:Dhgraphdb {name, dataset, time})-[:HOLDS]->(:Entry:Dhgraphdb {case, dataset, number, time, kind, value})

An entry that stands for a finding also has `command`, `cypher`, and the JSON texts `parameters`, `result` and
`records`. They are copies, so the finding stays as it was when the dataset changes.
"""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from dhgraphdb import limits
from dhgraphdb.errors import ConflictError, LimitError, NotFoundError
from dhgraphdb.investigate.keys import hashed_key
from dhgraphdb.store.catalog import check_name, hold
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text, plain

_JSON_FIELDS = ("parameters", "result", "records")

# `origin` tells our own retry, whose first attempt did commit, from someone else's case of the same name.
_NEW = """
MERGE (c:Dhgraphdb {key: 'case:' + $name})
ON CREATE SET c:Case, c.name = $name, c.dataset = $dataset, c.time = datetime({timezone: 'UTC'}), c.origin = $origin
RETURN c.origin AS origin, c.dataset AS dataset
"""
_FIND = "MATCH (c:Case:Dhgraphdb {key: 'case:' + $name}) RETURN c.dataset AS dataset"
_LIST = """
MATCH (c:Case:Dhgraphdb)
RETURN c.name AS name, c.dataset AS dataset, c.time AS time, COUNT { (c)-[:HOLDS]->() } AS entries
ORDER BY name
"""
# The dataset's lock is held, so the count is not stale. The real-time clock is read after the wait for that lock.
_APPEND = """
MATCH (c:Case:Dhgraphdb {key: 'case:' + $name, dataset: $dataset})
WITH c, COUNT { (c)-[:HOLDS]->() } AS before,
     [entry IN $entries WHERE NOT EXISTS { (:Dhgraphdb {key: entry.key}) }] AS fresh
FOREACH (i IN range(0, size(fresh) - 1) |
    CREATE (c)-[:HOLDS]->(e:Entry:Dhgraphdb {case: $name, dataset: $dataset, number: before + i + 1})
    SET e += fresh[i], e.time = datetime.realtime('UTC'))
RETURN size(fresh) AS added
"""
_READ = """
MATCH (:Case:Dhgraphdb {key: 'case:' + $name})-[:HOLDS]->(e:Entry:Dhgraphdb)
RETURN CASE WHEN $whole THEN properties(e) ELSE e {.time, .kind, .value} END AS entry
ORDER BY e.number, e.time
"""


@dataclass(frozen=True)
class Entry:
    """One line of a history. `result` is `{"columns": [...], "rows": [[...]]}`, and all is made of JSON values."""

    kind: str
    value: str
    command: str | None = None
    cypher: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    result: Mapping[str, Any] = field(default_factory=dict)
    records: Sequence[Mapping[str, Any]] = ()
    time: datetime | None = None


def new_case(scope: Scope, name: str) -> None:
    """Open a case on the scope's dataset, or raise ConflictError if the name is taken."""
    parameters = {"name": check_name(name, "case"), "dataset": scope.name, "origin": uuid.uuid4().hex}

    def work(run: Run) -> dict[str, Any]:
        hold(run, scope.name)
        return run(_NEW, parameters)[0]

    stored = scope.connection.transact(work)
    if stored["origin"] != parameters["origin"]:
        raise ConflictError(
            f"There is already a case {name!r}, on dataset {stored['dataset']!r}. Add to it, or choose another name."
        )


def scope_of(connection: Connection, name: str) -> Scope:
    """The dataset that a case is about."""
    rows = connection.read(_FIND, {"name": check_name(name, "case")})
    if not rows:
        raise _no_case(name)
    return Scope(connection, rows[0]["dataset"])


def list_cases(connection: Connection) -> list[dict[str, Any]]:
    """Every case's `name`, `dataset`, `time` of opening and number of `entries`."""
    return [row | {"time": plain(row["time"])} for row in connection.read(_LIST)]


def add_nodes(scope: Scope, name: str, nodes: Sequence[object]) -> None:
    append(scope, name, [Entry("node", node) for node in scope.stable(lambda: existing(scope, "node", nodes))])


def add_note(scope: Scope, name: str, text: str) -> None:
    append(scope, name, [Entry("note", checked_text(text, "A note", most_bytes=limits.NOTE_BYTES))])


def append(scope: Scope, name: str, entries: Sequence[Entry]) -> None:
    """Add all the entries or none. A node, or an unchanged record, that the case holds already is not added again."""
    parameters = {"name": name, "dataset": scope.name, "entries": [_stored(name, entry) for entry in entries]}

    def work(run: Run) -> None:
        hold(run, scope.name)
        if not run(_APPEND, parameters):
            raise _no_case(name)

    scope.connection.transact(work)


def read_entries(connection: Connection, name: str, *, whole: bool = True) -> list[Entry]:
    """The history, oldest first. Without `whole`, only each entry's time, kind and value."""
    rows = [row["entry"] for row in connection.read(_READ, {"name": name, "whole": whole})]
    if not rows:
        scope_of(connection, name)
    return [
        Entry(
            row["kind"],
            row["value"],
            row.get("command"),
            row.get("cypher"),
            time=plain(row["time"]),
            **{part: json.loads(row[part]) for part in _JSON_FIELDS if part in row},
        )
        for row in rows
    ]


def _stored(case: str, entry: Entry) -> dict[str, Any]:
    texts = {
        part: json.dumps(getattr(entry, part), ensure_ascii=False, allow_nan=False)
        for part in _JSON_FIELDS
        if getattr(entry, part)
    }
    if (size := sum(len(text.encode()) for text in texts.values())) > limits.ENTRY_BYTES:
        raise LimitError(
            f"This {entry.kind} has {size // 2**20} MB, and the limit is {limits.ENTRY_BYTES // 2**20} MB. "
            "Narrow it, or save only the rows that matter."
        )
    if entry.kind in ("node", "record"):
        key = hashed_key("entry", case, entry.kind, entry.value, texts.get("records", ""))
    else:
        key = f"entry:{uuid.uuid4().hex}"
    return {
        "key": key,
        "kind": entry.kind,
        "value": entry.value,
        "command": entry.command,
        "cypher": entry.cypher,
    } | texts


def _no_case(name: str) -> NotFoundError:
    return NotFoundError(f"There is no case {name!r}. `dhgraphdb case list` shows them, and `case new` opens one.")
