"""Where each record was read: its file and line. A transfer that two statements show has two places."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class File:
    """What records were read from. `unit` is what its lines count, such as "line" or "row". An object has no hash."""

    name: str
    sha256: str | None = None
    unit: str = "line"


def place_rows(record: ArrayLike = (), file: ArrayLike = (), line: ArrayLike = ()) -> pa.Table:
    named = {"record": record, "file": file, "line": line}
    return pa.table({name: np.asarray(column, np.int32) for name, column in named.items()})


@dataclass(frozen=True, eq=False)
class Places:
    """`rows` has a row for each place, in the order of the files: `record`, `file` (among `files`) and `line`."""

    files: tuple[File, ...] = ()
    rows: pa.Table = field(default_factory=place_rows)

    @classmethod
    def of_file(cls, file: File, lines: ArrayLike) -> "Places":
        """The places of records that start on these lines of one file."""
        count = np.size(lines)
        return cls((file,), place_rows(np.arange(count), np.zeros(count), lines))

    @classmethod
    def stacked(cls, pieces: Sequence["Places"], sizes: Sequence[int]) -> "Places":
        """The places of runs of records that are put end to end. `sizes` counts the records of each."""
        files: list[File] = []
        tables, first_record = [], 0
        for piece, size in zip(pieces, sizes, strict=True):
            record, file, line = piece.columns()
            tables.append(place_rows(record + first_record, file + len(files), line))
            files += piece.files
            first_record += size
        return cls(tuple(files), pa.concat_tables(tables))

    def columns(self) -> list[NDArray[np.int32]]:
        """`record`, `file` and `line`."""
        return [column.to_numpy() for column in self.rows.columns]

    def with_file(self, file: File) -> "Places":
        """These, and a file that was read but gave no records, as one of balances does."""
        return replace(self, files=(*self.files, file))

    def moved(self, went: NDArray[np.integer]) -> "Places":
        """The places once each record has gone to the row `went[record]`, where -1 is none."""
        record, file, line = self.columns()
        stays = went[record] >= 0
        return replace(self, rows=place_rows(went[record][stays], file[stays], line[stays]))

    def named(self) -> pa.Table:
        """Every place: `record`, `file` by its name, `line`, `unit` and `sha256`."""

        def of_files(attribute: str) -> pa.Array:
            return pa.array([getattr(file, attribute) for file in self.files], pa.string()).take(self.rows["file"])

        own = {"record": self.rows["record"], "file": of_files("name"), "line": self.rows["line"]}
        return pa.table(own | {"unit": of_files("unit"), "sha256": of_files("sha256")})

    def first(self, records: int) -> pa.Table:
        """The `file` and `line` of each record's first place, or nulls.

        >>> Places.of_file(File("a.csv"), [2, 3]).moved(np.array([1, 1])).first(2).to_pydict()
        {'file': [None, 'a.csv'], 'line': [None, 2]}
        """
        placed, first = np.unique(self.rows["record"].to_numpy(), return_index=True)
        rows = np.full(records, -1)
        rows[placed] = first
        return self.named().select(["file", "line"]).take(pa.array(rows, mask=rows < 0))
