"""The shapes that a payment is part of within its period: cycles, scatter-gather and two payers with the same payees.

Each search follows only the few payments of a node that are nearest in time, so a hub costs no more than any node.
"""

from typing import TypeAlias

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.ranking.compiling import first_from, kernel_for, step
from dhgraphdb.ranking.payment_index import PaymentIndex, Timelines
from dhgraphdb.ranking.timing import first_after

Lines: TypeAlias = tuple[Timelines, Timelines]
Arrays: TypeAlias = tuple[Array, ...]

BRANCHES = 8  # payments followed from a node
REACHED = 48  # nodes that the search for a cycle reaches from each end
_NODE, _HOPS, _PLACE, _PARENT = range(4)


def cycles(payments: PaymentIndex, rows: Array, *, ordered: bool, trail: Array | None = None) -> Array:
    """The hops of the shortest cycle of three or more through each payment, and the time that it spans, or NaN.

    If `ordered`, the money could have gone round within the period: each hop is no earlier than the one before, but for
    where the cycle starts. Otherwise any times will do. A `trail` gets the cycle's other payments.
    """
    table = np.full((2, len(rows)), np.nan, np.float32)
    ends = payments.source.node[rows], payments.target.node[rows], payments.time[rows]
    room = np.empty((2, REACHED, 4), np.int64), np.zeros((2, payments.owners), np.int8)
    trail = np.empty(2 * REACHED, np.int64) if trail is None else trail
    window = payments.windows[2] if ordered else np.inf
    kernel_for(len(payments), _cycles)((payments.sent, payments.received), ends, window, room, table, trail)
    return table


def cycle_through(payments: PaymentIndex, payment: int, *, ordered: bool) -> Array:
    """The payments of the cycle that `cycles` finds, or none."""
    cycles(payments, np.array([payment]), ordered=ordered, trail=(trail := np.full(2 * REACHED, -1)))
    return np.append(payment, trail[trail >= 0]) if trail[0] >= 0 else trail[:0]


