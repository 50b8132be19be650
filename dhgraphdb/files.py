"""The user's cache folder, and writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from dhgraphdb.errors import InputError


def cache_folder() -> Path:
    """Where downloads are kept, for all of the user's workspaces."""
    folder = os.environ.get("DHGRAPHDB_CACHE") or platformdirs.user_cache_dir("dhgraphdb", appauthor=False)
    return Path(folder).expanduser().resolve()


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` if the block ends well."""
    target = Path(path).expanduser().resolve()
    partial = target.with_name(f".partial-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is not a plain file. Name one.")
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
