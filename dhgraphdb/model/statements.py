"""Making one record of the entries that show the same transfer, in several bank statements.

Two entries are one transfer only if a reference says so: they are an entry and its repeat in another download, or the
payer's and the payee's. Of the latter the first stands, and keeps the other's id, time and properties under names that
begin with `also_`. An entry that has a reference names its account in `statement_of`.
"""

import heapq
import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

from dhgraphdb.errors import warn
from dhgraphdb.model import identity
from dhgraphdb.model.records import Record, Records
from dhgraphdb.progress import counted

OWN = "statement_of"
STORED = -1  # in place of a file's number

# A credit is booked up to a long weekend after its debit. A week would reach the next of a weekly order.
EARLY_DAYS, LATE_DAYS = 1, 5

_ALSO = "also_"
_NO_REFERENCE = re.compile(r"[\W0]*|not ?provided|nonref|n/a|none|null")
_UNIQUE = re.compile(r"(?=(?:\D*\d){4})\S{10,}")
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


class Settled(NamedTuple):
    """The records that stand, by their rows, in an order that agrees with every statement's.

    `standing` has, for each row that was given, the row of the record that stands for it.
    """

    records: dict[int, Record]
    standing: list[int]
    notes: list[str]


@dataclass(eq=False)
class _Entry:
    """`account` and `party` are keys of ids, and `number` is the record's id, unless the store made that up."""

    row: int
    file: int
    record: Record
    account: str
    pays: bool
    party: str | None
    number: str | None
    reference: str | None
    repeat_of: "_Entry | None" = None
    partner: "_Entry | None" = None
    repeated_in: set[int] = field(default_factory=set)

    @property
    def day(self) -> float:
        time = self.record.time
        return time.timestamp() / 86_400 if isinstance(time, datetime) else time or 0

    @property
    def currency(self) -> Any:
        return self.record.properties.get("currency")


def accounts_of(records: Records) -> list[str]:
    """The accounts whose statements these records were just read from."""
    return [account for reading in records.readings for account in reading.accounts]


def settle(rows: Sequence[Record], files: Sequence[int], owners: Mapping[int, Iterable[str]]) -> Settled:
    """Join the entries that show one transfer, and warn of those that look like one where nothing proves it.

    `files` numbers the file of each row, with stored rows first, and `owners` has the accounts of each file.
    """
    keys = {file: set(map(identity.key, accounts)) for file, accounts in owners.items()}
    entries = [e for row, file in enumerate(files) for e in _entries(row, file, rows[row], keys[file])]
    doubtful = _mark_repeats(entries)
    distinct = [entry for entry in entries if not entry.repeat_of]
    accounts = {entry.account for entry in entries}
    _pair(distinct, accounts)
    unproven = _candidates([entry for entry in distinct if not entry.partner], lambda _: [""])
    doubtful += {payer: payee for payer, payee, _ in unproven if _named_by_each_other(payer, payee)}.values()
    if doubtful:
        warn(_doubt(doubtful))

    kept = dict(enumerate(rows))
    for entry in entries:
        kept.pop(entry.row, None)
    joined = 0
    for entry in distinct:
        if entry.row not in kept and _row(entry) == entry.row:
            other = entry.partner
            same = entry.file == STORED and (not other or other.row == entry.row)
            kept[entry.row] = rows[entry.row] if same else _joined(entry, other) if other else entry.record
            joined += bool(other and other.row != entry.row)
    notes = []
    if repeats := len({entry.row for entry in entries if entry.repeat_of}):
        notes.append(f"Skipped {counted(repeats, 'record')} that another download of the statement has too.")
    if joined:
        notes.append(f"Joined the payer's and the payee's entry of {counted(joined, 'transfer')}, by their reference.")
    standing = list(range(len(rows)))
    for entry in entries:
        standing[entry.row] = entry.row if entry.row in kept else _row(entry)
    return Settled({row: kept[row] for row in _in_order(entries, kept)}, standing, notes)


def with_rows(records: Records, rows: Sequence[Record], used: Iterable[Record] = ()) -> Records:
    """`rows` in place of the records. A party's name that an account has replaced is no node any more.

    The result has no places or balances: `Records.standing_for` gives it those.
    """
    left = {member.node for record in (*rows, *used) for member in (*record.sources, *record.targets)}
    listed = set(records.nodes["id"].take(records.members["node"]).to_pylist())
    nodes = {node: own for node, own in records.node_properties().items() if own or node in left or node not in listed}
    made = Records.from_rows(rows, nodes=nodes)
    return replace(made, metadata=records.metadata, notes=records.notes, readings=records.readings)


