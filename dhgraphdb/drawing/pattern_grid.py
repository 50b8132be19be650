"""A pattern as a rail for each node and an upright for each hyperedge. Nothing crosses, however dense it is."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dhgraphdb.drawing import canvas
from dhgraphdb.drawing.canvas import INK, MUTED, PLAIN, RULE, TYPES
from dhgraphdb.drawing.pattern_ring import Hyperedge

_STAFF = 22  # uprights; further ones go on another set of rails below, as in music
_NARROWEST = 9
_GAP = 0.6  # between the hyperedges of one size and the next


def size(letters: Sequence[str], hyperedges: Sequence[Hyperedge]) -> tuple[float, float]:
    """The inches that the drawing needs."""
    staves = math.ceil(len(hyperedges) / _STAFF)
    return max(2.4, 0.7 + 0.16 * len(hyperedges) / staves), max(1.6, 0.3 * staves * (len(letters) + 0.5))


def paint(ax: Axes, letters: Sequence[str], hyperedges: Sequence[Hyperedge], *, in_time: bool = False) -> None:
    """A source is an open circle, and a target is an arrowhead that points away from the sources.

    The uprights are in order of size, or `in_time` as they are given, each over its number.
    """
    if in_time:
        ordered, places = list(hyperedges), np.arange(len(hyperedges)) * max(1, (_NARROWEST - 1) / len(hyperedges))
    else:
        ordered = sorted(hyperedges, key=lambda sides: (len(sides[0] + sides[1]), len(sides[0]), sides))
        sizes = np.array([len(sources + targets) for sources, targets in ordered])
        places = np.arange(len(ordered)) + _GAP * np.cumsum(np.diff(sizes, prepend=sizes[0]) > 0)
    staves = np.array_split(np.arange(len(ordered)), math.ceil(len(ordered) / _STAFF))
    span = max(np.ptp(places[staff]) for staff in staves)
    padding = max(0.8, (_NARROWEST - span) / 2)
    left, right = -padding - 0.1 * (span + 2 * padding), span + padding
    pitch = len(letters) + (1.2 if in_time else 0.5)
    height = pitch * len(staves) - 0.7
    cell = 72 * canvas.inches(ax) / (right - left, height)  # in points
    mark, font = min(7, 0.8 * cell[0], 0.5 * cell[1]), min(9, cell[1])

    for number, staff in enumerate(staves):
        rows = number * pitch + np.arange(len(letters))
        ax.hlines(rows, -padding, right, color=RULE, linewidth=1, zorder=1)
        for row, letter in zip(rows, letters, strict=True):
            ax.text((left - padding) / 2, row, letter, ha="center", va="center_baseline", size=font, color=INK, **PLAIN)
        for i in staff:
            x, (sources, targets) = places[i] - places[staff[0]], (rows[list(side)] for side in ordered[i])
            style: dict[str, Any] = {"color": TYPES[len(sources) > 1, len(targets) > 1][1], "markersize": mark}
            ax.plot([x, x], [min(*sources, *targets), max(*sources, *targets)], linewidth=mark / 5, **style)
            ax.plot([x] * len(sources), sources, "o", markerfacecolor="white", markeredgewidth=mark / 6, **style)
            for target in targets:
                ax.plot(x, target, "v" if target > sources.mean() else "^", markeredgewidth=0.4, **style)
            if in_time:
                ax.text(x, rows[-1] + 0.6, _ordinal(i + 1), ha="center", va="center", size=font, color=MUTED)
    ax.set(xlim=(left, right), ylim=(height - 0.4, -0.4))


def _ordinal(number: int) -> str:
    is_teen = number % 100 // 10 == 1
    return f"{number}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"
