"""The signature: hyperedges counted by the sizes of their two sides."""

import numpy as np

from dhgraphdb.kernels import Ints, kernel
from dhgraphdb.model.simple import SimpleView


def signature(view: SimpleView, largest: int) -> Ints:
    """A row (source size, target size, count) for each shape up to a size of `largest`, in the paper's order."""
    counts = np.zeros((largest, largest), np.int64)
    _count_shapes(view.bounds, counts)
    sizes = np.arange(1, largest)
    sources, targets = np.nonzero(sizes[:, None] + sizes <= largest)
    return np.column_stack([sources + 1, targets + 1, counts[sources + 1, targets + 1]])


@kernel
def _count_shapes(bounds: Ints, counts: Ints) -> None:
    for side in range(0, len(bounds) - 1, 2):
        sources, targets = bounds[side + 1] - bounds[side], bounds[side + 2] - bounds[side + 1]
        if sources + targets <= len(counts):
            counts[sources, targets] += 1
