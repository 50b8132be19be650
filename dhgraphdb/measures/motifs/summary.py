"""Which motifs stand out, in words and as a small table."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.phrases import about, extremes, for_want_of_samples, is_or_are
from dhgraphdb.measures.thresholds import ALPHA, Z, has_samples
from dhgraphdb.progress import counted

COMMON = 5  # occurrences; a z-score of fewer says little, however large

ByOrder: TypeAlias = dict[int, pd.DataFrame]


def sections(found: Found[ByOrder], top: int) -> list[Section]:
    each = []
    for order, table in found.result.items():
        title = f"Motifs of order {order}"
        each.append(Section(f"order-{order}", title, finding(found, order), small_table(table, top)))
        if lacking := rare_finding(table):
            each.append(Section(f"rare-{order}", f"Rare at order {order}", lacking, rare_table(table, top)))
    return each


def finding(found: Found[ByOrder], order: int) -> str:
    table = found.result[order]
    patterns = seen(table)
    if patterns.empty:
        return f"No pattern occurs: no connected set of {order} nodes holds a group."
    text = f"{counted(len(patterns), 'pattern')} in {counted(int(patterns['count'].sum()), 'occurrence')}."
    if not table["z"].notna().any():
        return f"{text} The commonest makes up {percent(patterns['count'].iloc[0] / patterns['count'].sum())}."
    high, firm = table[table["z"] >= Z], int((table["q"] <= ALPHA).sum())
    if high.empty and not firm:
        return f"{text} None is well above the samples (z >= {Z})."
    text += f" {len(high):,} {is_or_are(len(high))} well above the samples (z >= {Z})"
    if (chance := table.attrs.get("by_chance")) is not None:
        text += f", where chance alone gives {about(chance, number)}"
    if firm:
        text += f". In all, {firm:,} {is_or_are(firm)} significant (q <= {ALPHA})."
    else:
        text += f". None is significant (q <= {ALPHA}){for_want_of_samples(high, found.samples)}"
    if (top := standing_out(table)).empty:
        return f"{text} None of those well above is seen {COMMON} times."
    first = top.iloc[0]
    return f"{text} The top one is {'significant: it is ' if first['q'] <= ALPHA else ''}{_seen_against(first)}."


def rare_finding(table: pd.DataFrame) -> str:
    """Nothing, unless some pattern is significantly rarer than chance."""
    if (lacking := rare(table)).empty:
        return ""
    return (
        f"{counted(len(lacking), 'pattern')} {is_or_are(len(lacking))} significantly rarer than chance "
        f"(q_below <= {ALPHA}). {'It' if len(lacking) == 1 else 'The most lacking'} is "
        f"{_seen_against(lacking.iloc[0])}."
    )


def small_table(table: pd.DataFrame, count: int) -> Table:
    stats = ["null_mean", "score", "z", "p", "q"] if has_samples(table) else []
    return Table.of(top_motifs(table, count)[1][["count", *stats, "pattern"]])


def rare_table(table: pd.DataFrame, count: int) -> Table:
    return Table.of(rare(table).head(count)[["count", "null_mean", "score", "z", "p_below", "q_below", "pattern"]])


def contrast(datasets: Mapping[str, Found[ByOrder]]) -> str:
    patterns = {name: sum(len(seen(table)) for table in found.result.values()) for name, found in datasets.items()}
    return extremes("The number of distinct patterns, which grows with the size of the data,", patterns, number)


def seen(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns of the data, commonest first, without those that only samples have."""
    return motifs[motifs["count"] > 0].sort_values(["count", "pattern"], ascending=[False, True])


def standing_out(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns with at least COMMON occurrences and z >= 2, by falling score."""
    if not has_samples(motifs):
        return motifs.iloc[:0]
    table = seen(motifs).loc[lambda rows: (rows["count"] >= COMMON) & (rows["z"] >= Z)]
    return table.sort_values("score", ascending=False, kind="stable")


def rare(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns that are significantly rarer than chance, by rising score. The data may lack them altogether."""
    return motifs[motifs["q_below"] <= ALPHA].sort_values("score", kind="stable")


def top_motifs(motifs: pd.DataFrame, count: int) -> tuple[str, pd.DataFrame]:
    """The patterns to show, and what to call them: those that stand out, or else the commonest."""
    if len(top := standing_out(motifs)):
        return "Top motifs", top.head(count)
    return "Commonest patterns", seen(motifs).head(count)


def _seen_against(row: "pd.Series[Any]") -> str:
    times = f"seen {counted(int(row['count']), 'time')}" if row["count"] else "never seen"
    if not row["null_mean"]:
        return f"{times}, and in no sample"
    return f"{times}, against an average of {number(row['null_mean'])} in the samples (z = {number(row['z'])})"
