"""The 292 classes of triples, and the arrows that they are made of.

Three nodes a, b and c can be joined in six ways, and each in two directions. That gives twelve arrows, numbered so that
`arrow ^ 1` is the reverse of `arrow`. The kernels count in a cube, with a cell for each sequence of three arrows.
"""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.kernels import Ints

A_B, A_C, B_C, A_BC, B_AC, C_AB = range(0, 12, 2)  # A_BC is a->b,c, and A_BC ^ 1 is b,c->a.
ONE_TO_ONE, ARROWS = 6, 12  # The one-to-one arrows come first.
CLASSES = 292

_FORWARD = (("a", "b"), ("a", "c"), ("b", "c"), ("a", "bc"), ("b", "ac"), ("c", "ab"))


class Classes(NamedTuple):
    """`of_cell` is the class of each cell of the cube. `one_link` marks the classes that stay on one link."""

    names: list[str]
    of_cell: Ints
    one_link: NDArray[np.bool_]


@cache
def classes() -> Classes:
    """A name is the smallest of its relabellings, and the classes are in the order of their names.

    >>> len(classes().names), classes().names[classes().of_cell[B_C, B_C ^ 1, A_BC]]
    (292, 'a->b; b->a; c->a,b')
    """
    arrows = [sides[::step] for sides in _FORWARD for step in (1, -1)]
    relabelled = []
    for letters in permutations("abc"):
        labels = str.maketrans("abc", "".join(letters))
        relabelled.append([tuple("".join(sorted(side.translate(labels))) for side in sides) for sides in arrows])
    smallest = [
        min((labelled[first], labelled[second], labelled[third]) for labelled in relabelled)
        for first, second, third in product(range(ARROWS), repeat=3)
    ]
    number = {triple: place for place, triple in enumerate(sorted(set(smallest)))}
    return Classes(
        ["; ".join("->".join(map(",".join, sides)) for sides in triple) for triple in number],
        np.array([number[triple] for triple in smallest], np.int32).reshape(ARROWS, ARROWS, ARROWS),
        np.array([len(set(map(frozenset, triple))) == 1 for triple in number]),
    )
