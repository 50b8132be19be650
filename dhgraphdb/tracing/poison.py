"""One step of a replay under poison: a record with any tainted input taints all its outputs, whole.

A poisoned pot has one slice, which holds the fewest hops that led there, and a link to the last step of that route.
"""

import numpy as np

from dhgraphdb.kernels import int64, step
from dhgraphdb.tracing.lines import END, Pool, insert
from dhgraphdb.tracing.precise import ZERO, exceeds
from dhgraphdb.tracing.state import (
    CHANGE,
    GOES_ON,
    RETURNED,
    TOO_FAR,
    TOO_SMALL,
    Given,
    Kept,
    Log,
    Terms,
    note,
    receives,
    sides,
    spends,
)

_NOBODY = -1


@step
def spread(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, number: int) -> None:
    first_draw, draws_end, first_delivery, deliveries_end = sides(terms, given, number)
    for entry in range(first_draw, draws_end):
        _draw(given, pool, kept, log, number, entry)
    nearest = _nearest_sender(given, kept, number, first_draw, draws_end, int64(_NOBODY))
    second = _nearest_sender(given, kept, number, first_draw, draws_end, nearest)
    for entry in range(first_delivery, deliveries_end):
        if given.amount[entry] != ZERO:
            other = second if nearest == given.node[given.holder[entry]] else nearest
            _deliver(terms, given, pool, kept, log, number, entry, other)


@step
def _draw(given: Given, pool: Pool, kept: Kept, log: Log, number: int, entry: int) -> None:
    amount, pot, node = given.amount[entry], given.pot[entry], given.node[given.holder[entry]]
    starts_here = given.stop[node] == RETURNED or given.seed[entry] != ZERO
    if amount == ZERO or not (starts_here or kept.held[pot].first != END):
        return
    hops = 0 if starts_here else pool.slices[kept.held[pot].first].hops
    sender = kept.senders[node]
    if sender.sent_in != number + 1 or hops < sender.hops:
        sender.sent_in, sender.hops, sender.entry = number + 1, hops, entry
        sender.link = 0 if starts_here else kept.pots[pot].link
    spends(kept.holders[given.holder[entry]], number, ZERO if np.isnan(amount.real) else amount)
    log.taint[entry] = amount


@step
def _nearest_sender(given: Given, kept: Kept, number: int, first: int, end: int, but: int) -> int:
    """The tainted sender with the fewest hops, and among those the first by id."""
    nearest = int64(_NOBODY)
    for entry in range(first, end):
        node = int64(given.node[given.holder[entry]])
        if node == but or kept.senders[node].sent_in != number + 1:
            continue
        lead = 1 if nearest == _NOBODY else kept.senders[nearest].hops - kept.senders[node].hops
        if lead > 0 or (lead == 0 and given.rank[node] < given.rank[nearest]):
            nearest = node
    return nearest


@step
def _deliver(terms: Terms, given: Given, pool: Pool, kept: Kept, log: Log, number: int, entry: int, other: int) -> None:
    amount, holder = given.amount[entry], given.holder[entry]
    node = given.node[holder]
    own = kept.senders[node]
    as_change = own.hops if own.sent_in == number + 1 else CHANGE
    hops = 1 if given.seed[entry] != ZERO else CHANGE if other == _NOBODY else kept.senders[other].hops + 1
    fewest, stop = min(hops, as_change), given.stop[node]
    if fewest == CHANGE:
        return
    least = given.least[given.currency[holder]]
    if least != ZERO and exceeds(least, amount):
        note(log, RETURNED if stop == RETURNED else TOO_SMALL, entry, ZERO)
        return
    receipt = receives(log, kept.holders[holder], number, entry, amount, amount, hops)
    line, pot = kept.held[given.pot[entry]], kept.pots[given.pot[entry]]
    if node == terms.goal:
        if other != _NOBODY and not receipt.link:
            receipt.link = _link(kept, log, entry, other)
    elif stop == RETURNED:
        return
    elif fewest >= terms.hops:
        if line.first == END:  # Else poison has come here by a shorter route, and nothing is lost.
            note(log, TOO_FAR, entry, ZERO)
    elif stop != GOES_ON:
        note(log, stop, entry, ZERO)
    else:
        pot.filled_by, kept.is_live[given.pot[entry]] = entry + 1, True
        if line.first == END:
            insert(pool, line, END, ZERO, ZERO, CHANGE, holder)
        if line.first != END and fewest < pool.slices[line.first].hops:
            pool.slices[line.first].hops = fewest
            pot.link = _link(kept, log, entry, other if hops <= as_change else node)


@step
def _link(kept: Kept, log: Log, entry: int, sender: int) -> int:
    if sender == _NOBODY:
        return 0
    log.counts[0].links += 1
    link = log.links[log.counts[0].links]
    link.entry, link.sender, link.previous = entry, kept.senders[sender].entry, kept.senders[sender].link
    return log.counts[0].links
