"""Backups of a managed server: Neo4j's own dump of the whole database, with its datasets, tags and cases."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from dhgraphdb.errors import ConflictError, InputError, ServerError
from dhgraphdb.files import replacing
from dhgraphdb.server import java, managed
from dhgraphdb.server.managed import Address
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import locks
from dhgraphdb.store.connection import Connection
from dhgraphdb.store.opening import refuse_newer_store

_DUMP = "neo4j.dump"  # the name that the admin tool insists on


def backup(workspace: Workspace, file: Path, *, force: bool = False) -> None:
    """Dump the database to `file`. Neo4j dumps only a stopped database, so a running server is stopped meanwhile."""
    if file.exists() and not force:
        raise ConflictError(f"{file} exists. Name another file, or pass --force to overwrite it.")
    if not workspace.data.exists() and not workspace.incoming.exists():
        raise InputError(f"The workspace {workspace.root} has no database to back up. Check --workspace.")
    with workspace.locked(), replacing(file) as partial, tempfile.TemporaryDirectory(dir=partial.parent) as folder:
        was_running = managed.process(workspace) is not None
        # A server that was killed must replay its log before it can be dumped.
        with closing(_connect(workspace, managed.start_locked(workspace))) as connection:
            _refuse_writers(connection)
        managed.stop_locked(workspace)
        try:
            if managed.STOP_KILLS:  # A start replays the log, and a kill then leaves nothing more to replay.
                managed.start_locked(workspace, announce=False)
                managed.stop_locked(workspace)
            java.admin(workspace, "database", "dump", "neo4j", f"--to-path={folder}", doing="dump its database")
            Path(folder, _DUMP).chmod(0o600)
            Path(folder, _DUMP).replace(partial)
        finally:
            if was_running:
                managed.start_locked(workspace)


def restore(workspace: Workspace, file: Path, *, force: bool = False) -> None:
    """Make the database what it was at the backup. The old one goes only once the backup has been seen to open."""
    if not file.is_file():
        raise InputError(f"There is no file {file}.")
    with workspace.locked():
        was_running = managed.process(workspace) is not None
        if not force and (workspace.data.exists() or workspace.incoming.exists()):
            with closing(_connect(workspace, managed.start_locked(workspace))) as connection:
                if connection.read("MATCH (n) RETURN 1 LIMIT 1"):
                    raise ConflictError(
                        f"The workspace {workspace.root} holds data, which a restore would replace. "
                        "Restore into another with --workspace, or pass --force."
                    )
        trial = Workspace(workspace.home / "restoring")
        _discard(trial)
        try:
            _open_backup(trial, file, password_file=workspace.password_file)
            managed.stop_locked(workspace)
            shutil.rmtree(workspace.snapshots, ignore_errors=True)  # The bookmarks that they go by start again.
            trial.password_file.replace(workspace.password_file)
            trial.data.replace(workspace.incoming)
            workspace.take_incoming()
        finally:
            _discard(trial)
        if was_running:
            managed.start_locked(workspace)


def _open_backup(trial: Workspace, file: Path, *, password_file: Path) -> None:
    """Load a backup into a workspace of its own, with the same password, and check that it opens."""
    with trial.locked():
        if password_file.exists():
            shutil.copy(password_file, trial.password_file)
        managed.prepare(trial)
        shutil.copyfile(file, trial.home / _DUMP)
        try:
            java.admin(trial, "database", "load", "neo4j", f"--from-path={trial.home}", doing="load it")
            address = managed.start_locked(trial, announce=False)
        except ServerError as error:
            raise InputError(f"{file} is not a whole backup, and nothing was changed. {error}") from error
        with closing(_connect(trial, address)) as connection:
            refuse_newer_store(connection)
        managed.stop_locked(trial)


def _discard(trial: Workspace) -> None:
    managed.stop(trial)
    shutil.rmtree(trial.root, ignore_errors=True)


def _connect(workspace: Workspace, address: Address) -> Connection:
    return Connection(address, workspace, is_managed=True)


def _refuse_writers(connection: Connection) -> None:
    if busy := locks.busy(connection):
        raise ConflictError(f"Another command is writing {min(busy)!r}. Back up when it has finished.")
