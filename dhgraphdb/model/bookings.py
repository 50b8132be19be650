"""A booking is a record as one account's statement shows it.

A record that has a reference names its account in `statement_of`. One that joins the payer's booking and the payee's is
the first of them, and keeps the other's id, time and properties under names that begin with `also_`.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from dhgraphdb.model import identity
from dhgraphdb.model.columns import Amount
from dhgraphdb.model.records import Record

OWN = "statement_of"
STORED = -1  # in place of a file's number

_ALSO = "also_"
_SHARED = ("currency", "reference")  # the properties that a transfer has once
_NO_REFERENCE = re.compile(r"[\W0]*|not ?provided|nonref|n/a|none|null")
_SHORTEST_SHARED_NUMBER = 6


@dataclass(eq=False)
class Booking:
    """`account` and `party` are keys of ids, and `number` is the record's id, unless the store made that up.

    `references` are what the other bank may show too. Two bookings are compared only if one of them is `fresh`, since
    the others were compared when they were stored. `balance` is what the statement says that it left.
    """

    row: int
    file: int
    record: Record
    account: str
    pays: bool
    party: str | None
    number: str | None
    reference: str | None
    references: tuple[str, ...]
    fresh: bool
    balance: Amount | None = None
    repeat_of: "Booking | None" = None
    partner: "Booking | None" = None

    @property
    def day(self) -> float:
        return day_of(self.record)

    @property
    def currency(self) -> Any:
        return self.record.properties.get("currency")

    @property
    def standing(self) -> int:
        """The row of the record that stands for it."""
        booking = self.repeat_of or self
        return min(booking.row, booking.partner.row) if booking.partner else booking.row


def day_of(record: Record) -> float:
    return record.time.timestamp() / 86_400 if isinstance(record.time, datetime) else record.time or 0


def bookings_of(row: int, file: int, record: Record, owners: Collection[str]) -> list[Booking]:
    """None for a record that is from no statement, and two for one that was joined before."""
    bookings = []
    for view in _views(record):
        account = identity.key(str(view.properties.get(OWN, ""))) or _owner(view, owners)
        payers, payees = ([identity.key(m.node) for m in side] for side in (view.sources, view.targets))
        if account not in (*payers, *payees) or max(len(payers), len(payees)) > 1 or view.amount is None:
            return []
        pays = account in payers
        party = next(iter(payees if pays else payers), None)
        number = None if file == STORED and re.fullmatch(r"#*\d+", view.id or "") else view.id
        text = " ".join(str(view.properties.get("reference", "")).lower().split())
        reference = None if _NO_REFERENCE.fullmatch(text) else text
        references = tuple(sorted(set(filter(None, [reference, _shared_number(number, account)]))))
        bookings.append(Booking(row, file, view, account, pays, party, number, reference, references, file != STORED))
    if len(bookings) == 2 and file == STORED:
        bookings[0].partner, bookings[1].partner = bookings[1], bookings[0]
    return bookings


def joined(first: Booking, second: Booking) -> Record:
    """Each side comes from its own statement, which knows what fee was taken from it."""
    payer, payee = (first.record, second.record) if first.pays else (second.record, first.record)
    own, other = (
        {OWN: (b.record.sources if b.pays else b.record.targets)[0].node, **b.record.properties}
        for b in (first, second)
    )
    shared = {name: other[name] for name in _SHARED if name in other} | own
    further = {name: value for name, value in other.items() if name not in _SHARED}
    also = {_ALSO + n: v for n, v in (further | {"id": second.record.id, "time": second.record.time}).items()}
    properties = shared | {name: value for name, value in also.items() if value is not None}
    return replace(first.record, sources=payer.sources, targets=payee.targets, properties=properties)


def renamed(record: Record, aliases: dict[str, str]) -> Record:
    """The record with other ids for some nodes, also where it says whose statement it is from."""
    sources, targets = (
        [replace(member, node=aliases.get(member.node, member.node)) for member in side]
        for side in (record.sources, record.targets)
    )
    by_key = {identity.key(m.node): aliases[m.node] for m in (*record.sources, *record.targets) if m.node in aliases}
    owners = {
        name: identity.key(str(record.properties[name])) for name in (OWN, _ALSO + OWN) & record.properties.keys()
    }
    properties = {**record.properties, **{name: by_key[owner] for name, owner in owners.items() if owner in by_key}}
    return replace(record, sources=sources, targets=targets, properties=properties)


def _views(record: Record) -> list[Record]:
    """The record as each statement showed it."""
    if _ALSO + OWN not in (properties := record.properties):
        return [record]
    also = {name.removeprefix(_ALSO): value for name, value in properties.items() if name.startswith(_ALSO)}
    id, time = also.pop("id", None), also.pop("time", None)
    shared = {name: properties[name] for name in _SHARED if name in properties}
    time = time if type(time) is type(record.time) else record.time
    return [
        replace(record, properties={n: v for n, v in properties.items() if not n.startswith(_ALSO)}),
        replace(record, id=id and str(id), time=time, properties=shared | also),
    ]


def _owner(record: Record, owners: Collection[str]) -> str:
    """The account of a booking that does not name it. A bank's number for a booking comes behind its account."""
    members = [identity.key(member.node) for member in (*record.sources, *record.targets)]
    numbered = [member for member in members if identity.key(record.id or "").startswith(f"{member}/")]
    return next(iter(numbered or [member for member in members if member in owners]), "")


def _shared_number(number: str | None, account: str) -> str | None:
    """A bank that holds both accounts gives both bookings one number. A short one only counts an account's own."""
    own = identity.key(number or "").removeprefix(f"{account}/")
    return own.lower() if own == number or len(own) >= _SHORTEST_SHARED_NUMBER else None
