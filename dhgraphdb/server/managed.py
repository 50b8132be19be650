"""Starting, finding and stopping a workspace's Neo4j."""

import logging
import secrets
import shutil
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import psutil

from dhgraphdb.errors import ServerError
from dhgraphdb.progress import notice
from dhgraphdb.server import jars, java, settings
from dhgraphdb.server.workspace import Workspace, write_private

USERNAME = "neo4j"
STOP_KILLS = sys.platform == "win32"  # There, `terminate` gives a process no chance to tidy up.

_START_SECONDS = 600  # recovery after a kill replays the log first
_STOP_SECONDS = 120
_PORT_ATTEMPTS = 3

logging.getLogger("neo4j").addHandler(logging.NullHandler())  # Our errors say what the driver would log.


@dataclass(frozen=True)
class Address:
    """Where a Neo4j is, and how to log in."""

    uri: str
    username: str
    password: str | None = field(repr=False)
    database: str | None = None


def start(workspace: Workspace) -> Address:
    """Start the server unless it runs, and return once it answers. It outlives this process."""
    with workspace.locked():
        return start_locked(workspace)


def start_with_browser(workspace: Workspace, before_restart: Callable[[Address], None]) -> Address:
    """`start`, with Neo4j Browser. A server that runs without it is restarted, unless `before_restart` raises."""
    jars.classpath(browser=True)  # If the jar cannot be fetched, a running server must stay up.
    with workspace.locked():
        if process(workspace) and not settings.port(workspace, "http"):
            before_restart(start_locked(workspace))
            notice("Restarting Neo4j, to serve Neo4j Browser.")
            stop_locked(workspace)
        workspace.browser_file.touch()
        return start_locked(workspace)


def stop(workspace: Workspace) -> bool:
    """Stop the server, and say whether it was running."""
    if not workspace.home.exists():
        return False
    with workspace.locked():
        workspace.browser_file.unlink(missing_ok=True)
        return stop_locked(workspace)


def status(workspace: Workspace) -> dict[str, Any]:
    server = process(workspace)
    return {
        "running": server is not None,
        "pid": server.pid if server else None,
        "uri": _uri(workspace) if server else None,
        "username": USERNAME,
        "password_file": str(workspace.password_file),
        "version": jars.neo4j_version(),
        "browser": _browser_address(workspace) if server else None,
    }


def process(workspace: Workspace) -> psutil.Process | None:
    """The running server. Its command line identifies it: the pid file is only a hint, as numbers are reused."""

    def is_server(candidate: psutil.Process) -> bool:
        try:
            return candidate.cmdline()[-4:] == _arguments(workspace)
        except psutil.Error:
            return False

    with suppress(OSError, ValueError, OverflowError, psutil.Error):
        if is_server(hinted := psutil.Process(int(workspace.pid_file.read_text()))):
            return hinted
    return next(filter(is_server, psutil.process_iter()), None)


def prepare(workspace: Workspace) -> None:
    """Configure a stopped server, on ports that are free now."""
    port = _free_port(settings.port(workspace))
    browser_port = _free_port(settings.port(workspace, "http")) if workspace.browser_file.exists() else None
    settings.write(workspace, port, browser_port)


def start_locked(workspace: Workspace, *, announce: bool = True) -> Address:
    """`start`, for a caller that holds the workspace's lock."""
    if (server := process(workspace)) and (address := _wait(workspace, server)):
        return address
    if announce:
        notice(f"Starting Neo4j in {workspace.root}. It stays up until `dhgraphdb server stop`.")
    workspace.take_incoming()
    for _ in range(_PORT_ATTEMPTS):
        prepare(workspace)
        _set_password(workspace)
        if address := _wait(workspace, _launch(workspace)):
            return address
        if "already in use" not in _cause(workspace):  # Another program can take a port between our look and Java's.
            break
    raise ServerError(f"Neo4j stopped while starting: {_cause(workspace)}. Its log is {workspace.log}.")


def stop_locked(workspace: Workspace) -> bool:
    """`stop`, for a caller that holds the workspace's lock."""
    if server := process(workspace):
        with suppress(psutil.NoSuchProcess):
            server.terminate()
            deadline = time.monotonic() + _STOP_SECONDS
            while _alive(server):
                if time.monotonic() > deadline:
                    server.kill()  # What was committed is in the log, and the next start replays it.
                time.sleep(0.05)
    workspace.pid_file.unlink(missing_ok=True)
    return server is not None


