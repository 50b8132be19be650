"""The commands that list, describe, check, copy, mend and delete datasets."""

import sys
from typing import Annotated

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.progress import counted, notice

app = Commands()

Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")]


@app.command()
def datasets(out: Out) -> None:
    """List the datasets."""
    out.show(session.database().datasets())


@app.command()
def info(name: options.Name, window: Window, out: Out) -> None:
    """Count a dataset's nodes, records, loops and repeats."""
    out.show(window.of(name).info())


@app.command()
def check(name: options.Name, out: Out) -> None:
    """List what edits in Cypher have broken. The status is 1 if anything is."""
    faults = session.dataset(name).check()
    if out.json or out.output or len(faults):
        out.show(faults)
    notice(f"Found {counted(len(faults), 'fault')} in {name!r}." if len(faults) else f"Nothing is broken in {name!r}.")
    raise typer.Exit(1 if len(faults) else 0)


@app.command()
def randomize(
    name: options.Name,
    new_name: Annotated[str, typer.Option("--name", help="The dataset to make.", show_default=False)],
    window: Window,
    out: Out,
    seed: options.Seed = None,
    preserve: options.Preserve = "degrees",
    proposal: options.Proposal = "membership",
    attempts: options.Attempts = None,
    max_size: options.MaxSize = None,
) -> None:
    """Store a sample of the null model as a dataset."""
    original = window.stored(name)
    sample = original.randomize(
        new_name, seed=seed, max_size=max_size, preserve=preserve, proposal=proposal, attempts=attempts
    )
    table = sample.info()
    table.attrs |= sample._scope.entry().metadata
    notice(f"The seed was {table.attrs['seed']}.")
    out.show(table)


@app.command()
def loads(
    name: options.Name,
    out: Out,
    record: Annotated[str | None, typer.Option(metavar="ID", help="Give this record's files and lines.")] = None,
) -> None:
    """List the files that were loaded, with their hashes and checks."""
    out.show(session.dataset(name).loads(record))


@app.command()
def undo(
    name: options.Name,
    out: Out,
    yes: Yes = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only say what it would remove.")] = False,
) -> None:
    """Take back the latest load. In a terminal, it asks first."""
    dataset = session.dataset(name)

    def confirm() -> None:
        if not yes and sys.stdin.isatty():
            typer.confirm("Take it back?", abort=True, err=True)

    table = dataset._undo(None if dry_run else confirm)
    if out.json or out.output:
        out.show(table)
    notice("Nothing was changed." if dry_run else f"Took back the latest load of {name!r}.")


@app.command()
def merge(
    name: options.Name,
    out: Out,
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NODE OTHER...]", help="The id that stays, then the others.", show_default=False),
    ] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take the merge back.")] = False,
) -> None:
    """Make several ids one account. With no ids, list the merges."""
    out.show(session.dataset(name).merge(*ids or (), remove=remove))


@app.command()
def drop(
    name: options.Name,
    yes: Yes = False,
    force: Annotated[bool, typer.Option("--force", help="Delete its cases, and its links to other nodes.")] = False,
) -> None:
    """Delete a dataset and its tags."""
    from dhgraphdb.errors import ConflictError

    session.dataset(name)
    if not yes:
        if not sys.stdin.isatty():
            raise ConflictError(f"There is nobody to ask whether to delete {name!r}. Pass --yes.")
        typer.confirm(f"Delete dataset {name!r} for good?", abort=True, err=True)
    session.database().drop(name, force=force)
    notice(f"Dropped {name!r}.")
