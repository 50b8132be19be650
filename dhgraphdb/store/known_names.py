"""The names that a managed server's datasets may have, kept on disk, so that a stopped server need not start to say no.

A name is noted before its dataset is made, and stays after a drop. The notes lie in the server's data folder, so a
restore takes them away, and they count only once a connection has added all the names that the database has.
"""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from dhgraphdb.server.workspace import Workspace

_COMPLETE = "complete"


def note(workspace: Workspace, names: Iterable[str], *, complete: bool = False) -> None:
    """Note some names, or with `complete`, all that there are. A failure costs only a start of the server."""
    folder = _folder(workspace)
    try:
        folder.mkdir(exist_ok=True)
        for file in [*map(_file_name, names), *([_COMPLETE] if complete else [])]:
            (folder / file).touch()
    except OSError:
        with suppress(OSError):
            (folder / _COMPLETE).unlink()


def may_exist(workspace: Workspace, name: str) -> bool:
    """False only if the workspace surely has no dataset of this name."""
    if workspace.incoming.exists():
        return True
    if not workspace.data.exists():
        return False
    folder = _folder(workspace)
    return not (folder / _COMPLETE).exists() or (folder / _file_name(name)).exists()


def _folder(workspace: Workspace) -> Path:
    return workspace.data / "dhgraphdb-names"


def _file_name(name: str) -> str:
    return hashlib.sha256(name.encode(errors="surrogatepass")).hexdigest()
