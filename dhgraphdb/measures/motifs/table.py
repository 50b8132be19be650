"""Motifs against the null model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.measures.motifs.census import walks
from dhgraphdb.measures.motifs.census.masks import keys_of, names_of, spanning_hyperedges, sum_by_key
from dhgraphdb.measures.motifs.counting import check_affordable, check_order, tally_of
from dhgraphdb.model.simple import SimpleView, whole_number
from dhgraphdb.null.discoveries import Pooled
from dhgraphdb.null.ensemble import Probe, Subject, measure_samples, observed_subject
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.null.statistics import RunningByKey

DEFAULT_DRAWS = 500_000
_NORMAL_95 = 1.959964


def motif_table(
    view: SimpleView,
    order: int,
    sampling: Sampling,
    *,
    observed: Mapping[str, int] | None = None,
    estimate: bool = False,
    draws: int | None = None,
) -> pd.DataFrame:
    """A row for each pattern in the data or in a sample, commonest first. `observed` is another engine's census."""
    order = check_order(order)
    if estimate:
        draws = DEFAULT_DRAWS if draws is None else whole_number(draws, "draws", least=2)
    elif draws is not None:
        raise InputError(
            "draws is the number of random walks of an estimate. Ask for an estimate too, or leave it out."
        )
    else:
        check_affordable(view, order, censuses=1 + sampling.samples)
    study = MotifStudy(observed_subject(view, sampling), order, observed, draws)
    return study.table(measure_samples(view, sampling, [study.probe]))


class MotifStudy:
    """The counts are exact, or estimates from so many `draws`."""

    def __init__(
        self, observed: Subject, order: int, given: Mapping[str, int] | None = None, draws: int | None = None
    ) -> None:
        self._order, self._draws = order, draws
        if draws:
            keys, counts, _ = self._estimate = walks.estimate(observed.view, order, draws, observed.stream)
        elif given is None:
            keys, counts = _count(order, None, observed)
        else:
            keys, counts = sum_by_key(keys_of(list(given), order), np.fromiter(given.values(), np.int64))
        self._counts = RunningByKey(keys, Pooled(counts, rounding=bool(draws), counts=True))
        self.probe = Probe(partial(_count, order, draws), self._counts.add)

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        keys, running = self._counts.keys, self._counts.running
        statistics = running.columns(families(keys, self._order))
        columns = {"count": running.observed, **(self._interval() if self._draws else {}), **statistics}
        rows = np.argsort(-running.observed, kind="stable")
        names = pd.Series(names_of(keys[rows], self._order), dtype="str")
        table = pd.DataFrame({"pattern": names} | {name: column[rows] for name, column in columns.items()})
        method = {"estimate": True, "draws": self._draws} if self._draws else {"estimate": False}
        table.attrs = parameters | method | {"order": self._order, "by_chance": running.by_chance()}
        return table

    def _interval(self) -> dict[str, NDArray]:
        """An estimate is a mean of skewed, positive terms, so its interval is normal on the scale of its logarithm."""
        keys, counts, errors = self._estimate
        spread = np.exp(_NORMAL_95 * errors / counts)
        low, high = np.zeros(len(self._counts.keys)), np.full(len(self._counts.keys), np.nan)
        seen = np.searchsorted(self._counts.keys, keys)
        low[seen], high[seen] = counts / spread, counts * spread
        return {"low": low, "high": high}


def families(keys: NDArray, order: int) -> NDArray | None:
    """Patterns by how many of their hyperedges hold all their nodes: none, one, or several.

    With none, a hub beside one odd hyperedge makes hundreds of occurrences, so chance reaches high scores. With
    several, chance seldom makes even two. At order 3 every group holds all the nodes, so there are no families.
    """
    return None if order == 3 else np.minimum(spanning_hyperedges(keys, order), 2)


def _count(order: int, draws: int | None, subject: Subject) -> tuple[NDArray, NDArray]:
    view = subject.view
    return walks.estimate(view, order, draws, subject.stream)[:2] if draws else tally_of(view, order).census(order)
