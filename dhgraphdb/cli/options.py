"""The arguments and options that several commands share. A dataclass is a group that a command takes whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dhgraphdb.cli import naming
from dhgraphdb.cli.destinations import Writes
from dhgraphdb.cli.output import show
from dhgraphdb.cli.table_files import SUFFIXES

if TYPE_CHECKING:
    import pandas as pd

    from dhgraphdb.dataset import Dataset
    from dhgraphdb.hypergraph import Hypergraph

_OUTPUT, _WINDOW, _NULL = "Output", "Which records", "Null model"

Name = Annotated[
    str,
    typer.Argument(metavar="NAME", help="The dataset, or a file for a command that only reads.", show_default=False),
]

Json = Annotated[bool, typer.Option("--json", help="Print JSON: parameters and rows.", rich_help_panel=_OUTPUT)]
MaxSize = Annotated[
    int | None, typer.Option(min=2, metavar="K", help="Leave out larger hyperedges.", rich_help_panel=_WINDOW)
]

Samples = Annotated[int, typer.Option(min=0, metavar="N", help="0 skips the null model.", rich_help_panel=_NULL)]
Seed = Annotated[
    int | None, typer.Option(min=0, metavar="S", help="Drawn, and reported, if not given.", rich_help_panel=_NULL)
]
Workers = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Threads; one a core by default.", rich_help_panel=_NULL)
]
Proposal = Annotated[
    Literal["membership", "hyperedge"],
    typer.Option(help="How a swap is drawn. The paper's is hyperedge.", rich_help_panel=_NULL),
]
Preserve = Annotated[
    Literal["degrees", "joint"],
    typer.Option(help="What samples keep. joint adds which degrees meet which sizes.", rich_help_panel=_NULL),
]
Attempts = Annotated[
    int | None, typer.Option(min=0, metavar="N", help="Swaps tried for each sample.", rich_help_panel=_NULL)
]

Engine = Annotated[Literal["native", "cypher"], typer.Option(help="Count in a compiled kernel, or inside Neo4j.")]
Loops = Annotated[
    Literal["source", "target"] | None,
    typer.Option(help="The side that the measures drop loops from; target by default."),
]
Within = Annotated[
    str | None, typer.Option(metavar="D", help="A length of time, such as 12h or 7d, or a number of steps.")
]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", metavar="KEY=VALUE", help="A parameter, as JSON where it is that, and else as text."),
]
Timeout = Annotated[float, typer.Option(min=0, help="Seconds that a query may take; 0 for no limit.")]


@dataclass
class Out:
    json: Json = False
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Save the table as .csv, .parquet or .json.", rich_help_panel=_OUTPUT),
        Writes(SUFFIXES),
    ] = None
    writer: Callable[["pd.DataFrame"], None] | None = field(default=None, init=False)  # for --write-property

    def show(self, frame: "pd.DataFrame") -> None:
        """The table is shown first, so a write that is refused does not lose it."""
        show(frame, json=self.json, output=self.output)
        self.write_back(frame)

    def write_back(self, frame: "pd.DataFrame") -> None:
        if writer := self.writer:
            self.writer = None
            writer(frame)


@dataclass
class Window:
    since: Annotated[
        str | None, typer.Option(metavar="T", help="From this date or step on.", rich_help_panel=_WINDOW)
    ] = None
    until: Annotated[
        str | None, typer.Option(metavar="T", help="Before this date or step.", rich_help_panel=_WINDOW)
    ] = None

    def of(self, name: str) -> "Dataset | Hypergraph":
        """The window in a dataset, or in a file if no dataset has this name."""
        return naming.dataset_or_file(name).between(self.since, self.until)

    def stored(self, name: str) -> "Dataset":
        """The window in a dataset, for a command that needs Neo4j."""
        return naming.stored(name).between(self.since, self.until)


@dataclass
class WriteBack:
    """Every command that gives a table of a dataset has these, without asking. `Commands` sees to that."""

    write_property: Annotated[
        list[str] | None,
        typer.Option(
            metavar="COLUMN[=NAME]",
            help="Where rows are nodes or records, store this column on them. May be repeated.",
            rich_help_panel=_OUTPUT,
        ),
    ] = None
    replace_property: Annotated[
        bool,
        typer.Option(
            "--replace-property", help="Overwrite a property that dhgraphdb did not write.", rich_help_panel=_OUTPUT
        ),
    ] = False

    def writer(self, window: Window, name: str) -> Callable[["pd.DataFrame"], None] | None:
        if self.replace_property and not self.write_property:
            raise typer.BadParameter("It goes with --write-property.", param_hint="--replace-property")

        if self.write_property:
            naming.stored(name)  # before a long measure of a file

        def write(frame: "pd.DataFrame") -> None:
            window.stored(name).write(frame, *self.write_property or (), replace=self.replace_property)

        return write if self.write_property else None


@dataclass
class NullModel:
    samples: Samples = 100
    seed: Seed = None
    workers: Workers = None
    preserve: Preserve = "degrees"
    proposal: Proposal = "membership"
    attempts: Attempts = None
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Draw the samples on this Dask cluster.", rich_help_panel=_NULL),
    ] = None
