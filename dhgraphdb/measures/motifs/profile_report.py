"""Significance profiles in the report of a comparison."""

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from dhgraphdb.drawing.drawings import Layout
from dhgraphdb.drawing.journal import TWO_COLUMNS
from dhgraphdb.measures.blocks import Figure
from dhgraphdb.measures.clustering import within_and_between
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.motifs.by_domain import significance_profiles
from dhgraphdb.measures.profiles import likeness, profiles

TOPS = (
    "A domain's top patterns have the highest mean in its datasets' significance profiles. Where none stands out, the "
    "commonest are drawn."
)
_PROFILES = (
    "a) Significance profiles: each dataset's scores as a vector of length 1, so that its size does not matter. "
    "Above 0 is commoner than chance. b) The cosine of each two whole profiles, and their clusters. It is 1 where two "
    "datasets favour and avoid the same patterns, and 0 where their patterns have nothing in common."
)


def profile_figure(tables: Compared[pd.DataFrame], layout: Layout, kind: str) -> Figure:
    figure = significance_profiles(tables, layout, TWO_COLUMNS)
    return Figure({f"Significance profiles, {kind}": figure}, _PROFILES, enlarged=True)


def contrast(kinds: Mapping[str, Compared[pd.DataFrame]]) -> str:
    """A sentence for each kind of pattern, whose key follows "the profiles"."""
    sentences = []
    for kind, tables in kinds.items():
        alike = likeness(profiles(tables))
        pairs = pd.Series({f"{a} and {b}": alike.at[a, b] for a, b in combinations(alike, 2)}, dtype=float).dropna()
        if by_domain := within_and_between(alike, tables, f"the likeness of the profiles {kind}"):
            sentences.append(by_domain)
        elif len(pairs):
            most = " are the most alike" if len(pairs) > 1 else ""
            cosine = f"{pairs.max():.2f}"
            sentences.append(
                f"By their profiles {kind}, {pairs.idxmax()}"
                + (f"{most} (cosine = {cosine})." if most else f" have a cosine of {cosine}.")
            )
    return " ".join(sentences) or "Fewer than two of the datasets have a significance profile to compare."
