"""Significance profiles, after Milo et al.: which patterns a dataset favours and avoids, whatever its size."""

from collections.abc import Mapping

import numpy as np
import pandas as pd


def profiles(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each pattern and a column for each dataset: its scores, scaled to length 1.

    A pattern that is in neither a dataset nor its samples scores 0. A dataset with no scores but 0, or with too few
    samples for any, has no profile, and its column is NaN.
    """
    scores = pd.DataFrame({name: table.set_index("pattern")["score"] for name, table in tables.items()})
    scores = scores.astype(float).fillna(0).sort_index().rename_axis("pattern")
    lengths = np.sqrt((scores**2).sum())
    return scores / lengths.where(lengths > 0)


def likeness(profiles: pd.DataFrame) -> pd.DataFrame:
    """The cosine of each two profiles. Unlike a correlation, it does not depend on the other datasets."""
    vectors = profiles.to_numpy()
    cosines = np.clip(vectors.T @ vectors, -1, 1) if len(vectors) else np.nan
    return pd.DataFrame(cosines, index=profiles.columns, columns=profiles.columns)
