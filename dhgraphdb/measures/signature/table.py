"""The signature, as a table."""

import pandas as pd

from dhgraphdb.measures.signature.kernel import signature
from dhgraphdb.model.simple import SimpleView

DEFAULT_SIZE = 6
_ZEROS_UP_TO = 1_000  # The table grows with the square of its size, so past this it stops at the largest hyperedge.


def signature_table(view: SimpleView) -> pd.DataFrame:
    """Hyperedges by source size and target size, zeros included, up to the view's `max_size`, or else a size of 6."""
    size = view.max_size or DEFAULT_SIZE
    largest = min(size, max(_ZEROS_UP_TO, int(view.sizes.max(initial=0))))
    table = pd.DataFrame(signature(view, largest), columns=["source_size", "target_size", "count"])
    table.attrs = {"loops": view.loops, "max_size": size}
    return table
