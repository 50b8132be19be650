"""The part of a dataset that the measures need: who is on which side of which record, and when."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.model.times import Clock, Moment

Loops: TypeAlias = Literal["source", "target"]  # the side that loops are dropped from


class Side(NamedTuple):
    """The memberships of one side: distinct (record, node) pairs, in ascending order."""

    record: NDArray[np.int32]
    node: NDArray[np.int32]

    @classmethod
    def of(cls, record: NDArray[np.integer], node: NDArray[np.integer]) -> "Side":
        """From pairs in any order, with repeats."""
        pairs = np.sort(record.astype(np.int64) << 32 | node)
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
        return cls((pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32))


@dataclass(frozen=True, eq=False)
class Structure:
    """Records with their loops and repeats, as flat arrays. The order of nodes and of records means nothing.

    `times` is datetime64[us] in UTC or float64 steps, with NaT or NaN for a record that has no time.
    """

    nodes: pa.Array
    records: int
    sources: Side
    targets: Side
    times: NDArray[np.datetime64] | NDArray[np.float64] | None = None

    @property
    def clock(self) -> Clock | None:
        if self.times is None:
            return None
        return "dates" if self.times.dtype.kind == "M" else "steps"

    def between(self, since: Moment | None, until: Moment | None) -> "Structure":
        """The records with since <= time < until, and the nodes that they hold."""
        if since is None and until is None:
            return self
        keep = np.full(self.records, self.times is not None)
        if self.times is not None and since is not None:
            keep &= self.times >= _scalar(since)
        if self.times is not None and until is not None:
            keep &= self.times < _scalar(until)
        sides = [Side(side.record[keep[side.record]], side.node[keep[side.record]]) for side in self.sides]
        held = np.zeros(len(self.nodes), bool)
        for side in sides:
            held[side.node] = True
        new_record, new_node = np.cumsum(keep, dtype=np.int32) - 1, np.cumsum(held, dtype=np.int32) - 1
        sources, targets = (Side(new_record[side.record], new_node[side.node]) for side in sides)
        times = None if self.times is None else self.times[keep]
        return Structure(self.nodes.filter(held), int(keep.sum()), sources, targets, times)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.sources, self.targets


def _scalar(moment: Moment) -> Any:
    return np.datetime64(moment.replace(tzinfo=None), "us") if isinstance(moment, datetime) else moment