def _arguments(workspace: Workspace) -> list[str]:
    entry_point = "org.neo4j.server.CommunityEntryPoint"
    return [entry_point, f"--home-dir={workspace.home}", f"--config-dir={workspace.conf}", "--console-mode"]


def _uri(workspace: Workspace) -> str:
    return f"bolt://127.0.0.1:{settings.port(workspace)}"


def _browser_address(workspace: Workspace) -> str | None:
    port = settings.port(workspace, "http")
    return f"http://127.0.0.1:{port}/browser/" if port else None


def _free_port(last: int | None) -> int:
    """The last port if it is free, so that saved connections keep working, and any free one otherwise."""
    with socket.socket() as probe:
        if sys.platform != "win32":  # There, it would let us bind a port that is taken.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("127.0.0.1", last or 0))
        except OSError:
            probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _set_password(workspace: Workspace) -> None:
    """Give a new server its password. One whose password file is lost gets a new one, and keeps its data."""
    if not workspace.password_file.exists():
        for users in ("databases/system", "transactions/system", "dbms"):
            shutil.rmtree(workspace.data / users, ignore_errors=True)
        write_private(workspace.password_file, secrets.token_hex(24))
    if (workspace.data / "databases" / "system").exists():
        return
    password = workspace.password_file.read_text().strip()
    try:
        java.admin(workspace, "dbms", "set-initial-password", password, doing="set its password")
    except ServerError as error:
        raise ServerError(str(error).replace(password, "***")) from None


def _launch(workspace: Workspace) -> psutil.Process:
    options = f"-Xmx{settings.megabytes()}m", "-XX:+UseParallelGC", "-XX:+ExitOnOutOfMemoryError"
    command = [*java.command(workspace, *options, browser=workspace.browser_file.exists()), *_arguments(workspace)]
    detached = 0
    if sys.platform == "win32":  # It ignores start_new_session.
        detached = subprocess.DETACHED_PROCESS | subprocess.CREATE_NEW_PROCESS_GROUP
    with workspace.log.open("wb") as log:
        child = subprocess.Popen(
            command,
            cwd=workspace.home,
            env=java.environment(workspace),
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            creationflags=detached,
        )
    server = psutil.Process(child.pid)
    threading.Thread(target=child.wait, daemon=True).start()  # so that it leaves no zombie if it ends before we do
    with suppress(OSError):
        workspace.pid_file.write_text(str(child.pid))
    return server


def _alive(server: psutil.Process) -> bool:
    try:
        # Java's first thread shows as a zombie while the others still hold the store's lock.
        return server.is_running() and (server.status() != psutil.STATUS_ZOMBIE or server.num_threads() > 1)
    except psutil.NoSuchProcess:
        return False


def _wait(workspace: Workspace, server: psutil.Process) -> Address | None:
    """The address once a query answers, or None if the server ends first. A dying server still takes connections."""
    import neo4j
    from neo4j.exceptions import AuthError, DriverError, Neo4jError

    password = workspace.password_file.read_text().strip() if workspace.password_file.exists() else ""
    address = Address(_uri(workspace), USERNAME, password, "neo4j")
    deadline = time.monotonic() + _START_SECONDS
    while _alive(server):
        try:
            with (
                neo4j.GraphDatabase.driver(address.uri, auth=(USERNAME, password), connection_timeout=2) as driver,
                driver.session(database=address.database) as session,
            ):
                session.run("RETURN 1").consume()
            return address
        except AuthError:
            raise ServerError(
                f"The managed Neo4j refused the password in {workspace.password_file}. Put the right one there, or "
                "delete that file and run `dhgraphdb server stop` to get a new one. The data is kept either way."
            ) from None
        except (DriverError, Neo4jError, OSError) as error:
            # Bolt opens only once the database has started or failed to, so this is not one to wait out.
            unavailable = isinstance(error, Neo4jError) and "DatabaseUnavailable" in (error.code or "")
            if unavailable or time.monotonic() > deadline:
                stop_locked(workspace)
                return None
        time.sleep(0.1)
    return None


def _cause(workspace: Workspace) -> str:
    """The innermost cause that the logs give for a failed start."""
    lines = workspace.log.read_text(errors="replace").splitlines() if workspace.log.exists() else []
    causes = [line for line in lines if line.startswith("Caused by") or "ERROR" in line or "Error" in line]
    return (causes or lines or ["it gave no reason, which a full disk can cause"])[-1].removeprefix("Caused by: ")[:400]
