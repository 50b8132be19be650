"""The indexes, their statistics, and the version of the stored format."""

from contextlib import suppress
from typing import Any

from dhgraphdb.errors import Error, InputError, ServerError
from dhgraphdb.store.connection import Connection

FORMAT_VERSION = 1

_KEY = "CREATE CONSTRAINT dhgraphdb_key IF NOT EXISTS FOR (n:Dhgraphdb) REQUIRE n.key IS UNIQUE"
_UNIQUE = "CREATE CONSTRAINT {name} IF NOT EXISTS FOR (n:{label}) REQUIRE (n.dataset, n.id) IS UNIQUE"
_BY_ID = "CREATE INDEX {name} IF NOT EXISTS FOR (n:{label}) ON (n.dataset, n.id)"
# An index on (dataset, id) does not serve `{dataset: $dataset}` alone, which is what people write.
_BY_DATASET = "CREATE INDEX {name} IF NOT EXISTS FOR (n:{label}) ON (n.dataset)"
_BY_TIME = "CREATE INDEX dhgraphdb_hyperedge_time IF NOT EXISTS FOR (n:Hyperedge) ON (n.dataset, n.time)"
_TIME = ("Hyperedge", "dataset", "time")
_LABELS = ("Node", "Hyperedge")

_LARGE_ROWS, _LARGE_SHARE = 1_000, 0.1  # A large change is past both; the share is of the database's nodes.


def ensure(connection: Connection) -> None:
    """Create the indexes that are missing."""
    wanted: dict[tuple[str, ...], str] = {("Dhgraphdb", "key"): _KEY, _TIME: _BY_TIME}
    for label in (*_LABELS, "Dhgraphdb"):
        wanted[label, "dataset"] = _BY_DATASET.format(name=f"dhgraphdb_{label.lower()}_dataset", label=label)
    for label in _LABELS:
        # A constraint would also bind the user's own nodes of these labels, so their server gets a plain index.
        statement = _UNIQUE if connection.is_managed else _BY_ID
        wanted[label, "dataset", "id"] = statement.format(name=f"dhgraphdb_{label.lower()}_id", label=label)
    _ensure(connection, wanted)


def has_time_index(connection: Connection) -> bool:
    """Whether times are indexed. A store that lacks the index gets it now, unless this user may only read."""
    try:
        _ensure(connection, {_TIME: _BY_TIME})
    except (InputError, ServerError):
        return False
    return True


def _ensure(connection: Connection, wanted: dict[tuple[str, ...], str]) -> None:
    indexes = _indexes(connection)
    missing = [key for key in wanted if key not in indexes]
    for key in missing:
        _create(connection, wanted[key])
    indexes = _indexes(connection) if missing else indexes
    for key in wanted:  # The user's other indexes may be building, or broken, and are no concern of ours.
        if (index := indexes.get(key)) and index["state"] != "ONLINE":
            _await(connection, index["name"])


def resample(connection: Connection, changed: int) -> None:
    """After a large change, have the managed server plan users' Cypher by the data as it is now."""
    if connection.is_managed and changed >= _LARGE_ROWS:
        with suppress(Error):  # The change is made, and must not look as if it had failed.
            if changed >= _LARGE_SHARE * connection.read("MATCH (n) RETURN count(n) AS nodes")[0]["nodes"]:
                connection.read("CALL db.prepareForReplanning(60)")


def refuse_newer(name: str, version: object) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise ServerError(
            f"Dataset {name!r} is stored in format {version}, and this dhgraphdb reads formats up to {FORMAT_VERSION}. "
            "Nothing was touched. Upgrade dhgraphdb to open this database."
        )


def _indexes(connection: Connection) -> dict[tuple[str, ...], dict[str, Any]]:
    """The indexes of our kind, by label and properties. One of the user's serves as well, whatever its name."""
    shown = connection.read(
        """SHOW INDEXES YIELD name, labelsOrTypes, properties, state, type, entityType
        WHERE type = 'RANGE' AND entityType = 'NODE'"""
    )
    return {(*row["labelsOrTypes"], *row["properties"]): row for row in shown}


def _await(connection: Connection, name: str) -> None:
    try:
        connection.read("CALL db.awaitIndex($name, 600)", {"name": name})
    except Error as error:
        raise ServerError(
            f"The index {name!r}, which dhgraphdb needs, is not ready. `SHOW INDEXES` gives its state: try again if "
            "it is still being built, and drop it if it has failed, so that the next command makes it anew."
        ) from error


def _create(connection: Connection, statement: str) -> None:
    try:
        connection.write(statement)
    except (InputError, ServerError):
        connection.write(statement)  # Another process was making the same index, and now it exists.
