"""Motifs. An occurrence is a set of nodes whose induced hyperedges connect it, and include one of size 3 or more."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.measures.motifs.census import tally
from dhgraphdb.measures.motifs.census.credits import Credits
from dhgraphdb.measures.motifs.census.exact import count_small
from dhgraphdb.measures.motifs.census.groups import count_up_to, groups_of
from dhgraphdb.measures.motifs.census.growth import around_nodes, count_grown
from dhgraphdb.measures.motifs.census.masks import names_of
from dhgraphdb.measures.motifs.census.walks import walk
from dhgraphdb.model.simple import SimpleView, whole_number

ORDERS = (3, 4, 5)
AFFORDABLE_VISITS = 30_000_000  # sets of five that one exact census may visit
AFFORDABLE_VISITS_IN_ALL = 1_000_000_000  # and all the censuses of one job

_TRIAL_WALKS = 20_000
_LOOKS_PER_VISIT = 100


def check_order(order: int) -> int:
    if isinstance(order, bool) or order not in ORDERS:
        raise InputError(f"The order of a motif is 3, 4 or 5, not {order!r}.")
    return whole_number(order, "order", least=min(ORDERS))


def census(view: SimpleView, order: int) -> dict[str, int]:
    """The number of occurrences of each pattern, by its canonical name.

    Raises LimitError where order 5 is too large to count exactly.
    """
    order = check_order(order)
    check_affordable(view, order)
    keys, counts = tally_of(view, order).census(order)
    return dict(zip(names_of(keys, order), counts.tolist(), strict=True))


def neighbourhood(view: SimpleView, node_id: str, order: int) -> dict[str, int]:
    """The census of the occurrences that hold a node: all there are, less those that are left without it."""
    order = check_order(order)
    node = pc.index(view.nodes, node_id).as_py()
    if node < 0:
        return {}
    small, centre = view.take(np.arange(count_up_to(view, order))), np.arange(len(view.nodes)) == node
    reached = centre.copy()
    for _ in range(order - 2):  # One of an occurrence's hyperedges brings two nodes in one step.
        reached[small.members[np.repeat(_holding(small, reached), small.sizes)]] = True
    near = small.take(np.flatnonzero(~_holding(small, ~reached)))
    without = near.take(np.flatnonzero(~_holding(near, centre)))
    return dict(Counter(census(near, order)) - Counter(census(without, order)))


def tally_of(view: SimpleView, order: int, credits: Credits | None = None) -> tally.Counter:
    """The exact count, however long it takes."""
    return count_small(view, order, credits) if order < 5 else count_grown(groups_of(view, order), credits)


def check_affordable(view: SimpleView, order: int, *, censuses: int = 1) -> None:
    """Raise LimitError if a few trial walks show that so many exact censuses of views like this would take too long."""
    if order < 5:
        return
    groups = groups_of(view, order)
    walks = walk(groups, around_nodes(groups), _TRIAL_WALKS, 0)
    # The census visits a set once for each seed in it, and looks at each way to grow a seed, dead ends included.
    visits = np.mean(walks.worth * walks.seeds + walks.rarity / _LOOKS_PER_VISIT)
    if visits > AFFORDABLE_VISITS:
        scope, remedy = "here", ""
    elif visits * censuses > AFFORDABLE_VISITS_IN_ALL:
        scope, remedy = f"in each of {censuses - 1:,} samples", ", or draw fewer samples"
    else:
        return
    occurrences = float(f"{walks.worth.mean():.2g}")
    raise LimitError(
        f"Order 5 would take too long to count exactly {scope} (about {occurrences:,.0f} occurrences). "
        f"Use `motifs --estimate` (estimate=True in Python) for unbiased counts with 95% intervals{remedy}."
    )


def _holding(view: SimpleView, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which hyperedges have a chosen node."""
    return np.logical_or.reduceat(chosen[view.members], view.bounds[:-1:2])
