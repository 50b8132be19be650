"""Motifs: the top ones drawn, and how occurrences and z-scores spread over the patterns."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dhgraphdb.hypergraph.patterns import pattern_bounds
from dhgraphdb.report import canvas, evidence
from dhgraphdb.report.canvas import BLUE, INK, MUTED, PLAIN, RULE
from dhgraphdb.report.drawing import Layout, draw_pattern
from dhgraphdb.report.numbers import number, power_of_ten
from dhgraphdb.report.plots import style
from dhgraphdb.report.plots.style import CAP, SMALL

_NO_PATTERNS = "No pattern occurs: no connected set of this many nodes holds a group."
_COLUMNS = 3
_CURVE_POINTS = 200


def gallery(table: pd.DataFrame, top: int, layout: Layout = "auto", ax: Axes | None = None) -> Axes:
    """The top motifs in rows of three, each over its count and statistics."""
    shown = evidence.top_motifs(table, top)[1]
    if shown.empty:
        return canvas.blank(canvas.axes(ax, 4.9, 1.2), _NO_PATTERNS)
    columns, rows = min(top, _COLUMNS), math.ceil(len(shown) / _COLUMNS)
    ax = canvas.axes(ax, 3.2 * columns, 2.6 * rows)
    ax.set(xlim=(0, columns), ylim=(rows, 0))
    ax.set_axis_off()
    for i, motif in enumerate(shown.to_dict("records")):
        row, column = divmod(i, _COLUMNS)
        inset = ax.inset_axes((column + 0.04, row + 0.02, 0.92, 0.76), transform=ax.transData)
        draw_pattern(motif["pattern"], ax=inset, layout=layout)
        caption = f"{number(motif['count'])} {'estimated' if 'low' in motif else 'seen'}"
        if evidence.tested(table):
            caption += f", {number(motif['null_mean'])} expected\nz = {number(motif['z'])}, q = {number(motif['q'])}"
        ax.text(column + 0.5, row + 0.81, caption, ha="center", va="top", fontsize=SMALL, color=INK)
    return ax


def ranks(tables: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Axes:
    """For each table, the share of occurrences that its commonest patterns hold."""
    ax = style.chart(ax)
    lines = {}
    for i, (name, table) in enumerate(tables.items()):
        if len(counts := np.sort(table["count"][table["count"] > 0].to_numpy(float))[::-1]):
            # Points are dense at the start, where the curve bends.
            rank = np.unique(np.linspace(0, 1, _CURVE_POINTS) ** 3 * len(counts) // 1).astype(int)
            held = np.cumsum([0, *counts])[rank] / counts.sum()
            marks = (0.03 * i, 0.2)
            (lines[name],) = ax.plot(rank / len(counts), held, markevery=marks, clip_on=False, **style.series(i))
    if not lines:
        return canvas.blank(ax, _NO_PATTERNS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    ax.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="patterns, commonest first", ylabel="occurrences, cumulative")
    style.grid(ax, "both")
    style.legend(ax, list(lines.values()), list(lines))
    return ax


def scores(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = style.chart(ax)
    if table.empty or not evidence.tested(table):
        return canvas.blank(ax, _NO_PATTERNS if table.empty else style.NO_SAMPLES)
    if (scored := table[table["z"].notna()]).empty:
        return canvas.blank(ax, f"No pattern has a z-score. {evidence.NO_Z}")
    edges, bottom, handles = np.arange(-CAP - 1, CAP + 2), 0, {}
    for name, chosen, fill in (
        ("in the data", scored["count"] > 0, BLUE),
        ("only in samples", scored["count"] == 0, RULE),
    ):
        counts = np.histogram(np.clip(scored["z"][chosen].to_numpy(float), -CAP - 0.5, CAP), edges)[0]
        handles[name] = ax.bar(edges[:-1] + 0.5, counts, 0.9, bottom, color=fill).patches[0]
        bottom += counts
    ax.axvline(evidence.Z, color=INK, linewidth=0.9, linestyle="--")
    ticks = {-CAP - 0.5: f"<−{CAP}", -5: "−5", 0: "0", 2: "2", 5: "5", CAP + 0.5: f"≥{CAP}"}
    ax.set_xticks(list(ticks), ticks.values())
    ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    ax.yaxis.set_major_formatter(style.tick)
    ax.set(xlabel="z", ylabel="patterns", ylim=(0, 1.05 * np.max(bottom)))
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def variety(rows: Sequence[tuple[str, int, pd.DataFrame]], ax: Axes | None = None) -> Axes:
    """For each name, order and table, the distinct patterns seen beside the bounds on how many can exist."""
    ax = style.chart(ax, 4.9, max(3.3, 1 + 0.3 * len(rows)))
    for row, (_, order, table) in enumerate(rows):
        low, high = pattern_bounds(order)
        distinct = int((table["count"] > 0).sum())
        band = ax.barh(row, high - low, 0.36, low, color=RULE).patches[0]
        (dot,) = ax.plot(math.log10(distinct) if distinct else np.nan, row, "o", color=BLUE, clip_on=False)
        ax.annotate(
            f"{distinct:,} seen, of {power_of_ten(low)} to {power_of_ten(high)}",
            (1, row),
            (6, 0),
            ("axes fraction", "data"),
            "offset points",
            va="center",
            fontsize=SMALL,
            color=MUTED,
        )
    ax.set_yticks(range(len(rows)), [canvas.label(name) for name, _, _ in rows], **PLAIN)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(lambda exponent, _: f"1e{exponent:.0f}" if exponent > 3 else number(10**exponent))
    ax.set(xlim=(0, None), ylim=(len(rows) - 0.5, -0.5), xlabel="distinct patterns")
    style.grid(ax, "x")
    style.legend(ax, [dot, band], ["seen", "bounds on all that exist"])
    return ax
