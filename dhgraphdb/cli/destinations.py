"""Checking the files that a command is to write, before it does anything."""

import inspect
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dhgraphdb.cli import session
from dhgraphdb.errors import InputError
from dhgraphdb.files import check_destination

PAGES = (".html", ".htm")

# These hold text that may well spell a path, as `--decimal .` does. `naming` checks a name that is a file's.
_NO_PATHS = ("name", "names", "node", "label", "title", "decimal", "delimiter", "separator")


@dataclass(frozen=True)
class Writes:
    """Marks, in its annotation, a parameter that names a file to write."""

    suffixes: Sequence[str] = ()


def check(arguments: Mapping[str, Any], parameters: Sequence[inspect.Parameter]) -> None:
    """Refuse an output that cannot be written, or that is a file which another argument names.

    Any argument may be an input, so a new command is covered without saying which ones are.
    """
    marks = ((each.name, mark) for each in parameters for mark in getattr(each.annotation, "__metadata__", ()))
    for key, writes in (pair for pair in marks if isinstance(pair[1], Writes)):
        if (given := arguments[key]) is None or (str(given) == "-" and not writes.suffixes):
            continue
        file = check_destination(given, writes.suffixes)
        if not file.exists():
            continue
        session.current.overwritten.append(file)
        refuse_overwriting(file, [value for name, value in arguments.items() if name not in (key, *_NO_PATHS)])


def refuse_overwriting(file: Path, inputs: Any) -> None:
    written = file.stat()
    for name, status in _files(inputs, in_folders=file.suffix.lower() not in PAGES):  # No page is ever loaded.
        if os.path.samestat(status, written):
            raise InputError(f"Writing {file} would overwrite {name}, which this command uses. Name another file.")


def _files(value: Any, *, in_folders: bool) -> Iterator[tuple[str, os.stat_result]]:
    """The files that an argument names: itself, those in its folder, or the one behind standard input."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from _files(item, in_folders=in_folders)
    elif isinstance(value, str | Path):
        with suppress(OSError, ValueError):  # Most text is no path.
            if str(value) == "-":
                yield "the file on standard input", os.fstat(sys.stdin.fileno())
            path = os.path.expanduser(value)  # noqa: PTH111
            yield str(value), os.stat(path)  # noqa: PTH116 (as a Path, empty text would be this folder)
            if in_folders and Path(path).is_dir():
                yield from _files([*Path(path).rglob("*")], in_folders=False)
