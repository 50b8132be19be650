"""The `demo` command: a synthetic ledger, what stands out in it, and what to try next."""

import os
import shlex
import textwrap
import warnings
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dhgraphdb.cli import session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.errors import ConflictError, ResultWarning
from dhgraphdb.progress import notice, printable

if TYPE_CHECKING:
    from dhgraphdb.case import Case
    from dhgraphdb.dataset import Dataset

NAME = "demo"
_WIDTH = 100


app = Commands()


@app.command()
def demo(
    output: Annotated[Path, typer.Option("--output", "-o", help="The HTML report.")] = Path("demo-report.html"),
    records: Annotated[int, typer.Option(min=500, metavar="N", help="The size of the ledger.")] = 5_000,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="For the ledger and the null model.")] = 0,
    samples: Annotated[int, typer.Option(min=2, metavar="N", help="Samples of the null model.")] = 500,
) -> None:
    """See it all work on a made-up ledger with planted schemes.

    The ledger is stored as dataset `demo`, or `demo-2` if another has that name. Nothing is ever replaced.
    The top lead is traced in a case, whose report is written beside the other one, as demo-case.html.
    """
    from dhgraphdb.detectors.registry import CAUTION, KINDS
    from dhgraphdb.report.page import check_destination

    case_output = output.with_stem(f"{check_destination(output).stem.removesuffix('-report')}-case")
    check_destination(case_output)
    dataset = _stored_ledger(records, seed)
    print("This ledger is made up: people, shops, payrolls and exchanges, with laundering schemes hidden among them.\n")
    analysis = dataset.analyze(samples=samples, seed=seed)
    print(analysis.summary(top=1), flush=True)

    tables = {kind: dataset.detect(kind, limit=1, samples=min(samples, 100), seed=seed) for kind in KINDS}
    leads = {kind: table.iloc[0] for kind, table in tables.items() if len(table)}
    print(f"\nThe top alert of each detector\n  {CAUTION}")
    for lead in leads.values():
        _print_item(lead["reason"])

    top = dataset.rank(limit=5, seed=seed)
    print(f"\nThe five accounts to look at first\n  {top.attrs['caution']}")
    for node, reasons in zip(top["node"], top["reasons"], strict=True):
        _print_item(f"{node}: {reasons}.")

    case = _case_of(dataset)
    print(printable(f"\nThe top lead, traced in the case {case.name!r}"))
    for paragraph in _traced(case, top["node"].iloc[0]):
        print(
            printable(
                textwrap.fill(paragraph, _WIDTH, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
            )
        )

    print(printable(f"\nThe measures, with figures, are in {analysis.save(output)}."))
    print(
        printable(f"The case's report, with a flow chart and the places to freeze, is in {case.report(case_output)}.")
    )
    print("\nTry next")
    for purpose, arguments in _next_steps(dataset.name, leads):
        print(printable(f"  # {purpose}\n  {_command_line(arguments)}"))


def _print_item(text: str) -> None:
    line = textwrap.fill(text, _WIDTH, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)
    print(printable(line))


def _stored_ledger(records: int, seed: int) -> "Dataset":
    """The ledger, under the first name that is free or already has it. What the user did to it since then stays."""
    from dhgraphdb.store import catalog
    from dhgraphdb.synthetic.ledger import generate

    mark = {"records": records, "seed": seed}
    names = (NAME if number == 1 else f"{NAME}-{number}" for number in count(1))
    while entry := catalog.find(session.connection(), name := next(names)):
        if entry.metadata.get("demo") == mark:
            notice(f"Using the ledger that an earlier demo stored as {name!r}.")
            return session.database()[name]
        notice(f"Dataset {name!r} holds other data, and stays as it is.")
    return session.database().load(replace(generate(records, seed=seed).records, metadata={"demo": mark}), name=name)


def _case_of(dataset: "Dataset") -> "Case[Dataset]":
    """The case of an earlier demo on this ledger, or else a new one under the first name that is free."""
    from dhgraphdb.cases.storage import new_case

    names = (f"{dataset.name}-lead" + f"-{number}" * (number > 1) for number in count(1))
    while True:
        with suppress(ConflictError):
            new_case(dataset._scope, name := next(names), example=True)
        if (case := session.database().case(name)).dataset.name == dataset.name:
            return case


def _traced(case: "Case[Dataset]", node: str) -> list[str]:
    """Save the trace of a node's money, which a second run does not add again, and return its summary."""
    from dhgraphdb.findings.saved import read_finding
    from dhgraphdb.findings.saving import save_finding
    from dhgraphdb.report.trace_story import TraceStory

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # The report gives them.
        table = case.dataset.trace(node, held=True)
    number = save_finding(case._scope, case.name, table, title=f"Where the money of {node} went")
    entry = read_finding(session.connection(), case.name, number)
    return [paragraph.striptags() for paragraph in TraceStory(entry.grounds["trace"]).summary()]


def _next_steps(name: str, leads: dict[str, Any]) -> list[tuple[str, list[str]]]:
    steps = [("see more leads", ["rank", name, "--limit", "20"])]
    if "scatter-gather" in leads:
        steps.append(("follow the money", ["trace", name, leads["scatter-gather"]["nodes"][0], "--hops", "2"]))
    steps.append(("find a pattern", ["match", name, "a->b,c; b,c->a"]))
    if find_spec("dash"):
        steps.append(("click through it all in a browser", ["explore", name]))
    steps.append(("bring your own data", ["load", "--help"]))
    return steps


def _command_line(arguments: list[str]) -> str:
    """The command as this user would type it, for the same server."""
    workspace = ["--workspace", str(session.current.workspace)] if session.current.workspace else []
    return shlex.join([os.environ.get("DHGRAPHDB_COMMAND") or "dhgraphdb", *arguments, *workspace])
