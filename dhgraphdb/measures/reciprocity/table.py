"""Reciprocity against the null model, and reciprocity in time against permuted times."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dhgraphdb.errors import ConflictError
from dhgraphdb.kernels import Ints
from dhgraphdb.measures.reciprocity.in_time import Timeline, reciprocated_in_time
from dhgraphdb.measures.reciprocity.kernel import KINDS, reciprocated
from dhgraphdb.model.events import Events
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.model.times import DurationLike
from dhgraphdb.null.ensemble import Probe, Subject, measure_samples, observed_subject
from dhgraphdb.null.permutations import measure_permutations
from dhgraphdb.null.sampling import Sampling, TimeSampling
from dhgraphdb.null.statistics import Running

Counts: TypeAlias = Mapping[int, tuple[int, int, int, int]]  # by size: hyperedges, then those reciprocated, by kind


def reciprocity_table(view: SimpleView, sampling: Sampling, *, observed: Counts | None = None) -> pd.DataFrame:
    """For each kind, a row for all sizes and then one for each. `observed` is another engine's count."""
    running = Running(measure(observed_subject(view, sampling)) if observed is None else _given(observed, view.sizes))
    return table_of(running, view.sizes, measure_samples(view, sampling, [Probe(measure, running.add)]))


def timed_reciprocity_table(
    events: Events, within: DurationLike, sampling: TimeSampling, *, observed: Counts | None = None
) -> pd.DataFrame:
    """The same rows, over every event, where an answer must come `within` so long."""
    duration, asked = events.duration(within), {"within": events.written(within), "untimed": events.untimed}
    count = partial(_count_in_time, Timeline.of(events, duration))
    sizes = events.view.sizes[events.hyperedges]
    running = Running(count(events.hyperedges) if observed is None else _given(observed, sizes))
    parameters = measure_permutations(events, duration, sampling, events.hyperedges, count, running.add)
    return table_of(running, sizes, parameters | asked)


def table_of(running: Running, sizes: Ints, parameters: dict[str, Any]) -> pd.DataFrame:
    """From counts as `measure` lays them out, of hyperedges of these sizes."""
    distinct, totals = np.unique(sizes, return_counts=True)
    totals = np.tile(np.append(totals.sum(), totals), len(KINDS))
    counts, statistics = running.observed, running.columns()
    mean = statistics["null_mean"]
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = {
            "kind": np.repeat(KINDS, len(distinct) + 1),
            "size": pd.array([None, *distinct.tolist()] * len(KINDS), "Int64"),
            "hyperedges": totals,
            "reciprocated": counts,
            "r": counts / totals,
            "rho": np.where(mean < totals, (counts - mean) / (totals - mean), np.nan),
            "null_mean": mean / totals,
            "null_std": statistics["null_std"] / totals,
            "z": statistics["z"],
            "p": np.where(totals > 0, statistics["p"], np.nan),
            "p_below": np.where(totals > 0, running.p_below(), np.nan),
        }
    table = pd.DataFrame(columns)
    table.attrs = dict(parameters)
    return table


def measure(subject: Subject) -> Ints:
    """For each kind, the count over all sizes and then the count at each size that some hyperedge has."""
    return _count(reciprocated(subject.view, subject.incidence), subject.view.sizes)


def _given(counts: Counts, sizes: Ints) -> Ints:
    totals = dict(zip(*np.unique(sizes, return_counts=True), strict=True))
    if {size: row[0] for size, row in counts.items()} != totals:
        raise ConflictError("The dataset changed while its reciprocity was being counted. Try again.")
    return _with_overall(np.array([counts[size][1:] for size in totals], np.int64).reshape(-1, len(KINDS)).T)


def _count(chosen: NDArray[np.bool_], sizes: Ints) -> Ints:
    totals = np.bincount(sizes)
    return _with_overall(np.stack([np.bincount(sizes[kind], minlength=len(totals))[totals > 0] for kind in chosen]))


def _with_overall(by_size: Ints) -> Ints:
    return np.column_stack([by_size.sum(axis=1), by_size]).ravel()


def _count_in_time(timeline: Timeline, hyperedges: Ints) -> Ints:
    return _count(reciprocated_in_time(replace(timeline, hyperedges=hyperedges)), timeline.view.sizes[hyperedges])
