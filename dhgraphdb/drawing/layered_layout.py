"""A layered layout of a small directed graph (Sugiyama's method), with room for a label on every link."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

Pair = tuple[float, float]  # along the flow, and across it

_GAP_ALONG, _GAP_ACROSS = 0.2, 0.1
_SWEEPS = 8
_STIFFNESS = 1000


@dataclass(frozen=True)
class Layers:
    """The vertices of each layer in order, and for each link the vertices that it passes, from its start to its end.

    A link passes a vertex of its own, `(link number, layer)`, in every layer between its ends: at least one.
    """

    layers: list[list[Hashable]]
    routes: list[list[Hashable]]
    graph: nx.Graph
    follows: dict[Hashable, Hashable]  # for such a vertex, that of the same link in the layer before


def arrange(links: Sequence[tuple[Hashable, Hashable]], vertices: Sequence[Hashable]) -> Layers:
    """Put vertices in layers so that links run forward. A link that closes a cycle of earlier ones runs back."""
    depth = _depths(links, vertices)
    graph = nx.Graph()
    graph.add_nodes_from(vertices)
    routes: list[list[Hashable]] = []
    follows: dict[Hashable, Hashable] = {}
    for number, (start, end) in enumerate(links):
        step = 1 if depth[start] < depth[end] else -1
        passed = {(number, layer): layer for layer in range(depth[start] + step, depth[end], step)}
        depth.update(passed.items())
        routes.append([start, *passed, end])
        nx.add_path(graph, routes[-1])
        follows.update((later, earlier) for earlier, later in pairwise(sorted(passed)))
    layers: list[list[Hashable]] = [[] for _ in range(max(depth.values()) + 1)]
    for vertex in nx.dfs_preorder_nodes(graph):
        layers[depth[vertex]].append(vertex)
    return Layers(_untangled(layers, graph), routes, graph, follows)


def place(arranged: Layers, sizes: Mapping[Hashable, Pair]) -> dict[Hashable, Pair]:
    """The centre of each vertex: near its neighbours, and clear of the others in its layer."""
    along: dict[Hashable, float] = {}
    across: dict[Hashable, float] = {}
    packed, edge = [], 0.0
    for layer in arranged.layers:
        length, breadth = np.array([sizes.get(vertex, (0, 0)) for vertex in layer], float).T
        along |= dict.fromkeys(layer, edge + length.max() / 2)
        edge += length.max() + _GAP_ALONG
        packed.append(np.cumsum(breadth + _GAP_ACROSS) - breadth / 2)
        across |= zip(layer, packed[-1] - packed[-1].mean(), strict=True)
    rounds = list(zip(arranged.layers, packed, strict=True))
    for layer, tight in (rounds + rounds[::-1]) * _SWEEPS:
        wanted = [np.mean([across[other] for other in arranged.graph[vertex] or [vertex]]) for vertex in layer]
        # Offsets from the tight packing that never decrease keep both the order and the gaps.
        across |= zip(layer, tight + isotonic_regression(wanted - tight).x, strict=True)
    for layer, tight in rounds:  # A long link would waver from layer to layer, so it holds its line where it can.
        held = [across[arranged.follows.get(vertex, vertex)] for vertex in layer]
        weights = [_STIFFNESS if vertex in arranged.follows else 1 for vertex in layer]
        across |= zip(layer, tight + isotonic_regression(held - tight, weights=weights).x, strict=True)
    return {vertex: (along[vertex], across[vertex]) for vertex in along}


def _depths(links: Sequence[tuple[Hashable, Hashable]], vertices: Sequence[Hashable]) -> dict[Hashable, int]:
    flow = nx.DiGraph()
    flow.add_nodes_from(vertices)
    for start, end in links:
        flow.add_edge(*((end, start) if nx.has_path(flow, end, start) else (start, end)))
    generations = list(nx.topological_generations(flow))
    depth = {vertex: 2 * number for number, generation in enumerate(generations) for vertex in generation}
    for generation in reversed(generations):
        for vertex in generation:
            if flow.out_degree(vertex) > flow.in_degree(vertex):  # Moving it forward shortens more links than it grows.
                depth[vertex] = min(depth[after] for after in flow[vertex]) - 2
    return depth


def _untangled(layers: list[list[Hashable]], graph: nx.Graph) -> list[list[Hashable]]:
    """Sort each layer by where its neighbours are, back and forth, and keep the order with the fewest crossings."""
    tried = [layers]
    for sweep in range(_SWEEPS):
        step = -1 if sweep % 2 else 1
        first, *rest = tried[-1][::step]
        done = [first]
        for layer in rest:
            before = {vertex: (row + 0.5) / len(done[-1]) for row, vertex in enumerate(done[-1])}
            middle = {
                vertex: np.mean([before[v] for v in graph[vertex] if v in before] or [(row + 0.5) / len(layer)])
                for row, vertex in enumerate(layer)
            }
            done.append(sorted(layer, key=middle.__getitem__))
        tried.append(done[::step])
    return min(tried, key=lambda order: _crossings(order, graph))


def _crossings(layers: list[list[Hashable]], graph: nx.Graph) -> int:
    total = 0
    for left, right in pairwise(layers):
        rows = {vertex: row for row, vertex in enumerate(right)}
        ends = np.array([row for vertex in left for row in sorted(rows[v] for v in graph[vertex] if v in rows)])
        total += int(np.triu(ends[:, None] > ends).sum())
    return total
