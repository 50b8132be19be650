"""Overlap in words, and as small tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dhgraphdb.drawing.numbers import percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.phrases import NO_Z, NOTHING, about, extremes, for_want_of_samples, listed
from dhgraphdb.measures.thresholds import ALPHA, Z, has_samples
from dhgraphdb.progress import counted

_WHERE = {"source": "as a source", "target": "as a target", "both": "on both sides"}
_NONE = "No node keeps the same company significantly more than chance"


def sections(found: Found[pd.DataFrame], top: int) -> list[Section]:
    return [Section("overlap", "Overlap", finding(found), small_table(found.result))]


def finding(found: Found[pd.DataFrame]) -> str:
    table = found.result
    if table.empty:
        return NOTHING
    if not has_samples(table):
        return "Overlap says little without samples, since it falls as a node's degree grows."
    if table["z"].isna().all():
        return f"No node's overlap has a z-score. {NO_Z}"
    text = _above(table, found.samples)
    if fewer := table["node"][table["q_below"] <= ALPHA].nunique():
        text += f" Overlap is significantly below chance for {counted(fewer, 'node')}."
    return text


def _above(table: pd.DataFrame, samples: int) -> str:
    """The verdict is by q. The paper's share, which allows for no number of tests, follows with what chance gives."""
    high = table[table["z"] >= Z]
    if high.empty:
        return _NONE + "."
    sides = high[high["q"] <= ALPHA].groupby("node")["side"].agg(["first", "size"])
    where = sides["first"].where(sides["size"] == 1, "both").value_counts()
    if sides.empty:
        text = _NONE + for_want_of_samples(high, samples)
    else:
        split = [
            f"{where[side]:,} {words}" if len(where) > 1 else words for side, words in _WHERE.items() if side in where
        ]
        text = (
            f"{len(sides):,} of {counted(table['node'].nunique(), 'node')} keep{'s' * (len(sides) == 1)} the same "
            f"company significantly more than chance, {listed(split)}."
        )
    share, neither = 1 - table.attrs["shares"]["neither"], table.attrs["shares_by_chance"]["neither"]
    chance = "" if neither is None else f", and {about(1 - neither, percent)} in a sample"
    return f"{text} The paper's looser rule (z >= {Z}) takes {percent(share)} of the nodes{chance}."


def small_table(table: pd.DataFrame) -> Table:
    """A row for each side. The median z is of the nodes that have one."""
    rows, chance = [], table.attrs["shares_by_chance"]
    everyone, both = table["node"].nunique(), chance["both"]
    for side in ("source", "target"):
        if len(nodes := table.loc[table["side"] == side, table.columns.drop("node")]):
            row = {"side": side, "nodes": len(nodes), "mean overlap": nodes["overlap"].mean()}
            if has_samples(table):
                z = nodes["z"].dropna().to_numpy()
                row |= {
                    "null_mean": nodes["null_mean"].mean(),
                    # The lower of the middle two, since infinities of both signs have no average.
                    "median z": np.sort(z)[(len(z) - 1) // 2] if len(z) else np.nan,
                    f"z >= {Z}": (z >= Z).sum(),
                    "by chance": np.nan if both is None else everyone * (chance[f"{side}_only"] + both),
                    f"q <= {ALPHA}": (nodes["q"] <= ALPHA).sum(),
                    f"q_below <= {ALPHA}": (nodes["q_below"] <= ALPHA).sum(),
                }
            rows.append(row)
    return Table.of(pd.DataFrame(rows))


def contrast(datasets: Mapping[str, Found[pd.DataFrame]]) -> str:
    scored = {name: found.result for name, found in datasets.items() if found.result["z"].notna().any()}
    shares = {name: 1 - table.attrs["shares"]["neither"] for name, table in scored.items()}
    return extremes("The share of nodes that keep the same company more than in the samples", shares, percent)
