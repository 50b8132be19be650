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

_WHERE = {"source_only": "only as sources", "target_only": "only as targets", "both": "on both sides"}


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
        text += f" Overlap is significantly below chance for {counted(fewer, 'node')} (q_below <= {ALPHA})."
    return text


def _above(table: pd.DataFrame, samples: int) -> str:
    shares, neither = table.attrs["shares"], table.attrs["shares_by_chance"]["neither"]
    sides = {where: percent(shares[key]) for key, where in _WHERE.items() if shares[key]}
    if not sides:
        return f"No node keeps the same company more than in the samples (z >= {Z})."
    split = listed([f"{share if len(sides) > 1 else 'all of them'} {where}" for where, share in sides.items()])
    high = table[table["z"] >= Z]
    firm = high["node"][high["q"] <= ALPHA].nunique()
    verdict = f"{counted(firm, 'node')}." if firm else f"none of them{for_want_of_samples(high, samples)}"
    chance = "" if neither is None else f"Chance alone gives {about(1 - neither, percent)}. "
    return (
        f"{percent(1 - shares['neither'])} of nodes keep the same company more than in the samples (z >= {Z}): "
        f"{split}. {chance}"
        f"Allowing for the number of tests (q <= {ALPHA}), that holds for {verdict}"
    )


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
