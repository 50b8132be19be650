"""The records among some nodes."""

from bisect import bisect_left
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.model import balances, columns
from dhgraphdb.model.records import Records


def induced(records: Records, nodes: NDArray[np.integer]) -> Records:
    """Those rows of the nodes, and the records that have members and none but them. Records keep their ids."""
    chosen = np.zeros(records.nodes.num_rows, bool)
    chosen[nodes] = True
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))
    keep = np.zeros(len(records), bool)
    keep[record] = True
    keep[record[~chosen[node]]] = False
    of_chosen = records.balances.filter(pc.is_in(records.balances["node"], records.nodes["id"].filter(chosen)))
    kept = replace(records.numbered(), balances=_among_kept(records, of_chosen, keep)).select(keep)
    renumbered = pa.array((np.cumsum(chosen, dtype=np.int32) - 1)[node[keep[record]]])
    members = kept.members.set_column(kept.members.column_names.index("node"), "node", renumbered)
    return replace(kept, nodes=kept.nodes.filter(chosen), members=members, notes=(), readings=())


def _among_kept(records: Records, stated: pa.Table, keep: NDArray[np.bool_]) -> pa.Table:
    """Give each balance whose record goes the same place among the records of its account that stay.

    That is after the last of them at the same time, or else before all of that time.
    """
    anchor = pc.fill_null(stated["record"], -1).to_numpy()
    if not len(loose := np.flatnonzero((anchor >= 0) & ~np.append(keep, True)[anchor])):
        return stated
    times = records.hyperedges["time"] if records.clock else pa.nulls(len(records), columns.DATES)
    moment = times.to_pylist()
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))
    staying = defaultdict(list)
    for row, account in zip(record[keep[record]].tolist(), node[keep[record]].tolist(), strict=True):
        staying[account, moment[row]].append(row)
    accounts = pc.index_in(stated["node"], records.nodes["id"]).to_numpy()
    rows = stated.to_pydict()
    for row in loose.tolist():
        time = moment[anchor[row]]
        same_time = staying[accounts[row], time]
        earlier = bisect_left(same_time, anchor[row])
        rows["record"][row] = same_time[earlier - 1] if earlier else None
        rows["after"][row], rows["time"][row] = bool(earlier), None if earlier else time
    return balances.table(**rows)
