"""A graphlet: two hyperedges side by side, with the letters that they share between them. No lines cross."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Rectangle

from dhgraphdb.drawing import canvas
from dhgraphdb.drawing.canvas import BLUE, INK, PLAIN, RED, WASH
from dhgraphdb.drawing.pattern_ring import NODE, Hyperedge, arrow

SIZE = 3.0, 2.0  # inches

_JUNCTIONS = -0.85, 0.85
_OUTER, _PITCH = 1.65, 0.56  # where the letters of one hyperedge alone stand, and from one letter to the next
_STACK = 0.045  # between the discs of a letter
_REACH = 1.9, 1.12  # of the drawing, from its middle


def paint(ax: Axes, letters: Sequence[str], hyperedges: Sequence[Hyperedge], *, numbered: bool) -> None:
    """Each letter is a stack of discs, since it stands for one or more nodes. `numbered` shows which comes first."""
    first, second = ([*sources, *targets] for sources, targets in hyperedges)
    columns = {
        -_OUTER: [node for node in first if node not in second],
        0: [node for node in first if node in second],
        _OUTER: [node for node in second if node not in first],
    }
    places = {
        node: complex(x, _PITCH * ((len(nodes) - 1) / 2 - row))
        for x, nodes in columns.items()
        for row, node in enumerate(nodes)
    }
    half_height = max(0.6, max(at.imag for at in places.values()) + 1.6 * NODE)
    points_per_unit = 72 * np.min(canvas.inches(ax) / (2 * np.array(_REACH)))
    text = {"ha": "center", "va": "center_baseline", "fontsize": min(9, 0.22 * points_per_unit), "zorder": 5, **PLAIN}
    for number, ((sources, targets), x, colour) in enumerate(zip(hyperedges, _JUNCTIONS, (BLUE, RED), strict=True), 1):
        for source in sources:
            arrow(ax, places[source], x, colour, (NODE, 0), head=False)
        for target in targets:
            arrow(ax, x, places[target], colour, (0, NODE + _STACK), head=True)
        half = 0.13 if numbered else 0.06
        ax.add_patch(Rectangle((x - half, -half), 2 * half, 2 * half, color=colour, zorder=3))
        if numbered:
            ax.text(x, 0, str(number), color="white", fontweight="bold", **text)
    for node, at in places.items():
        for depth, fill in ((1, WASH), (0, "white")):
            centre = at.real + depth * _STACK, at.imag + depth * _STACK
            ax.add_patch(Circle(centre, NODE, facecolor=fill, edgecolor=INK, linewidth=0.8, zorder=4))
        ax.text(at.real, at.imag, letters[node], color=INK, **text)
    ax.update_datalim([(-_REACH[0], -half_height), (_REACH[0], half_height)])
    ax.margins(0.01)
    ax.set_aspect("equal", adjustable="datalim")
