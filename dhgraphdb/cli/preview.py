"""`load --preview`."""

from typing import Any

from dhgraphdb.cli.options import Out


def show_preview(data: Any, name: str | None, out: Out, **options: Any) -> None:
    """Print how the data is read, or give it as JSON or a file. No server is needed."""
    from dhgraphdb.store.importing import preview_data

    preview = preview_data(data, name, **options)
    if out.json or out.output:
        out.show(preview.info())
    if not out.json:
        print(preview)
