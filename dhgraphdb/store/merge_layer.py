"""Putting a dataset's merges in force, and out of force again.

What the merges change is one patch, laid over the records as they were loaded. Every change to the records or the
merges lifts it first, and lays a new one after. So a merge holds for what is appended later, and taking it back leaves
just what the loads alone would have left, whatever came between.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import pyarrow as pa

from dhgraphdb.model import balances, identity, statements
from dhgraphdb.model.bookings import STORED, bookings_of, day_of
from dhgraphdb.model.records import Record
from dhgraphdb.progress import counted
from dhgraphdb.store import catalog, codec, logbook, patches
from dhgraphdb.store.catalog import Header
from dhgraphdb.store.connection import Run
from dhgraphdb.store.logbook import Logbook
from dhgraphdb.store.pages import BALANCES, MERGED, PLACES, WAY_BACK, Pages
from dhgraphdb.store.patches import Patch
from dhgraphdb.store.values import plain

_RECORDS = """
UNWIND $nodes AS id MATCH (n:Node {dataset: $dataset, id: id}) USING INDEX SEEK n:Node(dataset, id)
MATCH (n)-[:SOURCE|TARGET]-(h)
WHERE 'Hyperedge' IN labels(h) AND h.dataset = $dataset AND h.id IS :: STRING NOT NULL
  AND ($amounts IS NULL OR h.amount IN $amounts)
WITH DISTINCT h ORDER BY h._seq, id(h)
RETURN properties(h) AS stored, [(h)<-[r:SOURCE]-(m) | [m.id, properties(r)]] AS sources,
  [(h)-[r:TARGET]->(m) | [m.id, properties(r)]] AS targets"""


class Outcome(NamedTuple):
    """What laying the merges did, and its warnings."""

    notes: Sequence[str] = ()
    doubts: Sequence[str] = ()


class _Stored(NamedTuple):
    record: Record
    seq: int | None


def lift(run: Run, name: str) -> None:
    """Put the records back as they were loaded."""
    pages = Pages(run, name)
    for data in pages.read(WAY_BACK, MERGED):
        Patch.from_bytes(data).apply(run, name)
    pages.delete(MERGED, MERGED)


def nodes_set_aside(run: Run, name: str) -> list[str]:
    """The ids that were loaded but are no nodes now: merged ones, and names for which a join put an account."""
    ways_back = map(Patch.from_bytes, Pages(run, name).read(WAY_BACK, MERGED))
    return [node["id"] for patch in ways_back for node in patch.new_nodes]


def lay(run: Run, header: Header) -> Outcome:
    """Put the merges in force, unless they are."""
    pages, aliases = Pages(run, header.name), catalog.aliases(header.merges)
    if not aliases or pages.read(WAY_BACK, MERGED):
        return Outcome()
    book = Logbook(pages, logged=header.logged)
    stored = _affected(run, header.name, book, aliases)
    rows = [one.record for one in stored]
    places = book.places([str(record.id) for record in rows])
    ids = pa.array([record.id for record in rows], pa.string())
    stated = balances.at_rows(book.balances({*aliases, *aliases.values()}), ids)
    settled = statements.settle_merged(rows, _owners(book, places, rows), aliases, stated)

    patch = _for_nodes(run, header.name, aliases)
    for row, record in enumerate(rows):
        if row in settled.records:
            patch.update(record, settled.records[row])
        else:
            patch.remove(record)
    _reorder(patch, stored, settled)
    _restate(pages, book, rows, places, settled, aliases)
    pages.add(WAY_BACK, MERGED, 0, patch.apply(run, header.name).to_bytes())
    return Outcome(settled.notes, [*settled.doubts, *_twins(rows, places, settled)])


def _affected(run: Run, name: str, book: Logbook, aliases: dict[str, str]) -> list[_Stored]:
    """The records of the merged ids, and those that may show the same transfers.

    Joining two bookings can change the order of their statements and move their balances, so those are read whole.
    """

    def records_of(nodes: Iterable[str], amounts: list[Any] | None = None) -> list[_Stored]:
        return list(map(_decoded, run(_RECORDS, {"dataset": name, "nodes": sorted(nodes), "amounts": amounts})))

    own = records_of(aliases)
    amounts = {codec.encode_amount(one.record.amount)["amount"] for one in own if one.record.amount is not None}
    alike = records_of({*aliases, *aliases.values()}, list(amounts)) if amounts else []
    rows = [one.record for one in alike]
    owners = _owners(book, book.places([str(record.id) for record in rows]), rows)
    booked = [b for row, r in enumerate(rows) for b in bookings_of(row, STORED, r, set(map(identity.key, owners[row])))]
    times_booked = Counter(booking.record.amount for booking in booked)
    accounts = {
        (booking.record.sources if booking.pays else booking.record.targets)[0].node
        for booking in booked
        if times_booked[booking.record.amount] > 1
    }
    found = {one.record.id: one for one in (*own, *alike, *(records_of(accounts) if accounts else ()))}
    return sorted(found.values(), key=lambda one: (one.seq is None, one.seq or 0))


def _decoded(row: dict[str, Any]) -> _Stored:
    stored = row["stored"]
    sources, targets = (
        [member for node, arrow in row[side] for member in codec.decode_members(str(node), arrow)]
        for side in ("sources", "targets")
    )
    time = time if isinstance(time := plain(stored.get("time")), datetime | int | float) else None
    properties = codec.decode_properties(stored, without=("id", "time", "amount"))
    record = Record(sources, targets, stored["id"], time, codec.decode_amount(stored), properties)
    return _Stored(record, stored.get("_seq"))


def _first_files(places: pa.Table) -> dict[str, tuple[int, int]]:
    """The load and the file of each record's first place."""
    return {row["record"]: (row["load"], row["file"]) for row in reversed(places.to_pylist())}


