"""How alike the signatures of several datasets are, and their clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform
from scipy.stats import weightedtau

from dhgraphdb.errors import InputError


@dataclass(frozen=True, eq=False)
class Likeness:
    """`tau` is a square table by name. `linkage` is SciPy's, and its leaves are the names in `ranked`.

    A signature whose entries are all equal has no ranks: its tau is NaN, and it is in no cluster.
    """

    tau: pd.DataFrame
    ranked: list[str]
    linkage: NDArray[np.float64]
    max_size: int

    def pairs(self) -> pd.DataFrame:
        """Columns `a, b, tau`, with each pair once."""
        rows = [(a, b, self.tau.at[a, b]) for a, b in combinations(self.tau.index, 2)]
        return pd.DataFrame(rows, columns=["a", "b", "tau"])

    def in_leaf_order(self) -> pd.DataFrame:
        """`tau`, with the members of each cluster side by side."""
        names = [self.ranked[leaf] for leaf in hierarchy.leaves_list(self.linkage)] if len(self.linkage) else []
        names += [name for name in self.tau.index if name not in names]
        return self.tau.loc[names, names]


def likeness(signatures: Mapping[str, pd.DataFrame]) -> Likeness:
    """Weighted Kendall's tau between signature vectors, which leave out (1,1), and average linkage on 1 - tau."""
    sizes = {name: int(max(table["source_size"], default=0)) + 1 for name, table in signatures.items()}
    if len(set(sizes.values())) > 1:
        listed = ", ".join(f"{size} for {name!r}" for name, size in sizes.items())
        raise InputError(f"The signatures end at different sizes: {listed}. Make them with one max_size.")
    vectors = {name: _vector(table) for name, table in signatures.items()}
    ranked = [name for name, vector in vectors.items() if len(set(vector)) > 1]
    tau = pd.DataFrame(np.nan, index=list(vectors), columns=list(vectors))
    for name in ranked:
        tau.at[name, name] = 1
    for a, b in combinations(ranked, 2):
        tau.at[a, b] = tau.at[b, a] = np.clip(weightedtau(vectors[a], vectors[b]).statistic, -1, 1)
    distances = squareform(1 - tau.loc[ranked, ranked].to_numpy()) if len(ranked) > 1 else None
    linkage = np.empty((0, 4)) if distances is None else hierarchy.linkage(distances, "average")
    return Likeness(tau, ranked, linkage, max(sizes.values()))


def _vector(signature: pd.DataFrame) -> NDArray[np.float64]:
    groups = signature[signature["source_size"] + signature["target_size"] > 2]
    return groups.sort_values(["source_size", "target_size"])["count"].to_numpy(float)
