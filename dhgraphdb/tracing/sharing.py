"""One step of a replay under the rules that share taint out: haircut, fifo, lifo and libr.

Each draw takes a parcel from its pot and puts it into the record. What the outputs leave over is a fee, or is
exchanged. Each delivery then takes a parcel from the record and puts it into its pot. Wherever taint is made or lost,
that is logged.

A backward trace undoes each entry at the very place in the line that it has going forward, so the two agree.
"""

import numpy as np

from dhgraphdb.kernels import int64, step
from dhgraphdb.tracing.journal import GAP, OPENING
from dhgraphdb.tracing.lines import (
    END,
    Pool,
    clear,
    close_up,
    end_of,
    insert,
    mix,
    move,
    remove,
    shrink,
    stretch,
    total,
)
from dhgraphdb.tracing.precise import ZERO, Precise, exceeds, lesser, minus, over, plus, positive_part, times
from dhgraphdb.tracing.state import (
    BOUGHT,
    CHANGE,
    FEES,
    FIFO,
    GOES_ON,
    HAIRCUT,
    HELD,
    IN_GAP,
    LIBR,
    NO_RATE,
    RETURNED,
    SENT,
    SOLD,
    TOO_FAR,
    TOO_SMALL,
    UNCOVERED,
    UNKNOWN_AMOUNT,
    UNKNOWN_RATE,
    UNLIMITED,
    UNNAMED,
    Given,
    Kept,
    Log,
    Terms,
    note,
    receives,
    sides,
    spends,
)

_ONE = 1 + 0j
_SEVERAL = -1  # the holder of taint that is pooled


@step
def share_out(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, number: int, is_drawn: bool) -> None:
    first_draw, draws_end, first_delivery, deliveries_end = sides(terms, given, number)
    counts = log.counts[0]
    if not is_drawn and not terms.backward:  # Taint starts in the outputs, so the inputs need not even be known.
        first_draw = draws_end
    if not _list_currencies(given, kept, log, number, min(first_draw, first_delivery)):
        return
    for turn in range(first_draw, draws_end):
        # A share is of the balance as it then was, so a haircut undoes a pot's entries from the last to the first.
        entry = draws_end - 1 - (turn - first_draw) if terms.backward and terms.rule == HAIRCUT else turn
        _draw(terms, given, pool, kept, log, number, entry, first_delivery < deliveries_end)
    for entry in range(first_delivery, deliveries_end):
        currency = kept.currencies[given.currency[given.holder[entry]]]
        currency.delivered = plus(currency.delivered, given.amount[entry])
    _settle(terms, given, pool, kept, log, first_draw, draws_end)
    for entry in range(first_delivery, deliveries_end):
        if given.amount[entry] != ZERO:
            _deliver(terms, given, pool, kept, log, number, entry)
    for code in kept.touched[: counts.currencies]:
        clear(pool, kept.put_in[code])
        clear(pool, kept.pooled[code])
        clear(pool, kept.spare[code])


@step
def _list_currencies(given: Given, kept: Kept, log: Log, number: int, first: int) -> bool:
    """Whether all of the step's amounts are known."""
    counts = log.counts[0]
    counts.currencies = 0
    for entry in range(first, given.bounds[number + 1]):
        if not 0 <= given.amount[entry].real < np.inf:
            counts.fault, counts.faulty_entry = UNKNOWN_AMOUNT, entry
            return False
        code = given.currency[given.holder[entry]]
        currency = kept.currencies[code]
        if currency.seen_in != number + 1:
            currency.seen_in, currency.entry, currency.is_drawn = number + 1, entry, False
            currency.drawn = currency.delivered = currency.cut = ZERO
            kept.touched[counts.currencies] = code
            counts.currencies += 1
    return True


@step
def _in_pot(terms: Terms, given: Given, entry: int, pays: bool) -> tuple[Precise, Precise, Precise, Precise]:
    """How an entry meets its pot: where its covered part begins in it, that part, the pot's other money, and the place.

    A payment is covered from its front as far as the balance goes, and a receipt first repays an overdraft.
    """
    amount, before = given.amount[entry], given.before[entry]
    balance = positive_part(before)
    covered = lesser(amount, balance) if pays else positive_part(minus(amount, positive_part(-before)))
    other = minus(balance, covered) if pays else balance
    place = plus(given.front[entry], ZERO if pays else other) if terms.rule == FIFO else other
    return ZERO if pays else minus(amount, covered), covered, other, place


