"""The `analyze` and `compare` commands."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dhgraphdb.cli import naming, options, session, table_files
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.destinations import PAGES, Writes
from dhgraphdb.cli.options import NullModel, Out, Window
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.progress import notice

if TYPE_CHECKING:
    from dhgraphdb.dataset import Dataset


@dataclass
class ReportOut(Out):
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="Save the report as .html, or the table as .csv, .parquet or .json.",
            rich_help_panel="Output",
        ),
        Writes((*PAGES, *table_files.SUFFIXES)),
    ] = None

    def take_report(self) -> Path | None:
        """The file for the report, if `output` is one. The table is then not saved."""
        report = self.output if self.output and self.output.suffix.lower() in PAGES else None
        self.output = None if report else self.output
        return report


app = Commands()


@app.command()
def analyze(
    data: Annotated[str, typer.Argument(metavar="FILE|NAME", help="A file, or a dataset.", show_default=False)],
    window: Window,
    null: NullModel,
    out: ReportOut,
    name: Annotated[str | None, typer.Option(help="The dataset for a file; the file's name by default.")] = None,
    loops: options.Loops = None,
    replace: Annotated[bool, typer.Option("--replace", help="Load the file over a dataset of its name.")] = False,
    top: Annotated[int, typer.Option(min=0, metavar="N", help="Motifs to print for each order.")] = 3,
    max_size: options.MaxSize = None,
) -> None:
    """Every measure of a file or a dataset, in plain words or as a report with figures.

    A file is loaded first. If it changes, it is loaded again, unless that would overwrite changes to its dataset.
    """
    report = out.take_report()
    dataset = _dataset(data, name, loops, replace).between(window.since, window.until)
    analysis = dataset.analyze(max_size=max_size, **vars(null))
    if not out.json:
        print(analysis.summary(top=top), flush=True)
    if out.json or out.output:
        out.show(analysis._findings.table())
    if report:
        notice(f"Saved the report to {analysis.save(report)}.")


@app.command()
def compare(
    names: Annotated[list[str], typer.Argument(metavar="NAME NAME...", help="The datasets.", show_default=False)],
    window: Window,
    null: NullModel,
    out: ReportOut,
    group: Annotated[
        list[str] | None,
        typer.Option(metavar="DOMAIN=NAME,NAME", help="Put these of the datasets in one domain. May be repeated."),
    ] = None,
    max_size: options.MaxSize = None,
) -> None:
    """How alike datasets are, by weighted Kendall's tau of their signatures, and their clusters.

    An HTML report sets them side by side for every measure, in the paper's figures. Only that draws samples.
    """
    if len(names) < 2:
        raise typer.BadParameter("Give two datasets or more.")
    report, domains = out.take_report(), _groups(group or [], names)

    import dhgraphdb

    datasets = [window.of(name) for name in names]
    as_typed = dict(zip(names, datasets, strict=True))  # A file can be in a group by its path, or by its name.
    groups = {domain: [as_typed.get(name, name) for name in members] for domain, members in domains.items()}
    comparison = dhgraphdb.compare(*datasets, groups=groups, max_size=max_size, **vars(null))
    out.show(comparison.table)
    if not out.json:
        print(f"\n{comparison.dendrogram()}", flush=True)
    if report:
        notice(f"Saved the report to {comparison.save(report)}.")


def _groups(flags: list[str], names: list[str]) -> dict[str, list[str]]:
    """A domain that is given twice has the members of both, which is how a name with a comma can be in one."""
    groups: dict[str, list[str]] = {}
    for flag in flags:
        domain, _, listed = flag.partition("=")
        members = [listed] if listed in names else [name.strip() for name in listed.split(",")]
        if not (domain.strip() and all(members)):
            raise typer.BadParameter(f"{flag!r} is not DOMAIN=NAME,NAME, such as mail=enron,eu.", param_hint="--group")
        groups.setdefault(domain.strip(), []).extend(members)
    return groups


def _dataset(data: str, name: str | None, loops: Any, replace: bool) -> "Dataset":
    from dhgraphdb.cli import file_datasets

    db = session.database()
    is_file = naming.is_file(data)
    if data in db and not (is_file and (name or replace or file_datasets.came_from(db[data], data))):
        if name or replace or loops not in (None, db[data]._loops):
            raise InputError(f"{data!r} is a dataset, and --name, --replace and --loops are for loading a file.")
        if is_file:
            notice(f"This is the dataset {data!r}. For the file or folder of that name, give --name.")
        return db[data]
    if not is_file:
        raise NotFoundError(f"There is no file or dataset {data!r}. `dhgraphdb datasets` lists the datasets.")
    return file_datasets.dataset_of(db, data, name=name, loops=loops, overwrite=replace)