def _entries(row: int, file: int, record: Record, owners: Collection[str]) -> list[_Entry]:
    """None for a record that is from no statement, and two for one that was joined before."""
    views = [record]
    if _ALSO + OWN in (properties := record.properties):
        also = {name.removeprefix(_ALSO): value for name, value in properties.items() if name.startswith(_ALSO)}
        id, time = also.pop("id", None), also.pop("time", None)
        shared = {name: properties[name] for name in ("currency", "reference") if name in properties}
        time = time if type(time) is type(record.time) else record.time
        views = [
            replace(record, properties={n: v for n, v in properties.items() if not n.startswith(_ALSO)}),
            replace(record, id=id and str(id), time=time, properties=shared | also),
        ]
    entries = []
    for view in views:
        account = identity.key(str(view.properties.get(OWN, ""))) or _owner(view, owners)
        payers, payees = ([identity.key(m.node) for m in side] for side in (view.sources, view.targets))
        if account not in (*payers, *payees) or max(len(payers), len(payees)) > 1 or view.amount is None:
            return []
        party = next(iter(payees if account in payers else payers), None)
        made_up = file == STORED and re.fullmatch(r"#*\d+", view.id or "")
        reference = " ".join(str(view.properties.get("reference", "")).lower().split())
        proofs = None if made_up else view.id, None if _NO_REFERENCE.fullmatch(reference) else reference
        entries.append(_Entry(row, file, view, account, account in payers, party, *proofs))
    if len(entries) == 2 and file == STORED:
        entries[0].partner, entries[1].partner = entries[1], entries[0]
    return entries


def _owner(record: Record, owners: Collection[str]) -> str:
    """The account of an entry that does not name it. A bank's number for an entry comes behind its account."""
    members = [identity.key(member.node) for member in (*record.sources, *record.targets)]
    numbered = [member for member in members if identity.key(record.id or "").startswith(f"{member}/")]
    return next(iter(numbered or [member for member in members if member in owners]), "")


def _mark_repeats(entries: Sequence[_Entry]) -> list[_Entry]:
    """Mark the entries that an earlier download has too, and return those that only look so."""
    by_id: dict[tuple[Any, ...], _Entry] = {}
    by_reference: dict[tuple[Any, ...], dict[int, list[_Entry]]] = defaultdict(dict)
    numbers = {(entry.file, entry.number) for entry in entries if entry.number}
    doubtful = []
    for entry in entries:
        alike = entry.account, entry.pays, entry.record.time, entry.record.amount, entry.currency
        numbered, referenced = by_id.get((*alike, entry.record.id)), by_reference[*alike, entry.reference]
        if entry.file != STORED and entry.record.id and numbered and _has_party(numbered, entry):
            entry.repeat_of = numbered
            numbered.repeated_in.add(entry.file)
            continue
        # Equal entries in one file are as many transfers, so each earlier one answers for one of them.
        earlier = (old for file, olds in referenced.items() if file != entry.file for old in olds)
        for old in earlier:
            if entry.file not in old.repeated_in and (entry.file, old.number) not in numbers and _has_party(old, entry):
                old.repeated_in.add(entry.file)
                numbered_apart = old.number and entry.number  # as two entries are, or one in two formats
                if entry.reference and not numbered_apart:
                    entry.repeat_of = old
                elif entry.reference or not numbered_apart:
                    doubtful.append(entry)
                break
        if not entry.repeat_of:
            by_id.setdefault((*alike, entry.record.id), entry)
            referenced.setdefault(entry.file, []).append(entry)
    return doubtful


def _has_party(old: _Entry, new: _Entry) -> bool:
    """Joining puts an account where the entry had a name or nothing."""
    return old.party == new.party or bool(old.partner and _may_be(new.party, old.partner.account, ()))


def _references(entry: _Entry) -> set[str]:
    """A bank that holds both accounts gives both entries one number. A short one only counts an account's entries."""
    own = identity.key(entry.number or "").removeprefix(f"{entry.account}/")
    return set(filter(None, [entry.reference, own.lower() if own == entry.number or len(own) >= 6 else None]))


def _candidates(
    entries: Sequence[_Entry], references: Callable[[_Entry], Iterable[str]]
) -> Iterator[tuple[_Entry, _Entry, str]]:
    """The debits and credits of two accounts that agree in a reference, in amount and currency, and in time."""
    credits = defaultdict(list)
    for entry in sorted((entry for entry in entries if not entry.pays), key=lambda entry: entry.day):
        for reference in references(entry):
            for account in entry.account, None:
                credits[reference, entry.record.amount, account].append(entry)
    accounts = {entry.account for entry in entries}
    for payer in (entry for entry in entries if entry.pays):
        for reference in sorted(references(payer)):
            if not reference and payer.party not in accounts:
                continue
            found = credits.get((reference, payer.record.amount, payer.party if payer.party in accounts else None), [])
            first = bisect_left(found, payer.day - EARLY_DAYS, key=lambda entry: entry.day)
            for payee in found[first : bisect_right(found, payer.day + LATE_DAYS, key=lambda entry: entry.day)]:
                currencies = {payer.currency, payee.currency} - {None}
                if payer.account != payee.account and len(currencies) < 2 and not payer.file == payee.file == STORED:
                    yield payer, payee, reference