@step
def _nearest(lines: Timelines, node: int, time: float, early: float, late: float) -> range:
    """Up to BRANCHES places of a node's timeline from `early` to `late`, around `time`."""
    start = first_from(lines.time, lines.bounds[node], lines.bounds[node + 1], early)
    stop = first_after(lines.time, start, lines.bounds[node + 1], late)
    if stop - start > BRANCHES:
        start = min(max(start, first_from(lines.time, start, stop, time) - BRANCHES // 2), stop - BRANCHES)
        stop = start + BRANCHES
    return range(start, stop)


@step
def _grow(
    lines: Timelines, root: int, barred: int, now: float, window: float, direction: int, tree: Array, seen: Array
) -> int:
    """Search breadth first, on in time, back in time or (0) either way. `seen` gets each node's row of `tree` + 1."""
    tree[0, _NODE], tree[0, _HOPS] = root, 0
    seen[root], reached, row = 1, 1, 0
    while row < reached < REACHED:
        time = lines.time[tree[row, _PLACE]] if row else now
        early, late = time if direction > 0 else now - window, time if direction < 0 else now + window
        for place in _nearest(lines, tree[row, _NODE], time, early, late):
            node = lines.partner[place]
            if not seen[node] and reached < REACHED and (row or node != barred):
                tree[reached, _NODE], tree[reached, _HOPS] = node, tree[row, _HOPS] + 1
                tree[reached, _PLACE], tree[reached, _PARENT] = place, row
                reached += 1
                seen[node] = reached
        row += 1
    return reached


def _cycles(timelines: Lines, ends: Arrays, window: float, room: Arrays, table: Array, trail: Array) -> None:
    (sent, received), (source, target, time), (trees, seen) = timelines, ends, room
    onward, back, ordered = trees[0], trees[1], window < np.inf
    for row in range(len(source)):
        now = time[row]
        ahead = _grow(sent, target[row], source[row], now, window, int(ordered), onward, seen[0])
        behind = _grow(received, source[row], target[row], now, window, -int(ordered), back, seen[1])
        hops, meeting = 2 * REACHED, -1
        for place in range(ahead):
            other = seen[1, onward[place, _NODE]] - 1
            if other >= 0 and onward[place, _HOPS] + back[other, _HOPS] < hops:
                hops, meeting = onward[place, _HOPS] + back[other, _HOPS], place
        if meeting >= 0:
            first, last, length = now, now, 0
            for side in range(2):
                lines, place = received if side else sent, seen[side, onward[meeting, _NODE]] - 1
                while place:
                    at = trees[side, place, _PLACE]
                    first, last = min(first, lines.time[at]), max(last, lines.time[at])
                    trail[length], place = lines.payment[at], trees[side, place, _PARENT]
                    length += 1
            table[0, row], table[1, row] = hops + 1, last - first
        for place in range(ahead):
            seen[0, onward[place, _NODE]] = 0
        for place in range(behind):
            seen[1, back[place, _NODE]] = 0


def squares(payments: PaymentIndex, rows: Array, kind: str, trail: Array | None = None) -> Array:
    """How many other nodes stand beside each payment in a shape of four.

    For a payment a->b, those are the nodes w with: a->w->x and b->x (`scatter`); x->w->b and x->a (`gather`);
    a->w, x->w and x->b (`shared`).
    """
    near, far = payments.source.node[rows], payments.target.node[rows]
    ends = (far, near, payments.time[rows]) if kind == "gather" else (near, far, payments.time[rows])
    first = payments.received if kind == "gather" else payments.sent
    second = payments.sent if kind == "scatter" else payments.received
    trail = np.empty(3 * BRANCHES, np.int64) if trail is None else trail
    counts = np.zeros(len(rows), np.float32)
    kernel_for(len(payments), _squares)(first, second, ends, payments.windows[2], counts, trail)
    return counts


def squares_beside(payments: PaymentIndex, payment: int, kind: str) -> Array:
    """A row for each shape that `squares` counts: the payments between a and w, w and x, and x and b."""
    squares(payments, np.array([payment]), kind, trail := np.full(3 * BRANCHES, -1))
    return trail[trail >= 0].reshape(-1, 3)


def _squares(first: Timelines, second: Timelines, ends: Arrays, window: float, counts: Array, trail: Array) -> None:
    near, far, time = ends
    for row in range(len(near)):
        now, found = time[row], 0
        early, late = now - window, now + window
        closing = _nearest(second, far[row], now, early, late)
        beside = _nearest(first, near[row], now, early, late)
        for one in beside:
            node = first.partner[one]
            counted = node == far[row]
            for earlier in range(beside.start, one):
                counted |= first.partner[earlier] == node
            if counted:
                continue
            for two in _nearest(second, node, now, early, late):
                for three in closing:
                    if not counted and second.partner[two] == second.partner[three] != near[row]:
                        trail[3 * found], trail[3 * found + 1] = first.payment[one], second.payment[two]
                        trail[3 * found + 2] = second.payment[three]
                        counted, found = True, found + 1
        counts[row] = found


def triangles(payments: PaymentIndex) -> Array:
    """For each payment, how many nodes have ever dealt with both of its ends."""
    pair, _, of_pair = payments.pairs
    one, counts = np.zeros(len(of_pair) - 1, np.int64), np.zeros(len(of_pair) - 1, np.float32)
    one[pair] = np.arange(len(pair))
    ends = payments.source.node[one], payments.target.node[one]
    kernel_for(len(payments), _triangles)(*payments.partners, *ends, counts)
    return counts[pair]


def _triangles(bounds: Array, partner: Array, source: Array, target: Array, counts: Array) -> None:
    for row in range(len(source)):
        few, many = source[row], target[row]
        if bounds[few + 1] - bounds[few] > bounds[many + 1] - bounds[many]:
            few, many = many, few
        place, stop = bounds[many], bounds[many + 1]
        for own in range(bounds[few], bounds[few + 1]):
            place = first_from(partner, place, stop, partner[own])
            counts[row] += place < stop and partner[place] == partner[own]
