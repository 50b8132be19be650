"""Which motifs stand out, in words and as a small table."""

from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.pattern_words import motif_words
from dhgraphdb.measures.phrases import about, for_want_of_samples, is_or_are
from dhgraphdb.measures.thresholds import ALPHA, Z, has_samples
from dhgraphdb.progress import counted

COMMON = 5  # occurrences; a z-score of fewer says little, however large

ByOrder: TypeAlias = dict[int, pd.DataFrame]


def sections(found: Found[ByOrder], top: int) -> list[Section]:
    each = []
    for order, table in found.result.items():
        title = f"Motifs of order {order}"
        each.append(Section(f"order-{order}", title, finding(found, order, named=top > 0), small_table(table, top)))
        if lacking := rare_finding(table, named=top > 0):
            each.append(Section(f"rare-{order}", f"Rare at order {order}", lacking, rare_table(table, top)))
    return each


def finding(found: Found[ByOrder], order: int, *, named: bool = True) -> str:
    table = found.result[order]
    if seen(table).empty:
        return f"No pattern occurs: no connected set of {order} nodes holds a group."
    return verdict(table, motif_words, named=named)


def verdict(table: pd.DataFrame, words: Callable[[str], str], *, named: bool) -> str:
    """How many patterns are significant, and if it is to be `named`, one of them in `words`. Some must occur."""
    patterns = seen(table)
    total, commonest = int(patterns["count"].sum()), patterns.iloc[0]
    census = f"The data has {counted(len(patterns), 'pattern')} in {counted(total, 'occurrence')}."
    usual = f"The commonest, with {percent(commonest['count'] / total)} of them, {_named(commonest, words)}"
    if not has_samples(table):
        return f"{census} {usual}" if named else census
    top, firm = standing_out(table), patterns[patterns["q"] <= ALPHA].sort_values("score", ascending=False)
    if firm.empty:
        ending = for_want_of_samples(patterns, table.attrs["samples"])
        lead = f"No pattern is significantly commoner than chance{ending}"
        which = "The best candidate"
    else:
        lead = f"{counted(len(firm), 'pattern')} {is_or_are(len(firm))} significantly commoner than chance."
        which = "It" if len(firm) == 1 else "The top one"
        top = top if (top["q"] <= ALPHA).any() else firm
    if not named:
        return f"{lead} {census}"
    if top.empty:
        return f"{lead} {census} {usual}"
    return f"{lead} {which} {_named(top.iloc[0], words)} {_seen_against(top.iloc[0], 'q')} {census}"


def rare_finding(table: pd.DataFrame, *, named: bool = True) -> str:
    """Nothing, unless some pattern is significantly rarer than chance."""
    if (lacking := rare(table)).empty:
        return ""
    lead = f"{counted(len(lacking), 'pattern')} {is_or_are(len(lacking))} significantly rarer than chance."
    which, first = "It" if len(lacking) == 1 else "The most lacking", lacking.iloc[0]
    return f"{lead} {which} {_named(first, motif_words)} {_seen_against(first, 'q_below')}" if named else lead


def past_threshold(table: pd.DataFrame) -> str:
    """The paper's count of patterns with a high z, beside what chance gives. Nothing, if that is not known."""
    if (chance := table.attrs.get("by_chance")) is None:
        return ""
    return f"{(table['z'] >= Z).sum():,} with z >= {Z}, where chance alone gives {about(chance, number)}"


def small_table(table: pd.DataFrame, count: int) -> Table:
    stats = ["null_mean", "score", "z", "p", "q"] if has_samples(table) else []
    return Table.of(top_motifs(table, count)[1][["count", *stats, "pattern"]])


def rare_table(table: pd.DataFrame, count: int) -> Table:
    return Table.of(rare(table).head(count)[["count", "null_mean", "score", "z", "p_below", "q_below", "pattern"]])


def seen(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns of the data, commonest first, without those that only samples have."""
    return motifs[motifs["count"] > 0].sort_values(["count", "pattern"], ascending=[False, True])


def standing_out(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns with at least COMMON occurrences and z >= 2: the significant ones first, each by falling score."""
    if not has_samples(motifs):
        return motifs.iloc[:0]
    table = seen(motifs).loc[lambda rows: (rows["count"] >= COMMON) & (rows["z"] >= Z)]
    table = table.sort_values("score", ascending=False, kind="stable")
    return table.sort_values("q", key=lambda q: q > ALPHA, kind="stable")


def rare(motifs: pd.DataFrame) -> pd.DataFrame:
    """The patterns that are significantly rarer than chance, by rising score. The data may lack them altogether."""
    return motifs[motifs["q_below"] <= ALPHA].sort_values("score", kind="stable")


def top_motifs(motifs: pd.DataFrame, count: int) -> tuple[str, pd.DataFrame]:
    """The patterns to show, and what to call them: those that stand out, or else the commonest."""
    if len(top := standing_out(motifs)):
        return "Top motifs", top.head(count)
    return "Commonest patterns", seen(motifs).head(count)


def _named(row: "pd.Series[Any]", words: Callable[[str], str]) -> str:
    return f'is "{row["pattern"]}", in which {words(row["pattern"])}.'


def _seen_against(row: "pd.Series[Any]", q: str) -> str:
    times = f"seen {counted(int(row['count']), 'time')}" if row["count"] else "never seen"
    chance = f"against {number(row['null_mean'])} in an average sample" if row["null_mean"] else "and in no sample"
    return f"It is {times}, {chance} ({q} = {number(row[q])})."
