"""Where the kernels put what they count: in one cube, or from there to the nodes that the triples hold."""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, mix, step
from dhgraphdb.measures.triples.classes import ARROWS, CLASSES, classes

NOBODY = -1
_FREE = -1


class Tally(NamedTuple):
    """Counts by node are a hash table of `keys` and `counts`, which has no rows where only totals are wanted.

    A key is a node times CLASSES, plus a class. `room[0]` is how many more keys fit, and is negative once one did not.
    """

    cube: Ints
    class_of_cell: Ints
    keys: Ints
    counts: Ints
    room: Ints

    @classmethod
    def empty(cls, rows: int = 0) -> "Tally":
        """`rows` is 0, or a power of two."""
        cube = np.zeros((ARROWS, ARROWS, ARROWS), np.int64)
        return cls(cube, classes().of_cell, np.full(rows, _FREE), np.zeros(rows, np.int64), np.array([rows // 2]))


@step
def by_node(tally: Tally) -> bool:
    return len(tally.keys) > 0


@step
def credit(tally: Tally, arrows: int, nodes: tuple[int, int, int]) -> None:
    """Empty the cube, as far as so many arrows, into the counts of these nodes. One that is NOBODY gets nothing."""
    for first in range(arrows):
        for second in range(arrows):
            for third in range(arrows):
                count = tally.cube[first, second, third]
                if count != 0:
                    tally.cube[first, second, third] = 0
                    for node in nodes:
                        if node != NOBODY:
                            _add(tally, node * CLASSES + tally.class_of_cell[first, second, third], count)


@step
def _add(tally: Tally, key: int, count: int) -> None:
    last = len(tally.keys) - 1
    row = mix(key) & last
    while tally.keys[at(row)] != key and tally.keys[at(row)] != _FREE:
        row = (row + 1) & last
    if tally.keys[at(row)] == _FREE:
        tally.room[0] -= 1
        if tally.room[0] < 0:
            return
        tally.keys[at(row)] = key
    tally.counts[at(row)] += count
