"""A Neo4j database, and the datasets in it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Self, overload

import neo4j
import pandas as pd

from dhgraphdb.case import Case
from dhgraphdb.cases.storage import list_cases, scope_of
from dhgraphdb.dataset import Dataset
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.keywords import checked
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.summary import summarize
from dhgraphdb.server.managed import Address
from dhgraphdb.store import catalog, dropping
from dhgraphdb.store.connection import Connection, address_of, own_address
from dhgraphdb.store.importing import import_data, name_of, preview_data, refuse_taken, stored_plans
from dhgraphdb.store.opening import open_store, recover_abandoned
from dhgraphdb.store.scope import Scope

if TYPE_CHECKING:
    from dhgraphdb.formats.preview import Preview


@checked
def connect(
    server: Any = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    workspace: str | PathLike[str] | None = None,
) -> "Database":
    """Connect to `server`, else to NEO4J_URI, else to the workspace's managed Neo4j.

    `server` is a URI, a py2neo Graph, or a `neo4j.Driver`, which is left open. Connecting needs only the right to read.
    The managed server is fetched and started if need be, and stays up until `dhgraphdb server stop`.

    >>> with dh.connect() as db:
    ...     db["bank"]
    <Dataset 'bank'>
    """
    if isinstance(server, neo4j.Driver):
        if username or password:
            raise InputError("A driver has its own login. Leave out the username and the password.")
        return Database(open_store(workspace, address_of(server, database), server))
    address = None
    if isinstance(server, str):
        address = own_address(server, username, password, database)
    elif server is not None:
        address = _py2neo_address(server)
    elif username or password or database:
        raise InputError("A username, password or database needs the server's URI too, as the first argument.")
    return Database(open_store(workspace, address))


@checked
class Database:
    """Datasets by name: `db[name]`, `name in db` and `list(db)`. Closing it leaves the server running."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    @overload
    def load(
        self, data: Any = None, name: str | None = None, *, preview: Literal[True], **options: Any
    ) -> "Preview": ...  # type: ignore[overload-overlap,unused-ignore]

    @overload
    def load(self, data: Any = None, name: str | None = None, **options: Any) -> Dataset: ...

    def load(
        self,
        data: Any = None,
        name: str | None = None,
        *,
        append: bool = False,
        replace: bool = False,
        loops: Loops | None = None,
        preview: bool = False,
        cypher: str | PathLike[str] | None = None,
        key: str | Sequence[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        **read_options: Any,
    ) -> "Dataset | Preview":
        """Store files, a DataFrame, pairs of sets or another library's graph as a dataset, wholly or not at all.

        `name` defaults to the file's. `loops` is the side that the measures drop loops from, "target" by default.
        docs/formats.md has the formats and their options. Raises ConflictError if the name is taken, unless `append`
        or `replace`. With `preview`, nothing is stored, and the result shows how the data was read.

        In place of `data`, `cypher` stores the rows of a query, with its `key` and `parameters` as in `project`.

        >>> db.load("examples/mail.tsv")
        <Dataset 'mail'>
        """
        if cypher is None and (key or parameters):
            raise InputError("--key and --param (key=, parameters=) go with a query. Give one, with --cypher.")
        if cypher is not None and data is not None:
            raise InputError("Load either data or the rows of a query. Leave one of them out.")
        # An append reads a table as the dataset's earlier loads did. `import_data` sees to that for what it reads.
        if append and (preview or cypher is not None):
            with suppress(InputError):  # A preview needs no name.
                scope = Scope(self._connection, catalog.check_name(name_of(data) if name is None else name))
                read_options = {"plans": stored_plans(scope)} | read_options
        if cypher is not None:
            from dhgraphdb.store import projecting

            if not (preview or append or replace):
                refuse_taken(self._connection, name_of(data) if name is None else name)  # before a long read
            data, _ = projecting.project(self._connection, cypher, parameters, key, read_options, to_store=True)
            if not (len(data) or append or preview):
                raise InputError("The query gave no records, so nothing was stored. Check its labels and conditions.")
            read_options = {}
        if preview:
            return preview_data(data, name, loops=loops, **read_options)
        recover_abandoned(self._connection)
        options = {"append": append, "replace": replace, "loops": loops, **read_options}
        return Dataset(import_data(self._connection, data, name, **options))

    def project(
        self,
        cypher: str | PathLike[str],
        parameters: Mapping[str, Any] | None = None,
        *,
        key: str | Sequence[str] | None = None,
        name: str | None = None,
        loops: Loops | None = None,
        **read_options: Any,
    ) -> Hypergraph:
        """A hypergraph of the rows of a query, or of a file of one, on your own graph. It stores nothing.

        The rows are read as a table is, and a cell may also be a node or a list of nodes. `key` is the property that
        is a node's id, "id" by default. Of several, each node takes the first that it has. A column `record` may hold
        the node or relationship that the row stands for. `write` then puts results on those nodes and records.

        Raises InputError if a node has no key, or if two have the same.

        >>> db.project("UNWIND [['a', 'b'], ['b', 'c']] AS pair RETURN pair[0] AS source, pair[1] AS target")
        <Hypergraph 'projection': 3 nodes, 2 records>
        """
        from dhgraphdb.store import projecting

        records, projection = projecting.project(self._connection, cypher, parameters, key, read_options)
        graph = Hypergraph(records, loops=loops, name=name or "projection")
        graph._projection = projection
        return graph

    def datasets(self) -> pd.DataFrame:
        """A row for each dataset, as `Dataset.info` gives it.

        >>> db.datasets().set_index("name").at["bank", "records"].item()
        30
        """
        tables = []
        for name in self:
            with suppress(NotFoundError):  # It was dropped meanwhile.
                tables.append(self[name].info())
        if not tables:
            return pd.DataFrame(columns=["name", *summarize(Records.from_rows([]).structure(), loops="target")])
        table = pd.concat(tables, ignore_index=True)
        table.attrs = {}
        return table

    @staticmethod
    def profiles(name: str | None = None) -> pd.DataFrame | str:
        """The built-in profiles of exporters, as `name, exporter`, or one's text, to edit and pass to `load`.

        >>> "paypal" in db.profiles()["name"].tolist()
        True
        """
        from dhgraphdb.formats import profiles

        return profiles.listing() if name is None else profiles.text_of(name)

    def drop(self, name: str, *, force: bool = False) -> None:
        """Delete a dataset and its tags.

        Raises ConflictError if it has cases, or relationships to nodes outside it, unless `force` deletes those too.

        >>> db.drop(db.load([({"a"}, {"b"})], "trial").name)
        >>> "trial" in db
        False
        """
        recover_abandoned(self._connection)
        dropping.drop(self._connection, name, force=force)

    def case(self, name: str) -> Case[Dataset]:
        """A case that `Dataset.new_case` opened.

        >>> db.case("fraud")
        <Case 'fraud' on dataset 'bank'>
        """
        return Case(Dataset(scope_of(self._connection, name)), name)

    def cases(self) -> pd.DataFrame:
        """A row for each case.

        >>> db.cases().set_index("name").at["fraud", "dataset"]
        'bank'
        """
        return pd.DataFrame(list_cases(self._connection))

    def close(self) -> None:
        """End the connection, as the end of a `with` does.

        >>> dh.connect().close()
        """
        self._connection.close()

    def __getitem__(self, name: str) -> Dataset:
        scope = Scope(self._connection, catalog.check_name(name))
        scope.entry()
        return Dataset(scope)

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


def _py2neo_address(graph: Any) -> Address:
    try:
        profile = graph.service.profile
    except AttributeError:
        raise InputError(
            f"connect takes a URI, a neo4j.Driver or a py2neo Graph, not a {type(graph).__name__}."
        ) from None
    if profile.protocol != "bolt":
        raise InputError("This py2neo Graph talks HTTP. Open it with a bolt:// address.")
    security = ("+s" if profile.verify else "+ssc") if profile.secure else ""
    return own_address(f"bolt{security}://{profile.address}", profile.user, profile.password, graph.name)
