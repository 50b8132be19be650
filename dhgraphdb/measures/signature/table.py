"""The signature, as a table."""

import numpy as np
import pandas as pd

from dhgraphdb.kernels import Ints, kernel
from dhgraphdb.model.simple import SimpleView

DEFAULT_SIZE = 6
_ZEROS_UP_TO = 1_000  # The table grows with the square of its size, so past this it stops at the largest hyperedge.


def signature_table(view: SimpleView) -> pd.DataFrame:
    """Hyperedges by source size and target size, zeros included, up to the view's `max_size`, or else a size of 6."""
    size = view.max_size or DEFAULT_SIZE
    largest = min(size, max(_ZEROS_UP_TO, int(view.sizes.max(initial=0))))
    counts, sizes = np.zeros((largest, largest), np.int64), np.arange(1, largest)
    _count_shapes(view.bounds, counts)
    sources, targets = np.argwhere(sizes[:, None] + sizes <= largest).T + 1
    table = pd.DataFrame({"source_size": sources, "target_size": targets, "count": counts[sources, targets]})
    table.attrs = {"loops": view.loops, "max_size": size}
    return table


@kernel
def _count_shapes(bounds: Ints, counts: Ints) -> None:
    for side in range(0, len(bounds) - 1, 2):
        sources, targets = bounds[side + 1] - bounds[side], bounds[side + 2] - bounds[side + 1]
        if sources + targets <= len(counts):
            counts[sources, targets] += 1
