"""Deleting a dataset."""

from dhgraphdb.errors import ConflictError
from dhgraphdb.store import catalog, ownership, recovery
from dhgraphdb.store.catalog import State
from dhgraphdb.store.connection import Connection, Run

# The demo's case holds nothing of the user's until they add to its one entry.
_CASES = """
MATCH (c:Case:Dhgraphdb {dataset: $dataset}) USING INDEX SEEK c:Dhgraphdb(dataset)
WHERE NOT coalesce(c.example AND c.length <= 1, false)
RETURN c.name AS name ORDER BY name"""


def drop(connection: Connection, name: str, *, force: bool = False) -> None:
    """Delete a dataset and its tags. With `force`, also its cases, and its relationships to nodes outside it."""
    catalog.check_name(name)
    with recovery.writing(connection, name) as writer:
        if not catalog.find(connection, name):
            raise catalog.not_found(connection, name)
        if not force:
            ownership.refuse_foreign_links(connection, name, advice="Pass --force to delete those with it.")

        def begin(run: Run) -> None:
            catalog.hold(run, name)  # From here on no case can be opened on it.
            if not force and (cases := [row["name"] for row in run(_CASES, {"dataset": name})]):
                raise ConflictError(
                    f"Dataset {name!r} has cases: {', '.join(map(repr, cases))}. Nothing was dropped. "
                    "Pass --force to delete them with it; `case report` saves one first."
                )
            catalog.put(run, name, State.DROPPING)

        writer.transact(begin)  # Leaving `writing` does the deleting.