def _owners(book: Logbook, places: pa.Table, rows: Sequence[Record]) -> list[Collection[str]]:
    """For each record, the accounts whose statement its file is."""
    files = _first_files(places)
    return [book.file(*files[record.id]).accounts if record.id in files else () for record in rows]


def _for_nodes(run: Run, name: str, aliases: dict[str, str]) -> Patch:
    """The merged nodes go. The one that stays gains the properties that only they had."""
    held = patches.node_values(run, name, {*aliases, *aliases.values()})
    patch = Patch(old_nodes=[other for other in aliases if other in held])
    gained: dict[str, dict[str, Any]] = defaultdict(dict)
    for other in patch.old_nodes:
        gained[aliases[other]] = codec.decode_properties(held[other], without=("id",)) | gained[aliases[other]]
    for node, properties in gained.items():
        own = codec.decode_properties(held.get(node, {}))
        patch.new_nodes.append({"id": node})
        patch.node_data[node] = codec.encode_properties({k: v for k, v in properties.items() if k not in own})
    return patch


def _reorder(patch: Patch, stored: Sequence[_Stored], settled: statements.Settled) -> None:
    """The records of one time trade their places in the load order, where their statements need it."""
    of_time = defaultdict(list)
    for row, record in settled.records.items():
        if stored[row].seq is not None:
            of_time[record.time].append(row)
    for rows in of_time.values():
        moves = [(row, place) for row, place in zip(rows, sorted(rows), strict=True) if row != place]
        patch.reorder([str(stored[row].record.id) for row, _ in moves], [stored[place].seq or 0 for _, place in moves])


def _restate(
    pages: Pages,
    book: Logbook,
    rows: Sequence[Record],
    places: pa.Table,
    settled: statements.Settled,
    aliases: dict[str, str],
) -> None:
    """Give what stands the places and the balances of what went."""
    ids = [str(record.id) for record in rows]
    stands_as = {ids[row]: ids[standing] for row, standing in enumerate(settled.standing) if row != standing}
    went = places.filter([id in stands_as for id in places["record"].to_pylist()]) if len(places) else places
    gained = went.set_column(0, "record", identity.respelled(went["record"].combine_chunks(), stands_as))

    touched = [rows[row] for row, standing in enumerate(settled.standing) if row != standing]
    accounts = {*aliases, *aliases.values(), *(m.node for r in touched for m in (*r.sources, *r.targets))}
    stated = balances.renamed(book.balances(accounts), aliases)
    stated = balances.reanchored(stated, balances.by_id(settled.anchors, ids))
    stated = balances.with_column(stated, "record", identity.respelled(stated["record"].combine_chunks(), stands_as))
    for page in (*logbook.paged(PLACES, gained), *logbook.paged(BALANCES, stated)):
        page.add(pages, MERGED)
    logbook.restate(pages, MERGED, accounts)


def _twins(rows: Sequence[Record], places: pa.Table, settled: statements.Settled) -> list[str]:
    """A warning of records from two files that are no statements, which differed only in the merged ids."""

    def parties(record: Record) -> tuple[frozenset[str], ...]:
        return tuple(frozenset(member.node for member in side) for side in (record.sources, record.targets))

    files, first, twins = _first_files(places), dict[Any, Record](), []
    joined = {standing for row, standing in enumerate(settled.standing) if row != standing}
    for row, record in settled.records.items():
        if record.amount is None or row in joined:
            continue
        same = parties(record), record.amount, record.properties.get("currency"), int(day_of(record))
        other = first.setdefault(same, rows[row])
        one_file = record.id in files and files[str(record.id)] == files.get(str(other.id))
        if parties(other) != parties(rows[row]) and not one_file:
            twins.append(record)
    if not twins or settled.doubts:
        return []
    return [
        f"{counted(len(twins), 'transfer')} may now count twice: another file has the same parties, amount and day. "
        f"The first is record {twins[0].id!r}: {statements.described(twins[0])}. If they are the same, delete one of "
        "each two rows and load the files again."
    ]
