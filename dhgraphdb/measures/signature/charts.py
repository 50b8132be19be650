"""The signature, and how alike the signatures of several datasets are."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import MUTED, PLAIN, TYPES, WASH
from dhgraphdb.drawing.numbers import number
from dhgraphdb.drawing.style import SMALL
from dhgraphdb.measures import likeness_charts
from dhgraphdb.measures.clustering import Clusters
from dhgraphdb.measures.signature.summary import SHOWN_SIZE, sizes_of

_HATCHES = {"one-to-many": "", "many-to-one": "///", "many-to-many": "xx"}
_LABELLED_BARS = 14


def signature(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = style.chart(ax, 7.5, 3.2)
    if reason := _missing(table):
        return canvas.blank(ax, reason)
    x, sources, targets, counts = _bars(table)
    handles = {}
    for (many_sources, many_targets), (name, colour) in TYPES.items():
        if (chosen := ((sources > 1) == many_sources) & ((targets > 1) == many_targets)).any():
            bars = ax.bar(x[chosen], counts[chosen], 0.85, color=colour, edgecolor="white", hatch=_HATCHES[name])
            handles[name] = bars.patches[0]
            if len(x) <= _LABELLED_BARS and canvas.inches(ax)[0] > 5:
                ax.bar_label(bars, [number(count) for count in counts[chosen]], fontsize=7.5, color=MUTED, padding=1)
    _label_sizes(ax, x, sources, targets, drop=17)
    for text, drop in (("targets", 3.5), ("sources", 17)):
        ax.annotate(text, (1, 0), (2, -drop), "axes fraction", "offset points", va="top", fontsize=SMALL)
    style.count_up(ax, f"hyperedges, to size {SHOWN_SIZE}" if sizes_of(table).max() > SHOWN_SIZE else "hyperedges")
    ax.margins(x=0.02, y=0.1)
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def small_signature(table: pd.DataFrame, colour: str, ax: Axes) -> Axes:
    """One panel among many, in one colour. A band lies behind every other number of sources."""
    style.chart(ax)
    if reason := _missing(table):
        return canvas.blank(ax, reason)
    x, sources, targets, counts = _bars(table)
    ax.bar(x, counts, 0.85, color=colour)
    for size in np.unique(sources)[1::2]:
        ax.axvspan(x[sources == size].min() - 0.85, x[sources == size].max() + 0.85, color=WASH, linewidth=0, zorder=0)
    _label_sizes(ax, x, sources, targets, drop=10)
    ax.tick_params(axis="x", pad=2)
    ax.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter(EngFormatter(sep="", usetex=False))
    ax.margins(x=0.01)
    return ax


def similarity(clusters: Clusters, ax: Axes | None = None) -> Axes:
    count = len(clusters.alike)
    return likeness_charts.matrix(canvas.axes(ax, 2 + 0.57 * count, 1.4 + 0.5 * count), clusters.in_leaf_order())


def dendrogram(clusters: Clusters, ax: Axes | None = None) -> Axes:
    names = clusters.known
    ax = style.chart(ax, 4.9, 1 + 0.4 * max(2, len(names)))
    if len(names) < 2:
        return canvas.blank(ax, "Fewer than two of the datasets have a signature that can be ranked.")
    leaves = likeness_charts.branches(ax, clusters.linkage)
    ax.set_yticks(np.arange(len(names)) + 0.5, [canvas.label(names[leaf]) for leaf in leaves], **PLAIN)
    ax.set(ylim=(len(names), 0), xlabel="distance, 1 − τ")
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return ax


def _groups(table: pd.DataFrame) -> pd.DataFrame:
    return table[sizes_of(table).between(3, SHOWN_SIZE)].sort_values(["source_size", "target_size"])


def _missing(table: pd.DataFrame) -> str | None:
    if (groups := _groups(table)).empty:
        return "Groups were left out."
    return None if groups["count"].any() else f"No hyperedge has from 3 to {sizes_of(groups).max()} nodes."


def _bars(table: pd.DataFrame) -> tuple[NDArray, ...]:
    """Each bar's place, sources, targets and count. There is a gap between one number of sources and the next."""
    sources, targets, counts = _groups(table)[["source_size", "target_size", "count"]].to_numpy().T
    return np.arange(len(counts)) + 0.7 * sources, sources, targets, counts


def _label_sizes(ax: Axes, x: NDArray, sources: NDArray, targets: NDArray, *, drop: float) -> None:
    ax.set_xticks(x, targets)
    ax.set_xticks([x[sources == size].mean() + 1e-3 for size in np.unique(sources)], np.unique(sources), minor=True)
    ax.xaxis.remove_overlapping_locs = False
    ax.tick_params(axis="x", length=0)
    ax.tick_params(axis="x", which="minor", length=0, pad=drop, labelsize=SMALL)
