"""The commands of an investigation: `trace`, `path`, `tag`, `tags`, `case` and `explore`."""

import signal
import threading
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from dhgraphdb.cli import cases, options, session, tracing
from dhgraphdb.cli.output import show
from dhgraphdb.progress import notice


def register(app: typer.Typer) -> None:
    for command in (tracing.trace, tracing.path, tag, tags, explore):
        app.command()(command)
    app.add_typer(cases.build(), name="case")


def tag(
    name: options.Name,
    node: Annotated[str | None, typer.Argument(metavar="NODE", help="The node's id.")] = None,
    label: Annotated[str | None, typer.Argument(metavar="LABEL", help="Who or what it is.")] = None,
    source: Annotated[str | None, typer.Option(help="Where that knowledge comes from; manual by default.")] = None,
    file: Annotated[Path | None, typer.Option(metavar="PACK", help="Store every tag of a GraphSense TagPack.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take the label off the node.")] = False,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """Say who or what a node is, or store a TagPack."""
    if file is not None and node is None and source is None and not remove:
        dataset = session.dataset(name)
        stored = dataset.load_tags(file)
        table = dataset.tags(present=True)
        notice(f"Stored {stored:,} tags. Of all the dataset's tags, these {len(table):,} are on nodes that it holds.")
    elif file is None and node is not None and label is not None:
        dataset = session.dataset(name)
        if remove:
            dataset.untag(node, label)
        else:
            dataset.tag(node, label, source="manual" if source is None else source)
        table = dataset.tags(node)
    else:
        raise typer.BadParameter("Give either NODE and LABEL, or --file PACK by itself.")
    show(table, json=json, output=output)


def tags(
    name: options.Name,
    nodes: Annotated[list[str] | None, typer.Argument(metavar="[NODE...]", help="Only the tags of these.")] = None,
    present: Annotated[bool, typer.Option("--present", help="Only tags on nodes that the dataset holds.")] = False,
    json: options.Json = False,
    output: options.Output = None,
) -> None:
    """List a dataset's tags, with their sources."""
    show(session.dataset(name).tags(*nodes or (), present=present), json=json, output=output)


def explore(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The dataset to open first.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="P", help="0 is any that is free.")] = 0,
) -> None:
    """Serve a page on this machine to search, expand, trace, tag and keep a case."""
    from dhgraphdb.explorer.server import Explorer

    with (
        Explorer(session.connection(), port=port) if name is None else session.dataset(name).explore(port=port) as page
    ):
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            print(page.url, flush=True)
            notice("Open that link in a browser, and keep it to yourself. Ctrl-C stops the explorer.")
            while True:  # On Windows, a wait with no end cannot be interrupted.
                threading.Event().wait(1)