def _pair(entries: Sequence[_Entry], accounts: Collection[str]) -> None:
    """Entries that name each other pair off in order of time. Others pair only where there is no choice."""
    single = [entry for entry in entries if not entry.partner]
    pairs = dict.fromkeys(
        (a, b) for a, b, reference in _candidates(single, _references) if _proof(a, b, reference, accounts)
    )
    named = [pair for pair in pairs if _named_by_each_other(*pair)]
    for payer, payee in sorted(named, key=lambda pair: (pair[1].day < pair[0].day, abs(pair[1].day - pair[0].day))):
        if not payer.partner and not payee.partner:
            payer.partner, payee.partner = payee, payer
    rest = [(payer, payee) for payer, payee in pairs if not payer.partner and not payee.partner]
    choices = Counter(entry for pair in rest for entry in pair)
    for payer, payee in rest:
        if choices[payer] == choices[payee] == 1:
            payer.partner, payee.partner = payee, payer


def _proof(payer: _Entry, payee: _Entry, reference: str, accounts: Collection[str]) -> bool:
    """A reference may be free text, such as "rent". So the less the entries say of each other, the more it must say."""
    if not (_may_be(payer.party, payee.account, accounts) and _may_be(payee.party, payer.account, accounts)):
        return False
    if payer.party == payee.account or payee.party == payer.account:
        return _named_by_each_other(payer, payee) or any(map(str.isdigit, reference))
    if payer.party is None and payee.party is None:
        return reference == payer.reference == payee.reference and bool(_UNIQUE.fullmatch(reference))
    return payer.party != payee.party and bool(_UUID.fullmatch(reference))


def _named_by_each_other(payer: _Entry, payee: _Entry) -> bool:
    return payer.party == payee.account and payee.party == payer.account


def _may_be(party: str | None, account: str, accounts: Collection[str]) -> bool:
    """Whether the other party of an entry can be this account: it is, is not given, or is a name beside a number."""

    def is_number(id: str) -> bool:
        return sum(map(str.isdigit, id)) >= 5

    return party in (None, account) or (party not in accounts and is_number(account) and not is_number(str(party)))


def _row(entry: _Entry) -> int:
    """The row of the record that stands for an entry."""
    entry = entry.repeat_of or entry
    return min(entry.row, entry.partner.row) if entry.partner else entry.row


def _joined(first: _Entry, second: _Entry) -> Record:
    """Each side comes from its own statement, which knows what fee was taken from it."""
    payer, payee = (first.record, second.record) if first.pays else (second.record, first.record)
    own, other = (
        {OWN: (e.record.sources if e.pays else e.record.targets)[0].node, **e.record.properties}
        for e in (first, second)
    )
    shared = {name: other[name] for name in ("currency", "reference") if name in other} | own
    further = {name: value for name, value in other.items() if name not in ("currency", "reference")}
    also = {_ALSO + n: v for n, v in (further | {"id": second.record.id, "time": second.record.time}).items()}
    properties = shared | {name: value for name, value in also.items() if value is not None}
    return replace(first.record, sources=payer.sources, targets=payee.targets, properties=properties)


def _in_order(entries: Sequence[_Entry], kept: dict[int, Record]) -> list[int]:
    """Load order settles equal times, so a shared record comes after all that either statement lists before it."""
    runs = defaultdict(list)
    for entry in entries:
        runs[entry.file, entry.account, kept[_row(entry)].time].append(_row(entry))
    after, waits = defaultdict(list), Counter[int]()
    for earlier, later in {pair for run in runs.values() for pair in pairwise(dict.fromkeys(run))}:
        after[earlier].append(later)
        waits[later] += 1
    rows = sorted(kept)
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


def _doubt(entries: Sequence[_Entry]) -> str:
    record = entries[0].record
    payer, payee = (side[0].node if side else "(not named)" for side in (record.sources, record.targets))
    when = f" on {record.time:%Y-%m-%d}" if isinstance(record.time, datetime) else ""
    first = f"{payer} paid {payee} {record.amount} {entries[0].currency or ''}".rstrip() + when
    return (
        f"{counted(len(entries), 'transfer')} may be in two statements, with no reference to prove it, and so may "
        f"count twice. The first is: {first}. Export the statements with their references, or delete "
        "one of each two rows."
    )
