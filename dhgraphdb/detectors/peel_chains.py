"""Peel chains: a sum moves from account to account, and sheds a smaller payment at each."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.detectors.timed_payments import TimedPayments, timed_payments
from dhgraphdb.ledger.money import Integers, Money

_SAME_SUM = 0.8  # how alike a kept sum and the next peel must be, which leaves room for fees and small top-ups


class _Peels(NamedTuple):
    """A node's two payments in a row: `kept` carries the sum onward, and `shed` is the other."""

    kept: Integers
    shed: Integers
    following: Integers  # the peel that spends what was kept, or -1


def peel_chain(search: Search) -> Iterator[Alert]:
    """`min_size` peels or more, each of which spends what the one before kept, within the window after it.

    A peel splits a sum in two, in one record or in two transfers in a row. The chain goes on if the node with the
    larger part next peels that sum, give or take a fifth. Where there are no amounts, it must have no other traffic.

    Wallets with one-use change accounts make short chains of their own. The main sign is that far over half is kept at
    each step; length, haste and large sums support it.
    """
    payments = timed_payments(search)
    peels = _find_peels(payments)
    for longest, joined in _chains(peels.following):
        if len(longest) < search.min_size:
            continue
        kept = peels.kept[longest]
        share = mean(1 / (1 + payments.paid.at(kept).likeness(payments.paid.at(peels.shed[longest]))))
        first, chosen = int(payments.source[kept[0]]), np.concatenate([kept, peels.kept[joined], peels.shed[joined]])
        yield Alert(
            score(len(kept), 2 * share - 1, payments.weight(kept), payments.haste(kept)),
            [first, *payments.target[chosen].tolist(), *payments.source[chosen].tolist()],
            payments.record[chosen].tolist(),
            f"money from {payments.ids[first]} moved on {len(kept):,} times{payments.during(kept)}, shedding "
            + ("a payment" if math.isnan(share) else f"about {1 - share:.0%}")
            + " each time",
        )


def _chains(following: Integers) -> Iterator[tuple[list[int], list[int]]]:
    """Chains can run into each other. For each set that does: its longest chain, and all of its peels."""
    after = following.tolist()
    family_of: dict[int, int] = {}
    length: dict[int, int] = {}  # from a peel to the end of its chain
    families: dict[int, list[int]] = defaultdict(list)
    for head in np.setdiff1d(np.flatnonzero(following >= 0), following).tolist():
        path, peel = [], head
        while peel >= 0 and peel not in family_of:
            path.append(peel)
            family_of[peel] = head
            peel = after[peel]
        family, rest = family_of.get(peel, head), length.get(peel, 0)
        for steps, peel in enumerate(reversed(path), start=1):
            family_of[peel], length[peel] = family, rest + steps
        families[family] += path
    for members in families.values():
        chain = [max(members, key=length.__getitem__)]
        for _ in range(length[chain[0]] - 1):
            chain.append(after[chain[-1]])
        yield chain, members


def _find_peels(payments: TimedPayments) -> _Peels:
    """A peel is a record with two targets, or two records in a row from one node with one target each."""
    rows = payments.outgoing.rows
    record_source = payments.record[rows] << 32 | payments.source[rows]
    starts = np.flatnonzero(np.diff(record_source, prepend=-1))
    sizes = np.diff(starts, append=len(rows))
    targets = np.repeat(sizes, sizes)
    one, two = rows[:-1], rows[1:]
    together = (targets[:-1] == 2) & (np.diff(record_source) == 0)
    apart = (targets[:-1] == 1) & (targets[1:] == 1) & (payments.source[one] == payments.source[two])
    apart &= payments.target[one] != payments.target[two]
    apart &= payments.tick[two] <= payments.latest[payments.tick[one]]
    places = np.flatnonzero(together | apart)
    one, two = one[places], two[places]
    peel_at = np.full(len(rows) + 1, -1)
    peel_at[places] = np.arange(len(places))

    first, second = payments.paid.at(one), payments.paid.at(two)
    known = ~np.isnan(first.likeness(second))
    spent = Money(np.where(known, first.value + second.value, np.nan), first.currency)

    def spender(chosen: Integers) -> Integers:
        """The peel that is the payee's next move and spends this sum. Without amounts, the payee must be one-use."""
        payee, tick = payments.target[chosen], payments.tick[chosen]
        start, stop = payments.outgoing.between(payee, tick, payments.latest[tick])
        peel = np.where(stop > start, peel_at[start], -1)
        likeness = payments.received.at(chosen).likeness(spent.at(peel))
        one_use = (payments.incoming.count(payee) == 1) & (payments.outgoing.count(payee) == 2)
        return np.where(np.where(np.isnan(likeness), one_use, likeness >= _SAME_SUM), peel, -1)

    after_one, after_two = spender(one), spender(two)
    keeps_first = np.where(known, first.value >= second.value, after_one >= 0)
    return _Peels(*np.where(keeps_first, [one, two, after_one], [two, one, after_two]))
