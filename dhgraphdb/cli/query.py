"""The `query` command. It goes straight to the store, so that it starts without NumPy or pandas."""

from typing import Annotated

import typer

from dhgraphdb import limits
from dhgraphdb.cli import naming, options, parameters, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.cli.output import show_rows, show_table
from dhgraphdb.cli.table_files import Table
from dhgraphdb.progress import notice

app = Commands()


@app.command()
def query(
    window: Window,
    out: Out,
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The dataset, bound to $dataset.")] = None,
    cypher: Annotated[
        str | None, typer.Argument(metavar="CYPHER|FILE|QUERY", help="Leave it out to list the library.")
    ] = None,
    param: options.Params = None,
    write: Annotated[bool, typer.Option("--write", help="Let the query change the database.")] = False,
    timeout: options.Timeout = limits.QUERY_SECONDS,
) -> None:
    """Run Cypher, a file of it, or a query of the library. It is read-only unless --write."""
    from dhgraphdb.store import catalog, library, queries
    from dhgraphdb.store.scope import Scope

    if name is None or cypher is None:
        show_rows(library.catalogue(), ("name", "answers", "parameters", "columns"), json=out.json, output=out.output)
        return
    if out.writer:  # That takes a DataFrame.
        out.show(window.stored(name).query(cypher, parameters.parse(param), write=write, timeout=timeout))
        return
    text, given = queries.resolve(cypher, parameters.parse(param))
    naming.refuse_file(name)
    scope = Scope(session.connection(), catalog.check_name(name)).between(window.since, window.until)
    columns, rows = queries.run_query(scope, text, given, write=write, timeout=timeout)
    show_table(Table(columns, rows, scope.bindings | given), json=out.json, output=out.output)
    if not columns:
        notice("Done.")
