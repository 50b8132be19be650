"""The `trace` and `path` commands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    import pandas as pd

_NAMED = 3


app = Commands()


def _limit(help: str, metavar: str | None, *flag: str, min: int | None = None) -> Any:
    return typer.Option(*flag, min=min, metavar=metavar, help=help, rich_help_panel="Limits")


@dataclass
class Limits:
    across_currencies: Annotated[
        bool, typer.Option("--across-currencies", help="Accept a change of currency with no exchange on record.")
    ] = False
    hops: Annotated[int | None, _limit("Go at most this far.", "K", min=1)] = None
    min_amount: Annotated[str | None, _limit("Leave out outputs with less taint.", "X")] = None
    stop_at: Annotated[list[str] | None, _limit("Stop at nodes with this tag.", "LABEL")] = None
    stop_at_tags: Annotated[bool, _limit("Stop at any tagged node.", None, "--stop-at-tags")] = False
    max_degree: Annotated[int, _limit("Stop at hubs in over N records; 0 never.", "N", min=0)] = MAX_DEGREE
    max_records: Annotated[int, _limit("End after N records; 0 never.", "N", min=0)] = MAX_RECORDS

    def keywords(self) -> dict[str, Any]:
        given = vars(self) | {"max_degree": self.max_degree or None, "max_records": self.max_records or None}
        given["stop_at"] = given.pop("stop_at_tags") or self.stop_at or False
        return given


SaveTo = Annotated[str | None, typer.Option("--case", metavar="CASE", help="Save the result in this case.")]


@app.command()
def trace(
    name: options.Name,
    nodes: Annotated[list[str], typer.Argument(metavar="NODE...", help="The nodes whose money is tainted.")],
    limits: Limits,
    window: Window,
    out: Out,
    backward: Annotated[bool, typer.Option("--backward", help="Find where its money came from.")] = False,
    taint: Annotated[
        Literal["haircut", "poison"] | None, typer.Option(help="Haircut by default, or poison without amounts.")
    ] = None,
    held: Annotated[bool, typer.Option("--held", help="List where the money rests now, not all who got it.")] = False,
    case: SaveTo = None,
) -> None:
    """Follow the money of one or more nodes through time, and list who gets how much of it."""
    dataset = window.of(name)
    _finish(lambda: dataset.trace(nodes, backward=backward, taint=taint, held=held, **limits.keywords()), case, out)


@app.command()
def path(
    name: options.Name,
    source: Annotated[str, typer.Argument(metavar="A", help="The node that the money leaves.")],
    target: Annotated[str, typer.Argument(metavar="B", help="The node that it reaches.")],
    limits: Limits,
    window: Window,
    out: Out,
    limit: Annotated[int, typer.Option(min=1, metavar="K", help="How many routes.")] = 3,
    case: SaveTo = None,
) -> None:
    """Find the earliest routes from A to B that go forward in time."""
    dataset = window.of(name)
    _finish(lambda: dataset.path(source, target, limit=limit, **limits.keywords()), case, out)


def _finish(find: Callable[[], "pd.DataFrame"], case: str | None, out: Out) -> None:
    keeper = None if case is None else session.database().case(case)  # A mistyped name must not cost a long trace.
    table = find()
    if keeper:
        keeper.save(table)
        notice(f"Saved in case {case!r}.")
    out.show(table)
    if table.attrs.get("rests") and not (out.json or table.attrs["held"]):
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
