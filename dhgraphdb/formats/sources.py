"""From paths, folders, archives and standard input to plain files that can be read more than once."""

import bz2
import gzip
import hashlib
import io
import lzma
import os
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from tempfile import TemporaryFile
from typing import IO, Any

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats.parts import malformed

_COMPRESSIONS: dict[bytes, tuple[str, Any]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh[1-9]1AY&SY": ("bzip2", bz2.open),
    rb"\xfd7zXZ\x00": ("xz", lzma.open),
}
_WORKBOOKS = {"xlsx": "xl/workbook.xml", "xlsb": "xl/workbook.bin"}


@dataclass(frozen=True)
class Source:
    """An open file. `named` is whether the user asked for this very file, not for a folder or archive that holds it.

    `sha256` is that of the file as it lies on the disk or in its zip, so before gzip and its like are undone.
    `claims` gains what the file says about other files, as it is read: see `together`.
    """

    name: str
    file: IO[bytes]
    named: bool = True
    path: Path | None = None
    sha256: str | None = None
    claims: list[object] = field(default_factory=list, compare=False)

    def rewound(self) -> IO[bytes]:
        self.file.seek(0)
        return self.file

    def head(self, size: int) -> bytes:
        return self.rewound().read(size)

    @property
    def size(self) -> int:
        return self.file.seek(0, os.SEEK_END)


class Allowance:
    """How far one compressed file may still grow, through all its layers."""

    def __init__(self, source: Source) -> None:
        self._name = source.name
        self._left = max(limits.EXPANSION_FREE_BYTES, limits.EXPANSION * source.size)

    def spend(self, size: int) -> None:
        self._left -= size
        if self._left < 0:
            raise LimitError(
                f"{self._name} expands to more than {limits.EXPANSION:,} times its size, the limit for a compressed "
                "file. If you trust it, unpack it or save it as CSV, and load that."
            )


def sources(given: str | os.PathLike | IO) -> Iterator[Source]:
    """The files in a path, a folder, an open file or "-". Each stays open until the next is asked for."""
    if not isinstance(given, str | os.PathLike):
        yield from _stream(str(getattr(given, "name", "the stream")), given)
    elif given == "-":
        yield from _stream("standard input", getattr(sys.stdin, "buffer", sys.stdin))
    elif "\0" in str(given) or not str(given):
        raise InputError(f"{str(given)!r} is not the name of a file.")
    else:
        path = Path(os.path.expanduser(given))  # noqa: PTH111 (Path.expanduser fails on Excel's ~$name.xlsx)
        try:
            yield from _folder(path) if path.is_dir() else _file(path, str(given), named=True)
        except FileNotFoundError as error:
            raise InputError(f"There is no file {error.filename or given}. Check the name and the folder.") from None
        except OSError as error:
            raise InputError(f"Cannot read {error.filename or given}: {error.strerror or error}.") from None


def _folder(folder: Path) -> Iterator[Source]:
    paths = [path for path in folder.rglob("*") if path.is_file() and not _hidden(path.relative_to(folder))]
    for path in sorted(paths, key=_natural):
        yield from _file(path, str(path), named=False)


def _file(path: Path, name: str, *, named: bool) -> Iterator[Source]:
    with path.open("rb") as file:
        yield from _unpacked(Source(name, file, named, path)) if file.seekable() else _stream(name, file)


def _stream(name: str, stream: IO) -> Iterator[Source]:
    with TemporaryFile() as copy:
        if isinstance(stream, io.TextIOBase):
            with malformed(name, "text"):
                copy.writelines(line.encode() for line in stream)
        else:
            shutil.copyfileobj(stream, copy)
        yield from _unpacked(Source(name, copy))


def _unpacked(source: Source, allowance: Allowance | None = None, depth: int = 0) -> Iterator[Source]:
    allowance = allowance or Allowance(source)
    if depth > limits.ARCHIVE_LAYERS:
        raise LimitError(
            f"{source.name} is packed more than {limits.ARCHIVE_LAYERS} layers deep. Unpack it, and load that."
        )
    if source.sha256 is None:
        source = replace(source, sha256=hashlib.file_digest(source.rewound(), "sha256").hexdigest())  # type: ignore[call-overload]
    head = source.head(10)
    for magic, (kind, unpack) in _COMPRESSIONS.items():
        if re.match(magic, head):
            with TemporaryFile() as copy:
                with malformed(source.name, kind), unpack(source.rewound()) as packed:
                    while block := packed.read(2**20):
                        allowance.spend(len(block))
                        copy.write(block)
                yield from _unpacked(replace(source, file=copy, path=None), allowance, depth + 1)
            return
    if not head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        yield source
        return
    with malformed(source.name, "zip"):
        archive = zipfile.ZipFile(source.rewound())
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    allowance.spend(sum(entry.file_size for entry in entries))  # zipfile reads no more than an entry declares.
    if workbook_format(source):
        yield source
        return
    entries = [entry for entry in entries if not _hidden(PurePath(entry.filename))]
    for entry in sorted(entries, key=lambda entry: _natural(entry.filename)):
        with TemporaryFile() as copy:
            with malformed(source.name, "zip"), archive.open(entry) as packed:
                shutil.copyfileobj(packed, copy)
            inner = Source(f"{source.name}/{entry.filename}", copy, source.named and len(entries) == 1)
            yield from _unpacked(inner, allowance, depth + 1)


def workbook_format(source: Source) -> str | None:
    """Which kind of workbook the file is, if it is one."""
    if source.head(4) == b"\xd0\xcf\x11\xe0":
        return "xls"
    with malformed(source.name, "zip"), zipfile.ZipFile(source.rewound()) as archive:
        names = set(archive.namelist())
        if "mimetype" in names and b"opendocument.spreadsheet" in archive.open("mimetype").read(100):
            return "ods"
    return next((kind for kind, member in _WORKBOOKS.items() if member in names), None)


def _hidden(path: PurePath) -> bool:
    """Maildir keeps each folder but the inbox under a name that starts with a dot, as in .Sent/cur/1."""
    parts = path.parts[:-3] + path.parts[-1:] if path.parent.name in ("cur", "new") else path.parts
    return any(part.startswith((".", "__MACOSX", "~$")) and part != ".." for part in parts)


def _natural(path: object) -> str:
    """Sorts page-2 before page-10, since records with equal times keep the order of their files."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), str(path))
