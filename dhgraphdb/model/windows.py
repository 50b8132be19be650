"""Records that can be read a window of time at a time."""

from datetime import UTC
from typing import Any, Protocol

import numpy as np

from dhgraphdb.model.structure import Side, Structure, as_scalar
from dhgraphdb.model.times import Moment


class Windows(Protocol):
    """`span` is the first and the last time, and is empty without times. `since` and `until` are the ends asked for."""

    span: tuple[Moment, ...]
    since: Moment | None
    until: Moment | None

    def between(self, since: Moment, until: Moment) -> Structure: ...


class HeldWindows:
    """The windows of a structure in memory. It is sorted once, so that each window costs only its own size."""

    since: Moment | None = None
    until: Moment | None = None

    def __init__(self, structure: Structure) -> None:
        times: Any = np.empty(0) if structure.times is None else structure.times
        order = np.argsort(times)[: np.count_nonzero(~np.isnan(times))]
        place = np.full(structure.records, len(order))
        place[order] = np.arange(len(order))
        self._nodes, self._times = structure.nodes, times[order]
        self._sides = [Side.of(place[side.record], side.node) for side in structure.sides]
        ends = self._times[[0, -1]].tolist() if len(order) else []
        self.span = tuple(end.replace(tzinfo=UTC) if structure.clock == "dates" else end for end in ends)

    def between(self, since: Moment, until: Moment) -> Structure:
        first, last = ends = np.searchsorted(self._times, [as_scalar(since), as_scalar(until)]).astype(np.int32)
        cuts = [slice(*np.searchsorted(side.record, ends)) for side in self._sides]
        members = [side.node[cut] for side, cut in zip(self._sides, cuts, strict=True)]
        held, rows = np.unique(np.concatenate(members), return_inverse=True)
        sources, targets = (
            Side(side.record[cut] - first, nodes.astype(np.int32))
            for side, cut, nodes in zip(self._sides, cuts, np.split(rows, [len(members[0])]), strict=True)
        )
        return Structure(self._nodes.take(held), int(last - first), sources, targets, self._times[first:last])
