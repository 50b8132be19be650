"""Each node's degrees and PageRank, beside its properties."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.model.columns import from_column
from dhgraphdb.model.simple import SimpleView

_JUMP = 0.15
_TOLERANCE = 1e-12
_STEPS = 250  # Each step shrinks the change to 0.85 of what it was, so only rounding is left after these.


def node_table(view: SimpleView, properties: pa.Table) -> pd.DataFrame:
    """A row for each node, highest PageRank first. `properties` is a table of nodes by `id`."""
    roles = 2 * view.members + (view.side_of_members() & 1)
    degrees = np.bincount(roles, minlength=2 * len(view.nodes)).reshape(-1, 2)
    ranks = pagerank(view)
    rows = np.argsort(-ranks.round(12), kind="stable")
    ids = view.nodes.take(rows)
    columns = {"node": ids.to_pandas(), "as_source": degrees[rows, 0], "as_target": degrees[rows, 1]}
    columns["pagerank"] = ranks[rows]
    properties = properties.take(pc.index_in(ids, properties["id"].combine_chunks()))
    for name in sorted(set(properties.column_names) - {"id"}):
        values = properties[name]
        if values.null_count < len(values):
            while name in columns:
                name += "_"
            columns[name] = _series(values)
    table = pd.DataFrame(columns)
    table.attrs = {"loops": view.loops, "max_size": view.max_size}
    return table


def pagerank(view: SimpleView) -> NDArray[np.float64]:
    """A walker leaves by any hyperedge that its node is a source of, and lands on any of its targets, or else jumps."""
    nodes, side = len(view.nodes), view.side_of_members().astype(np.intp)
    if not nodes:
        return np.zeros(0)
    (sender, sent), (receiver, received) = (
        (view.members[held].astype(np.intp), side[held] >> 1) for held in (side & 1 == 0, side & 1 == 1)
    )
    ways_out, ways_in = np.maximum(np.bincount(sender, minlength=nodes), 1), np.bincount(received)
    ranks = np.full(nodes, 1 / nodes)
    for _ in range(_STEPS):
        carried = np.bincount(sent, (ranks / ways_out)[sender]) / ways_in
        walked = (1 - _JUMP) * np.bincount(receiver, carried[received], minlength=nodes)
        before, ranks = ranks, walked + (1 - walked.sum()) / nodes
        if np.abs(ranks - before).sum() < _TOLERANCE:
            break
    return ranks


def _series(values: pa.ChunkedArray) -> pd.Series:
    """A property as it was given: whole numbers with gaps must not turn into floats."""
    if isinstance(values.type, pa.JsonType):
        return pd.Series(from_column(values), dtype=object)
    with_gaps = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return values.to_pandas(types_mapper=with_gaps.get if values.null_count else None)
