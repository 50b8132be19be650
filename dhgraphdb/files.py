"""The user's cache folder, and writing a file whole or not at all."""

import os
import stat
import tempfile
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from dhgraphdb.errors import InputError


def cache_folder() -> Path:
    """Where downloads are kept, for all of the user's workspaces."""
    folder = os.environ.get("DHGRAPHDB_CACHE") or platformdirs.user_cache_dir("dhgraphdb", appauthor=False)
    return Path(folder).expanduser().resolve()


def check_destination(path: str | os.PathLike[str], suffixes: Sequence[str] = ()) -> Path:
    """The path of a file to be written. Call it before a change or a long job, so that a mistake costs nothing."""
    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser fails on a name such as ~x.csv)
    if suffixes and file.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell what to write to {str(file)!r}. End its name in {' or '.join(suffixes)}.")
    try:
        target = Path(os.path.realpath(file))
        with suppress(FileNotFoundError, NotADirectoryError):
            if not stat.S_ISREG(mode := target.stat().st_mode):
                kind = "a folder" if stat.S_ISDIR(mode) else "not a plain file"
                raise InputError(f"Cannot write {path}: it is {kind}. Name a file.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {str(target.parent)!r}. Create it first.")
        tempfile.TemporaryFile(dir=target.parent).close()  # Permissions alone do not tell of a read-only disk.
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error
    return file


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` if the block ends well."""
    target = check_destination(path).resolve()
    partial = target.with_name(f".partial-{uuid.uuid4().hex[:8]}{target.suffix}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def spreadsheet_text(text: str) -> str:
    """A spreadsheet would run text that starts like a formula. An apostrophe keeps it text."""
    is_formula = text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r")
    return "'" + text if is_formula else text
