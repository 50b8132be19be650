"""Painting a diagram of records as a flow. Coordinates are inches, so that boxes fit their text."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from dhgraphdb.drawing import canvas, layered_layout
from dhgraphdb.drawing.canvas import GOLD, INK, MUTED, PLAIN, RULE
from dhgraphdb.drawing.diagram import Box, Link

_FONT = 8
_CHARACTER, _LINE = 0.602 * _FONT / 72, 1.25 * _FONT / 72  # of a monospaced font
_PAGE_WIDTH = 10
_MARGIN = 0.12
_STYLES: dict[str, dict[str, Any]] = {
    "node": {"facecolor": "white", "edgecolor": INK, "linewidth": 0.9},
    "highlight": {"facecolor": GOLD, "edgecolor": INK, "linewidth": 2.2},
    "more": {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0.9, "linestyle": "--"},
    "record": {"facecolor": RULE, "linewidth": 0},
    "amount": {"facecolor": "white", "linewidth": 0},
}


def paint(boxes: Mapping[Hashable, Box], links: Sequence[Link], footnote: str, ax: Axes | None) -> Axes:
    """The flow runs to the right where that fits a page, and otherwise whichever way is narrower."""
    arranged = layered_layout.arrange([(link.start, link.end) for link in links], list(boxes))
    boxes = dict(boxes)
    for link, route in zip(links, arranged.routes, strict=True):
        if link.amount:
            boxes[route[1] if boxes[link.start].kind == "record" else route[-2]] = Box(link.amount, "amount")
    rightward, downward = (_Sheet(arranged, boxes, flow) for flow in (0, 1))
    sheet = rightward if rightward.size[0] <= max(_PAGE_WIDTH, downward.size[0]) else downward

    size = np.maximum(sheet.size + np.array([0, 2 * _LINE * bool(footnote)]), (len(footnote) * _CHARACTER, 0))
    scale = 1 if ax is None else min(1.3, *(canvas.inches(ax) / size))
    ax = canvas.axes(ax, *(size + 0.1))
    ax.set(xlim=(0, size[0]), ylim=(size[1], 0), aspect="equal")
    ax.set_axis_off()
    font = {"fontsize": _FONT * scale, "family": "monospace", "in_layout": False, **PLAIN}
    for route in arranged.routes:
        arrow = FancyArrowPatch(path=sheet.curve(route), arrowstyle="-|>", mutation_scale=9 * scale, color=MUTED)
        ax.add_artist(arrow).set(linewidth=0.9 * scale, in_layout=False)
    for vertex, box in boxes.items():
        centre, extent = sheet.centres[vertex], _extent(box)
        shape = "square,pad=0" if box.kind in ("record", "amount") else "round,pad=0,rounding_size=0.1"
        patch = FancyBboxPatch(tuple(centre - extent / 2), extent[0], extent[1], shape, zorder=2, in_layout=False)
        ax.add_artist(patch).set(**_STYLES[box.kind])
        if box == Box("", "record"):
            patch.set_facecolor(INK)
        ax.text(centre[0], centre[1], box.text, ha="center", va="center", color=INK, **font)
    if footnote:
        ax.text(0, size[1], footnote, va="bottom", color=MUTED, **font)
    return ax


class _Sheet:
    """The places of the boxes, with the flow along the x axis (0) or the y axis (1)."""

    def __init__(self, arranged: layered_layout.Layers, boxes: Mapping[Hashable, Box], flow: int) -> None:
        turn = [flow, 1 - flow]
        self._forward = np.eye(2)[flow]
        self._extents = {each: _extent(boxes[each]) if each in boxes else np.zeros(2) for each in arranged.graph}
        placed = layered_layout.place(arranged, {each: tuple(size[turn]) for each, size in self._extents.items()})
        centres = np.array([placed[vertex] for vertex in self._extents])[:, turn]
        halves = np.array(list(self._extents.values())) / 2 + _MARGIN
        centres -= (centres - halves).min(axis=0)
        self.centres = dict(zip(self._extents, centres, strict=True))
        self.size = (centres + halves).max(axis=0)
        self._reach: dict[Hashable, float] = {}
        for layer in arranged.layers:
            self._reach |= dict.fromkeys(layer, max(self._extents[vertex][flow] for vertex in layer) / 2)

    def curve(self, route: Sequence[Hashable]) -> Path:
        """A link runs straight through each layer and bends only between them, so it misses every other box."""
        start, *_, end = route
        step = self._forward * np.sign((self.centres[end] - self.centres[start]) @ self._forward)
        # A link that runs back keeps to one side, or it would hide the arrowhead of a link that runs forward.
        aside = (1 - self._forward) * 0.07 * (step.sum() < 0)
        centres = [self.centres[vertex] for vertex in route]
        for tip, near in ((0, 1), (-1, -2)):
            centres[tip] = centres[tip] + np.copysign(aside, centres[near] - centres[tip])
        points, codes = [centres[0] + step * self._extents[start] / 2], [Path.MOVETO]
        for i in range(len(route) - 1):
            leave = centres[i] + step * self._reach[route[i]]
            enter = centres[i + 1] - step * (self._reach[route[i + 1]] + 0.07 * (route[i + 1] == end))
            bend = step * ((enter - leave) @ step) / 2
            points += [leave, leave + bend, enter - bend, enter]
            codes += [Path.LINETO, *[Path.CURVE4] * 3]
        return Path([*points, centres[-1] - step * self._extents[end] / 2], [*codes, Path.LINETO])


def _extent(box: Box) -> NDArray[np.float64]:
    if box == Box("", "record"):
        return np.full(2, 0.13)
    lines = box.text.split("\n")
    padding = (0.04, 0.02) if box.kind == "amount" else (0.14, 0.09)
    return np.array([max(map(len, lines)) * _CHARACTER, len(lines) * _LINE]) + padding
