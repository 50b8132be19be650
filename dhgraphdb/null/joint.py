"""Drawing a swap for the joint null model of Preti et al.: its nodes agree in degrees, or its hyperedges in sizes.

A *stub* is one of a node's memberships, which the node takes along wherever a swap sends it. Stubs are numbered so that
those of one side and one pair of degrees stand together, as memberships of one side and one shape do. A swap changes
the size of no such class, so it is as likely to be drawn as the swap that undoes it.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, below, int64, mix, prefetch, step
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.proposals import Memberships


class Stubs(NamedTuple):
    """Of n memberships, a *pick* under n is a membership, and a pick of n + s is stub s, wherever that is by then.

    `classes` has the first pick of each class, and then 2n. `partner[pick]` is a membership's stub, or a stub's
    membership, as a pick.
    """

    classes: Ints
    partner: Ints


def stubs_of(view: SimpleView, memberships: Memberships) -> Stubs:
    sides = view.side_of_members() & 1
    nodes, total = view.members[np.argsort(sides, kind="stable")], len(view.members)
    degrees = [np.bincount(view.members[sides == side], minlength=len(view.nodes)) for side in (0, 1)]
    kind_of_node = np.unique(degrees[0] << 32 | degrees[1], return_inverse=True)[1]
    kinds = np.sort(sides).astype(np.int64) * len(view.nodes) + kind_of_node[nodes]
    holders = np.argsort(kinds, kind="stable")
    partner = np.empty(2 * total, np.int32)
    partner[holders], partner[total:] = np.arange(total, 2 * total), holders
    first_stubs = np.flatnonzero(np.diff(kinds[holders], prepend=-1, append=-1))
    return Stubs(np.append(memberships.runs[:-1, 0], total + first_stubs).astype(np.int32), partner)


@step
def pick_alike(stubs: Stubs, counter: int) -> tuple[int, int]:
    """Two picks of one class. The first is uniform, which also tosses the coin between the two rules."""
    classes, one = stubs.classes, below(mix(counter), len(stubs.partner))
    row, rows = 0, len(classes) - 1
    while rows > 1:
        row += rows // 2 * int64(classes[at(row + rows // 2)] <= one)
        rows -= rows // 2
    other = classes[at(row)] + below(mix(counter + 1), classes[at(row + 1)] - classes[at(row)])
    prefetch(stubs.partner, one)
    prefetch(stubs.partner, other)
    return one, other


@step
def membership_of(stubs: Stubs, pick: int) -> int:
    return min(pick, int64(stubs.partner[at(pick)]))


@step
def exchange(stubs: Stubs, one: int, other: int) -> None:
    """Record that two memberships have swapped their nodes."""
    partner = stubs.partner
    stub, other_stub = partner[at(one)], partner[at(other)]
    partner[at(one)], partner[at(other_stub)] = other_stub, one
    partner[at(other)], partner[at(stub)] = stub, other
