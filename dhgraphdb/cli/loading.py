"""The `load` and `export` commands."""

import io
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.destinations import Writes
from dhgraphdb.cli.options import Loops, Name, Out, Params, Window
from dhgraphdb.cli.parameters import parse
from dhgraphdb.cli.preview import show_preview
from dhgraphdb.cli.session import database

_COLUMNS, _READING = "Columns, by name or number, where they are not found", "Reading, where the file is ambiguous"

_QUERY = "A graph that is already in Neo4j"


app = Commands()


def _column(help: str) -> Any:
    return typer.Option(metavar="C", help=help, rich_help_panel=_COLUMNS)


def _reading(help: str, metavar: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel=_READING)


@dataclass
class ReadingOptions:
    nodes: Annotated[str | None, typer.Option(metavar="FILE", help="A table of the nodes' properties.")] = None
    group_by: Annotated[str | None, typer.Option(metavar="C", help="Gather the rows that agree on C,C...")] = None
    profile: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME|FILE", help="What the table means: a profile, or a line of one. May be repeated."),
    ] = None
    keep_failed: Annotated[bool, typer.Option("--keep-failed", help="Keep failed and pending payments.")] = False
    account: Annotated[str | None, typer.Option(metavar="ID", help="The account of a statement that names none.")] = (
        None
    )
    balances: Annotated[
        str | None, typer.Option(metavar="FILE", help="What accounts held: node, amount, and any currency and time.")
    ] = None
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse any assumed direction, party, amount, currency or time.")
    ] = False
    save_profile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write how the table was read, as a profile."), Writes()
    ] = None
    source: Annotated[str | None, _column("The sources. bank+number makes one id of two columns.")] = None
    target: Annotated[str | None, _column("The targets (to,cc takes both), or a statement's other party.")] = None
    id: Annotated[str | None, _column("The record's id, or none.")] = None
    time: Annotated[str | None, _column("The time, or none.")] = None
    amount: Annotated[str | None, _column("The amount, or none.")] = None
    currency: Annotated[str | None, _column("The currency, or none.")] = None
    side: Annotated[str | None, _column("With a membership a row: its side. In a statement: debit or credit.")] = None
    node: Annotated[str | None, _column("With a membership a row: its node. In a statement: its account.")] = None
    header: Annotated[bool | None, _reading("Whether the first row names the columns.")] = None
    sheet: Annotated[str | None, _reading("The worksheet.", "NAME")] = None
    encoding: Annotated[str | None, _reading("The code page, such as cp1251.", "NAME")] = None
    delimiter: Annotated[str | None, _reading("Between columns: a character, tab or space.", "CHAR")] = None
    separator: Annotated[str | None, _reading("Between the members in a cell, or none.", "CHAR")] = None
    decimal: Annotated[Literal[".", ","] | None, _reading("The decimal mark.")] = None
    time_format: Annotated[
        str | None,
        _reading("day-first, month-first, year-first, steps, epoch, spreadsheet, or months:pl for a language.", "HOW"),
    ] = None
    reversible: Annotated[
        Literal["both", "forward"] | None, _reading("A reversible reaction is two records, or one.")
    ] = None


@dataclass
class Query:
    cypher: Annotated[
        str | None,
        typer.Option(metavar="QUERY|FILE", help="Load this query's rows, in place of files.", rich_help_panel=_QUERY),
    ] = None
    key: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PROPERTY", help="The property that is a node's id. May be repeated.", rich_help_panel=_QUERY
        ),
    ] = None
    param: Params = None

    def keywords(self) -> dict[str, Any]:
        if self.cypher is None and (self.key or self.param):
            raise typer.BadParameter("--key and --param go with a query. Give one, with --cypher.")
        return {} if self.cypher is None else {"cypher": self.cypher, "key": self.key, "parameters": parse(self.param)}


@app.command()
def load(
    reading: ReadingOptions,
    query: Query,
    out: Out,
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="FILE...", help="Files, folders, archives, - for standard input, or paper:NAME."),
    ] = None,
    name: Annotated[str | None, typer.Option(metavar="N", help="The dataset; by default the file's name.")] = None,
    append: Annotated[bool, typer.Option("--append", help="Add to the dataset, skipping records it has.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Overwrite the dataset.")] = False,
    preview: Annotated[bool, typer.Option("--preview", help="Show how the files are read, and store nothing.")] = False,
    loops: Loops = None,
) -> None:
    """Load tables, Bitcoin data or research formats into a dataset. The format is told by the content."""
    if append and replace:
        raise typer.BadParameter("A load either appends or replaces. Choose one.")
    if bool(files) == (query.cypher is not None):
        raise typer.BadParameter("Give the files to load, or else a query, with --cypher.")
    data = files[0] if files and len(files) == 1 else files or None
    options = query.keywords() | vars(reading)
    if preview:
        show_preview(data, name, out, loops=loops, **options)
        return
    loaded = database().load(data, name, append=append, replace=replace, loops=loops, **options)
    out.show(loaded.info())


@app.command()
def profiles(
    out: Out, name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The profile to print.")] = None
) -> None:
    """List the built-in profiles of exporters' tables, or print one to edit and pass to `load --profile`."""
    from dhgraphdb.formats.profiles import listing, text_of

    table = listing()
    if name is None:
        out.show(table)
    elif out.json or out.output:
        out.show(table[table["name"] == name].assign(text=text_of(name)))
    else:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # TOML is UTF-8, whatever the locale is.
        sys.stdout.write(text_of(name))


@app.command()
def export(
    name: Name,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help=".csv, .tsv, .xlsx, .jsonl, .parquet, .hif.json, .graphml, or - with --format."
        ),
        Writes(),
    ],
    window: Window,
    format: Annotated[
        Literal["csv", "tsv", "xlsx", "jsonl", "parquet", "hif", "hypergraphx", "graphml"] | None,
        typer.Option(metavar="F", help="Overrides the suffix; hypergraphx is Hypergraphx's JSON."),
    ] = None,
    nodes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a table of the nodes."), Writes()
    ] = None,
) -> None:
    """Write a dataset to a file that `load` reads back."""
    from dhgraphdb.progress import notice

    window.of(name).export(file, format=format, nodes=nodes)
    notice(f"Exported {name!r} to {'standard output' if str(file) == '-' else file}.")
