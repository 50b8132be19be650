"""The indexes, and the version of the stored format."""

from dhgraphdb.errors import InputError, ServerError
from dhgraphdb.store.connection import Connection

FORMAT_VERSION = 1

_KEY = "CREATE CONSTRAINT dhgraphdb_key IF NOT EXISTS FOR (n:Dhgraphdb) REQUIRE n.key IS UNIQUE"
_UNIQUE = "CREATE CONSTRAINT {name} IF NOT EXISTS FOR (n:{label}) REQUIRE (n.dataset, n.id) IS UNIQUE"
_BY_ID = "CREATE INDEX {name} IF NOT EXISTS FOR (n:{label}) ON (n.dataset, n.id)"
# An index on (dataset, id) does not serve `{dataset: $dataset}` alone, which is what people write.
_BY_DATASET = "CREATE INDEX {name} IF NOT EXISTS FOR (n:{label}) ON (n.dataset)"
_LABELS = ("Node", "Hyperedge")


def ensure(connection: Connection) -> None:
    """Create the indexes that are missing."""
    shown = connection.read("SHOW INDEXES YIELD labelsOrTypes, properties, state, type WHERE type = 'RANGE'")
    online = {(*row["labelsOrTypes"], *row["properties"]) for row in shown if row["state"] == "ONLINE"}
    wanted: dict[tuple[str, ...], str] = {("Dhgraphdb", "key"): _KEY}
    for label in (*_LABELS, "Dhgraphdb"):
        wanted[label, "dataset"] = _BY_DATASET.format(name=f"dhgraphdb_{label.lower()}_dataset", label=label)
    for label in _LABELS:
        # A constraint would also bind the user's own nodes of these labels, so their server gets a plain index.
        statement = _UNIQUE if connection.is_managed else _BY_ID
        wanted[label, "dataset", "id"] = statement.format(name=f"dhgraphdb_{label.lower()}_id", label=label)
    if missing := [statement for key, statement in wanted.items() if key not in online]:
        for statement in missing:
            _create(connection, statement)
        connection.read("CALL db.awaitIndexes(600)")


def refuse_newer(name: str, version: object) -> None:
    if not isinstance(version, int) or version > FORMAT_VERSION:
        raise ServerError(
            f"Dataset {name!r} is stored in format {version}, and this dhgraphdb reads formats up to {FORMAT_VERSION}. "
            "Nothing was touched. Upgrade dhgraphdb to open this database."
        )


def _create(connection: Connection, statement: str) -> None:
    try:
        connection.write(statement)
    except (InputError, ServerError):
        connection.write(statement)  # Another process was making the same index, and now it exists.
