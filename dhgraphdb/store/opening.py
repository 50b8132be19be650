"""Opening a store: connecting, checking its format, and cleaning up after writers that died."""

from os import PathLike

import neo4j

from dhgraphdb.errors import Error
from dhgraphdb.progress import notice
from dhgraphdb.server import managed
from dhgraphdb.server.managed import Address
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import known_names, locks, recovery, schema
from dhgraphdb.store.connection import Connection, address_from_environment


def open_store(
    workspace: str | PathLike[str] | None = None, address: Address | None = None, driver: neo4j.Driver | None = None
) -> Connection:
    """Connect to `address`, else to NEO4J_URI, else to the workspace's server, which is started if need be.

    On the user's own server this only reads. Cleaning up is a write, so there it waits until something is stored.
    """
    folder = Workspace.find(workspace)
    own = address or address_from_environment()
    connection = Connection(own or managed.start(folder), folder, is_managed=own is None, driver=driver)
    try:
        names = refuse_newer_store(connection)
        if connection.is_managed:
            known_names.note(folder, names, complete=True)
            recover_abandoned(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def recover_abandoned(connection: Connection) -> None:
    for name in locks.abandoned(connection):
        try:
            recovery.recover(connection, name)
        except Error as error:  # The other datasets can still be used.
            notice(f"Could not yet recover {name!r}: {error}")


def refuse_newer_store(connection: Connection) -> list[str]:
    """Returns the names of the datasets that it checked, which are all that there are."""
    rows = connection.read("MATCH (d:Dataset:Dhgraphdb) RETURN d.name AS name, d.format_version AS version")
    for row in rows:
        schema.refuse_newer(row["name"], row["version"])
    return [str(row["name"]) for row in rows]
