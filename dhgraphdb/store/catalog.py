"""The :Dataset nodes: what each says of its dataset, and how far a change to it has come."""

import json
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Literal

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError, NotFoundError
from dhgraphdb.model.times import Clock
from dhgraphdb.store import schema
from dhgraphdb.store.connection import Connection, Run

HIDDEN = "\x1f"  # It marks the names of work in progress, and no user's name can hold it.
ALL_CASES = f"{HIDDEN}cases"  # the name of a lock that keeps every case and tag as it is


class State(StrEnum):
    """A large change takes many transactions. Its state tells the next command whether to undo it or finish it."""

    READY = "ready"
    EDITING = "editing"  # a user's Cypher is writing
    LOADING = "loading"  # undone by deleting the dataset
    APPENDING = "appending"  # undone by deleting what is numbered from `next_seq` on
    STAGING = "staging"  # a replacement is loading under a hidden name, and is undone by deleting that
    CLEARING = "clearing"  # the replacement is whole, and the old records are going
    RENAMING = "renaming"  # the replacement is taking the name
    DROPPING = "dropping"


@dataclass(frozen=True)
class Entry:
    """A :Dataset node. `version` is new after every change that dhgraphdb makes."""

    name: str
    loops: Literal["source", "target"]
    clock: Clock | None
    metadata: Mapping[str, Any]
    version: str
    state: State
    next_seq: int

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


def find(connection: Connection, name: str) -> Entry | None:
    rows = connection.read("MATCH (d:Dhgraphdb {key: $key}) RETURN properties(d) AS d", {"key": _key(name)})
    if not rows:
        return None
    stored = rows[0]["d"]
    schema.refuse_newer(name, stored.get("format_version"))
    if stored.get("loops") not in ("source", "target"):
        raise InputError(f"The :Dataset node of {name!r} has loops={stored.get('loops')!r}. Set 'source' or 'target'.")
    return Entry(
        name,
        stored["loops"],
        stored.get("clock"),
        json.loads(stored.get("metadata", "{}")),
        stored["version"],
        State(stored["state"]),
        stored["next_seq"],
    )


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
        properties["metadata"] = json.dumps(dict(properties["metadata"]), default=str)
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
