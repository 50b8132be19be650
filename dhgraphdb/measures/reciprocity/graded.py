"""Graded reciprocity: HyperRec, of Kim, Choe, Yoo and Shin, with alpha = 1.

There the best single reply beats any set of replies. So the value of (S, T) is the largest, over all (S', T'), of

    |S' & T| / |T| x |T' & S| x (p log2(1 + q/p) + q log2(1 + p/q)) / 2,  with p = 1/|T'| and q = 1/|S|.
"""

from math import log2
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, int64, kernel, span, step
from dhgraphdb.model.incidence import incidence_of
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.model.structure import Side
from dhgraphdb.process import collector_paused


class _Scratch(NamedTuple):
    """What is known at one node s, and of one hyperedge that s sends.

    The hyperedges in which t sends to s are a chain through `reply` and `earlier`, from `latest[t]`, which is 0 for
    none. `reached` is |S' & T| by reply, and `found` lists where it is not 0. `held_by` stamps the members of S.
    """

    latest: Ints
    reply: Ints
    earlier: Ints
    reached: Ints
    found: Ints
    held_by: Ints


def graded_table(view: SimpleView) -> pd.DataFrame:
    """A row for each hyperedge, in the order of the view. The mean is the parameter `overall`."""
    values = graded(view)
    ids = view.nodes.to_numpy(zero_copy_only=False)[Side.of(view.side_of_members(), view.members).node]
    sizes, sides = np.diff(view.bounds), np.empty(2 * len(view), object)
    with collector_paused():
        for size in np.flatnonzero(np.bincount(sizes)):
            rows = np.flatnonzero(sizes == size)
            sides[rows] = np.fromiter(ids[view.bounds[rows, None] + np.arange(size)].tolist(), object, len(rows))
    table = pd.DataFrame({"sources": sides[::2], "targets": sides[1::2], "reciprocity": values})
    overall = float(values.mean()) if len(view) else None
    table.attrs = {"overall": overall, "alpha": 1, "loops": view.loops, "max_size": view.max_size}
    return table


def graded(view: SimpleView) -> NDArray[np.float64]:
    """The value of each hyperedge, from 0 to 1."""
    nodes, links, values = len(view.nodes), len(view.members) + 1, np.zeros(len(view))
    scratch = _Scratch(*(np.zeros(length, np.int32) for length in (nodes, links, links, len(view), links, nodes)))
    incidence = incidence_of(view)
    earnings = np.zeros((view.sizes.max(initial=0), 2))
    for start, stop in slices(nodes, first=256):
        _grade(start, stop, view.bounds, view.members, *incidence, scratch, earnings, values)
    return values


@kernel
def _grade(
    start: int,
    stop: int,
    bounds: Ints,
    members: Ints,
    first: Ints,
    sides: Ints,
    scratch: _Scratch,
    earnings: NDArray[np.float64],
    values: NDArray[np.float64],
) -> None:
    """For each node: chain the hyperedges that it receives to their sources, then try them on what it sends."""
    for node in range(start, stop):
        if first[2 * node] == first[2 * node + 1]:
            continue
        link = 0
        for entry in span(first, 2 * node + 1):
            for place in span(bounds, sides[entry] - 1):
                link += 1
                scratch.reply[link], scratch.earlier[link] = sides[entry] >> 1, scratch.latest[at(members[place])]
                scratch.latest[at(members[place])] = link
        for entry in span(first, 2 * node):
            edge = sides[entry] >> 1
            values[at(edge)] = _best_reply(edge, values[at(edge)], bounds, members, scratch, earnings)
        for entry in span(first, 2 * node + 1):
            for place in span(bounds, sides[entry] - 1):
                scratch.latest[at(members[place])] = 0


@step
def _best_reply(
    edge: int, best: float, bounds: Ints, members: Ints, scratch: _Scratch, earnings: NDArray[np.float64]
) -> float:
    found = 0
    for place in span(bounds, 2 * edge + 1):
        link = scratch.latest[at(members[place])]
        while link:
            reply = scratch.reply[at(link)]
            scratch.found[at(found)] = reply
            found += scratch.reached[at(reply)] == 0
            scratch.reached[at(reply)] += 1
            link = scratch.earlier[at(link)]
    sources, targets = _size(bounds, 2 * edge), _size(bounds, 2 * edge + 1)
    stamped = False
    for reply in scratch.found[:found]:
        reached, scratch.reached[at(reply)] = scratch.reached[at(reply)], 0
        landings = _size(bounds, 2 * reply + 1)
        # The division comes last, so that an exact reply is worth exactly 1.
        gain, scale = reached * _earning(landings, sources, earnings), 2.0 * landings * sources * targets
        shared = min(landings, sources)
        if shared > 1 and shared * gain / scale > best:
            if not stamped:
                stamped = True
                for place in span(bounds, 2 * edge):
                    scratch.held_by[at(members[place])] = edge + 1
            shared = 0
            for place in span(bounds, 2 * reply + 1):
                shared += scratch.held_by[at(members[place])] == edge + 1
        best = max(best, shared * gain / scale)
    return best


@step
def _earning(landings: int, sources: int, earnings: NDArray[np.float64]) -> float:
    """The formula's bracket times |T'| |S|. A row of `earnings` keeps the last |S| for that |T'|, and its result."""
    if earnings[at(landings), 0] != sources:
        earnings[at(landings), 0] = sources
        earnings[at(landings), 1] = sources * log2(1 + landings / sources) + landings * log2(1 + sources / landings)
    return earnings[at(landings), 1]


@step
def _size(bounds: Ints, side: int) -> int:
    return int64(bounds[at(side + 1)] - bounds[at(side)])
