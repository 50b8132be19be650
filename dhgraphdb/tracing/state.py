"""What a replay is given, what it keeps while it runs, and what it leaves behind.

In a backward trace the two sides change places. So an entry that takes taint out of a pot is a *draw*, and one that
brings taint is a *delivery*, whichever of them really paid.
"""

from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.kernels import step
from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing.draft import fields
from dhgraphdb.tracing.lines import LINE, Pool
from dhgraphdb.tracing.precise import ZERO, Precise, Precises, plus

HAIRCUT, POISON, FIFO, LIFO, LIBR = range(5)

# What can become of taint. From HELD on, it rests at a node. UNCOVERED is the part of a delivery that no balance took
# up, and UNREAD what came to a node whose history is yet to be read.
GOES_ON, SENT, BOUGHT, SOLD, FEES, RETURNED = range(6)
HELD, UNCOVERED, IN_GAP, UNNAMED, NO_RATE, TOO_SMALL, TOO_FAR, TAGGED, AT_HUB, UNREAD = range(6, 16)
OUT_OF_WINDOW, OUT_OF_RECORDS = range(16, 18)  # A draw was not replayed. Its taint stays in the pot.
FATES = 18

NO_FAULT, UNKNOWN_AMOUNT, UNKNOWN_RATE = range(3)
UNLIMITED = 2**62
CHANGE = UNLIMITED  # the hops of what comes from no other node

_EVENT = fields(amount=complex, entry=int, fate=int)
_RECEIPT = fields(amount=complex, paid=complex, entry=int, hops=int, link=int)
_LINK = fields(entry=int, sender=int, previous=int)
# Steps, entries and links are counted from 1 where a 0 has to mean none.
_POT = fields(filled_by=np.int32, link=np.int32, blocked=np.int32)
_HOLDER = fields(spent=complex, spent_in=np.int32, receipt=np.int32, received_in=np.int32)
_SENDER = fields(sent_in=np.int32, hops=np.int32, entry=np.int32, link=np.int32)
_CURRENCY = fields(drawn=complex, delivered=complex, cut=complex, seen_in=int, entry=int, is_drawn=bool)
_COUNTS = fields(
    events=int, receipts=int, links=int, currencies=int, replayed=int, arrivals=int, fault=int, faulty_entry=int
)


class Terms(NamedTuple):
    """A replay ends once the node `goal` has had `arrivals` receipts."""

    rule: int
    backward: bool
    hops: int
    records: int
    goal: int
    arrivals: int


class Given(NamedTuple):
    """The journal's columns, and what one trace adds to them.

    `front` is where a pot's line begins under fifo, `seed` the taint that starts in an output, `stop` the fate of taint
    that comes to a node, and `least` the smallest amount that is followed in each currency.
    """

    bounds: Array
    middle: Array
    kind: Array
    in_window: Array
    is_seeded: Array
    pot: Array
    holder: Array
    amount: Precises
    before: Precises
    front: Precises
    seed: Precises
    node: Array
    currency: Array
    stop: Array
    rank: Array
    least: Precises


class Kept(NamedTuple):
    """`held` is each pot's line. The other lines are empty between steps.

    `is_live` marks the pots of the starts and those that ever had taint. It is small enough to stay in the processor's
    cache, and is all that most steps need.

    `put_in` has a line for each currency of the record, `pooled` the same with its senders mixed, and `spare` the part
    that its outputs do not take. `parcel` is the line of one entry.
    """

    is_live: Array
    held: Array
    pots: Array
    holders: Array
    senders: Array
    currencies: Array
    touched: Array
    put_in: Array
    pooled: Array
    spare: Array
    parcel: Array


class Log(NamedTuple):
    """`taint` is what each entry moved. A receipt is a holder's gain from one record, and a link a route's step."""

    taint: Precises
    moved: Array
    events: Array
    receipts: Array
    links: Array
    counts: Array


def empty_state(given: Given, pots: int, room: int) -> tuple[Pool, Kept, Log]:
    """Memory that is never written to costs nothing, so there is `room` times as much as any usual trace needs."""
    entries, currencies = len(given.pot), len(given.least)
    is_live = np.zeros(pots, bool)
    is_live[given.pot[(given.stop == RETURNED)[given.node][given.holder]]] = True
    kept = Kept(
        is_live,
        np.zeros(pots, LINE),
        np.zeros(pots, _POT),
        np.zeros(len(given.node), _HOLDER),
        np.zeros(len(given.stop), _SENDER),
        np.zeros(currencies, _CURRENCY),
        np.empty(currencies, np.int64),
        *(np.zeros(count, LINE) for count in (currencies, currencies, currencies, 1)),
    )
    log = Log(
        np.zeros(entries, complex),
        np.zeros(len(given.kind), bool),
        np.empty(room * (entries + 1), _EVENT),
        np.empty(entries, _RECEIPT),
        np.empty(entries + 1, _LINK),
        np.zeros(1, _COUNTS),
    )
    return Pool.of(room * (entries + 1)), kept, log


@step
def sides(terms: Terms, given: Given, number: int) -> tuple[int, int, int, int]:
    """Where a step's draws begin and end, and where its deliveries do."""
    first, middle, last = given.bounds[number], given.middle[number], given.bounds[number + 1]
    return (middle, last, first, middle) if terms.backward else (first, middle, middle, last)


@step
def note(log: Log, fate: int, entry: int, amount: Precise) -> None:
    """Log what became of some taint. An event that finds no room is still counted, which shows that."""
    counts = log.counts[0]
    if counts.events < len(log.events):
        event = log.events[counts.events]
        event.fate, event.entry, event.amount = fate, entry, amount
    counts.events += 1


@step
def spends(holder: Any, number: int, amount: Precise) -> None:
    """Count taint that a holder puts into a step."""
    holder.spent = plus(holder.spent if holder.spent_in == number + 1 else ZERO, amount)
    holder.spent_in = number + 1


@step
def receives(log: Log, holder: Any, number: int, entry: int, taint: Precise, paid: Precise, hops: int) -> Any:
    """Count taint that a holder gets from a step, and return the receipt."""
    if holder.received_in != number + 1:
        holder.received_in, holder.receipt = number + 1, log.counts[0].receipts
        log.counts[0].receipts += 1
        new = log.receipts[holder.receipt]
        new.amount, new.paid, new.entry, new.hops, new.link = ZERO, ZERO, entry, CHANGE, 0
    receipt = log.receipts[holder.receipt]
    receipt.amount, receipt.paid = plus(receipt.amount, taint), plus(receipt.paid, paid)
    receipt.hops = min(receipt.hops, hops)
    log.taint[entry], log.moved[number] = taint, True
    return receipt
