"""The `server` commands."""

import os
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dhgraphdb.cli import session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out
from dhgraphdb.cli.output import show_rows
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    from dhgraphdb.server.managed import Address
    from dhgraphdb.server.workspace import Workspace


app = Commands(name="server", help="Start, stop, back up and restore the managed Neo4j.", no_args_is_help=True)


@app.command()
def start(
    out: Out,
    browser: Annotated[
        bool, typer.Option("--browser", help="Also serve Neo4j Browser, on this machine only, until `server stop`.")
    ] = False,
) -> None:
    """Start the server, unless it runs. Every other command does this when it needs to."""
    from dhgraphdb.server import managed

    workspace = _workspace()
    if browser:
        managed.start_with_browser(workspace, partial(_refuse_writers, workspace))
    else:
        managed.start(workspace)
    _show_status(workspace, out)
    if browser:
        notice(f"Open the `browser` address. Log in as {managed.USERNAME}, with the password in `password_file`.")


@app.command()
def stop() -> None:
    """Stop the server. Its data stays."""
    from dhgraphdb.server import managed

    notice("Stopped Neo4j." if managed.stop(_workspace()) else "Neo4j was not running.")


@app.command()
def status(out: Out) -> None:
    """Say whether the server runs, and how to log in to it."""
    _show_status(_workspace(), out)


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="The file to write.", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Save every dataset, tag and case to one file. The server pauses meanwhile."""
    from dhgraphdb.store import backups

    backups.backup(_workspace(only=True), file, force=force)
    notice(f"Saved the database to {file}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file from `server backup`.", show_default=False)],
    force: Annotated[bool, typer.Option("--force", help="Replace what the workspace holds now.")] = False,
) -> None:
    """Bring back a backup, into an empty workspace unless --force."""
    from dhgraphdb.store import backups

    backups.restore(_workspace(only=True), file, force=force)
    notice(f"Restored the database from {file}.")


def _workspace(*, only: bool = False) -> "Workspace":
    """The workspace. With `only`, refuse to act on it while the other commands use the user's own server."""
    from dhgraphdb.errors import InputError
    from dhgraphdb.server.workspace import Workspace

    if os.environ.get("NEO4J_URI"):
        if only:
            raise InputError(
                "NEO4J_URI names your own server, and this command is for the managed one. "
                "Use neo4j-admin on your server, or unset NEO4J_URI."
            )
        notice("This is about the managed server. Other commands use the one in NEO4J_URI.")
    return Workspace.find(session.current.workspace)


def _refuse_writers(workspace: "Workspace", address: "Address") -> None:
    from dhgraphdb.errors import ConflictError
    from dhgraphdb.store import locks
    from dhgraphdb.store.connection import Connection

    with closing(Connection(address, workspace, is_managed=True)) as connection:
        if busy := locks.busy(connection):
            raise ConflictError(
                f"Serving Neo4j Browser takes a restart, and another command is writing {min(busy)!r}. "
                "Try again when it has finished."
            )


def _show_status(workspace: "Workspace", out: Out) -> None:
    from dhgraphdb.server import managed

    row = managed.status(workspace)
    show_rows([row], list(row), json=out.json, output=out.output)
