"""What appending Bitcoin transactions changes in those that a dataset has: links, times, order, and which stand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from dhgraphdb.errors import ConflictError, warn
from dhgraphdb.model import ledger
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.transactions import STANDING, ordinal
from dhgraphdb.progress import counted, notice
from dhgraphdb.store import codec, reading
from dhgraphdb.store.connection import Run
from dhgraphdb.store.scope import Scope

T = TypeVar("T")

_EACH = """
UNWIND $rows AS row
MATCH (h:Hyperedge {dataset: $dataset, id: row.id}) USING INDEX SEEK h:Hyperedge(dataset, id)
"""
_TIED = _EACH + "WITH h WHERE COUNT { (h)--() } > COUNT { (h)-[:SOURCE|TARGET]-() } RETURN h.id AS id LIMIT 1"
_DELETE = _EACH + "DETACH DELETE h"
_SET = _EACH + "SET h += row.properties"
_UNLINK = "UNWIND [(h){arrow}(n) WHERE n.id = row.node | r] AS old DELETE old"
_LINK = """MATCH (n:Node {{dataset: $dataset, id: row.node}}) USING INDEX SEEK n:Node(dataset, id)
CREATE (h){arrow}(n) SET r = row.properties"""
_DELETE_UNUSED = """
UNWIND $rows AS id MATCH (n:Node {dataset: $dataset, id: id}) USING INDEX SEEK n:Node(dataset, id)
WITH n WHERE COUNT { (n)--() } = 0 AND all(key IN keys(n) WHERE key IN ['dataset', 'id', '_seq']) DELETE n"""
_ARROWS = {"sources": "<-[r:SOURCE]-", "targets": "-[r:TARGET]->"}


@dataclass(frozen=True)
class Revision:
    """The changes to stored records that go with an append. Its last commit makes them all."""

    updated: Sequence[tuple[Record, Record]] = ()  # as stored, and as it is to be
    removed: Sequence[Record] = ()
    # What takes new places at the end of the load order: ids, or a number for each added record that has none.
    reordered: Sequence[str | int | None] = ()
    outdated: Sequence[str] = ()  # keys of the dataset's metadata
    notes: Sequence[str] = ()

    def apply(self, run: Run, dataset: str, seq: int) -> None:
        """Make the changes. The reordered records are numbered from `seq`."""

        def change(query: str, rows: list[Any]) -> list[Any]:
            return list(run(query, {"dataset": dataset, "rows": rows})) if rows else []

        removed = [{"id": record.id} for record in self.removed]
        if tied := change(_TIED, removed):
            raise ConflictError(
                f"Transaction {tied[0]['id']!r} of {dataset!r} was replaced, but has relationships that dhgraphdb did "
                "not create. Nothing was added. Delete or move those, and append again."
            )
        change(_DELETE, removed)
        change(_SET, [{"id": new.id, "properties": _changes(old, new)} for old, new in self.updated])
        change(_SET, [{"id": txid, "properties": {"_seq": place}} for place, txid in enumerate(self.reordered, seq)])
        left = {member.node for record in self.removed for member in (*record.sources, *record.targets)}
        for side, arrow in _ARROWS.items():
            gone, made = [], []
            for old, new in self.updated:
                before, after = _arrows(getattr(old, side)), _arrows(getattr(new, side))
                gone += [{"id": new.id, "node": node} for node in before if before[node] != after.get(node)]
                made += [{"id": new.id, "node": n, "properties": p} for n, p in after.items() if p != before.get(n)]
            change(_EACH + _UNLINK.format(arrow=arrow), gone)
            change(_EACH + _LINK.format(arrow=arrow), made)
            left.update(str(row["node"]) for row in gone)
        change(_DELETE_UNUSED, sorted(left))


def revise(scope: Scope, metadata: Mapping[str, Any], records: Records) -> tuple[Records, Revision]:
    """Settle a dataset's transactions with further ones. Return those to add, and what changes in the others."""
    stored = {record.id: record for record in reading.read_as_stored(scope, None).rows() if record.id is not None}
    given = records.rows()
    rows = [*stored.values(), *given]
    settled = ledger.settle(rows, [metadata, records.metadata], lambda row, _: another_record(scope, rows[row].id))
    standing = {record.id: record for record in settled.transactions}
    added = [record for record in settled.transactions if record.id not in stored]
    updated = [(old, standing[txid]) for txid, old in stored.items() if standing.get(txid, old) != old]
    removed = [old for txid, old in stored.items() if txid not in standing]
    changed = {new.id for _, new in updated}
    again = [(stored[record.id], record) for record in given if record.id in stored]
    report_skipped(scope, again, len({new.id for _, new in again} - changed), ignored=STANDING)

    # The records that are added bring the nodes that the updated ones need.
    nodes = ledger.with_settled(records, [*added, *(new for _, new in updated)], settled.metadata)
    fresh = Records.from_rows(added, nodes=nodes.node_properties(), metadata=nodes.metadata)
    notes = [f"In all of {scope.name!r}: {note}" for note in settled.notes if note not in records.notes]
    if updated or removed:
        notes.insert(0, f"Of the stored transactions, updated {len(updated):,} and removed {len(removed):,}.")
    if completed := sorted(records.metadata.get(ledger.PARTIAL, {}).keys() - settled.metadata.get(ledger.PARTIAL, {})):
        notes.append(f"With these, {scope.name!r} has all the transactions of {', '.join(completed)}.")
    reordered = out_of_order({t.id: t.time for t in settled.transactions}, [*stored, *(record.id for record in added)])
    return fresh, Revision(updated, removed, reordered, (ledger.REPLACED, ledger.PARTIAL), notes)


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


def _changes(old: Record, new: Record) -> dict[str, Any]:
    """The stored properties that differ. None removes one."""
    before, after = (codec.encode_properties(record.properties) | {"time": record.time} for record in (old, new))
    return {name: after.get(name) for name in before | after if before.get(name) != after.get(name)}


def _arrows(members: Sequence[Member]) -> dict[str, dict[str, Any]]:
    """The properties of each node's one relationship."""
    by_node = defaultdict(list)
    for member in sorted(members, key=lambda member: ordinal(member, "index")):
        by_node[member.node].append(member)
    return {
        node: codec.encode_members([member.amount for member in listed], [member.properties for member in listed])
        for node, listed in by_node.items()
    }
