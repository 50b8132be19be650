"""The `tag` and `tags` commands."""

from pathlib import Path
from typing import Annotated

import typer

from dhgraphdb.cli import options, session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.cli.options import Out
from dhgraphdb.progress import notice

app = Commands()


@app.command()
def tag(
    name: options.Name,
    out: Out,
    node: Annotated[str | None, typer.Argument(metavar="NODE", help="The node's id.")] = None,
    label: Annotated[str | None, typer.Argument(metavar="LABEL", help="Who or what it is.")] = None,
    source: Annotated[str | None, typer.Option(help="Where that knowledge comes from; manual by default.")] = None,
    file: Annotated[Path | None, typer.Option(help="Store the tags of a CSV watchlist or a TagPack.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Take the label off the node.")] = False,
) -> None:
    """Say who or what a node is, or store a file of tags."""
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
        raise typer.BadParameter("Give either NODE and LABEL, or --file FILE by itself.")
    out.show(table)


@app.command()
def tags(
    name: options.Name,
    out: Out,
    nodes: Annotated[list[str] | None, typer.Argument(metavar="[NODE...]", help="Only the tags of these.")] = None,
    present: Annotated[bool, typer.Option("--present", help="Only tags on nodes that the dataset holds.")] = False,
) -> None:
    """List a dataset's tags, with their sources."""
    out.show(session.dataset(name).tags(*nodes or (), present=present))
