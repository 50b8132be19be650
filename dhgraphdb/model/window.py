"""A window of time in records that are in memory."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Records
from dhgraphdb.model.times import Clock, MomentLike, to_moment


def window_of(records: Records, clock: Clock, since: MomentLike | None, until: MomentLike | None) -> Records:
    """The records with since <= time < until, and the nodes that they hold. Each keeps the number that it had."""
    start: Any = None if since is None else to_moment(since, clock)
    end: Any = None if until is None else to_moment(until, clock)
    if start is not None and end is not None and start > end:
        raise InputError(f"The window starts at {since} and ends earlier, at {until}. Swap them.")
    keep = np.ones(len(records), bool)
    for moment, compare in (start, pc.greater_equal), (end, pc.less):
        if moment is not None:
            keep &= compare(records.hyperedges["time"], moment).fill_null(False).to_numpy(zero_copy_only=False)
    kept = records.numbered().select(keep)
    held, node = np.unique(kept.members["node"].to_numpy(), return_inverse=True)
    members = kept.members.set_column(kept.members.column_names.index("node"), "node", pa.array(node, pa.int32()))
    return replace(kept, nodes=kept.nodes.take(held), members=members)
