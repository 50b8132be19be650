"""The `trace` and `path` commands."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.output import show
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    import pandas as pd

_LIMITS = "Limits"
_NAMED = 3

Hops = Annotated[int | None, typer.Option(min=1, metavar="K", help="Go at most this far.", rich_help_panel=_LIMITS)]
MinAmount = Annotated[
    str | None, typer.Option(metavar="X", help="Leave out outputs with less taint.", rich_help_panel=_LIMITS)
]
StopAt = Annotated[
    list[str] | None, typer.Option(metavar="LABEL", help="Stop at nodes with this tag.", rich_help_panel=_LIMITS)
]
StopAtTags = Annotated[bool, typer.Option("--stop-at-tags", help="Stop at any tagged node.", rich_help_panel=_LIMITS)]
MaxDegree = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="Stop at hubs in over N records (10,000); 0 never.", rich_help_panel=_LIMITS),
]
MaxRecords = Annotated[
    int | None,
    typer.Option(min=0, metavar="N", help="End after N records (100,000); 0 never.", rich_help_panel=_LIMITS),
]
AcrossCurrencies = Annotated[
    bool, typer.Option("--across-currencies", help="Accept a change of currency with no exchange on record.")
]
SaveTo = Annotated[str | None, typer.Option("--case", metavar="CASE", help="Save the result in this case.")]


def trace(
    name: options.Name,
    node: Annotated[str, typer.Argument(metavar="NODE", help="The node whose money is tainted.")],
    backward: Annotated[bool, typer.Option("--backward", help="Find where its money came from.")] = False,
    taint: Annotated[
        Literal["haircut", "poison"] | None, typer.Option(help="Haircut by default, or poison without amounts.")
    ] = None,
    across_currencies: AcrossCurrencies = False,
    held: Annotated[bool, typer.Option("--held", help="List where the money rests now, not all who got it.")] = False,
    hops: Hops = None,
    min_amount: MinAmount = None,
    stop_at: StopAt = None,
    stop_at_tags: StopAtTags = False,
    max_degree: MaxDegree = None,
    max_records: MaxRecords = None,
    since: options.Since = None,
    until: options.Until = None,
    case: SaveTo = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Follow a node's money through time, and list who gets how much of it."""
    limits = _limits(hops, min_amount, stop_at_tags or stop_at, max_degree, max_records)
    dataset = session.dataset(name, since, until)
    rules: dict[str, Any] = {"backward": backward, "taint": taint, "across_currencies": across_currencies}
    _finish(lambda: dataset.trace(node, held=held, **rules, **limits), case, json, output)


def path(
    name: options.Name,
    source: Annotated[str, typer.Argument(metavar="A", help="The node that the money leaves.")],
    target: Annotated[str, typer.Argument(metavar="B", help="The node that it reaches.")],
    limit: Annotated[int, typer.Option(min=1, metavar="K", help="How many routes.")] = 3,
    across_currencies: AcrossCurrencies = False,
    hops: Hops = None,
    min_amount: MinAmount = None,
    stop_at: StopAt = None,
    stop_at_tags: StopAtTags = False,
    max_degree: MaxDegree = None,
    max_records: MaxRecords = None,
    since: options.Since = None,
    until: options.Until = None,
    case: SaveTo = None,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Find the earliest routes from A to B that go forward in time."""
    limits = _limits(hops, min_amount, stop_at_tags or stop_at, max_degree, max_records)
    dataset = session.dataset(name, since, until)
    _finish(
        lambda: dataset.path(source, target, limit=limit, across_currencies=across_currencies, **limits),
        case,
        json,
        output,
    )


def _limits(
    hops: int | None, least: str | None, stop_at: bool | list[str] | None, degree: int | None, records: int | None
) -> dict[str, Any]:
    sizes = {"max_degree": degree, "max_records": records}
    given = {name: size or None for name, size in sizes.items() if size is not None}
    return {"hops": hops, "min_amount": least, "stop_at": stop_at or False, **given}


def _finish(find: Callable[[], "pd.DataFrame"], case: str | None, json: bool, output: Path | None) -> None:
    keeper = None if case is None else session.database().case(case)  # A mistyped name must not cost a long trace.
    table = find()
    if keeper:
        keeper.save(table)
        notice(f"Saved in case {case!r}.")
    show(table, json=json, output=output)
    if table.attrs.get("rests") and not (json or table.attrs["held"]):
        notice(_resting(table.attrs["rests"], backward=table.attrs["backward"]))


def _resting(rests: list[dict[str, Any]], *, backward: bool) -> str:
    sums = []
    for rest in rests[:_NAMED]:
        amount = rest["amount"]
        if isinstance(amount, float):
            amount = f"{amount:.2f}" if amount >= 1 else f"{amount:.4g}"
        words = [str(amount), rest["currency"], f"at {rest['node']!r}", rest["cut"] and f"(cut: {rest['cut']})"]
        sums.append(" ".join(filter(None, words)))
    more = ", and more, which --held lists" if len(rests) > _NAMED else ""
    return f"{'Where the money starts' if backward else 'Where the money rests'}: {', '.join(sums)}{more}."
