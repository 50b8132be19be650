"""Datasets in clusters, by how alike each two are."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from dhgraphdb.measures.domains import Compared


@dataclass(frozen=True, eq=False)
class Clusters:
    """`alike` is a square table by name, from -1 to 1. `linkage` is SciPy's, and its leaves are the names in `known`.

    A dataset whose values are NaN is in no cluster.
    """

    alike: pd.DataFrame
    known: list[str]
    linkage: NDArray[np.float64]

    @classmethod
    def of(cls, alike: pd.DataFrame) -> "Clusters":
        """By average linkage on 1 - likeness."""
        known = list(alike.index[~np.isnan(np.diag(alike))])
        if len(known) < 2:
            return cls(alike, known, np.empty((0, 4)))
        distances = squareform(1 - alike.loc[known, known].to_numpy(), checks=False)
        return cls(alike, known, hierarchy.linkage(distances, "average"))

    def in_leaf_order(self) -> pd.DataFrame:
        """`alike`, with the members of each cluster side by side."""
        names = [self.known[leaf] for leaf in hierarchy.leaves_list(self.linkage)] if len(self.linkage) else []
        names += [name for name in self.alike.index if name not in names]
        return self.alike.loc[names, names]


def within_and_between(alike: pd.DataFrame, datasets: Compared, measure: str) -> str:
    """Whether datasets of one domain are more alike. This describes them, and is no test. Nothing, if none can say."""
    pairs: dict[bool, list[float]] = {True: [], False: []}
    for a, b in combinations(datasets, 2):
        if pd.notna(value := alike.at[a, b]):
            pairs[datasets.place(a)[0] == datasets.place(b)[0]].append(float(value))
    if not (pairs[True] and pairs[False]):
        return ""
    within, between = (f"{round(np.mean(pairs[same]), 2) + 0:.2f}" for same in (True, False))
    return f"On average, {measure} is {within} within a domain and {between} between domains."
