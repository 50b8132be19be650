"""The records among some nodes."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.model.records import Records


def induced(records: Records, nodes: NDArray[np.integer]) -> Records:
    """Those rows of the nodes, and the records that have members and none but them. Records keep their ids."""
    chosen = np.zeros(records.nodes.num_rows, bool)
    chosen[nodes] = True
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))
    keep = np.zeros(len(records), bool)
    keep[record] = True
    keep[record[~chosen[node]]] = False
    kept = records.numbered().select(keep)
    renumbered = pa.array((np.cumsum(chosen, dtype=np.int32) - 1)[node[keep[record]]])
    members = kept.members.set_column(kept.members.column_names.index("node"), "node", renumbered)
    return replace(kept, nodes=kept.nodes.filter(chosen), members=members, notes=(), readings=())
