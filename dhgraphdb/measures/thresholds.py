"""What the statistics support. The words, tables and figures of a report all judge by these rules."""

import math
from typing import Literal

import numpy as np
import pandas as pd

ALPHA = 0.05  # for p and q
Z = 2  # the paper's threshold
COMMON = 5  # occurrences; a z-score of fewer says little, however large
ENOUGH_SAMPLES = math.ceil(1 / ALPHA) - 1  # The smallest p is 1 / (samples + 1).
SHOWN_SIZE = 8  # A longer signature is cut here in a figure or a summary, as its entries grow with the square.

NO_Z = "That takes two samples or more, not all equal to the data."

KINDS = ("exact", "strong", "weak")
SHARES = {"source_only": "source only", "both": "both", "target_only": "target only", "neither": "neither"}


def has_samples(table: pd.DataFrame) -> bool:
    """Whether a result was held against any samples."""
    return "null_mean" in table and bool(table["null_mean"].notna().any())


def direction(z: float, p: float, samples: int) -> Literal["above", "below"] | None:
    """Where a single value stands against its samples. z and p must agree, as null distributions can be skewed.

    >>> direction(9.0, 0.0099, 100), direction(9.0, 0.09, 10), direction(-3.0, 1.0, 100)
    ('above', None, 'below')
    """
    if z >= Z and p <= ALPHA:
        return "above"
    return "below" if z <= -Z and p >= 1 - ALPHA and samples >= ENOUGH_SAMPLES else None


def seen(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns of the data, commonest first, without those that only samples have."""
    return motifs[motifs["count"] > 0].sort_values(["count", "pattern"], ascending=[False, True])


def standing_out(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns with at least COMMON occurrences and z >= 2, by falling z.

    An infinite z, where all samples agree, is placed as if one sample had differed by one. So a pattern seen five
    times and in no sample does not outrank one seen a thousand times and in a single sample.
    """
    if not has_samples(motifs):
        return motifs.iloc[:0]
    table = seen(motifs).query("count >= @COMMON and z >= @Z")
    least_spread = 1 / math.sqrt(motifs.attrs.get("samples") or 100)
    score = (table["count"] - table["null_mean"]) / np.maximum(table["null_std"], least_spread)
    return table.iloc[np.argsort(-score.to_numpy(), kind="stable")]


def top_motifs(motifs: pd.DataFrame, count: int) -> tuple[str, pd.DataFrame]:
    """The patterns to show, and what to call them: those that stand out, or else the commonest."""
    if len(top := standing_out(motifs)):
        return "Top motifs", top.head(count)
    return "Commonest patterns", seen(motifs).head(count)


def sizes(signature: pd.DataFrame) -> pd.Series:
    return signature["source_size"] + signature["target_size"]


def overall(reciprocity: pd.DataFrame) -> pd.DataFrame:
    """The rows for all sizes together, or none if there is no hyperedge."""
    return reciprocity[reciprocity["size"].isna() & (reciprocity["hyperedges"] > 0)]
