"""Exchanges that a node's entries imply, and that no record shows. None of this depends on what is tainted.

A node that pays more of a currency than it holds has a shortfall. If it then holds money in another currency that it
never spends in that currency, this spare money is taken to have paid for the shortfall. So a holder has spare money at
every shortfall since it was last empty, and that can be told without listing the pairs, of which a wallet with many
tokens has millions.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.tracing.amounts import fraction, precise
from dhgraphdb.tracing.draft import BUYS, SELLS, Draft
from dhgraphdb.tracing.journal import Journal


class Implied(NamedTuple):
    """Exchanges that would carry on the taint of a `delivery`: money of the holder `sold` paid for a `shortfall`."""

    delivery: Array
    sold: Array
    shortfall: Array

    def take(self, rows: Array) -> "Implied":
        return Implied._make(column[rows] for column in self)


class _Shortfall(NamedTuple):
    entry: int
    holder: int
    amount: Fraction
    sellers: int  # how many currencies have spare money


@dataclass
class _Run:
    """Shortfalls that share one sum of spare money. `needs` is their total for each holder."""

    money: Fraction
    needs: Counter[int]
    shortfalls: list[_Shortfall]

    def lends_to(self, later: "_Run") -> bool:
        """Whether the later run has no money of its own, or would get a better rate for the same currency."""
        if not later.money:
            return True
        alike = len(self.needs) == 1 and self.needs.keys() == later.needs.keys()
        return alike and self.money * later.needs.total() > later.money * self.needs.total()


def shortfalls(journal: Journal) -> Array:
    """The entries that pay beyond a balance. A coin has none."""
    short = np.flatnonzero(journal.booked.is_short)
    return short[journal.entries.pot[short] < len(journal.holders.node)]


def after_receipts(journal: Journal, receipts: Array) -> Implied:
    """For each receipt of which some stays to the end, the node's next shortfall."""
    pot, short = journal.entries.pot[receipts], shortfalls(journal)
    funded = journal.funded_since[pot]
    receipts = receipts[(pot < len(journal.holders.node)) & (funded != NONE) & (funded <= receipts)]
    keys = np.sort(journal.node_of(short).astype(np.int64) << 32 | short)
    node = journal.node_of(receipts).astype(np.int64)
    following = np.append(keys, NONE)[np.searchsorted(keys, node << 32 | receipts)]
    return Implied(receipts, journal.entries.holder[receipts], following & 0xFFFFFFFF).take(following >> 32 == node)


def before_payments(journal: Journal, payments: Array) -> Implied:
    """For each of these payments that is short, the currency that has had spare money longest."""
    payments = payments[np.isin(payments, shortfalls(journal))]
    spare, never = _spare_holders(journal), len(journal.entries.pot)
    earliest = np.full(len(journal.ledger.nodes), never)
    np.minimum.at(earliest, journal.holders.node[spare], journal.funded_since[spare])
    funded = earliest[journal.node_of(payments)]
    payments, funded = payments[funded < payments], funded[funded < payments]
    return Implied(payments, journal.entries.holder[funded], payments)


def sellers(journal: Journal) -> Array:
    """The holders that have spare money at some shortfall of their node."""
    short, spare = shortfalls(journal), _spare_holders(journal)
    latest = np.full(len(journal.ledger.nodes), NONE)
    np.maximum.at(latest, journal.node_of(short), short)
    return spare[journal.funded_since[spare] < latest[journal.holders.node[spare]]]


def assumed(journal: Journal, selling: Array) -> Journal:
    """The journal with the exchanges of these holders, each just before the record whose shortfall it pays for."""
    node_of_holder, entries = journal.holders.node, journal.entries
    short = _by(journal.node_of, shortfalls(journal))
    spare = _by(node_of_holder.take, _spare_holders(journal))
    own = _by(entries.pot.take, np.flatnonzero(np.isin(entries.pot, selling)))
    rows: list[tuple[int, int, int, complex]] = []
    for node, holders in _by(node_of_holder.take, selling).items():
        needs = list(_needs(journal, short[node], sorted(journal.funded_since[spare[node]].tolist())))
        for holder in holders:
            for need, sold in _sales(journal, own[holder], needs):
                bought = need.amount / need.sellers
                rows += [(need.entry, SELLS, holder, precise(sold)), (need.entry, BUYS, need.holder, precise(bought))]
    payment, role, party, amount = map(np.array, zip(*sorted(rows, key=lambda row: row[0]), strict=True))
    group = entries.group[payment]
    more = Draft(group, role, party, party, amount, np.full(len(group), NONE))
    return journal.inserted(np.searchsorted(entries.group, group), more)


def _spare_holders(journal: Journal) -> Array:
    return np.flatnonzero(journal.funded_since[: len(journal.holders.node)] != NONE)


def _by(key: Callable[[Array], Array], rows: Array) -> dict[int, list[int]]:
    grouped = defaultdict(list)
    for value, row in zip(key(rows).tolist(), rows.tolist(), strict=True):
        grouped[value].append(row)
    return grouped


def _needs(journal: Journal, short: list[int], funded: list[int]) -> Iterator[_Shortfall]:
    booked = journal.booked
    for entry in short:
        amount = fraction(booked.amount[entry]) - fraction(booked.before[entry])
        yield _Shortfall(entry, int(journal.entries.holder[entry]), amount, bisect_left(funded, entry))


def _sales(journal: Journal, entries: list[int], needs: list[_Shortfall]) -> Iterator[tuple[_Shortfall, Fraction]]:
    """One holder's spare money, spread over the shortfalls at as even a rate as its times of arrival allow."""
    booked, funded = journal.booked, journal.funded_since[journal.entries.pot[entries[0]]]
    entries = entries[entries.index(funded) :]
    after = [
        fraction(booked.before[entry]) + fraction(booked.amount[entry]) * (-1 if booked.pays[entry] else 1)
        for entry in entries
    ]
    least_from = list(accumulate(reversed(after), min))[::-1]
    runs: list[_Run] = []
    used = Fraction(0)
    for need in needs[bisect_left(needs, funded, key=lambda need: need.entry) :]:
        spare = least_from[bisect_left(entries, need.entry) - 1]
        run, used = _Run(spare - used, Counter({need.holder: need.amount}), [need]), spare
        while runs and runs[-1].lends_to(run):
            later, run = run, runs.pop()
            run.money += later.money
            run.needs.update(later.needs)
            run.shortfalls += later.shortfalls
        runs.append(run)
    for run in runs:
        for need in run.shortfalls:
            yield need, run.money * need.amount / (run.needs[need.holder] * len(run.needs))
