"""From the ids that a user gives to the data's own, and from hyperedges back to the records that they came from."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.model.identity import spellings

Rows = NDArray[np.integer]


def spelled(given: Iterable[Any], ids: pa.Array | pa.ChunkedArray, known_node: Callable[[Any], str]) -> list[str]:
    """Nodes, or collections of them, as `ids` spells them, each once. `known_node` judges any that are in doubt.

    >>> spelled(["ANN@x.org", [7, "7"]], pa.array(["7", "ann@x.org"]), str)
    ['ann@x.org', '7']
    """
    several = (item if isinstance(item, Iterable) and not isinstance(item, str | bytes) else [item] for item in given)
    nodes = [str(node) if isinstance(node, Integral) else node for items in several for node in items]
    found = spellings([node for node in nodes if isinstance(node, str)], ids)
    sure = {node: same[0] for node, same in found.items() if len(same) == 1}
    return list(dict.fromkeys(sure[n] if isinstance(n, str) and n in sure else known_node(n) for n in nodes))


def first_records(hyperedge_of: Rows, record_ids: Callable[[Rows], tuple[pa.Array, Rows]], wanted: Rows) -> list[str]:
    """For each wanted hyperedge, the id of the first record that became it.

    `record_ids` gives some records' ids, and numbers that put them in load order.
    """
    if not len(wanted):
        return []
    records = np.flatnonzero(np.isin(hyperedge_of, wanted))
    ids, places = record_ids(records)
    order = np.lexsort((places, hyperedge_of[records]))
    return ids.take(order[np.searchsorted(hyperedge_of[records[order]], wanted)]).to_pylist()
