"""Reciprocity. A source s of (S, T) is answered if some hyperedge has a member of T as a source and s as a target.

A hyperedge is reciprocated exactly if (T, S) is one too, strongly if every source is answered, and weakly if any is.
"""

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, kernel, mix, span, step, table_size
from dhgraphdb.model.incidence import Incidence, expect_roles
from dhgraphdb.model.simple import SimpleView

KINDS = ("exact", "strong", "weak")


def reciprocated(view: SimpleView, incidence: Incidence) -> NDArray[np.bool_]:
    """A row for each of KINDS, saying which hyperedges are reciprocated in that way."""
    degrees = np.diff(incidence.first)
    on_both_sides = 2 * np.flatnonzero((degrees[::2] > 0) & (degrees[1::2] > 0))
    answered = np.zeros(len(view), np.int32)
    sends_to = np.full(len(view.nodes), -1, np.int32)
    for start, stop in slices(len(on_both_sides)):
        _answer_sources(on_both_sides[start:stop], view.bounds, view.members, *incidence, sends_to, answered)
    strong = answered == view.source_sizes
    # Exact implies strong, for the reverse too, so no other hyperedge needs looking at.
    return np.stack([reverses(view, np.flatnonzero(strong)) >= 0, strong, answered > 0])


def reverses(view: SimpleView, among: Ints) -> Ints:
    """For each hyperedge (S, T), the row of (T, S) if both are `among` those given, and -1 otherwise."""
    reverse = np.full(len(view), -1, np.int32)
    table = np.full((table_size(2 * len(among)), 2), -1, np.int64)
    _pair_reverses(among, view.bounds, view.members, table, np.full(len(view.nodes), -1, np.int32), reverse)
    return reverse


@kernel
def _answer_sources(
    roles: Ints, bounds: Ints, members: Ints, first: Ints, sides: Ints, sends_to: Ints, answered: Ints
) -> None:
    """Count each hyperedge's answered sources.

    For each source role: stamp all who send to that node, then look for a stamp among the targets of what it sends.
    """
    for turn in range(len(roles)):
        expect_roles(roles, turn, bounds, members, first, sides, sends_to)
        role = roles[turn]
        for entry in span(first, role + 1):
            for place in span(bounds, sides[entry] - 1):
                sends_to[at(members[place])] = role
        for entry in span(first, role):
            found = False
            for place in span(bounds, sides[entry] + 1):
                found |= sends_to[at(members[place])] == role
            answered[at(sides[entry] >> 1)] += found


@kernel
def _pair_reverses(among: Ints, bounds: Ints, members: Ints, table: Ints, held_by: Ints, reverse: Ints) -> None:
    """A hyperedge and its reverse have the same key, so the second to arrive finds the first in the table."""
    last = len(table) - 1
    for edge in among:
        key = mix(_side_hash(bounds, members, 2 * edge)) + mix(_side_hash(bounds, members, 2 * edge + 1))
        row = key & last
        while table[row, 1] >= 0:
            other = table[row, 1]
            if (
                table[row, 0] == key
                and _same_members(bounds, members, held_by, 2 * edge, 2 * other + 1)
                and _same_members(bounds, members, held_by, 2 * edge + 1, 2 * other)
            ):
                reverse[edge], reverse[other] = other, edge
            row = row + 1 & last
        table[row, 0], table[row, 1] = key, edge


@step
def _side_hash(bounds: Ints, members: Ints, side: int) -> int:
    total = 0
    for place in span(bounds, side):
        total ^= mix(members[place] + 1)
    return total


@step
def _same_members(bounds: Ints, members: Ints, held_by: Ints, side: int, other: int) -> bool:
    for place in span(bounds, side):
        held_by[members[place]] = side
    same = bounds[side + 1] - bounds[side] == bounds[other + 1] - bounds[other]
    for place in span(bounds, other):
        same &= held_by[members[place]] == side
    return same
