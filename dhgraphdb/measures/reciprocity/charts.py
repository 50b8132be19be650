"""Reciprocity: r beside the samples' mean, and rho, overall and by size."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import BLUE, MUTED
from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.drawing.style import SMALL
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.reciprocity import summary
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.thresholds import has_samples

Value = Literal["r", "rho"]

_SIZES = {**{str(size): size for size in range(2, 9)}, "9–12": 9, "13–20": 13, ">20": 21}  # the least size of each
AXES = {"r": "r, the share reciprocated", "rho": "ρ, reciprocity beyond chance"}


def overall(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = style.chart(ax)
    rows = summary.overall(table)
    if rows.empty:
        return canvas.blank(ax, style.NO_HYPEREDGES)
    x, names = np.arange(len(rows)), list(rows["kind"])
    bars = {"observed": ax.bar(x - 0.19 * has_samples(rows), rows["r"], 0.36, color=BLUE)}
    if has_samples(rows):
        bars["mean of the samples"] = ax.bar(x + 0.19, rows["null_mean"], 0.36, color="white", edgecolor=MUTED)
        names = [f"{kind}\nρ = {number(rho)}" for kind, rho in zip(names, rows["rho"], strict=True)]
    for group in bars.values():
        ax.bar_label(group, [percent(bar.get_height()) for bar in group], fontsize=SMALL, padding=2)
    ax.set_xticks(x, names)
    ax.yaxis.set_major_formatter(style.share)
    ax.set(ylim=(0, 1.1 * max(0.01, ax.dataLim.y1)), ylabel=AXES["r"])
    style.legend(ax, [group.patches[0] for group in bars.values()], list(bars))
    return ax


def across_kinds(tables: Compared[pd.DataFrame], ax: Axes | None = None) -> Axes:
    """A line for each dataset: of rho, or of r if some dataset has no samples."""
    ax = style.chart(ax, 6, 4)
    rows = {name: summary.overall(table).set_index("kind") for name, table in tables.items()}
    if all(table.empty for table in rows.values()):
        return canvas.blank(ax, style.NO_HYPEREDGES)
    value = best_value(tables)
    lines = [
        ax.plot(KINDS, table[value].reindex(KINDS), **style.series(*tables.place(name)))[0]
        for name, table in rows.items()
    ]
    ax.margins(x=0.12)
    _frame(ax, value)
    style.legend(ax, lines, list(rows))
    return ax


def by_size(lines: Mapping[str, pd.DataFrame], value: Value, ax: Axes | None = None) -> Axes:
    """A line for each table, which holds the rows of one kind."""
    ax = style.chart(ax)
    pooled = {name: _pooled(table) for name, table in lines.items()}
    if all(table.empty for table in pooled.values()):
        return canvas.blank(ax, style.NO_HYPEREDGES)
    if all(table[value].isna().all() for table in pooled.values()):
        tested = any(map(has_samples, lines.values()))
        return canvas.blank(ax, "ρ is undefined: every sample is fully reciprocated." if tested else style.NO_SAMPLES)
    handles = []
    for i, table in enumerate(pooled.values()):
        few = table["room" if value == "rho" else "hyperedges"] < summary.FEW
        values = table[value].clip(lower=-1)  # rho has no lower bound where the samples' mean is near 1.
        handles += ax.plot(values[~few].index, values[~few], **style.series(i))
        hollow: dict[str, Any] = style.series(i) | {"linestyle": "none", "markerfacecolor": "white"}
        ax.plot(values[few].index, values[few], **hollow)
    last = max(max(table.index, default=0) for table in pooled.values())
    ax.set_xticks(range(last + 1), list(_SIZES)[: last + 1])
    ax.set(xlim=(-0.4, last + 0.4), xlabel="size of hyperedge")
    _frame(ax, value)
    style.legend(ax, handles, list(lines))
    return ax


def best_value(tables: Mapping[str, pd.DataFrame]) -> Value:
    """rho, unless some table was made without samples."""
    measured = (table for table in tables.values() if len(summary.overall(table)))
    return "rho" if all(map(has_samples, measured)) else "r"


def kinds(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {kind: table[table["kind"] == kind] for kind in KINDS}


def _pooled(table: pd.DataFrame) -> pd.DataFrame:
    """r and rho for each class of sizes. Samples keep every size, so their means pool by the same weights."""
    rows = table[table["size"].notna() & (table["hyperedges"] > 0)]
    classes = np.searchsorted(list(_SIZES.values()), rows["size"].to_numpy(int), side="right") - 1
    rows = rows.assign(expected=rows["hyperedges"] * rows.get("null_mean", np.nan))
    sums = rows.groupby(classes)[["hyperedges", "reciprocated", "expected"]].sum(min_count=1).astype(float)
    room = sums["hyperedges"] - sums["expected"]
    rho = (sums["reciprocated"] - sums["expected"]) / room.where(room > 1e-9)
    return sums.assign(r=sums["reciprocated"] / sums["hyperedges"], rho=rho, room=room)


def _frame(ax: Axes, value: Value) -> None:
    ax.axhline(0, color=MUTED, linewidth=0.8, zorder=1)
    ax.set_ylabel(AXES[value])
    if value == "r":
        top = max(0.01, ax.dataLim.y1)
        ax.set_ylim(-0.04 * top, 1.05 * top)
        ax.yaxis.set_major_formatter(style.share)
    style.grid(ax)
