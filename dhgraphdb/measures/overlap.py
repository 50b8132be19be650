"""Overlap: how much a node keeps the same company on one side of its hyperedges."""

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.hypergraph.simple import SimpleView
from dhgraphdb.measures.compiled import Ints, at, kernel, span
from dhgraphdb.measures.incidence import Incidence
from dhgraphdb.measures.interruption import slices

_WIDE = 32  # members of a side that is worth marking once for all of them


def overlap(view: SimpleView, incidence: Incidence) -> NDArray[np.float64]:
    """For each role: the sum of its sides' sizes / (their number x the size of their union). NaN where it has none.

    Each value is one division of whole numbers, so equal fractions give equal floats.
    """
    roles = 2 * len(view.nodes)
    values, widest = np.full(roles, np.nan), np.full(roles, -1, np.int32)
    seen_by, marked_by = np.full((2, len(view.nodes)), -1, np.int32)
    arrays = view.bounds, view.members, *incidence, seen_by, widest, values
    for start, stop in slices(roles):
        _narrow_roles(start, stop, *arrays)
    wide_sides = np.unique(widest[widest >= 0])
    for start, stop in slices(len(wide_sides), first=16):
        _wide_roles(wide_sides[start:stop], marked_by, *arrays)
    return values


@kernel
def _narrow_roles(
    start: int,
    stop: int,
    bounds: Ints,
    members: Ints,
    first: Ints,
    sides: Ints,
    seen_by: Ints,
    widest: Ints,
    values: NDArray[np.float64],
) -> None:
    """Work out the roles that are in no wide side. Of the others, note the widest side."""
    for role in range(start, stop):
        degree = first[role + 1] - first[role]
        if degree == 1:
            values[role] = 1.0
        if degree <= 1:
            continue
        total, widest_size = 0, _WIDE - 1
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
            values[role] = total / (degree * union)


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