@step
def _draw(
    terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, number: int, entry: int, is_delivered: bool
) -> None:
    amount, holder, parcel = given.amount[entry], int64(given.holder[entry]), kept.parcel[0]
    code, node, kind = given.currency[holder], given.node[holder], given.kind[number]
    currency = kept.currencies[code]
    offset = currency.drawn
    currency.drawn, currency.is_drawn = plus(offset, amount), True
    if amount == ZERO:  # Anyone can log a transfer of nothing in another's name.
        return
    if kept.held[given.pot[entry]].first != END:
        _take(terms, given, pool, kept, log, entry)
    starts_here = given.stop[node] == RETURNED and kind != GAP and kind != OPENING
    _seed(pool, kept, log, entry, holder, amount if starts_here else given.seed[entry], 0)
    if parcel.first == END:
        return
    taint = log.taint[entry] = total(pool, parcel)
    if is_delivered:
        spends(kept.holders[holder], number, taint)
        kept.senders[node].sent_in = number + 1
        stretch(pool, parcel, _ONE, kept.put_in[code], offset)
    else:
        log.moved[number] = True
        note(log, IN_GAP if kind == GAP else HELD if kind == OPENING else UNNAMED, entry, taint)
    clear(pool, parcel)


@step
def _take(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, entry: int) -> None:
    """Fill the parcel with the taint that a draw takes from its pot."""
    line, parcel = kept.held[given.pot[entry]], kept.parcel[0]
    offset, covered, other, place = _in_pot(terms, given, entry, not terms.backward)
    if np.isnan(given.before[entry].real):
        log.counts[0].fault, log.counts[0].faulty_entry = UNKNOWN_AMOUNT, entry
    elif terms.rule != HAIRCUT:
        if terms.rule == LIBR:  # The line holds only the taint, and gives up what the money that stays cannot be.
            place = pool.slices[line.first].start
            taken = positive_part(minus(minus(end_of(pool.slices[line.last]), place), other))
            offset, covered = minus(covered, taken), taken
        move(pool, line, place, covered, parcel, offset)
    elif covered != ZERO:
        balance = plus(covered, other)
        stretch(pool, line, over(covered, balance), parcel, ZERO)
        shrink(pool, line, over(other, balance))


@step
def _seed(pool: Pool, kept: Kept, log: Log, entry: int, holder: int, seed: Precise, hops: int) -> None:
    """Taint the front of the parcel. What was tainted already is not counted again."""
    if seed != ZERO:
        parcel = kept.parcel[0]
        note(log, SENT, entry, minus(seed, total(pool, parcel)))
        clear(pool, parcel)
        insert(pool, parcel, END, ZERO, seed, hops, holder)


@step
def _settle(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, first_draw: int, draws_end: int) -> None:
    """A currency pays for its own outputs first. What is spare buys what the others are short of, or else is a fee.

    A shortfall that nothing buys comes from nowhere known, and is clean.
    """
    codes = kept.touched[: log.counts[0].currencies]
    sellers, buyers, has_new, share, are_alike = 0, 0, False, ZERO, True
    for code in codes:
        currency = kept.currencies[code]
        excess = minus(currency.drawn, currency.delivered)
        if excess.real < 0:
            buyers, has_new = buyers + 1, has_new or not currency.is_drawn
        elif excess.real > 0:
            if terms.rule == HAIRCUT:
                stretch(pool, kept.put_in[code], over(excess, currency.drawn), kept.spare[code], ZERO)
            else:
                move(pool, kept.put_in[code], currency.delivered, excess, kept.spare[code], ZERO)
            # Where all that is sold is tainted alike, its rates do not matter. Lines are alike if wholly tainted.
            own_share = over(total(pool, kept.spare[code]), excess)
            is_even = terms.rule == HAIRCUT or minus(own_share, _ONE) == ZERO
            are_alike = are_alike and (not sellers or (is_even and minus(own_share, share) == ZERO))
            sellers, share = sellers + 1, own_share
    sold = 0
    for code in codes:
        spare, entry = kept.spare[code], kept.currencies[code].entry
        if spare.first == END:
            continue
        if not buyers:
            note(log, FEES, entry, total(pool, spare))
        elif are_alike:
            note(log, SOLD, entry, total(pool, spare))
            _exchange(pool, kept, log, code, sold, sellers)
            sold += 1
        elif has_new:
            log.counts[0].fault, log.counts[0].faulty_entry = UNKNOWN_RATE, entry
        else:
            _leave_with_senders(given, pool, kept, log, code, first_draw, draws_end)
    for code in codes:
        if terms.rule == HAIRCUT:
            mix(pool, kept.put_in[code], kept.pooled[code], int64(_SEVERAL), terms.hops != UNLIMITED)


