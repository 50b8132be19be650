"""What a reader hands back, and the wording that readers share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from dhgraphdb.errors import Error, InputError
from dhgraphdb.model.places import File, Places
from dhgraphdb.model.records import Records

COMMON_NAME = "Other people's accounts may have the same name as its own. --account sets it apart."  # a table's note


class UnrecognisedError(InputError):
    """The file holds no records that can be told as such. In a folder, it is passed over."""


class HeaderlessError(UnrecognisedError):
    """The table has no header that names its records, and only one that has was wanted."""


@dataclass(frozen=True, eq=False)
class Part:
    """The records of one file or object, not yet checked. `lines` holds the line on which each of them starts.

    Only a table has `lines`. It is `gathered` if several rows make one record. `currency` is one that a plain
    table names for all its amounts, and that its records need only beside other currencies. `sha256` is its
    file's hash, and `pieces` are the files that it was joined from, if there were several.
    """

    name: str
    records: Records
    lines: np.ndarray | None = None
    unit: str = "line"
    gathered: bool = False
    currency: str | None = None
    sha256: str | None = None
    pieces: tuple[File, ...] = ()

    def places(self) -> Places:
        """Where its records are. Those that were read before keep the places that they had."""
        if self.records.places.files:
            return self.records.places
        name = self.records.readings[0].file if len(self.records.readings) == 1 else self.name
        if self.lines is None:
            own = Places.of_file(File(name, self.sha256, "record"), np.arange(1, len(self.records) + 1))
        else:
            own = Places.of_file(File(name, self.sha256, self.unit), self.lines)
        return replace(own, files=(*own.files, *self.pieces))

    def place(self, record: int) -> str:
        if self.lines is None:
            return f"{self.name}, record {record + 1}"
        return f"{self.name}, {self.unit} {self.lines[record]}"


@dataclass(frozen=True, eq=False)
class Piece:
    """A file whose records may go on in other files. `join` makes one Part of all the pieces that share it."""

    name: str
    join: Callable[[Sequence["Piece"]], Part]
    content: Any
    sha256: str | None = None


def joined(found: Iterable[Part | Piece]) -> list[Part]:
    """The parts, with each kind of piece made into one at the place of its first."""
    groups: dict[object, list[Any]] = {}
    for item in found:
        groups.setdefault(item.join if isinstance(item, Piece) else item, []).append(item)
    return [_whole(group) if isinstance(group[0], Piece) else group[0] for group in groups.values()]


def _whole(pieces: Sequence[Piece]) -> Part:
    part = pieces[0].join(pieces)
    if len(pieces) == 1:
        return replace(part, sha256=pieces[0].sha256)
    return replace(part, pieces=tuple(File(piece.name, piece.sha256) for piece in pieces))


def named_together(pieces: Sequence[Piece]) -> str:
    first, *others = (piece.name for piece in pieces)
    return f"{first} and {others[0] if len(others) == 1 else f'{len(others):,} more'}" if others else first


def with_notes(part: Part, notes: Iterable[str]) -> Part:
    return replace(part, records=replace(part.records, notes=(*part.records.notes, *dict.fromkeys(notes))))


Refuse = Callable[[int, str], InputError]  # from the row of a bad value, and what is wrong with it


@contextmanager
def malformed(name: str, what: str) -> Iterator[None]:
    """Report whatever goes wrong in another library's parser, or in walking a document, as a fault of the file."""
    try:
        yield
    except (Error, MemoryError):
        raise
    except Exception as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error) or type(error).__name__
        raise InputError(
            f"{name} is not valid {what}: {cause[:200].rstrip('.')}. "
            "If it is damaged or cut short, download or export it again."
        ) from error


def shown(value: object) -> str:
    """A value, short enough for a message."""
    return repr(value) if len(repr(value)) <= 70 else f"{repr(value)[:66]}..."


def listed(values: Iterable[object], most: int = 12) -> str:
    """The first few values, for a message.

    >>> listed(range(5), most=3)
    '0, 1, 2, ...'
    """
    first = [str(value)[:70] for value in islice(values, most + 1)]
    return ", ".join(first if len(first) <= most else [*first[:most], "..."])


def undirected(name: str, why: str) -> InputError:
    return InputError(
        f"{name} is undirected: {why}. Every measure here needs each hyperedge's sources and targets, "
        "so give each member a side."
    )
