"""Reciprocity in time: a record at time t is answered only by records from t to t + D, ends included."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, kernel, span
from dhgraphdb.measures.reciprocity.kernel import reverses
from dhgraphdb.model.events import Events
from dhgraphdb.model.incidence import incidence_of
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.model.times import Duration


@dataclass(frozen=True, eq=False)
class Timeline:
    """Records in order of time. The one at place p is `hyperedges[p]` of the view, and can be answered from the places
    `opens[p]` up to `closes[p]`. Permuting the times is permuting `hyperedges`, and changes nothing else.
    """

    view: SimpleView
    reverse: Ints
    hyperedges: Ints
    opens: Ints
    closes: Ints

    @classmethod
    def of(cls, events: Events, within: Duration) -> "Timeline":
        """An answer can have the very time of the record, so the events' rule for ties must be strict."""
        view, horizons = events.view, events.horizons(within)
        return cls(view, reverses(view, np.arange(len(view))), events.hyperedges, horizons.before, horizons.latest)


def reciprocated_in_time(timeline: Timeline) -> NDArray[np.bool_]:
    """A row for each kind of reciprocity, saying which places of the timeline are reciprocated in that way."""
    records = timeline.view.take(timeline.hyperedges)
    answered = np.zeros(len(records), np.int32)
    sends_to, soonest = np.full((2, len(records.nodes)), -1, np.int32)
    arrays = records.bounds, records.members, *incidence_of(records), timeline.opens, timeline.closes
    for start, stop in slices(len(records.nodes)):
        _answer_sources(start, stop, *arrays, sends_to, soonest, answered)
    return np.stack([_reversed_in_time(timeline), answered == records.source_sizes, answered > 0])


def _reversed_in_time(timeline: Timeline) -> NDArray[np.bool_]:
    reverse = timeline.reverse[timeline.hyperedges].astype(np.int64)
    places = np.flatnonzero(reverse >= 0)
    happened = np.sort(timeline.hyperedges[places].astype(np.int64) << 32 | places)
    opened, closed = (
        np.searchsorted(happened, reverse[places] << 32 | end[places]) for end in (timeline.opens, timeline.closes)
    )
    exact = np.zeros(len(reverse), bool)
    exact[places] = opened < closed
    return exact


@kernel
def _answer_sources(
    start: int,
    stop: int,
    bounds: Ints,
    members: Ints,
    first: Ints,
    sides: Ints,
    opens: Ints,
    closes: Ints,
    sends_to: Ints,
    soonest: Ints,
    answered: Ints,
) -> None:
    """Go back in time through what a node sent, stamping on the way what it received.

    So `soonest` always holds each sender's first record to the node since the window opened.
    """
    for node in range(start, stop):
        received = first[2 * node + 2] - 1
        for sent in range(first[2 * node + 1] - 1, first[2 * node] - 1, -1):
            record = sides[sent] >> 1
            while received >= first[2 * node + 1] and sides[received] >> 1 >= opens[record]:
                for place in span(bounds, sides[received] - 1):
                    sends_to[at(members[place])], soonest[at(members[place])] = node, sides[received] >> 1
                received -= 1
            found = False
            for place in span(bounds, sides[sent] + 1):
                found |= (sends_to[at(members[place])] == node) & (soonest[at(members[place])] < closes[record])
            answered[record] += found
