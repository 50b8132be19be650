"""Peel chains: a sum moves from account to account, and sheds a smaller payment at each."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dhgraphdb.investigate.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.investigate.detectors.flows import Flows, read_flows
from dhgraphdb.investigate.detectors.money import Integers, Money

_SAME_SUM = 0.8  # how alike a kept sum and the next peel must be, which leaves room for fees and small top-ups


class _Peels(NamedTuple):
    """A node's two payments in a row: `kept` carries the sum onward, and `shed` is the other."""

    kept: Integers
    shed: Integers
    following: Integers  # the peel that spends what was kept, or -1


def peel_chain(search: Search) -> Iterator[Alert]:
    """`min_size` peels or more, each of which spends what the one before kept, within the window after it.

    Wallets with one-use change accounts make short chains of their own. The main sign is that nearly all is kept at
    each step; length, haste and large sums support it.
    """
    flows = read_flows(search)
    peels = _find_peels(flows)
    heads = np.setdiff1d(np.flatnonzero(peels.following >= 0), peels.following)
    following = peels.following.tolist()
    taken: set[int] = set()
    for head in heads.tolist():
        # Chains can join. The later one stops once it has enough to be merged with the earlier, which has the rest.
        chain, shared = {head: None}, 0
        while (head := following[head]) >= 0 and head not in chain and shared <= max(len(chain) / 2, search.min_size):
            chain[head] = None
            shared += head in taken
        if len(chain) >= search.min_size:
            taken.update(chain)
            yield _alert(flows, peels.kept[list(chain)], peels.shed[list(chain)])


def _alert(flows: Flows, kept: Integers, shed: Integers) -> Alert:
    share = mean(1 / (1 + flows.paid.at(kept).likeness(flows.paid.at(shed))))
    first = int(flows.source[kept[0]])
    return Alert(
        score(len(kept), share, flows.weight(kept), flows.haste(kept)),
        [first, *flows.target[kept].tolist(), *flows.target[shed].tolist()],
        [*flows.record[kept].tolist(), *flows.record[shed].tolist()],
        f"money from {flows.ids[first]} moved on {len(kept):,} times{flows.during(kept)}, shedding "
        + ("a payment" if math.isnan(share) else f"about {1 - share:.0%}")
        + " each time",
    )


def _find_peels(flows: Flows) -> _Peels:
    """A peel is a record with two targets, or two records in a row from one node with one target each."""
    rows = flows.outgoing.rows
    record_source = flows.record[rows] << 32 | flows.source[rows]
    starts = np.flatnonzero(np.diff(record_source, prepend=-1))
    sizes = np.diff(starts, append=len(rows))
    targets = np.repeat(sizes, sizes)
    one, two = rows[:-1], rows[1:]
    together = (targets[:-1] == 2) & (np.diff(record_source) == 0)
    apart = (targets[:-1] == 1) & (targets[1:] == 1) & (flows.source[one] == flows.source[two])
    apart &= (flows.target[one] != flows.target[two]) & (flows.tick[two] <= flows.latest[flows.tick[one]])
    places = np.flatnonzero(together | apart)
    one, two = one[places], two[places]
    peel_at = np.full(len(rows) + 1, -1)
    peel_at[places] = np.arange(len(places))

    first, second = flows.paid.at(one), flows.paid.at(two)
    known = ~np.isnan(first.likeness(second))
    spent = Money(np.where(known, first.value + second.value, np.nan), first.currency)

    def spender(payments: Integers) -> Integers:
        """The peel that is the payee's next move and spends this sum. Without amounts, the payee must be one-use."""
        payee, tick = flows.target[payments], flows.tick[payments]
        start, stop = flows.outgoing.between(payee, tick, flows.latest[tick])
        peel = np.where(stop > start, peel_at[start], -1)
        likeness = flows.received.at(payments).likeness(spent.at(peel))
        one_use = (flows.incoming.count(payee) == 1) & (flows.outgoing.count(payee) == 2)
        return np.where(np.where(np.isnan(likeness), one_use, likeness >= _SAME_SUM), peel, -1)

    after_one, after_two = spender(one), spender(two)
    keeps_first = np.where(known, first.value >= second.value, after_one >= 0)
    return _Peels(
        np.where(keeps_first, one, two), np.where(keeps_first, two, one), np.where(keeps_first, after_one, after_two)
    )
