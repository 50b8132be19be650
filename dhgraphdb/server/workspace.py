"""The folder that holds a managed Neo4j and the cache of snapshots."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from dhgraphdb.errors import ServerError


@dataclass(frozen=True)
class Workspace:
    root: Path

    @classmethod
    def find(cls, path: str | os.PathLike[str] | None = None) -> "Workspace":
        """The workspace at `path`, else at DHGRAPHDB_WORKSPACE, else in the user's data folder."""
        root = path or os.environ.get("DHGRAPHDB_WORKSPACE") or platformdirs.user_data_dir("dhgraphdb", appauthor=False)
        return cls(Path(root).expanduser().resolve())

    @property
    def home(self) -> Path:
        return self.root / "neo4j"

    @property
    def conf(self) -> Path:
        return self.home / "conf"

    @property
    def data(self) -> Path:
        return self.home / "data"

    @property
    def incoming(self) -> Path:
        """A restored data folder that is whole, and about to take the place of `data`."""
        return self.home / "data.incoming"

    @property
    def log(self) -> Path:
        return self.home / "server.log"

    @property
    def pid_file(self) -> Path:
        return self.home / "server.pid"

    @property
    def password_file(self) -> Path:
        return self.home / "password"

    @property
    def browser_file(self) -> Path:
        """It exists from `server start --browser` until `server stop`, so Neo4j Browser outlasts a backup's pause."""
        return self.home / "browser"

    @property
    def snapshots(self) -> Path:
        return self.root / "dhgraphdb-snapshots"

    def take_incoming(self) -> None:
        """Finish a restore, if one was begun. The server must be stopped."""
        if self.incoming.exists():
            if self.data.exists():
                shutil.rmtree(self.data)
            self.incoming.replace(self.data)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Create the workspace if need be, and keep other processes from starting or stopping its server."""
        from filelock import FileLock

        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.conf.mkdir(exist_ok=True)
            with FileLock(self.home / "lock"):
                yield
        except OSError as error:
            raise ServerError(
                f"Cannot use the workspace {self.root}: {error}. Mend that, or name another with --workspace."
            ) from error


def write_private(path: Path, text: str) -> None:
    """Write a file whole or not at all, for its owner's eyes only."""
    if path.exists() and path.read_text(encoding="utf-8") == text:
        return
    partial = path.with_name(path.name + ".partial")
    with os.fdopen(os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
