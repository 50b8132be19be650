"""The `explore` command."""

import signal
import threading
from contextlib import suppress
from typing import Annotated

import typer

from dhgraphdb.cli import session
from dhgraphdb.cli.commands import Commands
from dhgraphdb.progress import notice

app = Commands()


@app.command()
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
