"""The `load` command."""

from typing import Annotated

import typer

from dhgraphdb.cli.output import show
from dhgraphdb.cli.session import database


def register(app: typer.Typer) -> None:
    app.command()(load)


def load(
    files: Annotated[list[str], typer.Argument(metavar="FILE...")],
    name: Annotated[str | None, typer.Option()] = None,
    loops: Annotated[str | None, typer.Option()] = None,
    append: Annotated[bool, typer.Option("--append")] = False,
    replace: Annotated[bool, typer.Option("--replace")] = False,
    json: Annotated[bool, typer.Option("--json")] = False,
) -> None:
    """Load files into a dataset."""
    data = files[0] if len(files) == 1 else files
    show(database().load(data, name=name, append=append, replace=replace, loops=loops).info(), json=json, output=None)
