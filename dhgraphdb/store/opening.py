"""Opening a store: connecting, checking its format, and cleaning up after writers that died."""

from os import PathLike

from dhgraphdb.errors import Error
from dhgraphdb.progress import notice
from dhgraphdb.server import managed
from dhgraphdb.server.managed import Address
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import locks, recovery, schema
from dhgraphdb.store.connection import Connection, address_from_environment


def open_store(workspace: str | PathLike[str] | None = None, address: Address | None = None) -> Connection:
    """Connect to `address`, else to NEO4J_URI, else to the workspace's server, which is started if need be."""
    folder = Workspace.find(workspace)
    own = address or address_from_environment()
    connection = Connection(own or managed.start(folder), folder, is_managed=own is None)
    try:
        refuse_newer_store(connection)
        for name in locks.abandoned(connection):
            try:
                recovery.recover(connection, name)
            except Error as error:  # The other datasets can still be read.
                notice(f"Could not yet recover {name!r}: {error}")
    except BaseException:
        connection.close()
        raise
    return connection


def refuse_newer_store(connection: Connection) -> None:
    for row in connection.read("MATCH (d:Dataset:Dhgraphdb) RETURN d.name AS name, d.format_version AS version"):
        schema.refuse_newer(row["name"], row["version"])
