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
        pairs = packed(record, node)
        pairs.sort()
        if (repeats := pairs[1:] == pairs[:-1]).any():
            pairs = pairs[np.append(~repeats, True)]
        nodes = pairs.astype(np.int32)
        pairs >>= 32
        return cls(pairs.astype(np.int32), nodes)


def packed(record: NDArray[np.integer], node: NDArray[np.integer]) -> NDArray[np.int64]:
    """Each pair as one integer. It works in place, since at this size a new array costs more than the arithmetic."""
    pairs = record.astype(np.int64)
    pairs <<= 32
    pairs |= node
    return pairs


@dataclass(frozen=True, eq=False)
class Structure:
    """Records with their loops and repeats, as flat arrays. The order of nodes and of records means nothing.

    `times` is datetime64[us] in UTC or float64 steps, with NaT or NaN for a record that has no time. `keys` has Neo4j's
    id of each record, where they were read from it.
    """

    nodes: pa.Array
    records: int
    sources: Side
    targets: Side
    times: NDArray[np.datetime64] | NDArray[np.float64] | None = None
    keys: NDArray[np.int64] | None = None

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
            keep &= self.times >= as_scalar(since)
        if self.times is not None and until is not None:
            keep &= self.times < as_scalar(until)
        sides = [Side(side.record[keep[side.record]], side.node[keep[side.record]]) for side in self.sides]
        held = np.zeros(len(self.nodes), bool)
        for side in sides:
            held[side.node] = True
        new_record, new_node = np.cumsum(keep, dtype=np.int32) - 1, np.cumsum(held, dtype=np.int32) - 1
        sources, targets = (Side(new_record[side.record], new_node[side.node]) for side in sides)
        times, keys = (None if column is None else column[keep] for column in (self.times, self.keys))
        return Structure(self.nodes.filter(held), int(keep.sum()), sources, targets, times, keys)

    @property
    def sides(self) -> tuple[Side, Side]:
        return self.sources, self.targets


def as_scalar(moment: Moment) -> Any:
    return np.datetime64(moment.replace(tzinfo=None), "us") if isinstance(moment, datetime) else moment
