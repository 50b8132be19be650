"""What `info` says of a dataset."""

import math
from typing import Any

import numpy as np

from dhgraphdb.model.simple import drop_loops, simplify
from dhgraphdb.model.structure import Loops, Structure


def summarize(structure: Structure, *, loops: Loops) -> dict[str, Any]:
    """The counts and mean sizes as recorded, and what the simple view made of the records.

    Every record is a hyperedge, is one-sided once its loops are dropped, or is a repeat.
    """
    view, hyperedge_of = simplify(structure, loops=loops, max_size=None)
    records = structure.records
    lost = np.zeros(records, np.intp)
    for recorded, left in zip(structure.sides, drop_loops(structure, loops), strict=True):
        lost += np.bincount(recorded.record, minlength=records) - np.bincount(left.record, minlength=records)
    one_sided = int(np.count_nonzero(hyperedge_of < 0))
    return {
        "nodes": len(structure.nodes),
        "records": records,
        "mean_source_size": len(structure.sources.node) / records if records else math.nan,
        "mean_target_size": len(structure.targets.node) / records if records else math.nan,
        "hyperedges": len(view),
        "records_with_loops": int(np.count_nonzero(lost)),
        "one_sided": one_sided,
        "repeats": records - one_sided - len(view),
    }
