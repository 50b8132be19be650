"""Which motifs stand out, in words and as a small table."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.phrases import extremes, for_want_of_samples, is_or_are
from dhgraphdb.measures.thresholds import ALPHA, Z, has_samples
from dhgraphdb.progress import counted

COMMON = 5  # occurrences; a z-score of fewer says little, however large

ByOrder: TypeAlias = dict[int, pd.DataFrame]


def sections(found: Found[ByOrder], top: int) -> list[Section]:
    return [
        Section(f"order-{order}", f"Motifs of order {order}", finding(found, order), small_table(table, top))
        for order, table in found.result.items()
    ]


def finding(found: Found[ByOrder], order: int) -> str:
    table = found.result[order]
    patterns = seen(table)
    if patterns.empty:
        return f"No pattern occurs: no connected set of {order} nodes holds a group."
    text = f"{counted(len(patterns), 'pattern')} in {counted(int(patterns['count'].sum()), 'occurrence')}."
    if not table["z"].notna().any():
        return f"{text} The commonest makes up {percent(patterns['count'].iloc[0] / patterns['count'].sum())}."
    top = standing_out(table)
    if top.empty:
        return f"{text} None is both seen {COMMON} times and well above the samples (z >= {Z})."
    above = f"{len(top):,} {is_or_are(len(top))} seen at least {COMMON} times and well above the samples (z >= {Z})"
    if firm := int((top["q"] <= ALPHA).sum()):
        text += f" {above}, and {firm:,} of those {is_or_are(firm)} significant (q <= {ALPHA})."
    else:
        text += f" {above}, but none is significant (q <= {ALPHA}){for_want_of_samples(top, found.samples)}"
    return f"{text} The top one is seen {counted(int(top['count'].iloc[0]), 'time')}, {_against(top.iloc[0])}."


def small_table(table: pd.DataFrame, count: int) -> Table:
    stats = ["null_mean", "z", "p", "q"] if has_samples(table) else []
    return Table.of(top_motifs(table, count)[1][["count", *stats, "pattern"]])


def contrast(datasets: Mapping[str, Found[ByOrder]]) -> str:
    patterns = {name: sum(len(seen(table)) for table in found.result.values()) for name, found in datasets.items()}
    return extremes("The number of distinct patterns, which grows with the size of the data,", patterns, number)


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
    table = seen(motifs).loc[lambda rows: (rows["count"] >= COMMON) & (rows["z"] >= Z)]
    least_spread = 1 / math.sqrt(motifs.attrs.get("samples") or 100)
    score = (table["count"] - table["null_mean"]) / np.maximum(table["null_std"], least_spread)
    return table.iloc[np.argsort(-score.to_numpy(), kind="stable")]


def top_motifs(motifs: pd.DataFrame, count: int) -> tuple[str, pd.DataFrame]:
    """The patterns to show, and what to call them: those that stand out, or else the commonest."""
    if len(top := standing_out(motifs)):
        return "Top motifs", top.head(count)
    return "Commonest patterns", seen(motifs).head(count)


def _against(row: "pd.Series[Any]") -> str:
    if not row["null_mean"]:
        return "and in no sample"
    return f"against an average of {number(row['null_mean'])} in the samples (z = {number(row['z'])})"
