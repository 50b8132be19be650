"""Each node's motifs. An occurrence counts once for each of its nodes."""

import pandas as pd
import pyarrow as pa

from dhgraphdb.measures.motifs.census.credits import Credits
from dhgraphdb.measures.motifs.census.groups import count_up_to
from dhgraphdb.measures.motifs.census.masks import names_of
from dhgraphdb.measures.motifs.counting import check_affordable, check_order, tally_of
from dhgraphdb.model.simple import SimpleView


def by_node_table(view: SimpleView, order: int) -> pd.DataFrame:
    """A row for each node and each pattern that it is in: by node, and then in the order of the census."""
    order = check_order(order)
    check_affordable(view, order)
    credits = Credits(len(view.nodes), 512 * count_up_to(view, order))
    keys, node, pattern, counts = tally_of(view, order, credits).by_node(order)
    ids, names = view.nodes.cast(pa.large_string()), pa.array(names_of(keys, order), pa.large_string())
    table = pa.table({"node": ids.take(node), "pattern": names.take(pattern), "count": counts}).to_pandas()
    table.attrs = {"order": order, "loops": view.loops, "max_size": view.max_size}
    return table
