"""A Neo4j database, and the datasets in it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pandas as pd

from dhgraphdb.case import Case
from dhgraphdb.cases.storage import list_cases
from dhgraphdb.dataset import Dataset
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.formats.read import read
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.summary import summarize
from dhgraphdb.progress import counted, notice
from dhgraphdb.server.managed import Address
from dhgraphdb.store import catalog, dropping, loading
from dhgraphdb.store.connection import Connection, own_address
from dhgraphdb.store.opening import open_store
from dhgraphdb.store.scope import Scope


def connect(
    server: Any = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    workspace: str | PathLike[str] | None = None,
) -> "Database":
    """Connect to `server` (a URI or a py2neo Graph), else to NEO4J_URI, else to the workspace's managed Neo4j.

    The managed server is fetched and started if need be, and stays up until `dhgraphdb server stop`.
    """
    address = None
    if isinstance(server, str):
        address = own_address(server, username, password, database)
    elif server is not None:
        address = _py2neo_address(server)
    elif username or password or database:
        raise InputError("A username, password or database needs the server's URI too, as the first argument.")
    return Database(open_store(workspace, address))


class Database:
    """Datasets by name: `db[name]`, `name in db` and `list(db)`. Closing it leaves the server running."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def load(
        self,
        data: Any,
        name: str | None = None,
        *,
        append: bool = False,
        replace: bool = False,
        loops: Loops | None = None,
        **read_options: Any,
    ) -> Dataset:
        """Store files, a DataFrame, pairs of sets or another library's graph as a dataset, wholly or not at all.

        `name` defaults to the file's. `loops` is the side that the measures drop loops from, "target" by default.
        docs/formats.md has the formats and their options. Raises ConflictError if the name is taken, unless `append`
        or `replace`.
        """
        if append and replace:
            raise InputError("A load either appends or replaces. Choose one.")
        name = catalog.check_name(name_of(data) if name is None else name)
        if not append and not replace:
            self._refuse_taken(name)  # before a long read
        records = read(data, **read_options)
        for note in records.notes:
            notice(note)
        mode: loading.Mode = "append" if append else "replace" if replace else "new"
        records = loading.load(self._connection, name, records, mode=mode, loops=loops)
        dataset = Dataset(self, Scope(self._connection, name))
        counts = summarize(records.structure(), loops=loops or dataset._loops)
        notice(
            f"Loaded {counted(len(records), 'record')} into {name!r}: {counts['records_with_loops']:,} with loops, "
            f"{counts['one_sided']:,} one-sided, {counted(counts['repeats'], 'repeat')}."
        )
        return dataset

    def datasets(self) -> pd.DataFrame:
        """A row for each dataset, as `Dataset.info` gives it."""
        tables = []
        for name in self:
            with suppress(NotFoundError):  # It was dropped meanwhile.
                tables.append(self[name].info())
        if not tables:
            return pd.DataFrame(columns=["name", *summarize(read([]).structure(), loops="target")])
        table = pd.concat(tables, ignore_index=True)
        table.attrs = {}
        return table

    def drop(self, name: str, *, force: bool = False) -> None:
        """Delete a dataset and its tags.

        Raises ConflictError if it has cases, or relationships to nodes outside it, unless `force` deletes those too.
        """
        dropping.drop(self._connection, name, force=force)

    def case(self, name: str) -> Case:
        """A case that `Dataset.new_case` opened."""
        return Case(self, name)

    def cases(self) -> pd.DataFrame:
        """A row for each case."""
        return pd.DataFrame(list_cases(self._connection))

    def close(self) -> None:
        self._connection.close()

    def __getitem__(self, name: str) -> Dataset:
        scope = Scope(self._connection, catalog.check_name(name))
        scope.entry()
        return Dataset(self, scope)

    def __contains__(self, name: object) -> bool:
        return name in catalog.names(self._connection)

    def __iter__(self) -> Iterator[str]:
        return iter(catalog.names(self._connection))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database at {self._connection.address.uri}>"

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)

    def _refuse_taken(self, name: str) -> None:
        if catalog.check_name(name) in self:
            raise loading.name_taken(name)


def name_of(data: Any) -> str:
    """The dataset's name where none is given: the file's, without the endings that say its format.

    >>> name_of("data/mail.2024.hif.json.gz"), name_of("paper:email-eu")
    ('mail.2024', 'email-eu')
    """
    if isinstance(data, list | tuple) and len(data) == 1:
        data = data[0]
    if not isinstance(data, str | PathLike) or data == "-":
        raise InputError("Give the dataset a name, with --name (name=).")
    if str(data).startswith("paper:"):
        return str(data).removeprefix("paper:")
    path = Path(data).resolve() if Path(data).name in ("", "..") else Path(data)
    return re.sub(r"(?i)(?<=.)(\.hif)?(\.[a-z]\w*)?(\.(gz|bz2|xz|zip))?$", "", path.name, count=1)


def _py2neo_address(graph: Any) -> Address:
    try:
        profile = graph.service.profile
    except AttributeError:
        raise InputError(f"connect takes a URI or a py2neo Graph, not a {type(graph).__name__}.") from None
    if profile.protocol != "bolt":
        raise InputError("This py2neo Graph talks HTTP. Open it with a bolt:// address.")
    security = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    return own_address(f"bolt{security}://{profile.address}", profile.user, profile.password, graph.name)
