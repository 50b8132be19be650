"""Links: each hyperedge of two or three nodes, taken together with its reverse. They depend on no times."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dhgraphdb.kernels import Ints
from dhgraphdb.model.events import Events
from dhgraphdb.model.simple import SimpleView

NO_LINK = -1
DIRECTED, LOW, HIGH = range(3)

_made: "WeakKeyDictionary[Events, tuple[Links, Ints]]" = WeakKeyDictionary()


class Links(NamedTuple):
    """Nodes are renumbered by rising degree, and `nodes` has each one's row in the view.

    The first links are the `pairs`, in order of their low and then their high end, and they run forward from low to
    high. So a hub is the low end of few pairs. A trio is three nodes that are some hyperedge's members. Each has three
    further links, one for each of its nodes in turn, which run forward from that node to the other two. `trio_pairs`
    has its pairs ab, ac and bc, or NO_LINK.
    """

    nodes: Ints
    trios: Ints
    trio_pairs: Ints
    pairs: int
    total: int


def links_of(events: Events) -> tuple[Links, Ints]:
    """The links, and a row for each event. Both are kept for as long as the events are.

    A row has a DIRECTED link, and for a pair its LOW and HIGH ends. A directed link is twice the link, plus 1 if the
    event runs backward. An event of more than three nodes has NO_LINK.
    """
    if events not in _made:
        links, of_hyperedge = _make(events.view)
        _made[events] = links, of_hyperedge[events.hyperedges]
    return _made[events]


def _make(view: SimpleView) -> tuple[Links, Ints]:
    twos, threes = np.searchsorted(view.sizes, [2, 3], "right")  # The view is in order of size.
    members: Ints = view.members[: view.bounds[2 * threes]]
    nodes = np.argsort(np.bincount(members[: 2 * twos], minlength=len(view.nodes)), kind="stable")
    renumbered = np.empty(len(nodes), np.int64)
    renumbered[nodes] = np.arange(len(nodes))
    members = renumbered[members]
    of_hyperedge = np.full((len(view), 3), NO_LINK, np.int32)

    source, target = members[: 2 * twos].reshape(-1, 2).T
    low, high = np.minimum(source, target), np.maximum(source, target)
    pairs, pair = np.unique(_packed(low, high), return_inverse=True)
    of_hyperedge[:twos] = np.column_stack([2 * pair + (source > target), low, high])

    groups, backward = members[2 * twos :].reshape(-1, 3), view.source_sizes[twos:threes] == 2
    alone = np.where(backward, groups[:, 2], groups[:, 0])
    trios, trio = _distinct_rows(np.sort(groups, axis=1))
    link = len(pairs) + 3 * trio + np.count_nonzero(groups < alone[:, None], axis=1)
    of_hyperedge[twos:threes, DIRECTED] = 2 * link + backward

    wanted = _packed(trios[:, [0, 0, 1]], trios[:, [1, 2, 2]])
    found = np.searchsorted(pairs, wanted)
    trio_pairs = np.where(np.append(pairs, -1)[found] == wanted, found, NO_LINK)
    trios, trio_pairs = np.ascontiguousarray(trios, np.int32), np.ascontiguousarray(trio_pairs, np.int32)
    return Links(nodes, trios, trio_pairs, len(pairs), len(pairs) + 3 * len(trios)), of_hyperedge


def _packed(first: Ints, second: Ints) -> Ints:
    return first << 32 | second


def _distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """What `np.unique` gives along an axis, by two quicker sorts of plain numbers."""
    opening = np.unique(_packed(rows[:, 0], rows[:, 1]), return_inverse=True)[1]
    _, first, inverse = np.unique(_packed(opening, rows[:, 2]), return_index=True, return_inverse=True)
    return rows[first], inverse
