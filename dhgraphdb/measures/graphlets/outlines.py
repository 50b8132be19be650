"""Outlines, by which the pairs at a hub are counted by arithmetic.

A hyperedge's *outline* keeps its hubs, and has one stand-in for all the other nodes of each side. Two hyperedges that
share nothing but hubs have the code of their outlines, and the many hyperedges of a hub have few outlines. So only
the pairs that share a quiet node need be met one by one. Outlines are hyperedges too, so where some hubs are much
busier than others, outlines have outlines in turn.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.kernels import Ints
from dhgraphdb.model.simple import SimpleView, merged
from dhgraphdb.model.structure import Side

QUIET = 32  # A node in so few hyperedges is no hub.
BUSIER = 8  # times, from the hubs of one layer to those of the next
STEPS_PER_MEMBERSHIP = 100  # What hubs must cost the walk, for a layer of outlines to cost less.


class Outlines(NamedTuple):
    """The hyperedges of a view and then their outlines, layer after layer, as the rows of one table.

    `outline` leads from a row to the next of its `layers`. Row r has `sizes[r]` sources and targets, but lists only the
    nodes at which its layer is walked: the memberships `first[r]` up to `first[r + 1]`. A membership's role is twice
    its node, plus 1 for a target, and `role_first` leaves room for the memberships of each role.
    """

    layers: int
    outline: Ints
    sizes: Ints
    first: Ints
    role: Ints
    role_first: Ints


def outlines_of(view: SimpleView, repeats: Ints, window: float) -> tuple[Outlines, float]:
    """For hyperedges that happen so often, each after about `window` events. Also the steps to expect of a walk."""
    stand_in = len(view.nodes)  # for sources, and the next number for targets
    layers: list[tuple[SimpleView, NDArray[np.bool_]]] = []
    outline: list[Ints] = []
    steps, most = 0.0, QUIET
    while True:
        degree = np.bincount(view.members, minlength=stand_in + 2)
        events = np.bincount(view.members, np.repeat(repeats, view.sizes), stand_in + 2)
        degree[stand_in:] = events[stand_in:] = 0
        cost = events * np.minimum(degree / 2, window)
        # If every node were a hub, every hyperedge would be its own outline.
        while most < np.min(degree, where=degree > 0, initial=len(view)):
            most *= BUSIER
        is_hub = degree > most
        if cost[is_hub].sum() <= STEPS_PER_MEMBERSHIP * len(view.members):
            is_hub[:] = False
        layers.append((view, ~is_hub & (events > 1)))
        steps += cost[~is_hub].sum()
        if not is_hub.any():
            return _table(layers, outline), steps
        view, of_row = _outlined(view, is_hub)
        repeats = np.bincount(of_row, repeats, len(view)).astype(np.int64)
        outline.append(of_row)
        most *= BUSIER


def _outlined(view: SimpleView, is_hub: NDArray[np.bool_]) -> tuple[SimpleView, Ints]:
    """The distinct outlines, and which of them each hyperedge has."""
    side, stand_in = view.side_of_members(), len(view.nodes)
    side, members = Side.of(side, np.where(is_hub[view.members], view.members, stand_in + (side & 1)))
    bounds = np.searchsorted(side, np.arange(2 * len(view) + 1, dtype=np.int32)).astype(np.int32)
    return merged(replace(view, bounds=bounds, members=members))


def _table(layers: list[tuple[SimpleView, NDArray[np.bool_]]], outline: list[Ints]) -> Outlines:
    """Each layer is a view, and the nodes at which it is walked."""
    rows = np.cumsum([0, *(len(view) for view, _ in layers)])
    sizes, listed, roles = [], [], []
    for view, is_walked in layers:
        walked = is_walked[view.members]
        side = view.side_of_members()[walked]
        sizes.append(np.diff(view.bounds).reshape(-1, 2))
        listed.append(np.bincount(side >> 1, minlength=len(view)))
        roles.append(2 * view.members[walked] + (side & 1))
    role = np.concatenate(roles)
    following = [of_row + start for of_row, start in zip(outline, rows[1:], strict=False)]
    return Outlines(
        len(layers),
        np.concatenate([*following, np.arange(rows[-2], rows[-1])], dtype=np.int32),
        np.concatenate(sizes, dtype=np.int32),
        _bounds(np.concatenate(listed)),
        role.astype(np.int32),
        _bounds(np.bincount(role, minlength=2 * len(layers[0][0].nodes))),
    )


def _bounds(lengths: Ints) -> Ints:
    return np.append(0, np.cumsum(lengths)).astype(np.int32)
