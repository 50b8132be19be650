"""How alike the signatures of several datasets are, and their clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import weightedtau

from dhgraphdb.errors import InputError
from dhgraphdb.measures.clustering import Clusters


@dataclass(frozen=True, eq=False)
class Likeness:
    """A signature whose entries are all equal has no ranks: its tau is NaN, and it is in no cluster."""

    clusters: Clusters
    max_size: int

    @property
    def tau(self) -> pd.DataFrame:
        return self.clusters.alike

    def pairs(self) -> pd.DataFrame:
        """Columns `a, b, tau`, with each pair once."""
        rows = [(a, b, self.tau.at[a, b]) for a, b in combinations(self.tau.index, 2)]
        return pd.DataFrame(rows, columns=["a", "b", "tau"])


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
    return Likeness(Clusters.of(tau), max(sizes.values()))


def _vector(signature: pd.DataFrame) -> NDArray[np.float64]:
    groups = signature[signature["source_size"] + signature["target_size"] > 2]
    return groups.sort_values(["source_size", "target_size"])["count"].to_numpy(float)
