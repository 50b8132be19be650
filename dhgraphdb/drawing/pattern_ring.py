"""A pattern as nodes on a ring: an arrow for each one-to-one hyperedge, and a junction for each larger one."""

from collections.abc import Sequence
from itertools import combinations, pairwise, permutations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon, Rectangle
from numpy.typing import NDArray

from dhgraphdb.drawing.canvas import INK, PLAIN, TYPES

Hyperedge = tuple[tuple[int, ...], tuple[int, ...]]  # sources and targets, as places in the list of letters
Points = NDArray[np.complex128]

NODE, _JUNCTION, _HEAD = 0.16, 0.055, 0.17
_ROUNDS = 3


def paint(ax: Axes, letters: Sequence[str], hyperedges: Sequence[Hyperedge]) -> None:
    pairs = {(sources[0], targets[0]) for sources, targets in hyperedges if len(sources + targets) == 2}
    groups = [(sources, targets) for sources, targets in hyperedges if len(sources + targets) > 2]
    nodes = _ring(len(letters), pairs, groups)
    for source, target in sorted(pairs):
        arrow(ax, nodes[source], nodes[target], INK, (NODE + _HEAD * ((target, source) in pairs), NODE), head=True)
    for (sources, targets), at in zip(groups, _junctions(nodes, pairs, groups), strict=True):
        colour = TYPES[len(sources) > 1, len(targets) > 1][1]
        for source in sources:
            arrow(ax, nodes[source], at, colour, (NODE, 0), head=False)
        for target in targets:
            arrow(ax, at, nodes[target], colour, (0, NODE), head=True)
        corner = at.real - _JUNCTION, at.imag - _JUNCTION
        ax.add_patch(Rectangle(corner, 2 * _JUNCTION, 2 * _JUNCTION, color=colour, zorder=3))
    for letter, at in zip(letters, nodes, strict=True):
        dashes = "--" if letter == "*" else "-"
        ax.add_patch(Circle((at.real, at.imag), NODE, facecolor="white", edgecolor=INK, linestyle=dashes, zorder=4))
        ax.text(at.real, at.imag, letter, ha="center", va="center_baseline", fontsize=9, color=INK, zorder=5, **PLAIN)
    ax.margins(0.05)
    ax.set_aspect("equal", adjustable="datalim")


def _ring(count: int, pairs: set[tuple[int, int]], groups: Sequence[Hyperedge]) -> Points:
    """Nodes on the unit circle, those that share a hyperedge side by side where they can be."""
    corners = np.exp(1j * np.pi * (0.5 + (count % 2 == 0) / count - 2 * np.arange(count) / count))
    near = [*pairs, *pairs, *(pair for sources, targets in groups for pair in combinations(sources + targets, 2))]
    orders = ([0, *rest] for rest in permutations(range(1, count)))
    return min((corners[order] for order in orders), key=lambda at: round(sum(abs(at[a] - at[b]) for a, b in near), 6))


def _junctions(nodes: Points, pairs: set[tuple[int, int]], groups: Sequence[Hyperedge]) -> list[complex]:
    """Move each junction in turn to the best point of a grid, given the others."""
    steps = np.linspace(-1.15, 1.15, 47)
    grid = np.add.outer(1j * steps, steps).ravel() + 1e-6  # nudged, so that no point is exactly on a node
    placed: dict[int, complex] = {}
    for _ in range(_ROUNDS):
        for i, (sources, targets) in enumerate(groups):
            others = {j: at for j, at in placed.items() if j != i}
            lines = [(nodes[a], nodes[b]) for a, b in {(min(pair), max(pair)) for pair in pairs}]
            lines += [(nodes[node], at) for j, at in others.items() for node in sum(groups[j], ())]
            members = nodes[list(sources + targets)]
            placed[i] = grid[_clutter(grid, members, [*nodes, *others.values()], lines).argmin()]
    return list(placed.values())


def _clutter(grid: Points, members: Points, marks: list[complex], lines: list[tuple[complex, complex]]) -> NDArray:
    """How hard the drawing is to read with a junction of these members at each point."""

    def within(distance: NDArray, room: float) -> NDArray:
        return np.maximum(0, 1 - distance / room) ** 2

    cost = 0.6 * abs(grid - members.mean()) ** 2
    cost += sum(12 * within(abs(grid - mark), 0.62) for mark in marks)
    cost += sum(5 * within(_distance(grid, *line), 0.24) for line in lines)
    for member in members:
        cost += sum(5 * within(_distance(mark, member, grid), 0.28) for mark in marks if mark != member)
        for line in lines:
            for near, far in pairwise((*line, line[0])):
                if near == member:  # Arrowheads that meet at a narrow angle hide each other.
                    cost += 5 * within(abs(np.angle((grid - member) / (far - member))), 0.42)
    return cost


def _distance(point: Points | complex, start: complex, end: Points | complex) -> NDArray:
    """From a point to a line segment."""
    along = np.clip(((point - start) / (end - start + 1e-12)).real, 0, 1)
    return np.abs(point - start - along * (end - start))


def arrow(ax: Axes, start: complex, end: complex, colour: str, gaps: tuple[float, float], *, head: bool) -> None:
    way = (end - start) / abs(end - start)
    start, tip = start + way * gaps[0], end - way * (gaps[1] + 0.015)
    end = tip - way * _HEAD if head else end
    ax.plot([start.real, end.real], [start.imag, end.imag], color=colour, linewidth=1.1 if colour == INK else 1.7)
    if head:
        corners = np.array([tip, end + 0.3j * way * _HEAD, end - 0.3j * way * _HEAD])
        ax.add_patch(Polygon(np.column_stack([corners.real, corners.imag]), color=colour, linewidth=0.5, zorder=3))
