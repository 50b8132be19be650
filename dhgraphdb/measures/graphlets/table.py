"""Graphlets against the null model: against swaps, or in time against permuted times."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb.errors import warn
from dhgraphdb.measures.classes import ClassCounts
from dhgraphdb.measures.graphlets.classes import Classes, timed_classes, untimed_classes
from dhgraphdb.measures.graphlets.counting import Pairs, pairs_in_time, untimed_pairs
from dhgraphdb.model.events import Events
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.model.times import DurationLike
from dhgraphdb.null.ensemble import Probe, Subject, measure_samples
from dhgraphdb.null.permutations import measure_permutations
from dhgraphdb.null.sampling import Sampling, TimeSampling

AFFORDABLE_STEPS = 2_000_000_000  # of one count: about half a minute
AFFORDABLE_STEPS_PER_MEMBERSHIP = 1_000  # where that is more


def graphlet_table(view: SimpleView, sampling: Sampling) -> pd.DataFrame:
    """A row for each class in the data or in a sample, commonest first."""
    affordable = _affordable(len(view.members))
    study = PairStudy(untimed_classes(), untimed_pairs(affordable, view), len(view))
    table = numbered(study.table(measure_samples(view, sampling, [study.probe(affordable)])))
    _warn_of_estimate(table, "hyperedges", "a smaller `max_size`")
    return table


def timed_pair_table(events: Events, within: DurationLike, sampling: TimeSampling) -> pd.DataFrame:
    duration = events.duration(within)
    count = partial(pairs_in_time, _affordable(events.memberships), events.view, events.horizons(duration))
    study = PairStudy(timed_classes(), count(events.hyperedges), len(events))
    table = study.table(measure_permutations(events, duration, sampling, events.hyperedges, count, study.add))
    _warn_of_estimate(table, "records", "a shorter `within`, or a smaller `max_size`")
    return table


class PairStudy:
    """The pairs among so many events, in the data and then in the samples. It notes if any count was an estimate."""

    def __init__(self, classes: Classes, observed: Pairs, events: int) -> None:
        self._classes, self._events, self._skipped = classes, events, observed.skipped
        self._counts = ClassCounts(classes.names, classes.gathered(observed.by_code))

    def probe(self, affordable: float) -> Probe:
        return Probe(partial(_of_subject, affordable), self.add)

    def add(self, sample: Pairs) -> None:
        self._skipped = max(self._skipped, sample.skipped)
        self._counts.add(self._classes.gathered(sample.by_code))

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        """`looked_at` is the least share of the events that any count rests on."""
        if not self._skipped:
            return self._counts.table(parameters | {"estimate": False})
        return self._counts.table(parameters | {"estimate": True, "looked_at": 1 - self._skipped / self._events})


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    """Give a table of untimed pairs CODA's numbers."""
    number = {name: place for place, name in enumerate(untimed_classes().names, 1)}
    table.insert(0, "number", np.array([number[name] for name in table["pattern"]], np.int64))
    return table


def _affordable(memberships: int) -> int:
    return max(AFFORDABLE_STEPS, AFFORDABLE_STEPS_PER_MEMBERSHIP * memberships)


def _of_subject(affordable: float, subject: Subject) -> Pairs:
    return untimed_pairs(affordable, subject.view)


def _warn_of_estimate(table: pd.DataFrame, things: str, remedy: str) -> None:
    if table.attrs["estimate"]:
        warn(
            f"This is an estimate, from the pairs of {table.attrs['looked_at']:.1%} of the {things}, so a rare class "
            f"may be missed. Too many hubs occur together here to count every pair. For exact counts, try {remedy}."
        )
