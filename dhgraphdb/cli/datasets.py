"""The commands that list, describe, check, copy and delete datasets."""

import sys
from typing import Annotated

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.output import show
from dhgraphdb.progress import counted, notice


def register(app: typer.Typer) -> None:
    for command in (datasets, info, check, randomize, drop):
        app.command()(command)


def datasets(json: options.Json = False, output: options.Output = None) -> None:
    """List the datasets."""
    show(session.database().datasets(), json=json, output=output)


def info(
    name: options.Name,
    since: options.Since = None,
    until: options.Until = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Count a dataset's nodes, records, loops and repeats."""
    show(session.dataset(name, since, until).info(), json=json, output=output)


def check(name: options.Name, json: options.Json = False, output: options.Output = None) -> None:
    """List what edits in Cypher have broken. The status is 1 if anything is."""
    faults = session.dataset(name).check()
    if json or output or len(faults):
        show(faults, json=json, output=output)
    notice(f"Found {counted(len(faults), 'fault')} in {name!r}." if len(faults) else f"Nothing is broken in {name!r}.")
    raise typer.Exit(1 if len(faults) else 0)


def randomize(
    name: options.Name,
    new_name: Annotated[str, typer.Option("--name", help="The dataset to make.", show_default=False)],
    seed: options.Seed = None,
    proposal: options.Proposal = "membership",
    attempts: options.Attempts = None,
    max_size: options.MaxSize = None,
    since: options.Since = None,
    until: options.Until = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Store a sample of the null model as a dataset."""
    original = session.dataset(name, since, until)
    sample = original.randomize(new_name, seed=seed, max_size=max_size, proposal=proposal, attempts=attempts)
    table = sample.info()
    table.attrs |= sample._scope.entry().metadata
    notice(f"The seed was {table.attrs['seed']}.")
    show(table, json=json, output=output)


def drop(
    name: options.Name,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask.")] = False,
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
