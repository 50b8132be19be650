"""Drawing the two memberships that a swap would exchange.

Memberships are numbered: all the sources, hyperedge by hyperedge, then all the targets. Hyperedges of one shape stand
together, so a number leads to its place by arithmetic on a small table, with no wait for memory.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, below, int64, mix, step
from dhgraphdb.model.simple import SimpleView

DRAWS = 4  # random numbers set aside for a proposal

_FIRST_NUMBER, _FIRST_EDGE, _FIRST_PLACE, _SIZE, _SIDE_SIZE, _SIDE_START = range(6)
_GUIDE_BITS = 12


class Memberships(NamedTuple):
    """Of m hyperedges, e has the sources numbered from `first[e]`, and the targets from `first[m + e]`.

    `runs` has a row for each side of each run of hyperedges of one shape. `guide[number >> shift]` is the row of that
    number, or one soon before it.
    """

    first: Ints
    runs: Ints
    guide: Ints
    shift: int


def memberships_of(view: SimpleView) -> Memberships:
    sides = np.diff(view.bounds).reshape(-1, 2)
    first = np.append(0, np.cumsum(sides.T)).astype(np.int32)
    edges = np.flatnonzero(np.diff(sides, axis=0, prepend=0).any(axis=1))
    (sources, targets), places = sides[edges].T, view.bounds[2 * edges]
    runs = np.concatenate(
        [
            np.column_stack([first[edges], edges, places, sources + targets, sources, 0 * sources]),
            np.column_stack([first[len(view) + edges], edges, places, sources + targets, targets, sources]),
            np.full((1, 6), first[-1]),
        ]
    ).astype(np.int32)
    shift = max(0, len(view.members).bit_length() - _GUIDE_BITS)
    guide = np.searchsorted(runs[:, _FIRST_NUMBER], np.arange(0, len(view.members), 1 << shift), "right") - 1
    return Memberships(first, runs, guide.astype(np.int32), shift)


@step
def propose(memberships: Memberships, by_hyperedge: bool, counter: int) -> tuple[int, int, int]:
    """A side, and the numbers of two memberships of it.

    Both can be in one hyperedge. That swap is rejected, which keeps the chain from being periodic.
    """
    first, edges = memberships.first, len(memberships.first) // 2
    if by_hyperedge:
        side = mix(counter) & 1
        one, other = side * edges + below(mix(counter), edges), side * edges + below(mix(counter + 1), edges)
        return (
            side,
            first[one] + below(mix(counter + 2), first[one + 1] - first[one]),
            first[other] + below(mix(counter + 3), first[other + 1] - first[other]),
        )
    sources, total = first[at(edges)], first[at(2 * edges)]
    number = below(mix(counter), total)
    side = int64(number >= sources)
    return side, number, side * sources + below(mix(counter + 1), sources + side * (total - 2 * sources))


@step
def locate(memberships: Memberships, number: int) -> tuple[int, int, int, int]:
    """A membership's hyperedge, where that starts among the view's members, its size, and which member this is."""
    runs, row = memberships.runs, int64(memberships.guide[at(number >> memberships.shift)])
    while runs[at(row + 1), _FIRST_NUMBER] <= number:
        row += 1
    run = runs[at(row)]
    within = number - run[_FIRST_NUMBER]
    later = int64(np.uint32(within) // np.uint32(run[_SIDE_SIZE]))
    member = run[_SIDE_START] + within - later * run[_SIDE_SIZE]
    return run[_FIRST_EDGE] + later, run[_FIRST_PLACE] + later * run[_SIZE], int64(run[_SIZE]), member
