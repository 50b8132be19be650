"""Cases: what an investigator has gathered about one dataset, in a history that only grows.

    (:Case:Dhgraphdb {name, dataset, time})-[:HOLDS]->(:Entry:Dhgraphdb {case, dataset, number, time, kind, value})

An entry that stands for a finding also has `command`, `cypher`, and the JSON texts `parameters`, `result`,
`records` and `grounds`. They are copies, so the finding stays as it was when the dataset changes. Hashes chain the
entries: see `chain`.
"""

import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from dhgraphdb import limits
from dhgraphdb.cases import chain
from dhgraphdb.cases.keys import hashed_key
from dhgraphdb.errors import ConflictError, LimitError, NotFoundError
from dhgraphdb.store.catalog import check_name, hold
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text, plain

_JSON_FIELDS = ("parameters", "result", "records", "grounds")

# `origin` tells our own retry, whose first attempt did commit, from someone else's case of the same name.
_NEW = """
MERGE (c:Dhgraphdb {key: 'case:' + $name})
ON CREATE SET c:Case, c.name = $name, c.dataset = $dataset, c.time = datetime({timezone: 'UTC'}), c.origin = $origin,
  c.example = $example
RETURN properties(c) AS case
"""
_CASE = "MATCH (c:Dhgraphdb {key: 'case:' + $name}) USING INDEX SEEK c:Dhgraphdb(key) WHERE c:Case"
_FIND = f"{_CASE} RETURN c.dataset AS dataset"
_LIST = """
MATCH (c:Dhgraphdb) USING INDEX SEEK c:Dhgraphdb(key) WHERE c.key STARTS WITH 'case:' AND c:Case
RETURN c.name AS name, c.dataset AS dataset, c.time AS time, COUNT { (c)-[:HOLDS]->() } AS entries
ORDER BY name
"""
_END = f"{_CASE} RETURN properties(c) AS case, datetime.realtime('UTC') AS now"
_HELD = """
UNWIND $keys AS key MATCH (e:Dhgraphdb {key: key}) USING INDEX SEEK e:Dhgraphdb(key)
RETURN key, e.number AS number
"""
_APPEND = f"""{_CASE}
SET c += $end
FOREACH (entry IN $entries | CREATE (c)-[:HOLDS]->(e:Entry:Dhgraphdb) SET e = entry)
"""
_SEAL = """
UNWIND $entries AS entry MATCH (e:Dhgraphdb {key: entry.key}) USING INDEX SEEK e:Dhgraphdb(key)
SET e.previous = entry.previous, e.hash = entry.hash
"""
# The far end has no label here, so that the case is the only place to start from.
_READ = f"""{_CASE}
RETURN properties(c) AS case, COLLECT {{
  MATCH (c)-[:HOLDS]->(e)
  RETURN CASE WHEN $whole THEN properties(e) ELSE e {{.number, .time, .kind, .value}} END ORDER BY e.number, e.time
}} AS entries
"""
_OF_DATASET = """
MATCH (n:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK n:Dhgraphdb(dataset)
WITH n, labels(n) AS labels WHERE 'Case' IN labels OR 'Entry' IN labels
WITH n, toStringOrNull(CASE WHEN 'Case' IN labels THEN n.name ELSE n.case END) AS name
RETURN coalesce(name, '') AS name, min(elementId(n)) AS element_id ORDER BY name
"""


@dataclass(frozen=True)
class CaseEntry:
    """One line of a history. `result` is `{"columns": [...], "rows": [[...]]}`, and all is made of JSON values.

    `grounds` is what a finding rests on, and all else that its report needs. Findings of earlier releases have none.
    """

    kind: str
    value: str
    command: str | None = None
    cypher: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    result: Mapping[str, Any] = field(default_factory=dict)
    records: Sequence[Mapping[str, Any]] = ()
    grounds: Mapping[str, Any] = field(default_factory=dict)
    time: datetime | None = None
    number: int | None = None
    hash: str | None = None
    fault: str | None = None


@dataclass(frozen=True)
class History:
    """A case as it is stored. Its first `unchained` entries are from a release that kept no hashes."""

    entries: list[CaseEntry]
    faults: list[chain.Fault]
    head: str | None
    unchained: int


def new_case(scope: Scope, name: str, *, example: bool = False) -> None:
    """Open a case on the scope's dataset, or raise ConflictError if the name is taken.

    An `example` with one entry is nobody's work, so it does not keep its dataset from being dropped.
    """
    parameters = {
        "name": check_name(name, "case"),
        "dataset": scope.name,
        "origin": uuid.uuid4().hex,
        "example": example or None,
    }

    def work(run: Run) -> dict[str, Any]:
        hold(run, scope.name)
        case: dict[str, Any] = run(_NEW, parameters)[0]["case"]
        if case.get("origin") == parameters["origin"] and "head" not in case:
            _begin_chain(run, name)
        return case

    stored = scope.connection.transact(work)
    if stored.get("origin") != parameters["origin"]:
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
    append(scope, name, [CaseEntry("node", node) for node in scope.stable(lambda: existing(scope, "node", nodes))])


def add_note(scope: Scope, name: str, text: str) -> None:
    append(scope, name, [CaseEntry("note", checked_text(text, "A note", most_bytes=limits.NOTE_BYTES))])


