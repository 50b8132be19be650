"""Making one record of the bookings that show the same transfer, in several bank statements.

In a load, two bookings are one transfer only if a reference or a balance says so. After a merge, the user's word
that two ids are one account counts too.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

import pyarrow as pa

from dhgraphdb.model import balances, identity, transfers
from dhgraphdb.model.balances import Anchors
from dhgraphdb.model.bookings import STORED, Booking, bookings_of, day_of, joined, renamed
from dhgraphdb.model.records import Record, Records
from dhgraphdb.progress import counted


class Settled(NamedTuple):
    """The records that stand, by their rows, in an order that agrees with every statement's.

    `standing` has, for each row that was given, the row of the record that stands for it. `anchors` has the balances
    that must move among the given rows, and `doubts` are warnings.
    """

    records: dict[int, Record]
    standing: list[int]
    anchors: Anchors
    notes: list[str]
    doubts: list[str]


def accounts_of(records: Records) -> list[str]:
    """The accounts whose statements these records were just read from."""
    return [account for reading in records.readings for account in reading.accounts]


def settle(
    rows: Sequence[Record], files: Sequence[int], owners: Mapping[int, Iterable[str]], stated: pa.Table | None = None
) -> Settled:
    """Join the bookings that show one transfer, and doubt those that look like one where nothing proves it.

    `files` numbers the file of each row, with stored rows first, and `owners` has the accounts of each file.
    `stated` has the rows' balances.
    """
    keys = {file: set(map(identity.key, accounts)) for file, accounts in owners.items()}
    bookings = [b for row, file in enumerate(files) for b in bookings_of(row, file, rows[row], keys[file])]
    _add_balances(bookings, stated)
    doubtful = transfers.mark_repeats(bookings)
    distinct, accounts = [b for b in bookings if not b.repeat_of], {booking.account for booking in bookings}
    transfers.pair_by_reference(distinct, accounts)
    doubtful += transfers.unproved(distinct, accounts)
    notes = _notes(bookings, _newly_paired(distinct))
    return _settled(rows, bookings, notes, [_doubt(doubtful)] if doubtful else [])


def settle_merged(
    rows: Sequence[Record], owners: Sequence[Collection[str]], aliases: dict[str, str], stated: pa.Table
) -> Settled:
    """Stored records, once some ids count as others. `owners` has the accounts of each row's file."""
    bookings = [
        booking
        for row, record in enumerate(rows)
        for booking in bookings_of(row, STORED, record, set(map(identity.key, owners[row])))
    ]
    _add_balances(bookings, stated)
    keys = {identity.key(other): identity.key(node) for other, node in aliases.items()}
    statements: dict[str, int] = {}
    for booking in bookings:
        booking.file = statements.setdefault(booking.account, len(statements))
        booking.fresh = booking.account in keys or booking.party in keys
        booking.record = renamed(booking.record, aliases)
        booking.account = keys.get(booking.account, booking.account)
        booking.party = booking.party and keys.get(booking.party, booking.party)
    doubtful = transfers.mark_repeats(bookings)
    distinct, accounts = [b for b in bookings if not b.repeat_of], {booking.account for booking in bookings}
    transfers.pair_by_reference(distinct, accounts)
    proved = _newly_paired(distinct)
    transfers.pair_by_parties(distinct, accounts)
    notes = _notes(bookings, proved)
    if assumed := sorted(set(_newly_paired(distinct)).difference(proved), key=lambda booking: booking.row):
        notes.append(
            f"Joined the payer's and the payee's entry of {counted(len(assumed), 'transfer')}, on an assumption: the "
            f"accounts, amounts and days agree, but no reference does. The first is: {described(assumed[0].record)}."
        )
    doubts = [_doubt(doubtful)] if doubtful else []
    return _settled([renamed(record, aliases) for record in rows], bookings, notes, doubts)


def with_rows(records: Records, rows: Sequence[Record], used: Iterable[Record] = ()) -> Records:
    """`rows` in place of the records. A party's name that an account has replaced is no node any more.

    The result has no places or balances: `Records.standing_for` gives it those.
    """
    left = {member.node for record in (*rows, *used) for member in (*record.sources, *record.targets)}
    listed = set(records.nodes["id"].take(records.members["node"]).to_pylist())
    nodes = {node: own for node, own in records.node_properties().items() if own or node in left or node not in listed}
    made = Records.from_rows(rows, nodes=nodes)
    return replace(made, metadata=records.metadata, notes=records.notes, readings=records.readings)


def described(record: Record) -> str:
    """A transfer, for a message."""
    payer, payee = (side[0].node if side else "(not named)" for side in (record.sources, record.targets))
    when = f" on {record.time:%Y-%m-%d}" if isinstance(record.time, datetime) else ""
    return f"{payer} paid {payee} {record.amount} {record.properties.get('currency') or ''}".rstrip() + when


