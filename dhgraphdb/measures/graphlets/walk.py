"""The walk: each event in turn meets the hyperedges in its window that share a node with it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.kernels import Ints, at, kernel, mix, span, step
from dhgraphdb.measures.graphlets.classes import OS, OT, SO, SS, ST, TO, TS, TT
from dhgraphdb.measures.graphlets.outlines import Outlines
from dhgraphdb.model.events import Horizons

Overlap = tuple[int, int, int, int]  # the nodes in the regions SS, ST, TS and TT


class Present(NamedTuple):
    """What the window holds: the events at the places `ends[0]` up to `ends[1]`.

    `events` is their number for each row of the outlines. A row that has any is listed once under each of its roles, so
    repeats cost nothing. Role r has the entries of `row` from `role_first[r]` up to `role_stop[r]`. To take a row off
    again, `entry` leads from each of its memberships to the list, and `membership` leads back.
    """

    ends: Ints
    events: Ints
    role_stop: Ints
    row: Ints
    entry: Ints
    membership: Ints

    @classmethod
    def empty(cls, outlines: Outlines) -> "Present":
        events, role_stop = np.zeros(len(outlines.outline), np.int32), outlines.role_first[:-1].copy()
        return cls(np.zeros(2, np.int64), events, role_stop, *np.empty((3, len(outlines.role)), np.int32))


class Met(NamedTuple):
    """The `rows` that one event has met, once for each node shared, and each row's `overlap` with it in its own layer.

    The rows of layer k are those from `bounds[k]` up to `bounds[k + 1]`. `codes` has room for two codes for each.
    """

    rows: Ints
    bounds: Ints
    overlap: Ints
    codes: NDArray[np.uint8]

    @classmethod
    def empty(cls, outlines: Outlines) -> "Met":
        rows, codes = np.empty(len(outlines.role), np.int32), np.empty((len(outlines.role), 2), np.uint8)
        return cls(rows, np.zeros(outlines.layers + 1, np.int64), np.zeros((len(outlines.outline), 4), np.int32), codes)


@kernel
def walk(
    start: int,
    stop: int,
    outlines: Outlines,
    horizons: Horizons,
    hyperedges: Ints,
    one_in: int,
    present: Present,
    met: Met,
    by_code: Ints,
) -> int:
    """Add the pairs whose later event is at the places `start` up to `stop`. Returns the number of rows met.

    Only `one_in` so many of those events, chosen at random, are looked at. The places must come in order.
    """
    steps = 0
    for place in range(start, stop):
        while present.ends[1] < horizons.before[at(place)]:
            _enter(outlines, present, hyperedges[present.ends[1]])
            present.ends[1] += 1
        while present.ends[0] < horizons.earliest[at(place)]:
            _leave(outlines, present, hyperedges[present.ends[0]])
            present.ends[0] += 1
        if one_in == 1 or mix(place + 1) % one_in == 0:
            steps += _count_pairs(outlines, present, met, hyperedges[at(place)], by_code)
    return steps


@step
def _count_pairs(outlines: Outlines, present: Present, met: Met, hyperedge: int, by_code: Ints) -> int:
    """A pair that is met in some layer gets its code there, and loses the one that the layers beyond give it."""
    own = hyperedge
    for layer in range(outlines.layers):
        met.bounds[layer + 1] = _meet(outlines, present, met, own, met.bounds[layer])
        own = outlines.outline[at(own)]
    sizes = outlines.sizes[at(hyperedge), 0], outlines.sizes[at(hyperedge), 1]
    for layer in range(outlines.layers):
        beyond = outlines.layers - 1 - layer
        # A row's overlap is cleared once it is read. So if the row comes again, its two codes cancel, or are no class.
        for turn in span(met.bounds, layer):
            row = outline = at(met.rows[turn])
            its_sizes, at_hubs = (outlines.sizes[row, 0], outlines.sizes[row, 1]), (0, 0, 0, 0)
            if beyond:
                for _ in range(beyond):
                    outline = at(outlines.outline[outline])
                    at_hubs = _plus(at_hubs, met, outline)
                met.codes[turn, 1] = _code(at_hubs, its_sizes, sizes)
            met.codes[turn, 0] = _code(_plus(at_hubs, met, row), its_sizes, sizes)
            for region in range(4):
                met.overlap[row, region] = 0
        for turn in span(met.bounds, layer):
            events = present.events[at(met.rows[turn])]
            by_code[met.codes[turn, 0]] += events
            if beyond:
                by_code[met.codes[turn, 1]] -= events
    return met.bounds[outlines.layers]


@step
def _meet(outlines: Outlines, present: Present, met: Met, own: int, rows: int) -> int:
    """Add to the overlaps of the rows that share a listed node with `own`. Returns how many have been met in all."""
    for membership in span(outlines.first, own):
        role = outlines.role[membership]
        for its_side in range(2):
            its_role, region = at(role & ~1 | its_side), at(2 * its_side + (role & 1))
            for entry in range(at(outlines.role_first[its_role]), at(present.role_stop[its_role])):
                met.rows[at(rows)] = row = present.row[entry]
                met.overlap[at(row), region] += 1
                rows += 1
    return rows


@step
def _plus(overlap: Overlap, met: Met, row: int) -> Overlap:
    ss, st, ts, tt = overlap
    return ss + met.overlap[row, 0], st + met.overlap[row, 1], ts + met.overlap[row, 2], tt + met.overlap[row, 3]


@step
def _code(overlap: Overlap, earlier: tuple[int, int], later: tuple[int, int]) -> int:
    """The four other regions follow from the sizes of the sides. With no overlap, the code is in no class."""
    ss, st, ts, tt = overlap
    shared = SS * (ss > 0) + ST * (st > 0) + TS * (ts > 0) + TT * (tt > 0)
    only_earlier = SO * (earlier[0] > ss + st) + TO * (earlier[1] > ts + tt)
    only_later = OS * (later[0] > ss + ts) + OT * (later[1] > st + tt)
    return shared + only_earlier + only_later


@step
def _enter(outlines: Outlines, present: Present, row: int) -> None:
    for _ in range(outlines.layers):
        present.events[at(row)] += 1
        if present.events[at(row)] == 1:
            for membership in span(outlines.first, row):
                role = at(outlines.role[membership])
                entry = present.role_stop[role]
                present.row[at(entry)], present.membership[at(entry)] = row, membership
                present.entry[membership] = entry
                present.role_stop[role] += 1
        row = outlines.outline[at(row)]


@step
def _leave(outlines: Outlines, present: Present, row: int) -> None:
    for _ in range(outlines.layers):
        present.events[at(row)] -= 1
        if present.events[at(row)] == 0:
            for membership in span(outlines.first, row):
                role = at(outlines.role[membership])
                present.role_stop[role] -= 1
                gap, last = present.entry[membership], at(present.role_stop[role])
                present.row[at(gap)], present.membership[at(gap)] = present.row[last], present.membership[last]
                present.entry[at(present.membership[last])] = gap
        row = outlines.outline[at(row)]
