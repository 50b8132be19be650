"""The commands of the four measures."""

from typing import Annotated

import typer

from dhgraphdb.cli.options import (
    Attempts,
    Engine,
    Json,
    MaxSize,
    Name,
    Output,
    Proposal,
    Samples,
    Scheduler,
    Seed,
    Since,
    Until,
    Within,
    Workers,
)
from dhgraphdb.cli.output import show
from dhgraphdb.cli.session import dataset


def register(app: typer.Typer) -> None:
    for command in (signature, overlap, reciprocity, motifs):
        app.command()(command)


def signature(
    name: Name,
    max_size: MaxSize = None,
    since: Since = None,
    until: Until = None,
    samples: Annotated[int, typer.Option(hidden=True)] = 0,
    seed: Annotated[int, typer.Option(hidden=True)] = 0,
    workers: Annotated[int, typer.Option(hidden=True)] = 1,
    json: Json = False,
    output: Output = None,
) -> None:
    """Count hyperedges by the sizes of their two sides, up to a size of 6 or --max-size."""
    # Every sample has the data's own signature. The null model's options are taken so that a script fits all measures.
    show(dataset(name, since, until).signature(max_size=max_size), json=json, output=output)


def overlap(
    name: Name,
    max_size: MaxSize = None,
    since: Since = None,
    until: Until = None,
    samples: Samples = 100,
    seed: Seed = None,
    workers: Workers = None,
    proposal: Proposal = "membership",
    attempts: Attempts = None,
    scheduler: Scheduler = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Measure how much each node keeps the same company, as a source and as a target."""
    table = dataset(name, since, until).overlap(
        max_size=max_size,
        samples=samples,
        seed=seed,
        workers=workers,
        proposal=proposal,
        attempts=attempts,
        scheduler=scheduler,
    )
    show(table, json=json, output=output)


def reciprocity(
    name: Name,
    engine: Engine = "native",
    within: Within = None,
    max_size: MaxSize = None,
    since: Since = None,
    until: Until = None,
    samples: Samples = 100,
    seed: Seed = None,
    workers: Workers = None,
    proposal: Proposal = "membership",
    attempts: Attempts = None,
    scheduler: Scheduler = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Measure exact, strong and weak reciprocity, overall and by size.

    With --within, only an answer that comes so soon counts, and the null model permutes the times.
    """
    table = dataset(name, since, until).reciprocity(
        engine=engine,
        within=within,
        max_size=max_size,
        samples=samples,
        seed=seed,
        workers=workers,
        proposal=proposal,
        attempts=attempts,
        scheduler=scheduler,
    )
    show(table, json=json, output=output)


def motifs(
    name: Name,
    order: Annotated[int, typer.Option(min=3, max=5, metavar="K", help="Nodes in a pattern: 3, 4 or 5.")] = 3,
    engine: Engine = "native",
    estimate: Annotated[bool, typer.Option("--estimate", help="Estimate the counts, with 95% intervals.")] = False,
    draws: Annotated[
        int | None, typer.Option(min=2, metavar="N", help="Random walks of an estimate; 500,000 by default.")
    ] = None,
    max_size: MaxSize = None,
    since: Since = None,
    until: Until = None,
    samples: Samples = 100,
    seed: Seed = None,
    workers: Workers = None,
    proposal: Proposal = "membership",
    attempts: Attempts = None,
    scheduler: Scheduler = None,
    json: Json = False,
    output: Output = None,
) -> None:
    """Count the patterns of 3, 4 or 5 nodes, commonest first, and say which are commoner than chance."""
    table = dataset(name, since, until).motifs(
        order,
        engine=engine,
        estimate=estimate,
        draws=draws,
        max_size=max_size,
        samples=samples,
        seed=seed,
        workers=workers,
        proposal=proposal,
        attempts=attempts,
        scheduler=scheduler,
    )
    show(table, json=json, output=output)
