"""The `trace` and `path` commands."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.cli.output import show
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
    limits: Limits,
    window: Window,
    out: Out,
    nodes: Annotated[
        list[str] | None, typer.Argument(metavar="[NODE...]", help="Nodes of which all that they send is tainted.")
    ] = None,
    record: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Taint what this record delivers. TXID:INDEX is one coin.")
    ] = None,
    amount: Annotated[str | None, typer.Option(metavar="X", help="Taint only this much of the one record.")] = None,
    backward: Annotated[bool, typer.Option("--backward", help="Find where the money came from.")] = False,
    taint: Annotated[
        Literal["haircut", "poison", "fifo", "lifo", "libr", "all"] | None,
        typer.Option(help="The rule: haircut by default, or poison without amounts. With --held, all compares them."),
    ] = None,
    held: Annotated[bool, typer.Option("--held", help="List where the money rests now, not all who got it.")] = False,
    flows: Annotated[bool, typer.Option("--flows", help="List each arrival of taint, with its file and line.")] = False,
    schedule: Annotated[
        str | None, typer.Option(metavar="NODE", help="List this node's entries, each with its tainted part.")
    ] = None,
    case: SaveTo = None,
) -> None:
    """Follow the money of some nodes, or of one payment, through time, and list who gets how much of it."""
    if not nodes and not record:
        raise typer.BadParameter("Name a NODE, or a payment with --record ID, to start from.")
    dataset = window.of(name) if case is None else window.stored(name)
    asked = limits.keywords()
    asked |= {"record": record, "amount": amount, "backward": backward, "taint": taint}
    _finish(lambda: dataset.trace(nodes, **asked, held=held, flows=flows, schedule=schedule), case, out)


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
    dataset = window.of(name) if case is None else window.stored(name)
    _finish(lambda: dataset.path(source, target, limit=limit, **limits.keywords()), case, out)


def _finish(find: Callable[[], "pd.DataFrame"], case: str | None, out: Out) -> None:
    keeper = None if case is None else session.database().case(case)  # A mistyped name must not cost a long trace.
    table = find()
    if keeper:
        keeper.save(table)
        notice(f"Saved in case {case!r}.")
    _show(table, out)
    if table.attrs.get("rests") and not (out.json or table.attrs["held"]):
        notice(_resting(table.attrs))
    for sentence in () if out.json else table.attrs.get("accounting", ()):
        notice(sentence)


def _show(table: "pd.DataFrame", out: Out) -> None:
    """What is printed for the eye is rounded. A file, JSON and a written property get all the digits."""
    from dhgraphdb.tracing.accounting import rounded

    show(table if out.json or out.output else rounded(table), json=out.json, output=out.output)
    out.write_back(table)


def _resting(attrs: dict[Any, Any]) -> str:
    from dhgraphdb.tracing.accounting import figure

    decimals = {unit["currency"]: unit["decimals"] for unit in attrs["units"]}
    sums = []
    for rest in attrs["rests"][:_NAMED]:
        amount = rest["amount"]
        amount = f"{amount:,}" if isinstance(amount, int) else figure(amount, decimals[rest["currency"]])
        words = [amount, rest["currency"], f"at {rest['node']!r}", rest["cut"] and f"(cut: {rest['cut']})"]
        sums.append(" ".join(filter(None, words)))
    more = ", and more, which --held lists" if len(attrs["rests"]) > _NAMED else ""
    return f"{'Where the money starts' if attrs['backward'] else 'Where the money rests'}: {', '.join(sums)}{more}."
