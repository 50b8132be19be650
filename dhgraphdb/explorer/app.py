"""The explorer as a Dash app."""

from pathlib import Path
from typing import Any

from dash import Dash

from dhgraphdb.cases.json_values import to_json
from dhgraphdb.errors import Error
from dhgraphdb.explorer import actions, layout, panels
from dhgraphdb.explorer.wiring import Wiring, say
from dhgraphdb.store import catalog
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope


def build(connection: Connection, scope: Scope | None, *, prefix: str) -> Dash:
    """An app that opens at `scope`, and asks for everything under the path `prefix`."""
    app = Dash(
        __name__,
        title="dhgraphdb explorer",
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        requests_pathname_prefix=prefix,
        routes_pathname_prefix="/",
        serve_locally=True,
        add_log_handler=False,
        on_error=_explain,
    )
    # Said outright, since DASH_ variables in the environment would otherwise have the last word.
    app.enable_dev_tools(
        debug=False,
        dev_tools_ui=False,
        dev_tools_hot_reload=False,
        dev_tools_serve_dev_bundles=False,
        dev_tools_disable_version_check=True,
    )

    def page() -> Any:
        names = catalog.names(connection)
        if scope is None:
            return layout.page(names, names[0] if names else None, "", "")
        since, until = ("" if end is None else str(to_json(end)) for end in (scope.since, scope.until))
        return layout.page(names, scope.name, since, until)

    app.layout = page
    wiring = Wiring(app, connection)
    for wire in (actions.wire_questions, actions.wire_canvas, actions.wire_edits, panels.wire_panels):
        wire(wiring)
    return app


def _explain(error: Exception) -> None:
    say(str(error) if isinstance(error, Error) else f"dhgraphdb has a bug: {error!r}", problem=True)
