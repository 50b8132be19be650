"""Gather-scatter: a node collects from several, then pays several."""

import math
from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.detectors.payments import read_flows
from dhgraphdb.detectors.timelines import runs


def gather_scatter(search: Search) -> Iterator[Alert]:
    """A node with payers in the window up to some moment, and payees in the window from that moment on.

    Each side has two nodes at least, and one side has `min_size`. The main sign is focus, as for a fan; money that
    leaves as it came, haste and large sums support it. Stages overlap in practice, so an alert has all that its node
    did from its first record to its last.
    """
    flows = read_flows(search)
    incoming, outgoing = flows.incoming, flows.outgoing
    hub, turn = flows.source[outgoing.rows], flows.tick[outgoing.rows]  # Any payment may be the first to scatter.
    in_start, in_stop = incoming.between(hub, flows.earliest[turn], turn)
    out_start, out_stop = outgoing.between(hub, turn, flows.latest[turn])
    payers = incoming.distinct(flows.source, in_start, in_stop)
    payees = outgoing.distinct(flows.target, out_start, out_stop)
    lifetime = incoming.count(hub) + outgoing.count(hub)

    busy = np.flatnonzero((np.minimum(payers, payees) >= 2) & (np.maximum(payers, payees) >= search.min_size))
    apart = (in_start[busy[1:]] >= in_stop[busy[:-1]]) & (out_start[busy[1:]] >= out_stop[busy[:-1]])
    for turns in runs(busy, apart):
        peak = turns[(payers[turns] * payees[turns]).argmax()]
        gathered = incoming.rows[in_start[peak] : in_stop[peak]]
        scattered = outgoing.rows[out_start[peak] : out_stop[peak]]
        both = np.concatenate([gathered, scattered])
        came, left = flows.received.at(gathered).total(), flows.paid.at(scattered).total()
        balance = came.likeness(left)[0]
        first = flows.tick[incoming.rows[in_start[turns[0]]]]
        last = flows.tick[outgoing.rows[out_stop[turns[-1]] - 1]]
        all_in, all_out = incoming.window(hub[peak], first, last), outgoing.window(hub[peak], first, last)
        size = math.sqrt(flows.payers(gathered) * payees[peak])
        yield Alert(
            score(size, len(both) / lifetime[peak], balance, flows.weight(both), flows.haste(both, stages=2)),
            [int(hub[peak]), *flows.source[all_in].tolist(), *flows.target[all_out].tolist()],
            flows.record[np.concatenate([all_in, all_out])].tolist(),
            f"{flows.ids[hub[peak]]} collected from {payers[peak]:,} accounts and paid {payees[peak]:,}"
            + flows.during(both)
            + ("" if math.isnan(balance) else f", sending {left.value[0] / came.value[0]:,.0%} of what came in"),
        )
