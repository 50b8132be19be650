"""Overlap: how much a node keeps the same company on one side of its hyperedges."""

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, kernel, span
from dhgraphdb.model.incidence import Incidence, expect_roles
from dhgraphdb.model.simple import SimpleView

_WIDE = 32  # members of a side that is worth marking once for all of them


def overlap(view: SimpleView, incidence: Incidence) -> NDArray[np.float64]:
    """For each role: the sum of its sides' sizes / (their number x the size of their union). NaN where it has none.

    Each value is one division of whole numbers, so equal fractions give equal floats.
    """
    degrees = np.diff(incidence.first)
    values, widest = np.array([np.nan, 1.0]).take(degrees, mode="clip"), np.full(len(degrees), -1, np.int32)
    roles = np.flatnonzero(degrees > 1)  # A role with one side has an overlap of 1.
    seen_by, marked_by = np.full((2, len(view.nodes)), -1, np.int32)
    arrays = view.bounds, view.members, *incidence, seen_by, widest, values
    for start, stop in slices(len(roles)):
        _narrow_roles(roles[start:stop], *arrays)
    wide_sides = np.unique(widest[widest >= 0])
    for start, stop in slices(len(wide_sides), first=16):
        _wide_roles(wide_sides[start:stop], marked_by, *arrays)
    return values


@kernel
def _narrow_roles(
    roles: Ints,
    bounds: Ints,
    members: Ints,
    first: Ints,
    sides: Ints,
    seen_by: Ints,
    widest: Ints,
    values: NDArray[np.float64],
) -> None:
    """Work out the roles that are in no wide side. Of the others, note the widest side."""
    for turn in range(len(roles)):
        expect_roles(roles, turn, bounds, members, first, sides, seen_by)
        role, total, widest_size = roles[turn], 0, _WIDE - 1
        for entry in span(first, role):
            side = sides[entry]
            size = bounds[at(side + 1)] - bounds[at(side)]
            total += size
            if size > widest_size:
                widest[role], widest_size = side, size
        if widest[role] < 0:
            union = 0
            for entry in span(first, role):
                for place in span(bounds, sides[entry]):
                    union += seen_by[at(members[place])] != role
                    seen_by[at(members[place])] = role
            values[role] = total / ((first[role + 1] - first[role]) * union)


@kernel
def _wide_roles(
    wide_sides: Ints,
    marked_by: Ints,
    bounds: Ints,
    members: Ints,
    first: Ints,
    sides: Ints,
    seen_by: Ints,
    widest: Ints,
    values: NDArray[np.float64],
) -> None:
    """Mark a wide side once, and walk only the other sides of each role that it is the widest of."""
    for wide in wide_sides:
        for place in span(bounds, wide):
            marked_by[at(members[place])] = wide
        for own in span(bounds, wide):
            role = 2 * members[own] + (wide & 1)
            if widest[role] != wide:
                continue
            total = union = bounds[wide + 1] - bounds[wide]
            for entry in span(first, role):
                if sides[entry] != wide:
                    for place in span(bounds, sides[entry]):
                        node = at(members[place])
                        total += 1
                        union += (seen_by[node] != role) & (marked_by[node] != wide)
                        seen_by[node] = role
            values[role] = total / ((first[role + 1] - first[role]) * union)
