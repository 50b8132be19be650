"""The `rank`, `backtest` and `features` commands."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from dhgraphdb.cli import options, table_files
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.progress import counted, notice

Of = Annotated[Literal["nodes", "records"], typer.Option(help="What each row is.")]
Seed = Annotated[int, typer.Option(min=0, metavar="S", help="One seed gives one result.")]
_LABELS = "A table with the columns node (or record) and label, 1 or 0."

app = Commands()


@app.command()
def rank(
    name: options.Name,
    window: Window,
    out: Out,
    of: Of = "nodes",
    labels: Annotated[Path | None, typer.Option(metavar="FILE", help=_LABELS)] = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="K", help="Keep only the best rows.")] = None,
    seed: Seed = 0,
) -> None:
    """List what to look at first, with reasons.

    It learns from --labels, or else from the verdicts in the dataset's cases. With neither, it ranks by how unusual
    each row is for this ledger.
    """
    table = window.of(name).rank(of=of, labels=labels, limit=limit, seed=seed)
    out.show(table)
    flagged, cleared = table.attrs["flagged"], table.attrs["cleared"]
    basis = (
        f"Learned from {flagged:,} flagged and {cleared:,} cleared." if flagged else "Ranked by how unusual each is."
    )
    if (explained := table.attrs["explained"]) < len(table):
        basis += f" The first {explained:,} have reasons; for more, give --limit."
    notice(f"{basis} {table.attrs['caution']}")


@app.command()
def backtest(
    name: options.Name,
    labels: Annotated[Path, typer.Option(metavar="FILE", help=_LABELS, show_default=False)],
    window: Window,
    out: Out,
    of: Of = "nodes",
    seed: Seed = 0,
) -> None:
    """Measure how well `rank` finds your own labels when they are hidden from it."""
    table = window.of(name).backtest(labels, of=of, seed=seed)
    out.show(table)
    told = "Tested on {tested:,} {of}, {flagged:,} of them flagged, split by {split}.".format_map(table.attrs)
    notice(told + " No label is 0, so the unlabelled count as clean." * table.attrs["unlabelled_as_clean"])


@app.command()
def features(name: options.Name, window: Window, out: Out, of: Of = "nodes") -> None:
    """Give the figures that `rank` goes by, for models of your own."""
    table = window.of(name).features(of=of)
    if out.output and out.output.suffix.lower() != ".json" and not out.json:
        table_files.save_numbers(table, out.output)
        out.write_back(table)
        notice(f"Saved {counted(len(table), 'row')} to {out.output}.")
    else:
        out.show(table)
