"""The log of a dataset's loads: their files, the place of each record in them, and the balances that they state.

A load's pages are written first, and count only once its last commit has added the `Load` itself. Places and balances
name a record by its id, so they hold whatever later loads do to the order.
"""

import io
import json
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from dhgraphdb.model import balances as stated
from dhgraphdb.model.places import File
from dhgraphdb.model.records import Records
from dhgraphdb.store.pages import BALANCES, LOAD, MERGED, PLACES, RESTATED, Pages

_ROWS = 50_000  # on a page
_SEARCHED_BY = {PLACES: "record", BALANCES: "node"}
_NO_PLACES = pa.schema({"record": pa.string(), "load": pa.int32(), "file": pa.int32(), "line": pa.int32()})


@dataclass(frozen=True)
class LoggedFile(File):
    """`records` counts those that the file added. `reading` is how it was understood, as `Reading.to_json` gives it."""

    records: int = 0
    reading: Mapping[str, Any] | None = None

    @property
    def accounts(self) -> Sequence[str]:
        return (self.reading or {}).get("accounts", ())

    @property
    def checks(self) -> str:
        """The sums that were done on the file, with their results, and the doubts that remained."""
        checks, doubts = ((self.reading or {}).get(name, ()) for name in ("checks", "doubts"))
        results = [f"{'Passed' if check['passed'] else 'Failed'}: {check['text']}" for check in checks]
        return " ".join([*results, *(f"Doubt: {doubt}" for doubt in doubts)]) or "none"


@dataclass(frozen=True)
class Load:
    """One load. `mode` is "new", "append" or "replace". Its records are numbered from `first_seq`, below `next_seq`."""

    number: int
    time: datetime
    mode: str
    files: Sequence[LoggedFile]
    first_seq: int
    next_seq: int

    def to_json(self) -> str:
        return json.dumps(asdict(self) | {"time": self.time.isoformat()}, default=str)

    @classmethod
    def from_json(cls, text: str) -> "Load":
        values = json.loads(text)
        files = [LoggedFile(**file) for file in values["files"]]
        return cls(**values | {"time": datetime.fromisoformat(values["time"]), "files": files})


class NewPage(NamedTuple):
    kind: str
    number: int
    data: bytes
    low: str
    high: str

    def add(self, pages: Pages, load: int) -> None:
        pages.add(self.kind, load, self.number, self.data, low=self.low, high=self.high)


class Logbook:
    """Reads the log. A dataset that is not `logged` has none, whatever pages are left of one that it replaced."""

    def __init__(self, pages: Pages, *, logged: bool) -> None:
        self._pages, self._logged = pages, logged

    @cached_property
    def loads(self) -> list[Load]:
        return list(map(Load.from_json, self._pages.read(LOAD))) if self._logged else []

    def file(self, load: int, file: int) -> LoggedFile:
        return self.loads[load - self.loads[0].number].files[file]

    def places(self, ids: Collection[str] | None = None) -> pa.Table:
        """A row for each place of these records, the first place first: `record`, `load`, `file` and `line`."""
        tables = [table for _, table in self._tables(PLACES, ids)]
        return pa.concat_tables(tables) if tables else _NO_PLACES.empty_table()

    def balances(self, nodes: Collection[str] | None = None) -> pa.Table:
        """The balances of these nodes, in the order stated, with `record` as an id.

        A load, or the merges, may state all of an account's balances again. Its earlier ones then no longer count.
        """
        of_load = defaultdict(list)
        for load, table in self._tables(BALANCES, nodes):
            of_load[load].append(table)
        restated = dict(map(json.loads, self._pages.read(RESTATED))) if of_load else {}
        found = with_ids(stated.table(), pa.array([], pa.string()))
        for load in self._numbers:
            if load in restated:
                found = found.filter(pc.invert(pc.is_in(found["node"], pa.array(restated[load], pa.string()))))
            if load in of_load:
                found = stated.corrected(found, stated.stacked(of_load[load]))
        return stated.distinct(found)

    @property
    def _numbers(self) -> list[int]:
        return [*(load.number for load in self.loads), MERGED] if self.loads else []

    def _tables(self, kind: str, ids: Collection[str] | None) -> Iterator[tuple[int, pa.Table]]:
        rank = {number: rank for rank, number in enumerate(self._numbers)}
        wanted = None if ids is None else sorted(ids)
        pages = [page for page in self._pages.listed(kind) if page.load in rank] if rank and wanted != [] else []
        if wanted is not None:
            pages = [page for page in pages if _holds_any(wanted, str(page.low), str(page.high))]
        pages.sort(key=lambda page: rank[page.load])
        among = None if wanted is None else pa.array(wanted, pa.string())
        for page, data in zip(pages, self._pages.each(pages), strict=True):
            table = pq.ParquetFile(pa.BufferReader(data)).read()
            yield page.load, table if among is None else table.filter(pc.is_in(table[_SEARCHED_BY[kind]], among))


def logged_files(given: Records, added: Records) -> list[LoggedFile]:
    """The files of what a load was given. A record that it added counts for the first file that has it."""
    record, file, _ = added.places.columns()
    counts = np.bincount(file[np.unique(record, return_index=True)[1]], minlength=len(given.places.files))
    readings = defaultdict(list)
    for reading in reversed(given.readings):
        readings[reading.file].append(reading.to_json())
    return [
        LoggedFile(one.name, one.sha256, one.unit, count, readings[one.name].pop() if readings[one.name] else None)
        for one, count in zip(given.places.files, counts.tolist(), strict=True)
    ]


def places_by_id(records: Records, load: int) -> pa.Table:
    """The places of records that all have ids, as `Logbook.places` gives them."""
    rows = records.places.rows
    ids, loads = records.hyperedges["id"].take(rows["record"]), np.full(len(rows), load, np.int32)
    return pa.table([ids, loads, rows["file"], rows["line"]], schema=_NO_PLACES)


def with_ids(balances: pa.Table, ids: pa.Array | pa.ChunkedArray) -> pa.Table:
    """Balances with each record's id in place of its row."""
    return stated.with_column(balances, "record", ids.take(balances["record"]))


def paged(kind: str, table: pa.Table) -> Iterator[NewPage]:
    """The rows as pages of Parquet, sorted by what they are searched by. The rows of one id keep their order."""
    column = _SEARCHED_BY[kind]
    order = pc.sort_indices(table[column])
    for number, start in enumerate(range(0, len(table), _ROWS)):
        rows, buffer = table.take(order[start : start + _ROWS]), io.BytesIO()
        pq.write_table(rows, buffer, compression="zstd", use_dictionary=False)
        yield NewPage(kind, number, buffer.getvalue(), rows[column][0].as_py(), rows[column][-1].as_py())


def restate(pages: Pages, load: int, accounts: Collection[str]) -> None:
    """Say that this load's balances are all that these accounts have."""
    if accounts:
        pages.add(RESTATED, load, 0, json.dumps([load, sorted(accounts)]))


def _holds_any(ascending: Sequence[str], low: str, high: str) -> bool:
    first = bisect_left(ascending, low)
    return first < len(ascending) and ascending[first] <= high
