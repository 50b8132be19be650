"""What lasts for one command: its workspace, its one connection, and its outputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dhgraphdb.database import Database
    from dhgraphdb.dataset import Dataset
    from dhgraphdb.store.connection import Connection


@dataclass
class _Session:
    workspace: Path | None = None
    connection: "Connection | None" = None
    overwritten: list[Path] = field(default_factory=list)  # the command's outputs that are there already


current = _Session()


@contextmanager
def closing() -> Iterator[None]:
    try:
        yield
    finally:
        if current.connection:
            current.connection.close()
        current.workspace = current.connection = None
        current.overwritten.clear()


def connection() -> "Connection":
    """Opened at its first use, so that a command with a wrong argument starts no server."""
    from dhgraphdb.store.opening import open_store

    current.connection = current.connection or open_store(current.workspace)
    return current.connection


def database() -> "Database":
    from dhgraphdb.database import Database

    return Database(connection())


def dataset(name: str) -> "Dataset":
    return database()[name]
