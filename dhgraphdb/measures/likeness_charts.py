"""How alike each two datasets are, as a matrix beside its clusters."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from numpy.typing import NDArray
from scipy.cluster import hierarchy

from dhgraphdb.drawing import canvas, journal, style
from dhgraphdb.drawing.canvas import INK, PLAIN, WASH
from dhgraphdb.drawing.style import SMALL
from dhgraphdb.measures.clustering import Clusters
from dhgraphdb.measures.domains import Compared

_SHADES, _END = "RdBu_r", 1.25  # The darkest ends are left out.
_WRITTEN_CELL = 0.27  # the inches across that a cell needs to hold its value
_LABELS = 1.75  # the inches across that the names, the tree and the scale take


def matrix(ax: Axes, values: pd.DataFrame, *, written: bool = True, fontsize: float = SMALL) -> Axes:
    """Red for positive and blue for negative, as in the paper."""
    ax.set_facecolor(WASH)
    ax.pcolormesh(values.to_numpy(), cmap=_SHADES, vmin=-_END, vmax=_END, edgecolors="white", linewidth=1)
    for (row, column), value in np.ndenumerate(values.to_numpy()) if written else ():
        text = "n/a" if np.isnan(value) else f"{round(value, 2) + 0:.2f}"
        colour = "white" if abs(value) > 0.7 else INK
        ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize=fontsize, color=colour)
    places, names = np.arange(len(values)) + 0.5, [canvas.label(name) for name in values.index]
    ax.set_xticks(places, names, rotation=35, ha="right", rotation_mode="anchor", **PLAIN)
    ax.set_yticks(places, names, **PLAIN)
    ax.set_ylim(len(values), 0)
    ax.tick_params(length=0, labelsize=SMALL)
    ax.spines[:].set_visible(False)
    return ax


def branches(ax: Axes, linkage: NDArray[np.float64]) -> list[int]:
    """Distance runs along x, and leaf number i is at y = i + 0.5. Returns the leaves in that order."""
    tree = hierarchy.dendrogram(linkage, no_plot=True)
    for places, distances in zip(tree["icoord"], tree["dcoord"], strict=True):
        ax.plot(distances, np.array(places) / 10, color=INK, linewidth=1.3, clip_on=False)
    ax.set_xlim(0, max(0.1, 1.05 * linkage[:, 2].max()))
    return list(tree["leaves"])


def clustered_height(datasets: int, width: float) -> float:
    return (1.15 if journal.is_narrow(width) else 0.85) + datasets * min(0.24, max(0.12, (width - _LABELS) / datasets))


def clustered(part: SubFigure, clusters: Clusters, datasets: Compared, measure: str) -> None:
    """The tree, the matrix in the tree's order, and the names in their domains' colours."""
    values, width = clusters.in_leaf_order(), canvas.inches(part)[0]
    across = min(width - _LABELS, 0.45 * len(values))
    margin = max(0.001, (width - _LABELS - across - 0.8) / 2)
    tree_width = 0.3 if journal.is_narrow(width) else 0.8
    grid = part.add_gridspec(1, 5, width_ratios=[margin, tree_width, across, 0.07, margin])
    tree, cells, scale = (part.add_subplot(grid[column]) for column in (1, 2, 3))
    matrix(cells, values, written=across / len(values) >= _WRITTEN_CELL, fontsize=journal.SMALL_TEXT)
    cells.yaxis.tick_right()
    cells.tick_params(length=0)
    if journal.is_narrow(width):  # Slanted names would push the tree away.
        for label in cells.get_xticklabels():
            label.set(rotation=90, va="center")
    for labels in (cells.get_xticklabels(), cells.get_yticklabels()):
        for label, name in zip(labels, values.index, strict=True):
            label.set(color=style.colour(datasets.place(name)[0]), **PLAIN)
    if len(clusters.linkage):
        branches(tree, clusters.linkage)
    tree.set(xlim=tree.get_xlim()[::-1], ylim=(len(values), 0))
    tree.set_axis_off()
    bar = part.colorbar(cells.collections[0], cax=scale, ticks=[-1, 0, 1], boundaries=np.linspace(-1, 1, 41))
    bar.outline.set(visible=False)
    scale.minorticks_off()
    scale.set_ylabel(measure, labelpad=0)
