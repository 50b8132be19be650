"""What appending Bitcoin transactions changes in those that a dataset has: links, times, order, and which stand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pyarrow.compute as pc

from dhgraphdb.errors import ConflictError, warn
from dhgraphdb.model import blockchain
from dhgraphdb.model.balances import Anchors
from dhgraphdb.model.records import Record, Records
from dhgraphdb.model.transactions import STANDING
from dhgraphdb.progress import counted, notice
from dhgraphdb.store import reading
from dhgraphdb.store.patches import Patch
from dhgraphdb.store.scope import Scope

T = TypeVar("T")


@dataclass(frozen=True)
class Revision:
    """The changes to stored records that go with an append. Its last commit makes them all."""

    updated: Sequence[tuple[Record, Record]] = ()  # as stored, and as it is to be
    removed: Sequence[Record] = ()
    # What takes new places at the end of the load order: ids, or a number for each added record that has none.
    reordered: Sequence[str | int | None] = ()
    outdated: Sequence[str] = ()  # keys of the dataset's metadata
    notes: Sequence[str] = ()
    # Stored records that the append shows again, with the places and balances that it gives them.
    repeated: Sequence[Records] = ()
    anchors: Anchors = field(default_factory=dict)  # for stored balances, by records' ids

    def patch(self, seq: int) -> Patch:
        """The changes, with the reordered records numbered from `seq`."""
        patch = Patch()
        for old, new in self.updated:
            patch.update(old, new)
        for record in self.removed:
            patch.remove(record)
        patch.reorder(map(str, self.reordered), range(seq, seq + len(self.reordered)))
        return patch


def revise(scope: Scope, metadata: Mapping[str, Any], records: Records) -> tuple[Records, Revision]:
    """Settle a dataset's transactions with further ones. Return those to add, and what changes in the others."""
    stored = {record.id: record for record in reading.read_as_stored(scope, None).rows() if record.id is not None}
    given = records.rows()
    rows = [*stored.values(), *given]
    settled = blockchain.settle(rows, [metadata, records.metadata], lambda row, _: another_record(scope, rows[row].id))
    standing = {record.id: record for record in settled.transactions}
    added = [record for record in settled.transactions if record.id not in stored]
    updated = [(old, standing[txid]) for txid, old in stored.items() if standing.get(txid, old) != old]
    removed = [old for txid, old in stored.items() if txid not in standing]
    changed = {new.id for _, new in updated}
    again = [(stored[record.id], record) for record in given if record.id in stored]
    report_skipped(scope, again, len({new.id for _, new in again} - changed), ignored=STANDING)

    # The records that are added bring the nodes that the updated ones need.
    nodes = blockchain.with_settled(records, [*added, *(new for _, new in updated)], settled.metadata)
    fresh = Records.from_rows(added, nodes=nodes.node_properties(), metadata=nodes.metadata)
    went = pc.index_in(records.hyperedges["id"], fresh.hyperedges["id"].combine_chunks())
    fresh = fresh.standing_for(records, pc.fill_null(went, -1).to_numpy())
    repeated = records.select(np.array([record.id in stored and record.id in standing for record in given], bool))
    notes = [f"In all of {scope.name!r}: {note}" for note in settled.notes if note not in records.notes]
    if updated or removed:
        notes.insert(0, f"Of the stored transactions, updated {len(updated):,} and removed {len(removed):,}.")
    if completed := sorted(
        records.metadata.get(blockchain.PARTIAL, {}).keys() - settled.metadata.get(blockchain.PARTIAL, {})
    ):
        notes.append(f"With these, {scope.name!r} has all the transactions of {', '.join(completed)}.")
    reordered = out_of_order({t.id: t.time for t in settled.transactions}, [*stored, *(record.id for record in added)])
    return fresh, Revision(updated, removed, reordered, (blockchain.REPLACED, blockchain.PARTIAL), notes, [repeated])


def another_record(scope: Scope, identifier: str | None) -> ConflictError:
    return ConflictError(
        f"Dataset {scope.name!r} already has a record {identifier!r}, with other members, amounts, currency or "
        "time. Nothing was added. Give the new records ids of their own, or pass --replace."
    )


def report_skipped(
    scope: Scope, pairs: Sequence[tuple[Record, Record]], count: int, ignored: Sequence[str] = ()
) -> None:
    """Tell of records that came again, each as stored and as given, and of the properties in which they differ."""
    if count:
        notice(f"Skipped {counted(count, 'record')} that {scope.name!r} already has.")
    differing = {name for old, new in pairs for name, v in new.properties.items() if old.properties.get(name) != v}
    if changed := sorted(differing.difference(ignored)):
        warn(
            f"Some of the skipped records now have another {', '.join(map(repr, changed))}. "
            "The stored values were kept; --replace takes the new ones."
        )


def out_of_order(wanted: Mapping[T, Any], loaded: Sequence[T]) -> list[T]:
    """Load order settles equal times. These are the records of each time at which it would settle them wrongly.

    `wanted` has the time of each record, in the right order.
    """
    place = {txid: row for row, txid in enumerate(loaded)}
    by_time = defaultdict(list)
    for record, time in wanted.items():
        by_time[time].append(record)
    return [txid for ids in by_time.values() if ids != sorted(ids, key=place.__getitem__) for txid in ids]
