"""Replaying a journal under one rule, forward or backward. Steps that draw on no tainted pot are passed over."""

from typing import NamedTuple

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import kernel, step
from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing.journal import EXCHANGE, RECORD
from dhgraphdb.tracing.lines import END, Pool, total
from dhgraphdb.tracing.poison import spread
from dhgraphdb.tracing.precise import ZERO, Precises, minus
from dhgraphdb.tracing.sharing import share_out
from dhgraphdb.tracing.state import (
    CHANGE,
    HELD,
    NO_FAULT,
    OUT_OF_RECORDS,
    OUT_OF_WINDOW,
    POISON,
    RETURNED,
    Given,
    Kept,
    Log,
    Terms,
    empty_state,
    note,
    sides,
)

_MORE_ROOM = 4


class Replayed(NamedTuple):
    """What a replay logged, as `Log` describes it.

    `left` are the events of the taint that is still in pots at the end, and `filled_by` is the last entry that put
    taint into each pot, counted from 1. After a `fault`, all of this ends at the `faulty_entry`.
    """

    taint: Precises
    moved: Array
    events: Array
    left: Array
    receipts: Array
    links: Array
    filled_by: Array
    records: int
    fault: int
    faulty_entry: int


def replay(terms: Terms, given: Given, pots: int, room: int = 2) -> Replayed:
    pool, kept, log = empty_state(given, pots, room)
    counts = log.counts[0]
    for start, stop in slices(len(given.kind)):
        if not _replay(terms, given, pool, kept, log, start, stop):
            break
    logged = counts.events
    if terms.rule != POISON:
        _note_what_is_left(pool, kept, log)
    if pool.stock[0].ran_out or counts.events > len(log.events):
        return replay(terms, given, pots, _MORE_ROOM * room)
    return Replayed(
        log.taint,
        log.moved,
        log.events[:logged],
        log.events[logged : counts.events],
        log.receipts[: counts.receipts],
        log.links,
        kept.pots["filled_by"],
        int(counts.replayed),
        int(counts.fault),
        int(counts.faulty_entry),
    )


@kernel
def _replay(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, start: int, stop: int) -> bool:
    """Replay some turns, and say whether to go on."""
    counts = log.counts[0]
    for turn in range(start, stop):
        number = len(given.kind) - 1 - turn if terms.backward else turn
        is_record = given.kind[number] == RECORD
        is_drawn = (is_record or terms.rule != POISON) and _draws_on_taint(terms, given, kept, number)
        if not is_drawn and not given.is_seeded[number]:
            continue
        if not given.in_window[number] or (counts.replayed == terms.records and given.kind[number] != EXCHANGE):
            _block(terms, given, kept, log, number)
            continue
        counts.replayed += is_record
        first_receipt = counts.receipts
        if terms.rule == POISON:
            spread(terms, given, pool, kept, log, number)
        else:
            share_out(terms, given, pool, kept, log, number, is_drawn)
        _keep_gains(terms, given, kept, log, number, first_receipt)
        if counts.fault != NO_FAULT or counts.arrivals >= terms.arrivals or pool.stock[0].ran_out:
            return False
    return True


@step
def _draws_on_taint(terms: Terms, given: Given, kept: Kept, number: int) -> bool:
    entry, end, _, _ = sides(terms, given, number)
    while entry < end and not _may_carry_taint(given, kept, number, entry):
        entry += 1
    return entry < end


@step
def _may_carry_taint(given: Given, kept: Kept, number: int, entry: int) -> bool:
    if not kept.is_live[given.pot[entry]]:
        return False
    is_start = given.stop[given.node[given.holder[entry]]] == RETURNED and given.kind[number] == RECORD
    return bool((is_start or kept.held[given.pot[entry]].first != END) and given.amount[entry] != ZERO)


@step
def _block(terms: Terms, given: Given, kept: Kept, log: Log, number: int) -> None:
    """Note, once for each pot, why its draw is not replayed."""
    reason = OUT_OF_RECORDS if given.in_window[number] else OUT_OF_WINDOW
    first, end, _, _ = sides(terms, given, number)
    for entry in range(given.bounds[number], given.bounds[number + 1]):
        pot = kept.pots[given.pot[entry]]
        is_wanted = given.seed[entry] != ZERO or (first <= entry < end and _may_carry_taint(given, kept, number, entry))
        if is_wanted and not pot.blocked >> reason & 1:
            pot.blocked |= 1 << reason
            note(log, reason, entry, ZERO)


@step
def _keep_gains(terms: Terms, given: Given, kept: Kept, log: Log, number: int, first: int) -> None:
    """Change is no receipt: a holder that pays in gains only the taint that it gets beyond its own."""
    counts = log.counts[0]
    end, counts.receipts = counts.receipts, first
    for row in range(first, end):
        receipt = log.receipts[row]
        holder = kept.holders[given.holder[receipt.entry]]
        paid_in = holder.spent_in == number + 1
        if paid_in:
            receipt.amount = minus(receipt.amount, holder.spent)
        if receipt.hops != CHANGE and (receipt.amount.real > 0 or not paid_in):
            counts.arrivals += given.node[given.holder[receipt.entry]] == terms.goal
            log.receipts[counts.receipts] = receipt
            counts.receipts += 1


@kernel
def _note_what_is_left(pool: Pool, kept: Kept, log: Log) -> None:
    for pot in range(len(kept.held)):
        if kept.is_live[pot] and kept.held[pot].first != END:
            note(log, HELD, kept.pots[pot].filled_by - 1, total(pool, kept.held[pot]))
