"""Scatter-gather: money leaves one node by several go-betweens, and meets again at another."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.detectors.timed_payments import TimedPayments, timed_payments
from dhgraphdb.detectors.timelines import find_bursts, runs
from dhgraphdb.ledger.money import Integers
from dhgraphdb.ledger.payments import spread

ONWARD_PAYMENTS = 200  # A go-between that makes more than this in one window is a hub, and is not followed.
_ROUTES_AT_ONCE = 1_000_000


def scatter_gather(search: Search) -> Iterator[Alert]:
    """A node pays `min_size` others or more within the window, and each pays the same node within the window after.

    The main sign is focus: the share of the origin's payments, and of the destination's receipts, that these routes
    make up. Go-betweens that pass on what they got, haste and large sums support it. An alert also has the go-betweens
    of that time who paid first and were paid back. One with over 200 payments in the window is not followed.
    """
    payments = timed_payments(search)
    sent, got = np.bincount(payments.source), np.bincount(payments.target)
    for first, second in _routes(search, payments):
        ends = np.unique(payments.source[first] << 32 | payments.target[second], return_inverse=True)[1]
        bursts = find_bursts(ends, payments.target[first], payments.tick[first], payments.latest, search.min_size)
        for rows, peak, parties in bursts:
            scattered, gathered = first[peak], second[peak]
            origin, destination = int(payments.source[scattered[0]]), int(payments.target[gathered[0]])
            both = np.concatenate([scattered, gathered])
            focus = math.sqrt(len(peak) / sent[origin] * len(set(gathered.tolist())) / got[destination])
            likeness = mean(payments.received.at(scattered).likeness(payments.paid.at(gathered)))
            there, onward = _all_routes(payments, first[rows], second[rows])
            yield Alert(
                score(parties, focus, likeness, payments.weight(both), payments.haste(both, stages=2)),
                [origin, *payments.target[there].tolist(), destination],
                payments.record[np.concatenate([there, onward])].tolist(),
                f"{payments.ids[origin]} reached {payments.ids[destination]} through {parties:,} go-betweens"
                + payments.during(both)
                + ("" if math.isnan(likeness) else f", with amounts in and out {likeness:.0%} alike"),
            )


def _all_routes(payments: TimedPayments, scattered: Integers, gathered: Integers) -> tuple[Integers, Integers]:
    """Every payment to and from a go-between of the same two ends, in any window that holds these routes.

    That takes in the go-betweens who pay first, out of their own funds, and are paid back.
    """
    start, end = payments.tick[scattered].min(), payments.tick[gathered].max()
    start, end = min(start, payments.earliest[end]), max(end, payments.latest[start])
    there = payments.outgoing.window(payments.source[scattered[0]], start, end)
    onward = payments.incoming.window(payments.target[gathered[0]], start, end)
    payees, payers = payments.target[there], payments.source[onward]
    return there[np.isin(payees, payers)], onward[np.isin(payers, payees)]


def _routes(search: Search, payments: TimedPayments) -> Iterator[tuple[Integers, Integers]]:
    """Pairs of a payment and its payee's next payment to each third node, for a few origins at a time."""
    first = payments.outgoing.rows
    first = first[payments.outgoing.count(payments.source[first]) >= search.min_size]
    tick = payments.tick[first]
    start, stop = payments.outgoing.between(payments.target[first], tick, payments.latest[tick])
    hubs = stop - start > ONWARD_PAYMENTS
    skipped = len(np.unique(payments.target[first[hubs]]))
    search.report(skipped, f"Go-betweens not followed for making over {ONWARD_PAYMENTS} payments in one window")
    first, start, stop = first[~hubs], start[~hubs], stop[~hubs]
    origin = payments.source[first]
    batch = (np.cumsum(stop - start) // _ROUTES_AT_ONCE)[origin.searchsorted(origin)]
    for part in runs(np.arange(len(first)), np.diff(batch) > 0):
        number, place = spread(start[part], stop[part])
        second = payments.outgoing.rows[place]
        soonest = np.unique(number << 32 | payments.target[second], return_index=True)[1]
        there, onward = first[part[number[soonest]]], second[soonest]
        away = payments.source[there] != payments.target[onward]
        yield there[away], onward[away]
