"""The `detect` and `clusters` commands."""

from typing import Annotated, Any, Literal

import typer

from dhgraphdb.cli import options
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.progress import notice

Kind: Any = Literal[KINDS]


app = Commands()


@app.command()
def detect(
    name: options.Name,
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"The shape: {', '.join(KINDS)}.", show_default=False)],
    window: Window,
    out: Out,
    within: options.Within = None,
    min_size: Annotated[
        int | None,
        typer.Option(min=2, metavar="K", help="The fewest counterparties, hops, legs, peels, parties or hyperedges."),
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="K", help="Keep only the best alerts.")] = None,
    samples: options.Samples = 100,
    seed: options.Seed = None,
    workers: options.Workers = None,
) -> None:
    """Rank leads on suspicious flows of money.

    `--within` bounds each stage in time: by default 14 days for dates, and not at all for steps. Only motif uses the
    null model.
    """
    alerts = window.of(name).detect(
        kind, within=within, min_size=min_size, limit=limit, samples=samples, seed=seed, workers=workers
    )
    out.show(alerts)
    if len(alerts):
        shown = f"These are the best {len(alerts):,} of {alerts.attrs['alerts']:,}. "
        notice((shown if len(alerts) < alerts.attrs["alerts"] else "") + alerts.attrs["caution"])


@app.command()
def clusters(
    name: options.Name,
    window: Window,
    out: Out,
    view: Annotated[
        str | None, typer.Option("--name", metavar="M", help="Also store the records, by cluster, as this dataset.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the dataset that --name names.")] = False,
    min_size: Annotated[int, typer.Option(min=1, metavar="K", help="List only clusters of this many or more.")] = 1,
) -> None:
    """Group the nodes that spend together, leaving CoinJoins out."""
    if view is None and not replace:
        table = window.of(name).clusters(min_size=min_size)
    else:
        table = window.stored(name).clusters(min_size=min_size, name=view, replace=replace)
    out.show(table)
    notice(f"Clusters: {table.attrs['clusters']:,}. CoinJoins left out: {table.attrs['coinjoins_left_out']:,}.")
