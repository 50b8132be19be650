"""`load --preview`."""

from typing import Any

from dhgraphdb.cli.options import Out
from dhgraphdb.cli.session import database


def show_preview(data: Any, name: str | None, out: Out, **options: Any) -> None:
    """Print how the data is read, or give it as JSON or a file. Files need no server."""
    from dhgraphdb.store.importing import preview_data

    if "cypher" in options:
        preview = database().load(data, name, preview=True, **options)
    else:
        preview = preview_data(data, name, **options)
    if out.json or out.output:
        out.show(preview.info())
    if not out.json:
        print(preview)
