"""Reading a dataset's log of loads. The caller keeps writers away, as `Scope.stable` does."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.model import balances as stated
from dhgraphdb.model.places import File, Places, place_rows
from dhgraphdb.model.records import Records
from dhgraphdb.store import catalog
from dhgraphdb.store.logbook import Load, Logbook
from dhgraphdb.store.pages import Pages
from dhgraphdb.store.scope import Scope


def logbook(scope: Scope) -> Logbook:
    header = catalog.find(scope.connection, scope.name)
    return Logbook(Pages(scope.connection.read, scope.name), logged=bool(header and header.logged))


def loads(scope: Scope) -> list[Load]:
    """The loads that the dataset's records came from, oldest first. One from an earlier release has none."""
    return logbook(scope).loads


def is_complete(loads: Sequence[Load], header: catalog.Header) -> bool:
    """Whether each load went on where the last one ended, so that no earlier release appended before or between."""
    return [*(load.first_seq for load in loads), header.next_seq] == [0, *(load.next_seq for load in loads)]


def plans(scope: Scope) -> list[str]:
    """How the dataset's tables were read, oldest first."""
    readings = (file.reading for load in loads(scope) for file in load.files if file.reading)
    return [reading["plan"] for reading in readings if reading.get("plan")]


def balances(scope: Scope, nodes: Collection[str] | None = None) -> pa.Table:
    """The stated balances of these nodes, or of all, whatever the window. `record` is a record's id.

    An edit in Cypher may have deleted that record, and its balances then have no place.
    """
    return logbook(scope).balances(nodes)


def places(scope: Scope, ids: Collection[str] | None = None) -> pa.Table:
    """A row for each place of these records, the first first: `record`, `file`, `line`, `unit`, `sha256` and `load`."""
    book = logbook(scope)
    found = book.places(ids)
    named = _numbered(book, found, np.arange(len(found))).named()
    return named.set_column(0, "record", found["record"]).append_column("load", found["load"])


def with_log(scope: Scope, records: Records) -> Records:
    """Records that were read from the dataset, with their places and their nodes' balances."""
    book, ids = logbook(scope), records.hyperedges["id"].combine_chunks()
    if not book.loads:
        return records
    found = book.places(ids.drop_null().to_pylist() if scope.is_window else None)
    found = found.filter(pc.is_in(found["record"], ids))
    located = _numbered(book, found, pc.index_in(found["record"], ids).to_numpy())
    held = book.balances(records.nodes["id"].to_pylist() if scope.is_window else None)
    return replace(records, places=located, balances=stated.within(stated.at_rows(held, ids), scope.since, scope.until))


def _numbered(book: Logbook, found: pa.Table, rows: np.ndarray) -> Places:
    """The places among the files of all loads."""
    files = [File(file.name, file.sha256, file.unit) for load in book.loads for file in load.files]
    first_file = np.cumsum([0, *(len(load.files) for load in book.loads)])
    load = found["load"].to_numpy() - (book.loads[0].number if book.loads else 0)
    return Places(tuple(files), place_rows(rows, first_file[load] + found["file"].to_numpy(), found["line"].to_numpy()))
