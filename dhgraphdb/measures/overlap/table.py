"""Overlap against the null model."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.measures.overlap.kernel import overlap
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.discoveries import HIGH_Z, Pooled
from dhgraphdb.null.ensemble import Probe, Subject, measure_samples, observed_subject
from dhgraphdb.null.sampling import Sampling


def overlap_table(view: SimpleView, sampling: Sampling) -> pd.DataFrame:
    """A row for each node and each side that it is ever on."""
    study = OverlapStudy(observed_subject(view, sampling))
    return study.table(measure_samples(view, sampling, [study.probe]))


class OverlapStudy:
    def __init__(self, observed: Subject) -> None:
        self._nodes, self._degrees = observed.view.nodes, np.diff(observed.incidence.first)
        self._running = Pooled(_measure(observed))
        self.probe = Probe(_measure, self._running.add)

    def table(self, parameters: dict[str, Any]) -> pd.DataFrame:
        roles, statistics = np.flatnonzero(self._degrees), self._running.columns()
        table = pd.DataFrame(
            {
                "node": self._nodes.take(roles >> 1).to_pandas(),
                "side": pa.array(["source", "target"]).take(roles & 1).to_pandas(),
                "hyperedges": self._degrees[roles].astype(np.int64),
                "overlap": self._running.observed,
                **statistics,
            },
            copy=False,
        )
        high = [statistics["z"] >= HIGH_Z] if parameters["samples"] > 1 else []  # A z needs two samples.
        table.attrs = parameters | {
            "shares": _shares(high, roles, len(self._nodes)),
            "shares_by_chance": _shares(self._running.high_by_chance(), roles, len(self._nodes)),
        }
        return table


def _measure(subject: Subject) -> NDArray[np.float64]:
    """Samples keep the degrees, so the same roles have a value in all of them."""
    values = overlap(subject.view, subject.incidence)
    return values[~np.isnan(values)]


def _shares(highs: Iterable[NDArray[np.bool_]], roles: NDArray[np.intp], nodes: int) -> dict[str, float | None]:
    """The shares of nodes by the sides on which they are high, as a mean over these choices of high rows."""
    totals = np.zeros(4, np.int64)
    for high in highs:
        sides = np.bincount(roles[high] >> 1, weights=1 + (roles[high] & 1), minlength=nodes)
        totals += np.bincount(sides.astype(np.intp), minlength=4)
    neither, source_only, target_only, both = (totals / totals.sum()).tolist() if totals.any() else [None] * 4
    return {"source_only": source_only, "target_only": target_only, "both": both, "neither": neither}
