"""A pattern as a rail for each node and an upright for each hyperedge. Nothing crosses, however dense it is."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from dhgraphdb.report.canvas import INK, PLAIN, RULE, TYPES
from dhgraphdb.report.junctions import Hyperedge


def paint(ax: Axes, letters: Sequence[str], hyperedges: Sequence[Hyperedge]) -> None:
    """A source is an open circle, and a target is an arrowhead that points away from the sources."""
    ordered = sorted(hyperedges, key=lambda sides: (len(sides[0] + sides[1]), len(sides[0]), sides))
    sizes = np.array([len(sources + targets) for sources, targets in ordered])
    columns = np.arange(len(ordered)) + 0.6 * np.cumsum(np.diff(sizes, prepend=sizes[0]) > 0)
    padding = max(0.8, (9 - columns[-1]) / 2)
    left, right = -padding - 0.1 * (columns[-1] + 2 * padding), columns[-1] + padding
    mark = min(7, 0.8 * ax.bbox.width * 72 / ax.figure.dpi / (right - left))

    ax.hlines(range(len(letters)), -padding, right, color=RULE, linewidth=1, zorder=1)
    for row, letter in enumerate(letters):
        ax.text((left - padding) / 2, row, letter, ha="center", va="center_baseline", fontsize=9, color=INK, **PLAIN)
    for x, (sources, targets) in zip(columns, ordered, strict=True):
        style = {"color": TYPES[len(sources) > 1, len(targets) > 1][1], "markersize": mark}
        ax.plot([x, x], [min(sources + targets), max(sources + targets)], linewidth=mark / 5, **style)
        ax.plot([x] * len(sources), sources, "o", markerfacecolor="white", markeredgewidth=mark / 6, **style)
        for target in targets:
            ax.plot(x, target, "v" if target > np.mean(sources) else "^", markeredgewidth=0.4, **style)
    ax.set(xlim=(left, right), ylim=(len(letters) - 0.6, -0.4))
