"""Motifs against the null model."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.measures.motifs.census.masks import keys_of, names_of, sum_by_key
from dhgraphdb.measures.motifs.counting import check_affordable, check_order, count_patterns, estimate_patterns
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
    order, subject = check_order(order), observed_subject(view, sampling)
    study: MotifStudy | _EstimateStudy
    if estimate:
        study = _EstimateStudy(
            subject, order, DEFAULT_DRAWS if draws is None else whole_number(draws, "draws", least=2)
        )
    elif draws is not None:
        raise InputError(
            "draws is the number of random walks of an estimate. Ask for an estimate too, or leave it out."
        )
    else:
        check_affordable(view, order, censuses=1 + sampling.samples)
        study = MotifStudy(subject, order, observed)
    return study.table(measure_samples(view, sampling, [study.probe]))


class MotifStudy:
    def __init__(self, observed: Subject, order: int, given: Mapping[str, int] | None = None) -> None:
        self._order = order
        if given is None:
            keys, counts = _count(order, observed)
        else:
            keys, counts = sum_by_key(keys_of(list(given), order), np.fromiter(given.values(), np.int64))
        self._counts = RunningByKey(keys, Pooled(counts, counts=True))
        self.probe = Probe(partial(_count, order), self._counts.add)

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        return _table(self._counts, self._order, {}, parameters | {"estimate": False})


class _EstimateStudy:
    def __init__(self, observed: Subject, order: int, draws: int) -> None:
        self._order, self._draws = order, draws
        self._estimate = estimate_patterns(observed.view, order, draws, observed.stream)
        self._counts = RunningByKey(self._estimate.keys, Pooled(self._estimate.counts, rounding=True, counts=True))
        self.probe = Probe(partial(_estimate, order, draws), self._counts.add)

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        """An estimate is a mean of skewed, positive terms, so its interval is normal on the scale of its logarithm."""
        keys, counts, errors = self._estimate
        spread = np.exp(_NORMAL_95 * errors / counts)
        low, high = np.zeros(len(self._counts.keys)), np.full(len(self._counts.keys), np.nan)
        seen = np.searchsorted(self._counts.keys, keys)
        low[seen], high[seen] = counts / spread, counts * spread
        parameters = parameters | {"estimate": True, "draws": self._draws}
        return _table(self._counts, self._order, {"low": low, "high": high}, parameters)


def _count(order: int, subject: Subject) -> tuple[NDArray, NDArray]:
    return count_patterns(subject.view, order)


def _estimate(order: int, draws: int, subject: Subject) -> tuple[NDArray, NDArray]:
    return estimate_patterns(subject.view, order, draws, subject.stream)[:2]


def _table(
    counts: RunningByKey[Pooled], order: int, interval: Mapping[str, NDArray], parameters: dict[str, Any]
) -> pd.DataFrame:
    columns = {"count": counts.running.observed, **interval, **counts.running.columns()}
    rows = np.argsort(-counts.running.observed, kind="stable")
    names = pd.Series(names_of(counts.keys[rows], order), dtype="str")
    table = pd.DataFrame({"pattern": names} | {name: column[rows] for name, column in columns.items()})
    table.attrs = parameters | {"order": order, "by_chance": counts.running.by_chance()}
    return table
