"""From each node to the sides that hold it."""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, ahead, at, kernel, prefetch, span, step
from dhgraphdb.model.simple import SimpleView


class Incidence(NamedTuple):
    """Node v has the roles 2v (as a source) and 2v + 1 (as a target). Role r is in `sides[first[r]:first[r + 1]]`."""

    first: Ints
    sides: Ints


def incidence_of(view: SimpleView) -> Incidence:
    """Each role's sides come in ascending order."""
    first, sides = np.zeros(2 * len(view.nodes) + 2, np.int32), np.empty(len(view.members), np.int32)
    _invert(view.bounds, view.members, first, sides)
    return Incidence(first[:-1], sides)


@step
def expect_roles(roles: Ints, turn: int, bounds: Ints, members: Ints, first: Ints, sides: Ints, stamps: Ints) -> None:
    """Fetch, one link of the chain at a time, what the next few roles will read of their first sides."""
    for entry in range(3):
        prefetch(bounds, ahead(sides, first[at(ahead(roles, turn, 12))], entry))
        prefetch(members, bounds[at(ahead(sides, first[at(ahead(roles, turn, 8))], entry))])
        place = bounds[at(ahead(sides, first[at(ahead(roles, turn, 4))], entry) & ~1)]
        for member in range(3):
            prefetch(stamps, ahead(members, place, member))


@kernel
def _invert(bounds: Ints, members: Ints, first: Ints, sides: Ints) -> None:
    # A counting sort. Counts go two places on, so that filling a role moves its cursor to where the next one starts.
    for side in range(len(bounds) - 1):
        for place in span(bounds, side):
            prefetch(first, 2 * ahead(members, place, 32) + 2)
            first[at(2 * members[place] + (side & 1) + 2)] += 1
    for role in range(2, len(first)):
        first[role] += first[role - 1]
    for side in range(len(bounds) - 1):
        for place in span(bounds, side):
            prefetch(first, 2 * ahead(members, place, 64) + 1)
            prefetch(sides, first[at(2 * ahead(members, place, 32) + 1)])
            cursor = at(2 * members[place] + (side & 1) + 1)
            sides[at(first[cursor])] = side
            first[cursor] += 1
