"""Gather-scatter: a node collects from several, then pays several."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.detectors.timed_payments import timed_payments
from dhgraphdb.detectors.timelines import runs


def gather_scatter(search: Search) -> Iterator[Alert]:
    """A node with payers in the window up to some moment, and payees in the window from that moment on.

    Each side has two nodes at least, and one side has `min_size`. The main sign is focus, as for a fan; money that
    leaves as it came, haste and large sums support it. Stages overlap in practice, so an alert has all that its node
    did from its first record to its last.
    """
    payments = timed_payments(search)
    incoming, outgoing = payments.incoming, payments.outgoing
    # Any payment may be the first to scatter.
    hub, moment = payments.source[outgoing.rows], payments.tick[outgoing.rows]
    in_start, in_stop = incoming.between(hub, payments.earliest[moment], moment)
    out_start, out_stop = outgoing.between(hub, moment, payments.latest[moment])
    payers = incoming.distinct(payments.source, in_start, in_stop)
    payees = outgoing.distinct(payments.target, out_start, out_stop)
    lifetime = incoming.count(hub) + outgoing.count(hub)

    busy = np.flatnonzero((np.minimum(payers, payees) >= 2) & (np.maximum(payers, payees) >= search.min_size))
    apart = (in_start[busy[1:]] >= in_stop[busy[:-1]]) & (out_start[busy[1:]] >= out_stop[busy[:-1]])
    for moments in runs(busy, apart):
        peak = moments[(payers[moments] * payees[moments]).argmax()]
        gathered = incoming.rows[in_start[peak] : in_stop[peak]]
        scattered = outgoing.rows[out_start[peak] : out_stop[peak]]
        both = np.concatenate([gathered, scattered])
        came, left = payments.received.at(gathered).total(), payments.paid.at(scattered).total()
        balance = came.likeness(left)[0]
        first = payments.tick[incoming.rows[in_start[moments[0]]]]
        last = payments.tick[outgoing.rows[out_stop[moments[-1]] - 1]]
        all_in, all_out = incoming.window(hub[peak], first, last), outgoing.window(hub[peak], first, last)
        size = math.sqrt(payments.payers(gathered) * payees[peak])
        yield Alert(
            score(size, len(both) / lifetime[peak], balance, payments.weight(both), payments.haste(both, stages=2)),
            [int(hub[peak]), *payments.source[all_in].tolist(), *payments.target[all_out].tolist()],
            payments.record[np.concatenate([all_in, all_out])].tolist(),
            f"{payments.ids[hub[peak]]} collected from {payers[peak]:,} accounts and paid {payees[peak]:,}"
            + payments.during(both)
            + ("" if math.isnan(balance) else f", sending {left.value[0] / came.value[0]:,.0%} of what came in"),
        )
