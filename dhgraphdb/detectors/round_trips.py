"""Round trips, or reciprocity in time: money goes from one node to another and comes back."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.detectors.timed_payments import timed_payments
from dhgraphdb.detectors.timelines import Timelines, runs


def round_trip(search: Search) -> Iterator[Alert]:
    """Payments between two nodes that are each answered, or an answer, within the window.

    A leg is a run of payments in one direction, and an alert has `min_size` legs or more. The main sign is that the
    same sum comes back. A refund has that too, but only once, so it ranks below a sum that goes to and fro.
    Haste and large sums support it.
    """
    payments = timed_payments(search)
    low, high = np.minimum(payments.source, payments.target), np.maximum(payments.source, payments.target)
    pair = np.unique(low << 32 | high, return_inverse=True)[1]
    direction = 2 * pair + (payments.source == high)
    earliest, latest = payments.earliest[payments.tick], payments.latest[payments.tick]
    start, stop = Timelines(direction, payments.tick).between(direction ^ 1, earliest, latest)
    answered = np.flatnonzero(stop > start)
    answered = answered[np.argsort(pair[answered], kind="stable")]
    ticks = payments.tick[answered]
    for rows in runs(answered, (np.diff(pair[answered]) > 0) | (ticks[1:] > payments.latest[ticks[:-1]])):
        legs = np.flatnonzero(np.diff(direction[rows], prepend=-1))
        if len(legs) < search.min_size:
            continue
        came, left = payments.received.at(rows).totals(legs), payments.paid.at(rows).totals(legs)
        likeness = mean(came.at(np.s_[:-1]).likeness(left.at(np.s_[1:])))
        one, other = int(payments.source[rows[0]]), int(payments.target[rows[0]])
        trips = len(legs) // 2
        yield Alert(
            score(len(legs) - 1, likeness, payments.weight(rows), payments.haste(rows)),
            [one, other],
            payments.record[rows].tolist(),
            f"money went from {payments.ids[one]} to {payments.ids[other]} and back"
            + ("" if trips == 1 else f" {trips:,} times")
            + payments.during(rows)
            + ("" if math.isnan(likeness) else f", with amounts {likeness:.0%} alike"),
        )
