"""Motifs: the top ones drawn, and how occurrences and z-scores spread over the patterns."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import BLUE, INK, MUTED, PLAIN, RULE
from dhgraphdb.drawing.drawings import Layout, draw_pattern
from dhgraphdb.drawing.numbers import number, power_of_ten
from dhgraphdb.drawing.style import CAP, SMALL
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.motifs.summary import COMMON, rare, top_motifs
from dhgraphdb.measures.phrases import NO_Z
from dhgraphdb.measures.thresholds import Z, has_samples
from dhgraphdb.model.patterns import pattern_bounds
from dhgraphdb.null.discoveries import count_score

_NO_PATTERNS = "No pattern occurs: no connected set of this many nodes holds a group."
_COLUMNS = 3
_CURVE_POINTS = 200


def gallery(table: pd.DataFrame, top: int, layout: Layout = "auto", ax: Axes | None = None) -> Axes:
    """The top motifs in rows of three, each over its count and statistics."""
    if has_samples(table) and "score" not in table:  # a table that an earlier release saved
        excess = (table["count"] - table["null_mean"]).to_numpy()
        table = table.assign(score=count_score(excess, table["null_std"].to_numpy()))
    return _drawings(top_motifs(table, top)[1], min(top, _COLUMNS), "q", layout, ax)


def rare_gallery(table: pd.DataFrame, top: int) -> Axes:
    return _drawings(rare(table).head(top), min(top, _COLUMNS), "q_below", "auto", None)


def _drawings(shown: pd.DataFrame, columns: int, q: str, layout: Layout, ax: Axes | None) -> Axes:
    if shown.empty:
        return canvas.blank(canvas.axes(ax, 4.9, 1.2), _NO_PATTERNS)
    rows = math.ceil(len(shown) / _COLUMNS)
    ax = canvas.axes(ax, 3.2 * columns, 2.6 * rows)
    ax.set(xlim=(0, columns), ylim=(rows, 0))
    ax.set_axis_off()
    for i, motif in enumerate(shown.to_dict("records")):
        row, column = divmod(i, _COLUMNS)
        inset = ax.inset_axes((column + 0.04, row + 0.02, 0.92, 0.76), transform=ax.transData)
        draw_pattern(motif["pattern"], ax=inset, layout=layout)
        caption = f"{number(motif['count'])} {'estimated' if 'low' in motif else 'seen'}"
        if has_samples(shown):
            z = "no z" if math.isnan(motif["z"]) else f"z = {number(motif['z'])}"
            caption += f", {number(motif['null_mean'])} by chance\n"
            caption += f"score {number(motif['score'])}, {z}, {q} = {number(motif[q])}"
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
            look = style.series(*tables.place(name)) if isinstance(tables, Compared) else style.series(i)
            (lines[name],) = ax.plot(rank / len(counts), held, markevery=marks, clip_on=False, **look)
    if not lines:
        return canvas.blank(ax, _NO_PATTERNS)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(style.share)
    ax.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="patterns, commonest first", ylabel="occurrences, cumulative")
    style.grid(ax, "both")
    style.legend(ax, list(lines.values()), list(lines))
    return ax


def scores(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Of the patterns in the data. Those that only samples have are many, and nearly all just below 0."""
    ax = style.chart(ax)
    seen = table[table["count"] > 0]
    if seen.empty or not has_samples(table):
        return canvas.blank(ax, _NO_PATTERNS if seen.empty else style.NO_SAMPLES)
    if seen["z"].isna().all():
        return canvas.blank(ax, f"No pattern has a z-score. {NO_Z}")
    z, common = np.clip(seen["z"].to_numpy(float), -CAP - 0.5, CAP), seen["count"].to_numpy() >= COMMON
    edges, bottom, handles = np.arange(-CAP - 1, CAP + 2), 0, {}
    for name, chosen, fill in ((f"seen {COMMON} times or more", common, BLUE), ("rarer", ~common, RULE)):
        counts = np.histogram(z[chosen], edges)[0]
        handles[name] = ax.bar(edges[:-1] + 0.5, counts, 0.9, bottom, color=fill).patches[0]
        bottom += counts
    ax.axvline(Z, color=INK, linewidth=0.9, linestyle="--")
    ticks = {-CAP - 0.5: f"<−{CAP}", -5: "−5", 0: "0", 2: "2", 5: "5", CAP + 0.5: f"≥{CAP}"}
    ax.set_xticks(list(ticks), ticks.values())
    ax.set(xlabel="z", ylim=(0, 1.05 * np.max(bottom)))
    style.count_up(ax, "patterns")
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def variety(rows: Sequence[tuple[str, int, pd.DataFrame]], ax: Axes | None = None) -> Axes:
    """For each name, order and table, the distinct patterns seen beside the bounds on how many can exist."""
    ax = style.chart(ax, 4.9, max(3.5, 1.2 + 0.3 * len(rows)))
    bounds = None
    for row, (_, order, table) in enumerate(rows):
        before, bounds = bounds, pattern_bounds(order)
        band = ax.barh(row, bounds[1] - bounds[0], min(0.3, 0.05 * len(rows)), bounds[0], color=RULE).patches[0]
        if bounds != before:
            text = " to ".join(map(power_of_ten, bounds))
            ax.annotate(text, (1, 1), (0, 3), band, "offset points", ha="right", fontsize=SMALL, color=MUTED)
        distinct = int((table["count"] > 0).sum())
        at = math.log10(max(distinct, 1)), row
        (dot,) = ax.plot(at[0] if distinct else np.nan, row, "o", color=BLUE, clip_on=False)
        ax.annotate(f"{distinct:,}", at, (-3, -7), textcoords="offset points", va="top", fontsize=SMALL, color=BLUE)
    ax.set_yticks(range(len(rows)), [canvas.label(name) for name, _, _ in rows], **PLAIN)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(lambda exponent, _: f"1e{exponent:.0f}" if exponent > 3 else number(10**exponent))
    ax.set(xlim=(0, None), ylim=(len(rows) - 0.3, -0.7), xlabel="distinct patterns")
    style.legend(ax, [dot, band], ["seen", "can exist"])
    return ax