@step
def _exchange(pool: Pool, kept: Kept, log: Log, selling: int, turn: int, sellers: int) -> None:
    """Stretch a currency's spare line over its equal part of each shortfall."""
    excess = minus(kept.currencies[selling].drawn, kept.currencies[selling].delivered)
    for code in kept.touched[: log.counts[0].currencies]:
        buying, spare = kept.currencies[code], kept.spare[selling]
        if exceeds(buying.delivered, buying.drawn):
            part = over(minus(buying.delivered, buying.drawn), complex(sellers))
            rate = over(part, excess)
            stretch(pool, spare, rate, kept.put_in[code], plus(buying.drawn, times(part, complex(turn))))
            note(log, BOUGHT, buying.entry, times(total(pool, spare), rate))


@step
def _leave_with_senders(given: Given, pool: Pool, kept: Kept, log: Log, code: int, first: int, end: int) -> None:
    current = kept.spare[code].first
    while current != END:
        piece, entry = pool.slices[current], first
        while entry + 1 < end and given.holder[entry] != piece.holder:
            entry += 1
        note(log, NO_RATE, entry, piece.length)
        current = piece.behind


@step
def _deliver(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, number: int, entry: int) -> None:
    amount, holder, parcel = given.amount[entry], int64(given.holder[entry]), kept.parcel[0]
    code, node = given.currency[holder], given.node[holder]
    currency = kept.currencies[code]
    if terms.rule == HAIRCUT:
        line = kept.put_in[code] if kept.senders[node].sent_in == number + 1 else kept.pooled[code]
        whole = currency.drawn if exceeds(currency.drawn, currency.delivered) else currency.delivered
        stretch(pool, line, over(amount, whole), parcel, ZERO)
    else:
        move(pool, kept.put_in[code], currency.cut, amount, parcel, ZERO)
        currency.cut = plus(currency.cut, amount)
    _seed(pool, kept, log, entry, int64(_SEVERAL), given.seed[entry], 0)
    if parcel.first == END:
        return
    taint, stop = total(pool, parcel), given.stop[node]
    if exceeds(given.least[code], taint):
        note(log, RETURNED if stop == RETURNED else TOO_SMALL, entry, taint)
    else:
        receives(log, kept.holders[holder], number, entry, taint, amount, _hop(given, pool, kept, holder))
        too_far = ZERO if stop == RETURNED else _take_farthest(pool, kept, terms.hops)
        if parcel.first != END and stop != GOES_ON:
            note(log, stop, entry, taint)
        else:
            if parcel.first != END:
                _keep(terms, given, pool, kept, log, entry)
            if too_far != ZERO:
                note(log, TOO_FAR, entry, too_far)
    clear(pool, parcel)


@step
def _hop(given: Given, pool: Pool, kept: Kept, holder: int) -> int:
    """Hand the parcel to a holder, and return the fewest hops of what came from other nodes. Change makes no hop."""
    fewest, current = CHANGE, kept.parcel[0].first
    while current != END:
        piece = pool.slices[current]
        if piece.holder == _SEVERAL or given.node[piece.holder] != given.node[holder]:
            piece.hops += 1
            fewest = min(fewest, piece.hops)
        piece.holder, current = holder, piece.behind
    return fewest


@step
def _take_farthest(pool: Pool, kept: Kept, hops: int) -> Precise:
    """Take out of the parcel the taint that has made all its hops, and return how much that is."""
    taken, current = ZERO, kept.parcel[0].first
    while current != END:
        piece = pool.slices[current]
        behind = piece.behind
        if piece.hops >= hops:
            taken = plus(taken, piece.length)
            remove(pool, kept.parcel[0], current)
        current = behind
    return taken


@step
def _keep(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, entry: int) -> None:
    """Put the parcel into its pot, as far as the balance takes it up."""
    amount, holder, parcel = given.amount[entry], int64(given.holder[entry]), kept.parcel[0]
    line = kept.held[given.pot[entry]]
    if np.isnan(given.before[entry].real):
        log.counts[0].fault, log.counts[0].faulty_entry = UNKNOWN_AMOUNT, entry
        return
    offset, covered, _, place = _in_pot(terms, given, entry, terms.backward)
    if terms.rule == HAIRCUT:
        uncovered = times(total(pool, parcel), over(minus(amount, covered), amount))
        shrink(pool, parcel, over(covered, amount))
        mix(pool, parcel, line, holder, terms.hops != UNLIMITED)
    else:
        newest = line.last
        if terms.rule == LIBR:
            place = ZERO if newest == END else end_of(pool.slices[newest])
        move(pool, parcel, offset, covered, line, place)
        if terms.rule == LIBR:
            close_up(pool, line, newest)
        uncovered = total(pool, parcel)
    if uncovered != ZERO:
        note(log, UNCOVERED, entry, uncovered)
    kept.pots[given.pot[entry]].filled_by, kept.is_live[given.pot[entry]] = entry + 1, True
