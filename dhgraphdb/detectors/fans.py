"""Fan-in and fan-out: one node deals with many in a short time.

Shops and payrolls do that all year. So the main sign is focus: the share of all the node's payments, on that side,
that fall in the busiest window of the burst. Focus needs data that spans several windows, so with steps, give `within`.
Like amounts, haste, and large sums for their currency support it. Overlapping windows of one node are one alert, and
the sources of one record count as one payer in a score, since they likely have one owner.
"""

from collections.abc import Iterator

import numpy as np

from dhgraphdb.detectors.alerts import Alert, Search, score
from dhgraphdb.detectors.timed_payments import timed_payments
from dhgraphdb.detectors.timelines import find_bursts

_LIKE_AMOUNTS = 0.7


def fan_in(search: Search) -> Iterator[Alert]:
    """A node that is paid by `min_size` others or more within the window."""
    return _fans(search, inward=True)


def fan_out(search: Search) -> Iterator[Alert]:
    """A node that pays `min_size` others or more within the window."""
    return _fans(search, inward=False)


def _fans(search: Search, *, inward: bool) -> Iterator[Alert]:
    payments = timed_payments(search)
    centres, others = (payments.target, payments.source) if inward else (payments.source, payments.target)
    money, verb, side = (payments.received, "was paid by", "to") if inward else (payments.paid, "paid", "from")
    lifetime = np.bincount(centres)
    for rows, peak, parties in find_bursts(centres, others, payments.tick, payments.latest, search.min_size):
        centre = int(centres[peak[0]])
        focus, evenness = len(peak) / lifetime[centre], money.at(peak).evenness()
        size = payments.payers(peak) if inward else parties
        yield Alert(
            score(size, focus, evenness, payments.weight(peak), payments.haste(peak)),
            [centre, *others[rows].tolist()],
            payments.record[rows].tolist(),
            f"{payments.ids[centre]} {verb} {parties:,} accounts{payments.during(peak)}"
            f"{', in like amounts' if evenness >= _LIKE_AMOUNTS else ''} ({focus:.0%} of all payments {side} it)",
        )
