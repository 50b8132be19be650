"""Clusters: nodes that spend together, and so probably have one owner. CoinJoins, where strangers do, are left out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.ledger.columns import Ledger
from dhgraphdb.ledger.mixes import find_mixes
from dhgraphdb.ledger.money import Integers
from dhgraphdb.model.records import SOURCE, Records
from dhgraphdb.model.simple import whole_number


@dataclass(frozen=True, eq=False)
class Clusters:
    """`head` gives, for each of the ids in `nodes`, the node that names its cluster: the one with the smallest id."""

    nodes: pa.Array
    head: Integers
    coinjoins: int

    def table(self, *, min_size: int = 1) -> pd.DataFrame:
        """`cluster, node` for the clusters of `min_size` nodes or more, largest first."""
        min_size = whole_number(min_size, "min_size", least=1)
        ids, sizes = self.nodes, np.bincount(self.head)
        rows = pa.table({"cluster": ids.take(self.head), "node": ids, "size": sizes[self.head]})
        rows = rows.filter(sizes[self.head] >= min_size)
        rows = rows.sort_by([("size", "descending"), ("cluster", "ascending"), ("node", "ascending")])
        table = rows.drop_columns("size").to_pandas()
        table.attrs = {
            "min_size": min_size,
            "clusters": int(np.count_nonzero(sizes >= min_size)),
            "coinjoins_left_out": self.coinjoins,
        }
        return table

    def view(self, records: Records) -> Records:
        """The records that the ledger was made of, whole, with each node replaced by its cluster.

        A cluster has its number of nodes as `size`, and each member keeps the node that it was as `account`.
        """
        heads, cluster, sizes = np.unique(self.head, return_inverse=True, return_counts=True)
        ids, members = self.nodes, records.members
        node = members["node"].to_numpy()
        if "account" not in members.column_names:
            members = members.append_column("account", ids.take(node))
        members = members.set_column(members.column_names.index("node"), "node", [cluster[node].astype(np.int32)])
        return Records(pa.table({"id": ids.take(heads), "size": sizes}), records.hyperedges, members)


def find_clusters(ledger: Ledger) -> Clusters:
    """Join the sources of each record that is not a CoinJoin."""
    mixes = [mix.record for mix in find_mixes(ledger)]
    record, side, node = ledger.legs.record, ledger.legs.side, ledger.legs.node
    spends = (side == SOURCE) & ~np.isin(record, mixes)
    record, node = record[spends], node[spends]
    together = np.flatnonzero(np.diff(record) == 0)
    component = components(node[together], node[together + 1], len(ledger.nodes))
    by_id = pc.sort_indices(ledger.nodes).to_numpy().astype(np.int64)
    smallest = by_id[np.unique(component[by_id], return_index=True)[1]]
    return Clusters(ledger.nodes, smallest[component], len(mixes))


def components(source: Integers, target: Integers, nodes: int, connection: str = "weak") -> Integers:
    """A number for each node, which those share that the links join, or join both ways if `connection` is "strong"."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(source), bool), (source, target)), (nodes, nodes))
    return connected_components(links, connection=connection)[1]
