"""Counting pairs by their codes: exactly, or where even outlines leave too many to meet, from a share of the events."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints
from dhgraphdb.measures.graphlets.classes import CODES
from dhgraphdb.measures.graphlets.outlines import Outlines, outlines_of
from dhgraphdb.measures.graphlets.walk import Met, Present, walk
from dhgraphdb.model.events import Horizons
from dhgraphdb.model.simple import SimpleView

_TRIAL_EVENTS = 1_000  # from which the steps of a walk are foreseen


class Pairs(NamedTuple):
    """The counts `by_code`, the events that were `skipped` to make them an estimate, and the `steps` taken."""

    by_code: Ints
    skipped: float
    steps: int


def untimed_pairs(affordable: float, view: SimpleView) -> Pairs:
    """Each hyperedge happens once, and the window has no end."""
    return pairs_in_time(affordable, view, Horizons.unbounded(len(view)), np.arange(len(view), dtype=np.int32))


def pairs_in_time(affordable: float, view: SimpleView, horizons: Horizons, hyperedges: Ints) -> Pairs:
    """Those among hyperedges in order of time. They are exact unless that would take more than `affordable` steps."""
    by_code, skipped, steps = np.zeros(CODES, np.int64), 0.0, 0
    for lead_in, start, stop in horizons.stretches():
        share = affordable * (stop - start) / len(hyperedges)
        own_view, own = _narrowed(view, hyperedges[lead_in:stop])
        pairs = _in_stretch(share, own_view, horizons.part(lead_in, stop), own, start - lead_in)
        by_code, skipped, steps = by_code + pairs.by_code, skipped + pairs.skipped, steps + pairs.steps
    return Pairs(by_code, skipped, steps)


def _narrowed(view: SimpleView, hyperedges: Ints) -> tuple[SimpleView, Ints]:
    """A view of no more than these hyperedges and their nodes, which lose their ids, and the hyperedges as its rows."""
    if len(hyperedges) >= len(view):
        return view, hyperedges
    rows, row = np.unique(hyperedges, return_inverse=True)
    part = view.take(rows)
    nodes, members = np.unique(part.members, return_inverse=True)
    return replace(part, nodes=pa.nulls(len(nodes)), members=members.astype(np.int32)), row.astype(np.int32)


def _in_stretch(affordable: float, view: SimpleView, horizons: Horizons, hyperedges: Ints, start: int) -> Pairs:
    """The pairs whose later event is at `start` or after."""
    events = len(hyperedges) - start
    window = np.mean(horizons.before[start:] - horizons.earliest[start:])
    outlines, expected = outlines_of(view, np.bincount(hyperedges, minlength=len(view)), float(window))
    one_in = 1
    if expected > affordable:
        few = math.ceil(events / _TRIAL_EVENTS)
        foreseen = few * _walked(outlines, horizons, hyperedges, start, few)[1]
        one_in = max(1, math.ceil(foreseen / affordable))
    by_code, steps = _walked(outlines, horizons, hyperedges, start, one_in)
    return Pairs(one_in * by_code, events - events / one_in, steps)


def _walked(outlines: Outlines, horizons: Horizons, hyperedges: Ints, start: int, one_in: int) -> tuple[Ints, int]:
    by_code = np.zeros(CODES, np.int64)
    arguments = outlines, horizons, hyperedges, one_in, Present.empty(outlines), Met.empty(outlines), by_code
    runs = slices(len(hyperedges) - start, first=512)
    return by_code, sum(walk(start + first, start + last, *arguments) for first, last in runs)
