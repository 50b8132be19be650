"""From each node to the sides that hold it."""

from typing import NamedTuple

import numpy as np

from dhgraphdb.hypergraph.simple import SimpleView
from dhgraphdb.measures.compiled import Ints, at, kernel, span


class Incidence(NamedTuple):
    """Node v has the roles 2v (as a source) and 2v + 1 (as a target). Role r is in `sides[first[r]:first[r + 1]]`."""

    first: Ints
    sides: Ints


def incidence_of(view: SimpleView) -> Incidence:
    """Each role's sides come in ascending order."""
    first, sides = np.zeros(2 * len(view.nodes) + 2, np.int32), np.empty(len(view.members), np.int32)
    _invert(view.bounds, view.members, first, sides)
    return Incidence(first[:-1], sides)


@kernel
def _invert(bounds: Ints, members: Ints, first: Ints, sides: Ints) -> None:
    # A counting sort. Counts go two places on, so that filling a role moves its cursor to where the next one starts.
    for side in range(len(bounds) - 1):
        for place in span(bounds, side):
            first[at(2 * members[place] + (side & 1) + 2)] += 1
    for role in range(2, len(first)):
        first[role] += first[role - 1]
    for side in range(len(bounds) - 1):
        for place in span(bounds, side):
            cursor = at(2 * members[place] + (side & 1) + 1)
            sides[at(first[cursor])] = side
            first[cursor] += 1
