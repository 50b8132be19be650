"""Loading records as a new dataset, onto the end of one, or in place of one: wholly or not at all."""

import re
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import ConflictError, InputError
from dhgraphdb.model import ledger
from dhgraphdb.model.identity import key
from dhgraphdb.model.records import Record, Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.progress import notice
from dhgraphdb.store import batches, catalog, ownership, reading, recovery, revising, spellings, statements
from dhgraphdb.store.catalog import Entry, State
from dhgraphdb.store.connection import Connection, Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.scope import Scope

Mode = Literal["new", "append", "replace"]

_LOOKUPS = 50_000
_HASH = re.compile(r"[0-9a-fA-F]{64}")


def load(
    connection: Connection, name: str, records: Records, *, mode: Mode = "new", loops: Loops | None = None
) -> Records:
    """Store `records` as dataset `name`, and return those that it did not have.

    Append and replace make the dataset if there is none. `loops` defaults to what the dataset had, then to what the
    reader says, then to "target".
    """
    catalog.check_name(name)
    if loops not in (None, "source", "target"):
        raise InputError(f"loops is the side to drop them from, 'source' or 'target', not {loops!r}.")
    with recovery.writing(connection, name) as writer:
        entry = catalog.find(connection, name)
        if entry and mode == "new":
            raise name_taken(name)
        loops = loops or (entry.loops if entry else records.metadata.get("loops", "target"))
        if entry is None:
            ownership.refuse_foreign_name(connection, name)
            _create(writer, records, loops)
        elif mode == "append":
            records = _append(writer, entry, records, loops)
        else:
            ownership.refuse_foreign_links(connection, name, advice="Delete those first, or load under another name.")
            _replace(writer, records, loops)
    if entry and loops != entry.loops:
        notice(f"All of {name!r} now drops its loops from the {loops} side.")
    return records


def name_taken(name: str) -> ConflictError:
    return ConflictError(f"There is already a dataset {name!r}. Pass --append or --replace, or choose another name.")


@contextmanager
def temporary(connection: Connection, records: Records) -> Iterator[Scope]:
    """A hidden dataset that is deleted after the block or, if this process dies, by the next command."""
    name = f"sample{catalog.HIDDEN}{uuid.uuid4().hex}"
    with recovery.writing(connection, name) as writer:
        _create(writer, records, "target")
        yield Scope(connection, name)


def _create(writer: Writer, records: Records, loops: Loops) -> None:
    writer.transact(partial(catalog.put, name=writer.name, state=State.LOADING, **_settings(records, loops)))
    batches.write(writer, writer.name, records.numbered(), seq=0, append=False)
    writer.transact(partial(catalog.put, name=writer.name, state=State.READY))


def _replace(writer: Writer, records: Records, loops: Loops) -> None:
    writer.transact(partial(catalog.put, name=writer.name, state=State.STAGING))
    batches.write(writer, recovery.staged(writer.name), records.numbered(), seq=0, append=False)
    # From this commit on the change only goes forward, which leaving `writing` sees to.
    writer.transact(partial(catalog.put, name=writer.name, state=State.CLEARING, **_settings(records, loops)))


def _append(writer: Writer, entry: Entry, records: Records, loops: Loops) -> Records:
    scope = Scope(writer.connection, writer.name)
    clock = entry.clock and scope.find_clock()
    if clock and records.clock and clock != records.clock:
        raise InputError(f"Dataset {entry.name!r} has its times as {clock}, and these records as {records.clock}.")
    records = spellings.as_stored(scope, records)
    if ledger.is_ledger(records):
        added, revision = revising.revise(scope, entry.metadata, records)
    else:
        added, revision = statements.revise(scope, records)
        added = _not_yet_stored(scope, added)
    # An undo deletes from `seq` on, so it must lie past every record, even one that was copied in with Cypher.
    highest = scope.rows(_HIGHEST_SEQ)[0]["seq"]
    seq = max(entry.next_seq, 0 if highest is None else highest + 1)
    numbered = added.numbered(seq + 1, partial(_stored_ids, scope))
    if revision.reordered:
        made = numbered.hyperedges["id"].filter(added.hyperedges["id"].is_null()).to_pylist()
        revision = replace(revision, reordered=[made[r] if isinstance(r, int) else r for r in revision.reordered])
    writer.transact(partial(catalog.put, name=writer.name, state=State.APPENDING, next_seq=seq))
    node_ids = batches.write(writer, writer.name, numbered, seq=seq, append=True)
    kept = {name: value for name, value in entry.metadata.items() if name not in revision.outdated}
    settings = {
        "loops": loops,
        "clock": clock or records.clock,
        "metadata": {**kept, **added.metadata},
        "next_seq": seq + max(len(added) + len(revision.reordered), 1),
    }

    def commit(run: Run) -> None:
        batches.set_properties(run, node_ids.tolist(), added.nodes)
        revision.apply(run, writer.name, seq + len(added))
        catalog.put(run, writer.name, State.READY, **settings)

    writer.transact(commit)
    for note in revision.notes:
        notice(note)
    return added


def _settings(records: Records, loops: Loops) -> dict[str, Any]:
    return {"loops": loops, "clock": records.clock, "metadata": records.metadata, "next_seq": len(records)}


def _stored_ids(scope: Scope, ids: pa.Array | pa.ChunkedArray) -> pa.Array:
    chunks = (ids.slice(start, _LOOKUPS).to_pylist() for start in range(0, len(ids), _LOOKUPS))
    return pa.array([found for chunk in chunks for found in scope.rows(_STORED, ids=chunk)[0]["ids"]], pa.string())


def _not_yet_stored(scope: Scope, records: Records) -> Records:
    """Leave out the records that the dataset has. An id that it has for another record is refused."""
    if not len(shared := _stored_ids(scope, records.hyperedges["id"].drop_null())):
        return records
    is_shared = pc.is_in(records.hyperedges["id"], shared).to_numpy()
    stored = {record.id: record for record in reading.read_as_stored(scope, shared.to_pylist()).rows()}
    pairs = [(stored[record.id], record) for record in records.select(is_shared).rows()]
    for old, new in pairs:
        if _identity(new) != _identity(old):
            raise revising.another_record(scope, new.id)
    revising.report_skipped(scope, pairs, len(shared))
    return records.select(~is_shared)


def _identity(record: Record) -> tuple[Any, ...]:
    currency = record.properties.get("currency")
    sides = [
        Counter(
            (key(member.node), member.amount, key(str(member.properties.get("currency", currency)))) for member in side
        )
        for side in (record.sources, record.targets)
    ]
    # Two downloads may date one Bitcoin transaction differently: when it was first seen, or by its block.
    time = None if _HASH.fullmatch(record.id or "") else record.time
    return *sides, record.amount, time


_STORED = """
UNWIND $ids AS id MATCH (h:Hyperedge {dataset: $dataset, id: id}) USING INDEX SEEK h:Hyperedge(dataset, id)
RETURN collect(DISTINCT id) AS ids"""

_HIGHEST_SEQ = """
CALL () {
  MATCH (n:Hyperedge {dataset: $dataset}) RETURN max(n._seq) AS seq
  UNION
  MATCH (n:Node {dataset: $dataset}) RETURN max(n._seq) AS seq
}
RETURN max(seq) AS seq"""
