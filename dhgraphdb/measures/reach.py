"""What some nodes reach, after Gallo, Longo, Pallottino and Nguyen, and the hyperpath by which they reach a goal.

The starting nodes are reached in round 0. In each later round a hyperedge fires once any of its sources has been
reached, or once all have, and reaches all its targets.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.kernels import Ints, at, kernel, span
from dhgraphdb.model.incidence import Incidence, incidence_of
from dhgraphdb.model.simple import SimpleView


class Spread(NamedTuple):
    """By node: the round in which it was reached, and the hyperedge that reached it. Either is -1 for none."""

    rounds: Ints
    via: Ints


def reach_table(
    view: SimpleView, starts: Sequence[str], *, all_sources: bool, goal: str | None, record_ids: Callable[..., Any]
) -> pd.DataFrame:
    """A row for each node that is reached, or that a hyperpath to `goal` needs, in order of round and id.

    `record_ids` names a record for each of some hyperedges. A starting node need not be in the view.
    """
    rows = pc.index_in(pa.array([*starts, goal], pa.string()), view.nodes).fill_null(-1).to_numpy()
    origins, end = np.unique(rows[:-1][rows[:-1] >= 0]), int(rows[-1])
    if goal is None:
        rounds, via = spread(view, origins, all_sources)
        first = sorted(starts)
    else:
        rounds, via = hyperpath(view, origins, end, all_sources)
        first = [goal] if goal in starts else view.nodes.filter(rounds == 0).to_pylist()
    later = np.flatnonzero(rounds > 0)
    later = later[np.argsort(rounds[later], kind="stable")]
    nodes = pa.array(first + view.nodes.take(later).to_pylist(), pa.string())
    records = pa.array([None] * len(first) + record_ids(via[later]), pa.string())
    rounds = np.append(np.zeros(len(first), np.int64), rounds[later])
    table = pa.table({"node": nodes, "rounds": rounds, "record": records}).to_pandas()
    table.attrs = {"from": list(starts), "all_sources": all_sources, "to": goal}
    table.attrs |= {"loops": view.loops, "max_size": view.max_size}
    return table


def spread(view: SimpleView, origins: Ints, all_sources: bool) -> Spread:
    missing = view.source_sizes if all_sources else np.ones(len(view), np.int32)
    return _spread(view, incidence_of(view), origins, missing)


def hyperpath(view: SimpleView, origins: Ints, goal: int, all_sources: bool) -> Spread:
    """The spread along hyperedges that reach `goal` and cannot spare one, at the nodes that it needs.

    It is empty where the goal is out of reach, or is -1.
    """
    whole = spread(view, origins, all_sources)
    path = Spread(*np.full((2, len(view.nodes)), -1, np.int32))
    if goal < 0 or whole.rounds[goal] < 0:
        return path
    needed = _walk_back(view, whole, goal, all_sources)
    if all_sources:  # With any source, a chain that spared a hyperedge would have arrived a round earlier.
        latest_first = whole.via[needed[np.argsort(-whole.rounds[needed], kind="stable")]]
        edges = pd.unique(latest_first[latest_first >= 0])
        edges = np.sort(edges[_indispensable(view.take(edges), origins, goal)])
        rounds, via = spread(view.take(edges), origins, all_sources)
        whole = Spread(rounds, np.append(edges, -1)[via])
        needed = _walk_back(view, whole, goal, all_sources)
    path.rounds[needed], path.via[needed] = whole.rounds[needed], whole.via[needed]
    return path


def _walk_back(view: SimpleView, found: Spread, goal: int, all_sources: bool) -> Ints:
    """The goal, and the nodes that fired the hyperedges by which it was first reached."""
    needed, waiting, walked = {goal}, [goal], {-1}
    while waiting:
        node = waiting.pop()
        if (edge := int(found.via[node])) not in walked:
            walked.add(edge)
            sources = _side(view, 2 * edge)
            if not all_sources:
                sources = [min(source for source in sources if found.rounds[source] == found.rounds[node] - 1)]
            waiting += sorted(set(sources) - needed)
            needed.update(sources)
    return np.array(sorted(needed))


def _indispensable(path: SimpleView, origins: Ints, goal: int) -> NDArray[np.bool_]:
    """Try to drop each hyperedge in turn, and say which are left.

    The only way to a node that is surely needed stays without a trial, which keeps a long chain linear.
    """
    if not len(path):
        return np.zeros(0, bool)
    nodes, members = np.unique(path.members, return_inverse=True)
    path = replace(path, nodes=path.nodes.take(nodes), members=members.astype(np.int32))
    origins, goal = np.flatnonzero(np.isin(nodes, origins)), int(np.searchsorted(nodes, goal))
    incidence, kept = incidence_of(path), np.ones(len(path), bool)
    ways_in = np.diff(incidence.first)[1::2]
    ways_in[origins] += 1
    needed = {goal}
    for edge in range(len(path)):
        targets = _side(path, 2 * edge + 1)
        if not any(ways_in[target] == 1 and target in needed for target in targets):
            kept[edge] = False
            kept[edge] = _spread(path, incidence, origins, path.source_sizes * kept).rounds[goal] < 0
        if kept[edge]:
            needed.update(_side(path, 2 * edge))
        else:
            ways_in[targets] -= 1
    return kept


def _side(view: SimpleView, side: int) -> list[int]:
    return view.members[view.bounds[side] : view.bounds[side + 1]].tolist()


def _spread(view: SimpleView, incidence: Incidence, origins: Ints, missing: Ints) -> Spread:
    """`missing` is how many sources each hyperedge waits for, and is used up. One that waits for none never fires."""
    rounds, via, queue = np.full((3, len(view.nodes)), -1, np.int32)
    rounds[origins], queue[: len(origins)] = 0, origins
    _search(view.bounds, view.members, *incidence, missing, queue, len(origins), rounds, via)
    return Spread(rounds, via)


@kernel
def _search(
    bounds: Ints, members: Ints, first: Ints, sides: Ints, missing: Ints, queue: Ints, end: int, rounds: Ints, via: Ints
) -> None:
    # Breadth first, so the source that fires a hyperedge is of the latest round that the hyperedge waited for.
    turn = 0
    while turn < end:
        node = queue[turn]
        turn += 1
        for entry in span(first, 2 * node):
            edge = sides[entry] >> 1
            missing[at(edge)] -= 1
            if missing[at(edge)] == 0:
                for place in span(bounds, 2 * edge + 1):
                    target = members[place]
                    if rounds[at(target)] < 0:
                        rounds[at(target)], via[at(target)], queue[end] = rounds[node] + 1, edge, target
                        end += 1
