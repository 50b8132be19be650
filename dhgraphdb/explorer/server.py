"""Serving the explorer to one person on this machine."""

import hmac
import secrets
import socket
import threading
from collections.abc import Iterable
from typing import Any, Self
from urllib.parse import parse_qs
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from dhgraphdb.errors import InputError, ServerError
from dhgraphdb.extras import require
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.scope import Scope

_LOOPBACK = "127.0.0.1"


class Explorer:
    """A running explorer. Whoever has its `url` can read the datasets, tag and merge nodes, and add to cases."""

    def __init__(self, connection: Connection, scope: Scope | None = None, *, port: int = 0) -> None:
        for module in ("dash", "dash_cytoscape"):
            require(module, extra="explorer")
        from werkzeug.serving import WSGIRequestHandler, make_server

        from dhgraphdb.explorer.app import build

        class Unlogged(WSGIRequestHandler):
            def log(self, *_: Any) -> None:
                """Every request's path holds the token."""

        token = secrets.token_urlsafe(32)
        app = build(connection, scope, prefix=f"/{token}/")
        with _listen(port) as listener:  # The server takes a copy of the socket.
            port = listener.getsockname()[1]
            guard = Guard(app.server, token, port, app.csp_hashes())
            self._server = make_server(_LOOPBACK, port, guard, True, request_handler=Unlogged, fd=listener.fileno())
        self.url = f"http://{_LOOPBACK}:{port}/?token={token}"
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.1,), name="explorer", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close the port. The link stops working."""
        self._server.shutdown()
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __repr__(self) -> str:
        return f"<Explorer at {self.url}>"


class Guard:
    """Lets through only the requests that have the token, and that neither name nor come from another site.

    The page takes the token in its query, and asks for all else under `/TOKEN/`. A cookie would not do, since a
    browser sends that to every port of this machine.
    """

    def __init__(self, app: WSGIApplication, token: str, port: int, script_hashes: Iterable[str]) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (_LOOPBACK, "localhost")}
        policy = (
            f"default-src 'none'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
            "connect-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        self._headers = [
            ("Content-Security-Policy", policy),
            ("Referrer-Policy", "same-origin"),
            ("X-Content-Type-Options", "nosniff"),
            ("Cache-Control", "no-store"),
        ]

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        def respond(status: str, headers: list[tuple[str, str]], *error: Any) -> Any:
            return start_response(status, [h for h in headers if h[0] != "Cache-Control"] + self._headers, *error)

        first, _, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        given = first or parse_qs(environ.get("QUERY_STRING", "")).get("token", [""])[0]
        host = environ.get("HTTP_HOST", "").lower()
        if host not in self._hosts:
            refusal = f"The explorer answers only to {min(self._hosts)}."
        elif environ.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            refusal = "The explorer takes no requests from other sites."
        elif not hmac.compare_digest(given.encode(errors="replace"), self._token.encode()):
            refusal = "The token is missing or wrong. Open the whole link that `dhgraphdb explore` printed."
        else:
            return self._app(environ | {"PATH_INFO": f"/{rest}"}, respond)
        respond("403 Forbidden", [("Content-Type", "text/plain; charset=utf-8")])
        return [refusal.encode()]


def _listen(port: int) -> socket.socket:
    if not isinstance(port, int) or not 0 <= port < 2**16:
        raise InputError(f"A port is a number up to 65535, or 0 for any that is free, not {port!r}.")
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        raise ServerError(
            f"The explorer cannot listen on port {port}: it is taken or reserved. Try another."
        ) from error
