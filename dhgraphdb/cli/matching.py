"""The commands about patterns: `match`, `neighbourhood` and `significance`."""

from typing import Annotated, Any, Literal

import typer

from dhgraphdb import limits
from dhgraphdb.cli import options, parameters, session
from dhgraphdb.cli.output import show

Pins = Annotated[list[str] | None, typer.Option("--pin", metavar="LETTER=NODE", help="Tie a letter to a node's id.")]
Induced = Annotated[bool, typer.Option("--induced", help="Allow no other hyperedge inside the matched nodes.")]
Timeout = Annotated[float, typer.Option(min=0, help="Seconds that a query may take; 0 for no limit.")]


def register(app: typer.Typer) -> None:
    for command in (match, neighbourhood, significance):
        app.command()(command)


def match(
    name: options.Name,
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="Such as `'a,b->c; c->a'`, in quotes. A `*` allows more members.")
    ],
    pin: Pins = None,
    induced: Induced = False,
    ordered: Annotated[bool, typer.Option("--ordered", help="Times never decrease, in the order written.")] = False,
    within: options.Within = None,
    limit: Annotated[int | None, typer.Option(min=0, metavar="K", help="Stop after so many matches.")] = None,
    count: Annotated[bool, typer.Option("--count", help="Give only the number of matches.")] = False,
    show_cypher: Annotated[bool, typer.Option("--show-cypher", help="Print the query, and do not run it.")] = False,
    timeout: Timeout = limits.QUERY_SECONDS,
    since: options.Since = None,
    until: options.Until = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Find the nodes and records that form a pattern."""
    if show_cypher and (json or output):
        raise typer.BadParameter("It prints a query, not a table for --json or --output.", param_hint="--show-cypher")
    asked: dict[str, Any] = {"induced": induced, "ordered": ordered, "within": within, "limit": limit, "count": count}
    pins = _pins(pin)
    dataset = session.dataset(name, since, until)
    if show_cypher:
        print(dataset.match_cypher(pattern, pins=pins, **asked))
    else:
        show(dataset.match(pattern, pins=pins, timeout=timeout, **asked), json=json, output=output)


def neighbourhood(
    name: options.Name,
    node: Annotated[str, typer.Argument(metavar="NODE", help="The node's id.")],
    order: Annotated[int, typer.Option(min=3, max=4, metavar="K", help="Nodes in an occurrence.")] = 3,
    engine: Annotated[
        Literal["native", "cypher"] | None, typer.Option(help="Where to count; by default Cypher, except near a hub.")
    ] = None,
    max_size: options.MaxSize = None,
    since: options.Since = None,
    until: options.Until = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Count the motifs that a node takes part in."""
    table = session.dataset(name, since, until).neighbourhood(node, order, max_size=max_size, engine=engine)
    show(table, json=json, output=output)


def significance(
    name: options.Name,
    measure: Annotated[
        str, typer.Argument(metavar="CYPHER|FILE|QUERY|PATTERN", help="A query that gives one row, or a pattern.")
    ],
    param: options.Params = None,
    pin: Pins = None,
    induced: Induced = False,
    timeout: Timeout = limits.QUERY_SECONDS,
    samples: options.Samples = 100,
    seed: options.Seed = None,
    workers: options.Workers = None,
    proposal: options.Proposal = "membership",
    attempts: options.Attempts = None,
    max_size: options.MaxSize = None,
    since: options.Since = None,
    until: options.Until = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Compare a query's numbers, or a pattern's count, with the null model."""
    given, pins = parameters.parse(param), _pins(pin)
    table = session.dataset(name, since, until).significance(
        measure,
        given,
        pins=pins,
        induced=induced,
        max_size=max_size,
        timeout=timeout,
        samples=samples,
        seed=seed,
        workers=workers,
        proposal=proposal,
        attempts=attempts,
    )
    show(table, json=json, output=output)


def _pins(pairs: list[str] | None) -> dict[str, str]:
    pins: dict[str, str] = {}
    for pair in pairs or ():
        letter, equals, node = pair.partition("=")
        if not equals:
            raise typer.BadParameter(f"{pair!r} is not LETTER=NODE.", param_hint="--pin")
        if pins.setdefault(letter, node) != node:
            raise typer.BadParameter(f"{letter!r} is pinned to two nodes.", param_hint="--pin")
    return pins
