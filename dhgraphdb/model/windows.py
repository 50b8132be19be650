"""Windows of time in records: one, or one after another."""

from dataclasses import replace
from datetime import UTC
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.model import balances, columns
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Side, Structure, as_scalar
from dhgraphdb.model.times import Clock, Moment, MomentLike, to_moment


class Windows(Protocol):
    """`span` is the first and the last time, and is empty without times. `since` and `until` are the ends asked for."""

    span: tuple[Moment, ...]
    since: Moment | None
    until: Moment | None

    def between(self, since: Moment, until: Moment) -> Structure: ...


class Window(NamedTuple):
    """Records in memory, and the ends that a part of them was cut to."""

    whole: Records
    since: Any = None
    until: Any = None

    def narrowed(self, clock: Clock, since: MomentLike | None, until: MomentLike | None) -> "Window":
        starts, ends = (
            [to_moment(moment, clock) for moment in both if moment is not None]
            for both in ((self.since, since), (self.until, until))
        )
        return Window(self.whole, max(starts, default=None), min(ends, default=None))


class HeldWindows:
    """The windows of a structure in memory. It is sorted once, so that each window costs only its own size."""

    def __init__(self, structure: Structure, since: Moment | None = None, until: Moment | None = None) -> None:
        self.since, self.until = since, until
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


def window_of(records: Records, clock: Clock, since: MomentLike | None, until: MomentLike | None) -> Records:
    """The records with since <= time < until, and the nodes that they hold. Each keeps the number that it had."""
    start: Any = None if since is None else to_moment(since, clock)
    end: Any = None if until is None else to_moment(until, clock)
    if start is not None and end is not None and start > end:
        raise InputError(f"The window starts at {since} and ends earlier, at {until}. Swap them.")
    keep = np.ones(len(records), bool)
    for moment, compare in (start, pc.greater_equal), (end, pc.less):
        if moment is not None:
            keep &= compare(records.hyperedges["time"], moment).fill_null(False).to_numpy(zero_copy_only=False)
    kept = records.numbered().select(keep)
    held, node = np.unique(kept.members["node"].to_numpy(), return_inverse=True)
    members = kept.members.set_column(kept.members.column_names.index("node"), "node", pa.array(node, pa.int32()))
    nodes = kept.nodes.take(held)
    stated = balances.stacked([_openings(records, start), balances.within(kept.balances, start, end)])
    return replace(kept, nodes=nodes, members=members, balances=stated.filter(pc.is_in(stated["node"], nodes["id"])))


def _openings(records: Records, start: Any) -> pa.Table:
    """The balances from before a window that still hold at its start, since their account has no record between."""
    stated = records.balances
    if start is None or not len(stated):
        return stated[:0]
    times, since = columns.numbers(records.hyperedges["time"]), columns.numbers(pa.array([start]))[0]
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))
    earlier = np.flatnonzero(times[record] < since)
    earlier = earlier[np.argsort(times[record[earlier]], kind="stable")]
    last = np.full(records.nodes.num_rows + 1, -1)  # each account's last record before the window, and -1 for none
    last[node[earlier]] = record[earlier]
    last = last[pc.fill_null(pc.index_in(stated["node"], records.nodes["id"]), -1).to_numpy()]
    last_time = np.append(times, -np.inf)[last]
    anchor, after = pc.fill_null(stated["record"], -1).to_numpy(), stated["after"].to_numpy()
    time = np.nan_to_num(columns.numbers(stated["time"]), nan=-np.inf)
    follows_last = (last < 0) | (time > last_time) | ((time == last_time) & after)
    holding = stated.filter(np.where(anchor >= 0, (anchor == last) & after, follows_last & (time < since)))
    return balances.table(holding["node"], holding["amount"], holding["currency"], after=False)
