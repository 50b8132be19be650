"""Overlap against the null model."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.measures.overlap.kernel import overlap
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.ensemble import Probe, Subject, measure_samples, observed_subject
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.null.statistics import Running, q_values

HIGH_Z = 2


def overlap_table(view: SimpleView, sampling: Sampling) -> pd.DataFrame:
    """A row for each node and each side that it is ever on."""
    study = OverlapStudy(observed_subject(view, sampling))
    return study.table(measure_samples(view, sampling, [study.probe]))


class OverlapStudy:
    def __init__(self, observed: Subject) -> None:
        self._nodes, self._degrees = observed.view.nodes, np.diff(observed.incidence.first)
        self._running = Running(_measure(observed))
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
                "q": q_values(statistics["p"]),
            },
            copy=False,
        )
        # A z needs two samples.
        nodes = len(self._nodes) if parameters["samples"] > 1 else 0
        table.attrs = parameters | {"shares": _shares(roles[statistics["z"] >= HIGH_Z], nodes)}
        return table


def _measure(subject: Subject) -> NDArray[np.float64]:
    """Samples keep the degrees, so the same roles have a value in all of them."""
    values = overlap(subject.view, subject.incidence)
    return values[~np.isnan(values)]


def _shares(high_roles: NDArray[np.intp], nodes: int) -> dict[str, float | None]:
    high_sides = np.bincount(high_roles >> 1, weights=1 + (high_roles & 1), minlength=nodes).astype(np.intp)
    neither, source_only, target_only, both = np.bincount(high_sides, minlength=4).tolist()
    counts = {"source_only": source_only, "target_only": target_only, "both": both, "neither": neither}
    return {name: count / nodes if nodes else None for name, count in counts.items()}
