"""The :Dataset nodes: what each says of its dataset, and how far a change to it has come."""

import json
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError, NotFoundError
from dhgraphdb.model.times import Clock
from dhgraphdb.store import schema
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.pages import Pages

HIDDEN = "\x1f"  # It marks the names of work in progress, and no user's name can hold it.
ALL_CASES = f"{HIDDEN}cases"  # the name of a lock that keeps every case and tag as it is
EMPTY: Mapping[str, Any] = {"clock": None, "metadata": {}, "next_seq": 0}  # the settings of a dataset with no records

# This key of the stored metadata says that the dataset's pages are its own. A release that knows no pages keeps the
# metadata when it appends, and drops it when it replaces the records, which leaves the pages describing others.
_LOGGED = "dhgraphdb_log"


class State(StrEnum):
    """A large change takes many transactions. Its state tells the next command whether to undo it or finish it."""

    READY = "ready"
    EDITING = "editing"  # a user's Cypher is writing, or the merges are still to be put in force
    LOADING = "loading"  # undone by deleting the dataset
    APPENDING = "appending"  # undone by deleting what is numbered from `next_seq` on
    STAGING = "staging"  # a replacement is loading under a hidden name, and is undone by deleting that
    CLEARING = "clearing"  # the replacement is whole, and the old records are going
    RENAMING = "renaming"  # the replacement is taking the name
    DROPPING = "dropping"


class Merge(NamedTuple):
    """Since `time`, the id `other` counts as `node`."""

    node: str
    other: str
    time: datetime


@dataclass(frozen=True)
class Header:
    """A :Dataset node. `version` is new after every change that dhgraphdb makes. Only a `logged` one has a log."""

    name: str
    loops: Literal["source", "target"]
    clock: Clock | None
    metadata: Mapping[str, Any]
    version: str
    state: State
    next_seq: int
    logged: bool
    merges: Sequence[Merge]

    @property
    def readable(self) -> bool:
        return self.state in (State.READY, State.STAGING)


def check_name(name: object, kind: str = "dataset") -> str:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"A {kind} needs a name, as text, not {name!r}.")
    if len(name) > limits.NAME_LENGTH:
        raise LimitError(f"A {kind}'s name may have {limits.NAME_LENGTH} characters, and this one has {len(name)}.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise InputError(f"The {kind} name {name!r} has a control character or a broken one. Leave it out.")
    return name


def find(connection: Connection, name: str) -> Header | None:
    rows = connection.read("MATCH (d:Dhgraphdb {key: $key}) RETURN properties(d) AS d", {"key": _key(name)})
    if not rows:
        return None
    stored = rows[0]["d"]
    schema.refuse_newer(name, stored.get("format_version"))
    if stored.get("loops") not in ("source", "target"):
        raise InputError(f"The :Dataset node of {name!r} has loops={stored.get('loops')!r}. Set 'source' or 'target'.")
    metadata = json.loads(stored.get("metadata", "{}"))
    return Header(
        name,
        stored["loops"],
        stored.get("clock"),
        {key: value for key, value in metadata.items() if key != _LOGGED},
        stored["version"],
        State(stored["state"]),
        stored["next_seq"],
        _LOGGED in metadata,
        [Merge(node, other, datetime.fromisoformat(at)) for node, other, at in json.loads(stored.get("merges", "[]"))],
    )


def aliases(merges: Sequence[Merge]) -> dict[str, str]:
    """The node that each merged id counts as, through any chain of merges."""
    into = {merge.other: merge.node for merge in merges}

    def last(node: str) -> str:
        while node in into:
            node = into[node]
        return node

    return {other: last(other) for other in into}


def begin_log(run: Run, header: Header) -> None:
    """Give a dataset from an earlier release an empty log."""
    if not header.logged:
        Pages(run, header.name).delete(0)
        put(run, header.name, header.state, metadata=header.metadata)


def names(connection: Connection) -> list[str]:
    """The datasets that exist for users: not those on their way in or out."""
    rows = connection.read(
        """MATCH (d:Dataset:Dhgraphdb) WHERE NOT d.state IN $absent AND NOT d.name CONTAINS $hidden
        RETURN d.name AS name ORDER BY name""",
        {"absent": [State.LOADING.value, State.DROPPING.value], "hidden": HIDDEN},
    )
    return [row["name"] for row in rows]


def not_found(connection: Connection, name: str) -> NotFoundError:
    known = names(connection)
    listing = ", ".join(map(repr, known[:10])) + (", ..." if len(known) > 10 else "")
    advice = f"The datasets are {listing}." if known else "There are none yet: `dhgraphdb load FILE` makes one."
    return NotFoundError(f"There is no dataset {name!r}. {advice}")


def put(run: Run, name: str, state: State, **properties: Any) -> None:
    """Move a dataset to `state`, and set further properties of its node, which is made if need be."""
    if "metadata" in properties:
        properties["metadata"] = json.dumps({**properties["metadata"], _LOGGED: True}, default=str)
    if "merges" in properties:
        properties["merges"] = json.dumps(properties["merges"], default=str)
    run(
        """MERGE (d:Dhgraphdb {key: $key})
        ON CREATE SET d:Dataset, d.name = $name, d.format_version = $format, d.created = datetime(), d.next_seq = 0
        SET d += $properties, d.state = $state, d.version = randomUUID()""",
        {
            "key": _key(name),
            "name": name,
            "format": schema.FORMAT_VERSION,
            "state": state.value,
            "properties": properties,
        },
    )


def remove(run: Run, name: str) -> None:
    Pages(run, name).delete(0)
    run("MATCH (d:Dhgraphdb {key: $key}) DETACH DELETE d", {"key": _key(name)})


def hold(run: Run, name: str) -> None:
    """Lock a dataset's node until this transaction ends, so that the dataset cannot be dropped under it."""
    run("CREATE (l:Dhgraphdb {key: $key}) DELETE l", {"key": f"lock:{ALL_CASES}"})  # Wait for whoever has that lock.
    # The write takes the lock, and the state is read only after it.
    query = "MATCH (d:Dhgraphdb {key: $key}) SET d._lock = true REMOVE d._lock RETURN properties(d) AS d"
    stored = next((row["d"] for row in run(query, {"key": _key(name)})), None)
    if not stored or stored["state"] in (State.LOADING, State.DROPPING):
        raise NotFoundError(f"There is no dataset {name!r}. `dhgraphdb datasets` lists those that there are.")
    schema.refuse_newer(name, stored.get("format_version"))


def _key(name: str) -> str:
    return f"dataset:{name}"