def append(scope: Scope, name: str, entries: Sequence[CaseEntry]) -> list[int]:
    """Add all the entries or none, and return their numbers.

    A node, an unchanged record or the same finding that the case holds already is not added again.
    """
    wanted = {stored["key"]: stored for stored in (_stored(name, entry) for entry in entries)}

    def work(run: Run) -> list[int]:
        hold(run, scope.name)  # With the lock, the end of the chain is not stale, and the times are in order.
        found = run(_END, {"name": name})
        if not found or found[0]["case"].get("dataset") != scope.name:
            raise _no_case(name)
        case = found[0]["case"]
        if not (isinstance(case.get("head"), str) and type(case.get("length")) is int):
            case = _begin_chain(run, name)
        held = {row["key"]: row["number"] for row in run(_HELD, {"keys": list(wanted)})}
        shared = {"case": name, "dataset": scope.name, "time": found[0]["now"]}
        fresh = [stored | shared for key, stored in wanted.items() if key not in held]
        if linked := chain.link([e | {"number": n} for n, e in enumerate(fresh, case["length"] + 1)], case["head"]):
            end = {"head": linked[-1]["hash"], "length": linked[-1]["number"]}
            run(_APPEND, {"name": name, "entries": linked, "end": end})
        numbers = held | {entry["key"]: entry["number"] for entry in linked}
        return [numbers[key] for key in wanted]

    return scope.connection.transact(work)


def read_entries(connection: Connection, name: str, *, whole: bool = True) -> list[CaseEntry]:
    """The history, oldest first and unchecked. Without `whole`, only each entry's number, time, kind and value."""
    return [_entry(stored) for stored in _read(connection.read, name, whole=whole)[1]]


def read_history(connection: Connection, name: str) -> History:
    """The history, checked against its hashes. Of an entry with a fault, no copies are given."""
    case, stored = _read(connection.read, name)
    faults = list(chain.faults(case, stored))
    # The case and its entries are not read at one instant, so an entry that is just being added looks like a fault.
    while faults and (again := _read(connection.read, name))[0].get("length") != case.get("length"):
        case, stored = again
        faults = list(chain.faults(case, stored))
    untrusted = {fault.place: fault.problem for fault in faults}
    entries = []
    for place, entry in enumerate(stored):
        if place not in untrusted:
            try:
                entries.append(_entry(entry))
                continue
            except (ValueError, TypeError):  # Without hashes, this is the only sign of an edit.
                faults.append(chain.Fault("edited entry", f"entry {entry['number']} cannot be read", place))
        outline = {part: entry.get(part) for part in ("number", "time", "kind", "value")}
        entries.append(replace(_entry(outline), fault=untrusted.get(place, "edited entry")))
    unchained = case.get("unchained", 0) if chain.is_chained(case, stored) else len(stored)
    return History(entries, faults, case.get("head"), unchained)


def check(scope: Scope) -> list[dict[str, Any]]:
    """The faults of a dataset's cases, as rows of `Dataset.check`."""
    rows = []
    for found in scope.rows(_OF_DATASET):
        try:
            faults = read_history(scope.connection, found["name"]).faults
        except NotFoundError:
            faults = [chain.Fault("missing case", "its :Case node was deleted or changed")]
        place = {"id": found["name"], "element_id": found["element_id"]}
        rows += [{"problem": f.problem, **place, "detail": f"in case {found['name']!r}, {f.detail}"} for f in faults]
    return rows


def _read(run: Run, name: str, *, whole: bool = True) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    if not (rows := run(_READ, {"name": name, "whole": whole})):
        raise _no_case(name)
    return rows[0]["case"], rows[0]["entries"]


def _begin_chain(run: Run, name: str) -> dict[str, Any]:
    """Give a case its `head` and `length`, and chain any entries that a release without hashes stored in it."""
    case, entries = _read(run, name)
    end: dict[str, Any] = {"length": max((e["number"] for e in entries if type(e.get("number")) is int), default=0)}
    if chain.is_chained(case, entries):
        end["head"] = ""  # Someone took the head away, and the next entry must not hide that.
    else:
        end["unchained"] = len(entries)
        linked = chain.link(entries, first := chain.start(case | end))
        run(_SEAL, {"entries": [{part: e.get(part) for part in ("key", "previous", "hash")} for e in linked]})
        end["head"] = linked[-1]["hash"] if linked else first
    run(_APPEND, {"name": name, "entries": [], "end": end})
    return case | end


def _entry(stored: Mapping[str, Any]) -> CaseEntry:
    time = plain(stored.get("time"))
    return CaseEntry(
        str(stored.get("kind") or ""),
        str(stored.get("value") or ""),
        stored.get("command"),
        stored.get("cypher"),
        time=time if isinstance(time, datetime) else None,
        number=stored.get("number"),
        hash=stored.get("hash"),
        **{part: json.loads(stored[part]) for part in _JSON_FIELDS if part in stored},
    )


def _stored(case: str, entry: CaseEntry) -> dict[str, Any]:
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
    elif entry.command:
        origin = (str(entry.parameters.get(name)) for name in ("data_version", "refreshes"))
        key = hashed_key("entry", case, entry.value, entry.command, texts["result"], *origin)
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
