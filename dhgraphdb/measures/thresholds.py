"""What the statistics support. The words, tables and figures of a report all judge by these rules."""

import math
from typing import Literal

import pandas as pd

from dhgraphdb.null.discoveries import HIGH_Z

ALPHA = 0.05  # for p and q
Z = HIGH_Z
ENOUGH_SAMPLES = math.ceil(1 / ALPHA) - 1  # The smallest p is 1 / (samples + 1).


def has_samples(table: pd.DataFrame) -> bool:
    """Whether a result was held against any samples."""
    return "null_mean" in table and bool(table["null_mean"].notna().any())


def direction(z: float, p: float, p_below: float) -> Literal["above", "below"] | None:
    """Where a single value stands against its samples. z and p must agree, as null distributions can be skewed.

    >>> direction(9.0, 0.0099, 1.0), direction(9.0, 0.09, 1.0), direction(-3.0, 1.0, 0.0099)
    ('above', None, 'below')
    """
    if z >= Z and p <= ALPHA:
        return "above"
    return "below" if z <= -Z and p_below <= ALPHA else None
