"""Fan-in and fan-out: one node deals with many in a short time.

Shops and payrolls do that all year. So the main sign is focus: the share of all the node's payments, on that side,
that fall in the busiest window of the burst. Focus needs data that spans several windows, so with steps, give `within`.
Like amounts, haste, and large sums for their currency support it. Overlapping windows of one node are one alert, and
the sources of one record count as one payer in a score, since they likely have one owner.
"""

from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.detectors.bursts import find_bursts
from dhgraphdb.detectors.payments import read_flows

_LIKE_AMOUNTS = 0.7


def fan_in(search: Search) -> Iterator[Alert]:
    """A node that is paid by `min_size` others or more within the window."""
    return _fans(search, inward=True)


def fan_out(search: Search) -> Iterator[Alert]:
    """A node that pays `min_size` others or more within the window."""
    return _fans(search, inward=False)


def _fans(search: Search, *, inward: bool) -> Iterator[Alert]:
    flows = read_flows(search)
    centres, others = (flows.target, flows.source) if inward else (flows.source, flows.target)
    money, verb, side = (flows.received, "was paid by", "to") if inward else (flows.paid, "paid", "from")
    lifetime = np.bincount(centres)
    for rows, peak, parties in find_bursts(centres, others, flows.tick, flows.latest, search.min_size):
        centre = int(centres[peak[0]])
        focus, evenness = len(peak) / lifetime[centre], money.at(peak).evenness()
        yield Alert(
            score(flows.payers(peak) if inward else parties, focus, evenness, flows.weight(peak), flows.haste(peak)),
            [centre, *others[rows].tolist()],
            flows.record[rows].tolist(),
            f"{flows.ids[centre]} {verb} {parties:,} accounts{flows.during(peak)}"
            f"{', in like amounts' if evenness >= _LIKE_AMOUNTS else ''} ({focus:.0%} of all payments {side} it)",
        )
