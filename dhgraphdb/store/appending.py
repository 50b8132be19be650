"""Adding records to a dataset, with what that changes in those that it has, and the way back."""

import json
import re
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.model import balances, blockchain, columns
from dhgraphdb.model.identity import key
from dhgraphdb.model.records import Record, Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.progress import notice
from dhgraphdb.store import batches, catalog, codec, log, merge_layer, reading, revising, spellings, statements
from dhgraphdb.store.catalog import Header, State
from dhgraphdb.store.connection import Run
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.log_writing import LoadLog
from dhgraphdb.store.pages import SETTINGS, WAY_BACK, Pages
from dhgraphdb.store.revising import Revision
from dhgraphdb.store.scope import Scope

_LOOKUPS = 50_000
_HASH = re.compile(r"[0-9a-fA-F]{64}")


def append(writer: Writer, header: Header, records: Records, loops: Loops) -> Records:
    """Add `records`, and return those that the dataset did not have."""
    scope = Scope(writer.connection, writer.name)
    clock = header.clock and scope.find_clock()
    if clock and records.clock and clock != records.clock:
        raise InputError(f"Dataset {header.name!r} has its times as {clock}, and these records as {records.clock}.")
    # Recovery deletes from `seq` on, so it must lie past every record, even one that was copied in with Cypher.
    highest = scope.rows(_HIGHEST_SEQ)[0]["seq"]
    seq = max(header.next_seq, 0 if highest is None else highest + 1)

    def begin(run: Run) -> None:
        catalog.begin_log(run, header)
        merge_layer.lift(run, writer.name)
        if header.merges:  # Otherwise nothing has changed yet, and others may read on.
            catalog.put(run, writer.name, State.EDITING)

    if header.merges or not header.logged:
        writer.transact(begin)
    added, revision = _revised(scope, header, spellings.as_stored(scope, records))
    numbered = added.numbered(seq + 1, partial(_stored_ids, scope))
    if revision.reordered:
        made = numbered.hyperedges["id"].filter(added.hyperedges["id"].is_null()).to_pylist()
        revision = replace(revision, reordered=[made[r] if isinstance(r, int) else r for r in revision.reordered])
    patch = revision.patch(seq + len(added))
    patch.node_data = _node_data(added.nodes)
    kept = {name: value for name, value in header.metadata.items() if name not in revision.outdated}
    before = {"loops": header.loops, "clock": header.clock, "metadata": header.metadata}
    after = {"loops": loops, "clock": clock or records.clock, "metadata": {**kept, **added.metadata}}
    next_seq = seq + max(len(added) + len(revision.reordered), 1)

    restated = _restated(scope, revision)
    writer.transact(partial(catalog.put, name=writer.name, state=State.APPENDING, next_seq=seq))
    batches.write(writer, writer.name, numbered, seq=seq, append=True)
    logged = LoadLog.written(writer, records, [numbered, *revision.repeated], restated)

    def commit(run: Run) -> None:
        pages = Pages(run, writer.name)
        pages.add(WAY_BACK, logged.number, 0, patch.apply(run, writer.name).to_bytes())
        pages.add(SETTINGS, logged.number, 0, json.dumps(before))
        logged.commit(pages, "append", seq, next_seq)
        catalog.put(run, writer.name, State.EDITING if header.merges else State.READY, next_seq=next_seq, **after)

    writer.transact(commit)
    for note in revision.notes:
        notice(note)
    return added


def _revised(scope: Scope, header: Header, records: Records) -> tuple[Records, Revision]:
    """The records to add, and what changes in the stored ones."""
    if blockchain.has_transactions(records):
        return revising.revise(scope, header.metadata, records)
    added, revision = statements.revise(scope, _with_reused_ids_apart(scope, records))
    added, repeated = _not_yet_stored(scope, added)
    return added, replace(revision, repeated=[*revision.repeated, *repeated])


def _with_reused_ids_apart(scope: Scope, records: Records) -> Records:
    """Give a number of its own to a booking whose bank gave it the id of another, which is stored."""
    from dhgraphdb.formats import together

    if not together.reuses_ids(records):
        return records
    earlier: dict[str | None, Record] = {}
    while True:
        apart = together.numbered_apart(records, earlier)
        unseen = [id for id in apart.hyperedges["id"].drop_null().to_pylist() if id not in earlier]
        if not (found := _stored_ids(scope, pa.array(unseen, pa.string())).to_pylist()):
            return apart
        earlier |= {record.id: record for record in reading.read_as_stored(scope, found).rows()}


def _node_data(nodes: pa.Table) -> dict[str, dict[str, Any]]:
    if nodes.num_columns == 1:
        return {}
    rows = zip(nodes["id"].to_pylist(), columns.from_columns(nodes, without=["id"]), strict=True)
    return {id: codec.encode_properties(properties) for id, properties in rows if properties}


def _restated(scope: Scope, revision: Revision) -> tuple[list[str], pa.Table] | None:
    """The accounts whose stored balances must move, and all their balances as they are to be."""
    if not revision.anchors:
        return None
    found = spellings.stored(scope, "node", {account for _, account, _ in revision.anchors})
    accounts = [same[0] for same in found.values()]
    return accounts, balances.reanchored(log.balances(scope, accounts), revision.anchors)


def _stored_ids(scope: Scope, ids: pa.Array | pa.ChunkedArray) -> pa.Array:
    chunks = (ids.slice(start, _LOOKUPS).to_pylist() for start in range(0, len(ids), _LOOKUPS))
    return pa.array([found for chunk in chunks for found in scope.rows(_STORED, ids=chunk)[0]["ids"]], pa.string())


def _not_yet_stored(scope: Scope, records: Records) -> tuple[Records, list[Records]]:
    """The records that the dataset lacks, and any that it has. An id that it has for another record is refused."""
    if not len(shared := _stored_ids(scope, records.hyperedges["id"].drop_null())):
        return records, []
    is_shared = pc.is_in(records.hyperedges["id"], shared).to_numpy()
    stored = {record.id: record for record in reading.read_as_stored(scope, shared.to_pylist()).rows()}
    repeated = records.select(is_shared)
    pairs = [(stored[record.id], record) for record in repeated.rows()]
    for old, new in pairs:
        if _identity(new) != _identity(old):
            raise revising.another_record(scope, new.id)
    revising.report_skipped(scope, pairs, len(shared))
    return records.select(~is_shared), [repeated]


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
