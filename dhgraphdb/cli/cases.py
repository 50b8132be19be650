"""The `case` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from dhgraphdb.cli import options, parameters, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out, Window
from dhgraphdb.cli.output import show
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    from dhgraphdb.case import Case

Name = Annotated[str, typer.Argument(metavar="CASE", help="The case.", show_default=False)]
Title = Annotated[str | None, typer.Option(help="What the report calls this finding.")]
History = Annotated[bool, typer.Option("--json", help="Then print the case's history as JSON.")]


app = Commands(
    name="case", help="Keep nodes, records, notes and findings, and write a report of them.", no_args_is_help=True
)


@app.command()
def new(
    name: Name,
    dataset: Annotated[str, typer.Option(metavar="NAME", help="The dataset that it is about.")],
    json: History = False,
) -> None:
    """Open a case."""
    _done(session.dataset(dataset).new_case(name), f"Opened case {name!r} on dataset {dataset!r}.", json)


@app.command()
def add(
    name: Name,
    ids: Annotated[list[str], typer.Argument(metavar="NODE...", help="Ids of nodes, or with --records, of records.")],
    records: Annotated[bool, typer.Option("--records", help="Add records, and keep a copy of each.")] = False,
    json: History = False,
) -> None:
    """Add nodes or records to a case."""
    case = session.database().case(name)
    (case.add_records if records else case.add)(*ids)
    _done(case, f"Added to case {name!r}.", json)


@app.command(context_settings={"ignore_unknown_options": True})  # A note may well start with a dash.
def note(name: Name, text: Annotated[str, typer.Argument(metavar="TEXT")], json: History = False) -> None:
    """Write something down in a case."""
    case = session.database().case(name)
    case.note(text)
    _done(case, f"Noted in case {name!r}.", json)


@app.command()
def verdict(
    name: Name,
    id: Annotated[str, typer.Argument(metavar="ID", help="A node, or with --records, a record.")],
    verdict: Annotated[Literal["suspicious", "cleared"], typer.Argument(help="What you found.")],
    out: Out,
    records: Annotated[bool, typer.Option("--records", help="The id is a record's.")] = False,
) -> None:
    """Judge a node or a record. The next `rank` learns from it."""
    case = session.database().case(name)
    case.verdict(id, verdict, records=records)
    out.show(case.history())


@app.command()
def detect(
    name: Name,
    kind: Annotated[str, typer.Argument(metavar="KIND", help="As for `dhgraphdb detect`.")],
    window: Window,
    out: Out,
    node: Annotated[str | None, typer.Option(help="Keep only the alerts that hold this node.")] = None,
    within: options.Within = None,
    min_size: Annotated[int | None, typer.Option(min=2, metavar="K", help="As for `dhgraphdb detect`.")] = None,
    limit: Annotated[int | None, typer.Option(min=1, metavar="K", help="Keep only the best alerts.")] = None,
    title: Title = None,
) -> None:
    """Run a detector on the case's dataset, and save its alerts."""
    from dhgraphdb.findings.refreshing import holding

    case = session.database().case(name)
    dataset = window.stored(case.dataset.name)
    alerts = dataset.detect(kind, within=within, min_size=min_size, limit=limit if node is None else None)
    if node is not None:
        alerts = holding(case._scope, alerts, node, limit)
        title = title or f"Alerts: {kind}, only those that hold {node}"
    case.save(alerts, title=title)
    notice(f"Saved in case {name!r}.")
    out.show(alerts)


@app.command()
def query(
    name: Name,
    cypher: Annotated[str, typer.Argument(metavar="CYPHER|FILE|QUERY", help="As for `dhgraphdb query`.")],
    out: Out,
    param: options.Params = None,
    title: Title = None,
) -> None:
    """Run read-only Cypher on the case's dataset, and save it with its result."""
    given = parameters.parse(param)
    table = session.database().case(name).query(cypher, given, title=title)
    notice(f"Saved in case {name!r}.")
    out.show(table)


@app.command()
def refresh(name: Name, out: Out) -> None:
    """Run each finding again on today's data. One that has changed is saved again, and the old one stays."""
    out.show(session.database().case(name).refresh())


@app.command()
def report(
    name: Name,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="CASE.html by default.")] = None,
    json: History = False,
) -> None:
    """Write a case as one HTML file to send on: where the money went, what to freeze, the method and the sources."""
    from dhgraphdb.report.case import file_name

    case = session.database().case(name)
    _done(case, f"Wrote {case.report(output or file_name(name))}.", json)


@app.command("show")
def history(
    name: Name,
    out: Out,
    finding: Annotated[int | None, typer.Option(min=1, metavar="N", help="Print the table saved as entry N.")] = None,
) -> None:
    """Print a case's history, or one of its findings as it was saved."""
    case = session.database().case(name)
    out.show(case.history() if finding is None else case.finding(finding))


@app.command("list")
def listing(out: Out) -> None:
    """List the cases."""
    out.show(session.database().cases())


def _done(case: "Case", message: str, json: bool) -> None:
    notice(message)
    if json:
        show(case.history(), json=True)
