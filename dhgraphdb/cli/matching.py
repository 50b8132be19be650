"""The commands about patterns: `match`, `neighbourhood` and `significance`."""

from typing import Annotated, Any, Literal

import typer

from dhgraphdb import limits
from dhgraphdb.cli import options, parameters
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import NullModel, Out, Window

Pins = Annotated[list[str] | None, typer.Option("--pin", metavar="LETTER=NODE", help="Tie a letter to a node's id.")]
Induced = Annotated[bool, typer.Option("--induced", help="Allow no other hyperedge inside the matched nodes.")]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="CONDITION", help="Such as `'amount >= 9000'`, `'2.amount < 1.amount'` or `'a is mixer'`."),
]

app = Commands()


@app.command()
def match(
    name: options.Name,
    pattern: Annotated[
        str, typer.Argument(metavar="PATTERN", help="Such as `'a,b->c; c->a'`, in quotes. A `*` allows more members.")
    ],
    window: Window,
    out: Out,
    pin: Pins = None,
    where: Where = None,
    induced: Induced = False,
    ordered: Annotated[bool, typer.Option("--ordered", help="Times never decrease, in the order written.")] = False,
    within: options.Within = None,
    limit: Annotated[int | None, typer.Option(min=0, metavar="K", help="Stop after so many matches.")] = None,
    count: Annotated[bool, typer.Option("--count", help="Give only the number of matches.")] = False,
    then: Annotated[
        str | None,
        typer.Option(
            metavar="CYPHER|FILE", help="Go on from each match, with the letters and `records` bound to nodes."
        ),
    ] = None,
    param: options.Params = None,
    engine: Annotated[
        Literal["native", "cypher"] | None, typer.Option(help="Where to search; by default native, except from a pin.")
    ] = None,
    show_cypher: Annotated[bool, typer.Option("--show-cypher", help="Print the query, and do not run it.")] = False,
    timeout: options.Timeout = limits.QUERY_SECONDS,
) -> None:
    """Find the nodes and records that form a pattern."""
    if show_cypher and (out.json or out.output):
        raise typer.BadParameter("It prints a query, not a table for --json or --output.", param_hint="--show-cypher")
    asked: dict[str, Any] = {"induced": induced, "ordered": ordered, "within": within, "limit": limit, "count": count}
    asked |= {"then": then, "parameters": parameters.parse(param)}
    pins = _pins(pin)
    if show_cypher:
        print(window.stored(name).match_cypher(pattern, pins=pins, where=where, **asked))
    else:
        needs_neo4j = then is not None or engine == "cypher"
        dataset = window.stored(name) if needs_neo4j else window.of(name)
        out.show(dataset.match(pattern, pins=pins, where=where, engine=engine, timeout=timeout, **asked))


@app.command()
def neighbourhood(
    name: options.Name,
    node: Annotated[str, typer.Argument(metavar="NODE", help="The node's id.")],
    window: Window,
    out: Out,
    order: Annotated[int, typer.Option(min=3, max=4, metavar="K", help="Nodes in an occurrence.")] = 3,
    engine: Annotated[
        Literal["native", "cypher"] | None, typer.Option(help="Where to count; by default Cypher, except near a hub.")
    ] = None,
    max_size: options.MaxSize = None,
) -> None:
    """Count the motifs that a node takes part in."""
    table = window.of(name).neighbourhood(node, order, max_size=max_size, engine=engine)
    out.show(table)


@app.command()
def significance(
    name: options.Name,
    measure: Annotated[
        str, typer.Argument(metavar="CYPHER|FILE|QUERY|PATTERN", help="A query that gives one row, or a pattern.")
    ],
    null: NullModel,
    window: Window,
    out: Out,
    param: options.Params = None,
    pin: Pins = None,
    where: Annotated[
        list[str] | None, typer.Option(metavar="CONDITION", help="On a pattern's nodes, such as `'a.team != b.team'`.")
    ] = None,
    induced: Induced = False,
    timeout: options.Timeout = limits.QUERY_SECONDS,
    max_size: options.MaxSize = None,
) -> None:
    """Compare a query's numbers, or a pattern's count, with the null model."""
    from dhgraphdb.matching.significance import is_pattern

    given = parameters.parse(param)
    asked: dict[str, Any] = {
        "pins": _pins(pin),
        "where": where,
        "induced": induced,
        "max_size": max_size,
        "timeout": timeout,
    }
    if is_pattern(measure) and not given:
        table = window.of(name).significance(measure, **asked, **vars(null))
    else:
        table = window.stored(name).significance(measure, given, **asked, **vars(null))
    out.show(table)


def _pins(pairs: list[str] | None) -> dict[str, str]:
    pins: dict[str, str] = {}
    for pair in pairs or ():
        letter, equals, node = pair.partition("=")
        if not equals:
            raise typer.BadParameter(f"{pair!r} is not LETTER=NODE.", param_hint="--pin")
        if pins.setdefault(letter, node) != node:
            raise typer.BadParameter(f"{letter!r} is pinned to two nodes.", param_hint="--pin")
    return pins
