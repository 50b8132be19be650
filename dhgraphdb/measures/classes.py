"""What triples and graphlets share: counts of a fixed list of classes, held against the samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb.errors import warn
from dhgraphdb.kernels import Ints
from dhgraphdb.model.events import Events
from dhgraphdb.model.times import DurationLike
from dhgraphdb.null.discoveries import Pooled
from dhgraphdb.null.statistics import RunningByKey

MANY_TIED = 0.2  # the share of events from which the rule for ties shapes a result


class ClassCounts:
    """The count of each named class in the data, and then in one sample after another."""

    def __init__(self, names: Sequence[str], observed: Ints) -> None:
        self._names = names
        seen = np.flatnonzero(observed)
        self._counts = RunningByKey(seen, Pooled(observed[seen], counts=True))

    def add(self, sample: Ints) -> None:
        seen = np.flatnonzero(sample)
        self._counts.add((seen, sample[seen]))

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        """A row for each class in the data or in a sample, commonest first."""
        classes, running = self._counts.keys, self._counts.running
        rows = np.argsort(-running.observed, kind="stable")
        columns = {name: column[rows] for name, column in {"count": running.observed, **running.columns()}.items()}
        patterns = pd.array([self._names[each] for each in classes[rows].tolist()], dtype="str")
        table = pd.DataFrame({"pattern": patterns, **columns}, copy=False)
        table.attrs = parameters | {"by_chance": running.by_chance()}
        return table


def described(events: Events, within: DurationLike) -> dict[str, Any]:
    """The parameters of a count in time, with a warning where it rests on the rule for ties."""
    parameters = events.described(within)
    if has_many_ties(events.tied, len(events)):
        tied = f"{events.tied:,} of {len(events):,} records share their time and a node with another"
        if events.ties == "strict":
            warn(
                f"{tied}. No occurrence holds two records of one time, so the counts may be low. If the file is in "
                "the true order, use `--ties order` (ties='order' in Python)."
            )
        else:
            warn(f"{tied}, so the counts rest on the order of the file. If that is arbitrary, leave out `ties`.")
    return parameters


def has_many_ties(tied: int, events: int) -> bool:
    return tied > MANY_TIED * events
