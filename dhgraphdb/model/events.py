"""Events: the records that have a time and two sides, in order of time. Unlike the simple view, they keep repeats."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.kernels import Ints, at, kernel
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.model.structure import Structure
from dhgraphdb.model.times import Duration, DurationLike, Ties, to_duration

STRETCH = 2**14  # events that are counted together, so that their arrays fit the processor's cache
LEAD_INS_IN_STRETCH = 12  # at least, since a lead-in is work done over again


class Horizons(NamedTuple):
    """Which events can share an occurrence with the one at place p.

    Those that can come before it are at the places `earliest[p]` up to `before[p]`, and those that can follow it at
    `after[p]` up to `latest[p]`. All four ascend, and they hold all that a count needs to know of times and of ties.
    """

    earliest: Ints
    before: Ints
    after: Ints
    latest: Ints

    @classmethod
    def unbounded(cls, events: int) -> "Horizons":
        """Every event can follow every earlier one."""
        places = np.arange(events, dtype=np.int32)
        return cls(np.zeros(events, np.int32), places, places + 1, np.full(events, events, np.int32))

    def part(self, start: int, stop: int) -> "Horizons":
        """Those of the places `start` up to `stop`, counted from `start`. Some lie outside the part."""
        return Horizons(*(places[start:stop] - np.int32(start) for places in self))

    def stretches(self) -> Iterator[tuple[int, int, int]]:
        """Cut the places into runs from `start` up to `stop`, given as (lead_in, start, stop).

        An occurrence that ends in a stretch begins at `lead_in` or later. So each stretch can be counted by itself, and
        the work of a count goes by the number of events, however many different hyperedges the years bring.
        """
        start, events = 0, len(self.earliest)
        while start < events:
            length = STRETCH
            while (stop := start + length) < events and LEAD_INS_IN_STRETCH * (
                stop - int(self.earliest[stop])
            ) > length:
                length *= 2
            yield int(self.earliest[start]), start, min(stop, events)
            start = stop


@dataclass(frozen=True, eq=False)
class Events:
    """The event at place p is hyperedge `hyperedges[p]` of the view, at `times[p]`.

    So to permute the times is to permute `hyperedges`, and nothing else. `untimed` counts the records with no time.
    """

    view: SimpleView
    hyperedges: Ints
    times: NDArray[Any]
    ties: Ties
    untimed: int

    @classmethod
    def of(
        cls,
        structure: Structure,
        view: SimpleView,
        hyperedge_of: Ints,
        load_order: Callable[[Ints], NDArray[np.integer]] | None = None,
    ) -> "Events":
        """From the hyperedge that each record became. With no `load_order`, the rule for ties is strict.

        `load_order` gives numbers that put some records in the order of their files. Without it, events of one time
        are in the order of the view, so that a seed gives the same samples however the file is sorted.
        """
        if structure.clock is None and structure.records:
            raise InputError("`within` needs times, and these records have none. Load them with a time column.")
        times = np.zeros(0) if structure.times is None else structure.times
        records = np.flatnonzero((hyperedge_of >= 0) & ~np.isnan(times))
        untimed = int(np.count_nonzero(hyperedge_of >= 0)) - len(records)
        records = records[np.argsort(times[records], kind="stable")]
        times = times[records]
        same_as_next = times[1:] == times[:-1]
        tied = np.union1d(np.flatnonzero(same_as_next), np.flatnonzero(same_as_next) + 1)
        if len(tied):
            among_equals = load_order(records[tied]) if load_order else hyperedge_of[records[tied]]
            records[tied] = records[tied][np.lexsort((among_equals, times[tied]))]
        return cls(view, hyperedge_of[records], times, "order" if load_order else "strict", untimed)

    def __len__(self) -> int:
        return len(self.hyperedges)

    def duration(self, within: DurationLike) -> Duration:
        """A length of time on these events' clock."""
        if self.times.dtype.kind == "M":
            return to_duration(within, "dates")
        return to_duration(within, "steps") if len(self) else 0

    def ticks(self, duration: Duration) -> tuple[NDArray[Any], float]:
        """The times and a duration, as plain numbers of one unit."""
        if isinstance(duration, timedelta):
            return self.times.view(np.int64), duration // timedelta(microseconds=1)
        return self.times, float(duration)

    def horizons(self, duration: Duration) -> Horizons:
        horizons = Horizons(*np.empty((4, len(self)), np.int32))
        _find_horizons(*self.ticks(duration), self.ties == "strict", horizons)
        return horizons

    def written(self, within: DurationLike) -> str | float:
        """A length of time as a result records it."""
        duration = self.duration(within)
        return str(within) if isinstance(duration, timedelta) else duration

    def described(self, within: DurationLike) -> dict[str, Any]:
        """The parameters of a count of these events."""
        counts = {"events": len(self), "tied": self.tied, "untimed": self.untimed}
        return {"within": self.written(within), "ties": self.ties, **counts}

    @cached_property
    def memberships(self) -> int:
        return int(self.view.sizes[self.hyperedges].sum())

    @cached_property
    def tied(self) -> int:
        """The events that share both their time and a node with another. The rule for ties matters to them."""
        if not len(self):
            return 0
        moment = np.cumsum(np.append(False, self.times[1:] != self.times[:-1]))
        held = self.view.take(self.hyperedges)
        event = held.side_of_members() >> 1
        meeting = moment[event] << 32 | held.members
        order = np.argsort(meeting)
        repeated = np.flatnonzero(np.diff(meeting[order]) == 0)
        return len(np.union1d(event[order[repeated]], event[order[repeated + 1]]))


@kernel
def _find_horizons(times: NDArray[Any], duration: float, strict: bool, horizons: Horizons) -> None:
    earliest = latest = before = 0
    while before < len(times):
        time, after = times[at(before)], before + 1
        while after < len(times) and times[at(after)] == time:
            after += 1
        while times[at(earliest)] + duration < time:
            earliest += 1
        while latest < len(times) and times[at(latest)] <= time + duration:
            latest += 1
        for place in range(before, after):
            horizons.earliest[at(place)], horizons.latest[at(place)] = earliest, latest
            horizons.before[at(place)] = before if strict else place
            horizons.after[at(place)] = after if strict else place + 1
        before = after
