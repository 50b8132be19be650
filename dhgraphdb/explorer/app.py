"""The explorer as a Dash app, with a route for its panels and one for its edits.

The server keeps nothing between requests. The page asks for its panels itself, in `assets/explorer.js`, because a
Dash callback cannot be called off when its question changes, and fails without a word when the server is gone.
"""

import json
import shlex
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dash import ClientsideFunction, Dash, Input
from flask import Response, abort, request

from dhgraphdb.errors import Error, ServerError, collected_warnings
from dhgraphdb.explorer import answer_panel, layout, parts, picture_panel, side_panels
from dhgraphdb.explorer.address import Address, opening
from dhgraphdb.explorer.answers import Trail
from dhgraphdb.explorer.edits import EDITS
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import catalog
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope

# How each panel is filled, and what it shows if that fails.
_PANELS: dict[str, tuple[Callable[[Address], parts.Updates], Callable[[str], parts.Updates]]] = {
    "header": (side_panels.header, lambda message: {"window": {"children": message}}),
    "answer": (answer_panel.show, answer_panel.refuse),
    "picture": (
        lambda address: picture_panel.show(address, Trail(**request.get_json()["trail"])),
        picture_panel.refuse,
    ),
    "selection": (side_panels.selection, lambda message: {"details": {"children": parts.problem(message)}}),
    "case": (side_panels.case, lambda message: {"history": {"children": []}}),  # The answer gives the same message.
}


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
    )
    # Said outright, since DASH_ variables in the environment would otherwise have the last word.
    app.enable_dev_tools(
        debug=False,
        dev_tools_ui=False,
        dev_tools_hot_reload=False,
        dev_tools_serve_dev_bundles=False,
        dev_tools_disable_version_check=True,
    )
    app.layout = lambda: layout.page(opening(scope) if scope else _first_dataset(connection), prefix)
    app.clientside_callback(ClientsideFunction("explorer", "start"), Input("page", "id"))
    app.clientside_callback(ClientsideFunction("explorer", "tap"), Input("graph", "tapNodeData"))

    @app.server.post("/panel/<name>")
    def panel(name: str) -> Response:
        show, refuse = _PANELS.get(name) or abort(404)
        return _respond(connection, lambda: show(Address(connection, request.get_json()["address"])), refuse)

    @app.server.post("/edit/<name>")
    def edit(name: str) -> Response:
        make = EDITS.get(name) or abort(404)

        def work() -> dict[str, Any]:
            with collected_warnings() as warnings:
                done = make(*(Address(connection, request.get_json()[part]) for part in ("address", "fields")))
            return asdict(done) | {"warnings": warnings}

        return _respond(connection, work, lambda message: {"refusal": message})

    return app


def _respond(connection: Connection, work: Callable[[], Any], refuse: Callable[[str], Any]) -> Response:
    """What `work` gives, or else its refusal. While Neo4j is down, the status is 503 and the text says what to do."""
    if outage := _outage(connection):
        return Response(outage, 503, mimetype="text/plain")
    try:
        result = work()
    except ServerError as error:
        return Response(_outage(connection) or str(error), 503, mimetype="text/plain")
    except Error as error:
        result = refuse(str(error))
    except Exception as error:
        traceback.print_exc()
        result = refuse(f"dhgraphdb has a bug: {error!r}")
    return Response(json.dumps(result, default=lambda part: part.to_plotly_json()), mimetype="application/json")


def _outage(connection: Connection) -> str | None:
    """Why Neo4j cannot be used, found at once, where a query would be retried for many seconds."""
    with suppress(ServerError):  # After a restart, the first try may only find that an old connection is dead.
        connection.bookmark()
        return None
    try:
        connection.bookmark()
    except ServerError as error:
        if not connection.is_managed:
            return str(error)
        is_usual = connection.workspace.root == Workspace.find().root
        workspace = [] if is_usual else ["--workspace", str(connection.workspace.root)]
        return f"Neo4j has stopped. Start it with `{shlex.join(['dhgraphdb', *workspace, 'server', 'start'])}`."
    return None


def _first_dataset(connection: Connection) -> str:
    names = [] if _outage(connection) else catalog.names(connection)
    return opening(Scope(connection, names[0])) if names else ""
