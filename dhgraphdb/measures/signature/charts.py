"""The signature, and how alike the signatures of several datasets are."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import NDArray
from scipy.cluster import hierarchy

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import INK, MUTED, PLAIN, TYPES
from dhgraphdb.drawing.numbers import number
from dhgraphdb.drawing.style import SMALL
from dhgraphdb.measures.signature.summary import SHOWN_SIZE, sizes_of

_HATCHES = {"one-to-many": "", "many-to-one": "///", "many-to-many": "xx"}
_LABELLED_BARS = 14


def signature(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = style.chart(ax, 7.5, 3.2)
    groups = table[sizes_of(table).between(3, SHOWN_SIZE)].sort_values(["source_size", "target_size"])
    if not groups["count"].any():
        reason = f"No hyperedge has from 3 to {min(sizes_of(table).max(), SHOWN_SIZE)} nodes."
        return canvas.blank(ax, reason if len(groups) else "Groups were left out.")
    sources, targets, counts = (groups[column].to_numpy() for column in ("source_size", "target_size", "count"))
    x = np.arange(len(groups)) + 0.7 * sources
    handles = {}
    for (many_sources, many_targets), (name, colour) in TYPES.items():
        if (chosen := ((sources > 1) == many_sources) & ((targets > 1) == many_targets)).any():
            bars = ax.bar(x[chosen], counts[chosen], 0.85, color=colour, edgecolor="white", hatch=_HATCHES[name])
            handles[name] = bars.patches[0]
            if len(groups) <= _LABELLED_BARS and canvas.inches(ax)[0] > 5:
                ax.bar_label(bars, [number(count) for count in counts[chosen]], fontsize=7.5, color=MUTED, padding=1)
    ax.set_xticks(x, targets)
    ax.set_xticks([x[sources == size].mean() + 1e-3 for size in np.unique(sources)], np.unique(sources), minor=True)
    ax.xaxis.remove_overlapping_locs = False
    ax.tick_params(axis="x", length=0)
    ax.tick_params(axis="x", which="minor", length=0, pad=17, labelsize=SMALL)
    for text, drop in (("targets", 3.5), ("sources", 17)):
        ax.annotate(text, (1, 0), (2, -drop), "axes fraction", "offset points", va="top", fontsize=SMALL)
    style.count_up(ax, f"hyperedges, to size {SHOWN_SIZE}" if sizes_of(table).max() > SHOWN_SIZE else "hyperedges")
    ax.margins(x=0.02, y=0.1)
    style.legend(ax, list(handles.values()), list(handles))
    return ax


def similarity(tau: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Red for positive and blue for negative, as in the paper, with each value written in."""
    ax = canvas.axes(ax, 2 + 0.57 * len(tau), 1.4 + 0.5 * len(tau))
    ax.pcolormesh(tau.to_numpy(), cmap="RdBu_r", vmin=-1.25, vmax=1.25, edgecolors="white", linewidth=1)
    for (row, column), value in np.ndenumerate(tau.to_numpy()):
        text, colour = "n/a" if np.isnan(value) else f"{value:.2f}", "white" if abs(value) > 0.7 else INK
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=SMALL, color=colour)
    places, names = np.arange(len(tau)) + 0.5, [canvas.label(name) for name in tau.index]
    ax.set_xticks(places, names, rotation=35, ha="right", rotation_mode="anchor", **PLAIN)
    ax.set_yticks(places, names, **PLAIN)
    ax.set_ylim(len(tau), 0)
    ax.tick_params(length=0, labelsize=SMALL)
    ax.spines[:].set_visible(False)
    return ax


def dendrogram(linkage: NDArray[np.float64], names: Sequence[str], ax: Axes | None = None) -> Axes:
    ax = style.chart(ax, 4.9, 1 + 0.4 * max(2, len(names)))
    if len(names) < 2:
        return canvas.blank(ax, "Fewer than two of the datasets have a signature that can be ranked.")
    tree = hierarchy.dendrogram(linkage, no_plot=True)
    for places, distances in zip(tree["icoord"], tree["dcoord"], strict=True):
        ax.plot(distances, np.array(places) / 10, color=INK, linewidth=1.3, clip_on=False)
    ax.set_yticks(np.arange(len(names)) + 0.5, [canvas.label(names[leaf]) for leaf in tree["leaves"]], **PLAIN)
    ax.set(xlim=(0, max(0.1, 1.05 * linkage[:, 2].max())), ylim=(len(names), 0), xlabel="distance, 1 − τ")
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return ax
