"""What else happened around a payment on some timeline: how much, how soon, and how alike in amount."""

from typing import Any

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.ranking.compiling import first_from, kernel_for, step
from dhgraphdb.ranking.payment_index import End, PaymentIndex, Timelines

AROUND = (
    *("at_once", "soon", "in_period"),
    *("gap_before", "ratio_before", "gap_after", "ratio_after"),
    *("closest_amount", "closest_gap", "same_amounts", "like_amounts"),
)
NEAREST = 16  # Amounts are compared with this many payments either way, which bounds the work at a busy node.
SAME, LIKE = 1e-5, 0.2  # differences in size


def around(payments: PaymentIndex, lines: Timelines, end: End, rows: Array) -> dict[str, Array]:
    """For each payment in `rows`, the figures of AROUND on the timeline of the node at its `end`.

    The first three count the payments within each window. The rest pass over the payment's own record. A gap is the
    time to the nearest payment before or after, where one at the same time is both, and a ratio is the logarithm of
    its amount over this one. The last four are of the payments in the period: the least difference in size, the time
    to that payment, and how many are the same or within about a fifth.
    """
    table = np.full((len(AROUND), len(rows)), np.nan, np.float32)
    own = end.node[rows], payments.record[rows], payments.time[rows], end.size[rows]
    kernel_for(len(payments), _around)(lines, *own, payments.windows, table)
    return dict(zip(AROUND, table, strict=True))


@step
def first_after(values: Array, start: int, stop: int, most: Any) -> int:
    while start < stop:
        middle = (start + stop) >> 1
        if values[middle] <= most:
            start = middle + 1
        else:
            stop = middle
    return start


@step
def _nearer(ratio: float, best: float) -> bool:
    return abs(ratio) < abs(best) or np.isnan(best)


def _around(
    lines: Timelines, owner: Array, record: Array, time: Array, size: Array, windows: Array, table: Array
) -> None:
    for row in range(len(owner)):
        start, stop, now = lines.bounds[owner[row]], lines.bounds[owner[row] + 1], time[row]
        own = first_from(lines.record, start, stop, record[row])
        beyond = first_after(lines.record, own, stop, record[row])
        for window in range(3):
            early = first_from(lines.time, start, own, now - windows[window])
            table[window, row] = first_after(lines.time, beyond, stop, now + windows[window]) - early

        before = after = closest = np.inf
        same = like = 0
        for near in range(-min(NEAREST, own - start), min(NEAREST, stop - beyond)):
            place = own + near if near < 0 else beyond + near
            gap, ratio = lines.time[place] - now, lines.size[place] - size[row]
            if gap <= 0 and (-gap < before or (-gap == before and _nearer(ratio, table[4, row]))):
                before = -gap
                table[3, row], table[4, row] = before, ratio
            if gap >= 0 and (gap < after or (gap == after and _nearer(ratio, table[6, row]))):
                after = gap
                table[5, row], table[6, row] = after, ratio
            if abs(gap) <= windows[2]:
                same += abs(ratio) < SAME
                like += abs(ratio) < LIKE
                if abs(ratio) < closest:
                    closest = abs(ratio)
                    table[7, row], table[8, row] = closest, abs(gap)
        if not np.isnan(size[row]):
            table[9, row], table[10, row] = same, like


def nearby_sums(payments: PaymentIndex, lines: Timelines, owner: Array, values: Array, window: float) -> Array:
    """For each payment, the sum of `values` over the other records' payments of its `owner` within the window."""
    sums = np.empty(len(payments), np.float32)
    running = np.append(0, np.cumsum(values[lines.payment], dtype=np.float64))
    kernel_for(len(payments), _nearby_sums)(lines, owner, payments.record, payments.time, running, window, sums)
    return sums


def _nearby_sums(
    lines: Timelines, owner: Array, record: Array, time: Array, running: Array, window: float, sums: Array
) -> None:
    for row in range(len(owner)):
        start, stop = lines.bounds[owner[row]], lines.bounds[owner[row] + 1]
        own = first_from(lines.record, start, stop, record[row])
        beyond = first_after(lines.record, own, stop, record[row])
        early = first_from(lines.time, start, own, time[row] - window)
        late = first_after(lines.time, beyond, stop, time[row] + window)
        sums[row] = (running[own] - running[early]) + (running[late] - running[beyond])
