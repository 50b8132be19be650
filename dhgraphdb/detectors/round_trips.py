"""Round trips, or reciprocity in time: money goes from one node to another and comes back."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, mean, score
from dhgraphdb.detectors.payments import read_flows
from dhgraphdb.detectors.timelines import Timelines, runs


def round_trip(search: Search) -> Iterator[Alert]:
    """Payments between two nodes that are each answered, or an answer, within the window.

    A leg is a run of payments in one direction, and an alert has `min_size` legs or more. The main sign is that the
    same sum comes back. A refund has that too, but only once, so it ranks below a sum that goes to and fro.
    Haste and large sums support it.
    """
    flows = read_flows(search)
    low, high = np.minimum(flows.source, flows.target), np.maximum(flows.source, flows.target)
    pair = np.unique(low << 32 | high, return_inverse=True)[1]
    lane = 2 * pair + (flows.source == high)
    start, stop = Timelines(lane, flows.tick).between(lane ^ 1, flows.earliest[flows.tick], flows.latest[flows.tick])
    answered = np.flatnonzero(stop > start)
    answered = answered[np.argsort(pair[answered], kind="stable")]
    ticks = flows.tick[answered]
    for payments in runs(answered, (np.diff(pair[answered]) > 0) | (ticks[1:] > flows.latest[ticks[:-1]])):
        legs = np.flatnonzero(np.diff(lane[payments], prepend=-1))
        if len(legs) < search.min_size:
            continue
        came, left = flows.received.at(payments).totals(legs), flows.paid.at(payments).totals(legs)
        likeness = mean(came.at(np.s_[:-1]).likeness(left.at(np.s_[1:])))
        one, other = int(flows.source[payments[0]]), int(flows.target[payments[0]])
        trips = len(legs) // 2
        yield Alert(
            score(len(legs) - 1, likeness, flows.weight(payments), flows.haste(payments)),
            [one, other],
            flows.record[payments].tolist(),
            f"money went from {flows.ids[one]} to {flows.ids[other]} and back"
            + ("" if trips == 1 else f" {trips:,} times")
            + flows.during(payments)
            + ("" if math.isnan(likeness) else f", with amounts {likeness:.0%} alike"),
        )
