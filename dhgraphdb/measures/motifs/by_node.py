"""Each node's motifs. An occurrence counts once for each of its nodes."""

import pandas as pd
import pyarrow as pa

from dhgraphdb.measures.motifs.census.masks import names_of
from dhgraphdb.measures.motifs.counting import check_affordable, check_order, count_by_node
from dhgraphdb.model.simple import SimpleView


def by_node_table(view: SimpleView, order: int) -> pd.DataFrame:
    """A row for each node and each pattern that it is in: by node, and then in the order of the census."""
    order = check_order(order)
    check_affordable(view, order)
    keys, node, pattern, counts = count_by_node(view, order)
    ids, names = view.nodes.cast(pa.large_string()), pa.array(names_of(keys, order), pa.large_string())
    table = pa.table({"node": ids.take(node), "pattern": names.take(pattern), "count": counts}).to_pandas()
    table.attrs = {"order": order, "loops": view.loops, "max_size": view.max_size}
    return table