def _add_balances(bookings: Sequence[Booking], stated: pa.Table | None) -> None:
    if stated is not None and (running := balances.running(stated)):
        for booking in bookings:
            booking.balance = running.get((booking.row, booking.account))


def _newly_paired(bookings: Sequence[Booking]) -> list[Booking]:
    """The first booking of each pair that is still two records."""
    return [booking for booking in bookings if booking.partner and booking.row < booking.partner.row]


def _notes(bookings: Sequence[Booking], paired: Sequence[Booking]) -> list[str]:
    notes = []
    if repeats := len({booking.row for booking in bookings if booking.repeat_of}):
        notes.append(f"Skipped {counted(repeats, 'record')} that another download of the statement has too.")
    if paired:
        transfers = counted(len(paired), "transfer")
        notes.append(f"Joined the payer's and the payee's entry of {transfers}, by their reference.")
    return notes


def _settled(rows: Sequence[Record], bookings: Sequence[Booking], notes: list[str], doubts: list[str]) -> Settled:
    kept = dict(enumerate(rows))
    for booking in bookings:
        kept.pop(booking.row, None)
    for booking in bookings:
        if not booking.repeat_of and booking.row not in kept and booking.standing == booking.row:
            other = booking.partner
            if other and other.row != booking.row:
                kept[booking.row] = joined(booking, other)
            else:
                kept[booking.row] = rows[booking.row] if other or not booking.fresh else booking.record
    standing = list(range(len(rows)))
    for booking in bookings:
        standing[booking.row] = booking.row if booking.row in kept else booking.standing
    # Load order settles equal times, so a shared record comes after all that either statement lists before it.
    runs = (((b.file, b.account, kept[b.standing].time), b.standing) for b in bookings)
    records = {row: kept[row] for row in _in_order(kept, runs)}
    return Settled(records, standing, _anchors(bookings, records), notes, doubts)


def _in_order(rows: Iterable[int], listed: Iterable[tuple[Hashable, int]]) -> list[int]:
    """The rows in ascending order, but each after those that some run lists before it. `listed` is (run, row)."""
    runs = defaultdict(list)
    for run, row in listed:
        runs[run].append(row)
    after, waits = defaultdict(list), Counter[int]()
    for earlier, later in {pair for run in runs.values() for pair in pairwise(dict.fromkeys(run))}:
        after[earlier].append(later)
        waits[later] += 1
    rows = sorted(rows)
    ready, forced, order = [row for row in rows if not waits[row]], iter(rows), dict[int, None]()
    while len(order) < len(rows):
        row = heapq.heappop(ready) if ready else next(forced)  # Two banks may list two transfers in opposite orders.
        if row not in order:
            order[row] = None
            for later in after[row]:
                waits[later] -= 1
                if not waits[later]:
                    heapq.heappush(ready, later)
    return list(order)


def _anchors(bookings: Sequence[Booking], records: Mapping[int, Record]) -> Anchors:
    """Where balances hold, now that some transfers have the time and the place that the other bank gave them.

    A balance is the sum of the bookings that its statement lists before it. It holds where just those have passed, and
    nowhere if the money was on its way between the two banks.
    """
    place = {row: (day_of(record), place) for place, (row, record) in enumerate(records.items())}
    of_account, shared = defaultdict(list), set()
    for booking in bookings:
        of_account[booking.account].append(booking)
        shared |= {booking.account} if booking.partner and booking.partner.row != booking.row else set()
    anchors: Anchors = {}
    for account in shared:
        own, copies = of_account[account], defaultdict(list)
        for booking in own:
            copies[(booking.repeat_of or booking).row].append(booking)
        as_listed = _in_order(copies, (((b.file, b.day), (b.repeat_of or b).row) for b in own))
        # One that an earlier load joined has had its balances moved already.
        as_listed.sort(key=lambda row: _stated_day(copies[row][0], records))
        as_replayed = sorted(as_listed, key=lambda row: place[copies[row][0].standing])
        rank, furthest = {row: rank for rank, row in enumerate(as_replayed)}, -1
        for step, (row, replayed) in enumerate(zip(as_listed, as_replayed, strict=True)):
            holds_before = furthest == step - 1
            furthest = max(furthest, rank[row])
            for after, holds in (False, holds_before), (True, furthest == step):
                if not holds or replayed != row:
                    anchors |= {(copy.row, account, after): replayed if holds else None for copy in copies[row]}
    return anchors


def _stated_day(booking: Booking, records: Mapping[int, Record]) -> float:
    was_joined = booking.partner and booking.partner.row == booking.row
    return day_of(records[booking.standing]) if was_joined else booking.day


def _doubt(bookings: Sequence[Booking]) -> str:
    return (
        f"{counted(len(bookings), 'transfer')} may be in two statements, with no reference to prove it, and so may "
        f"count twice. The first is: {described(bookings[0].record)}. Export the statements with their references, or "
        "delete one of each two rows."
    )
