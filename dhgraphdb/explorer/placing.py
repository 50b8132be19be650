"""Where things go in the picture."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import networkx as nx

Element: TypeAlias = dict[str, Any]

_LAYERED = {"name": "dagre", "rankDir": "LR", "nodeSep": 16, "padding": 16, "nodeDimensionsIncludeLabels": True}
_LONG, _THIN = 9, 4  # A flow with more layers than this, and no more shapes in any, is too long for one line.
_ACROSS, _DOWN = 140, 70


def layout(elements: list[Element]) -> dict[str, Any]:
    """The flow from left to right, or folded if it is a long chain.

    Cytoscape runs a layout when it differs from the last. So it does when the shapes do, and else keeps what was moved.
    """
    flow = _flow([element for element in elements if "source" in element["data"]])
    flow.add_nodes_from(element["data"]["id"] for element in elements if "kind" in element["data"])
    layers = list(nx.topological_generations(flow))
    if len(layers) > _LONG and max(map(len, layers)) <= _THIN:
        return {"name": "preset", "positions": dict(_folded(layers))}
    has_amounts = any(element["data"]["label"] for element in elements if "source" in element["data"])
    return _LAYERED | {
        "rankSep": 70 if has_amounts else 24,
        "shapes": str(hash(tuple((e["data"]["id"], e["data"]["label"]) for e in elements))),
    }


def without_cycles(arrows: list[Element]) -> Iterator[Element]:
    """An arrow that closes a cycle is turned round and bent, with its head at its start, so that it hides no other."""
    flow = _flow(arrows)
    finished = {vertex: place for place, vertex in enumerate(nx.dfs_postorder_nodes(flow))}
    for arrow in arrows:
        data = arrow["data"]
        if finished[data["source"]] < finished[data["target"]]:
            turned = {"id": f"{data['id']}-back", "source": data["target"], "target": data["source"]}
            yield {"data": data | turned, "classes": f"{arrow['classes']} back"}
        else:
            yield arrow


def _flow(arrows: list[Element]) -> nx.DiGraph:
    return nx.DiGraph([(arrow["data"]["source"], arrow["data"]["target"]) for arrow in arrows])


def _folded(layers: list[list[str]]) -> Iterator[tuple[str, dict[str, float]]]:
    """Rows that run right and left in turn, about as wide together as they are high."""
    height = _DOWN * (max(map(len, layers)) + 0.8)
    across = math.ceil(math.sqrt(len(layers) * height / _ACROSS))
    for place, layer in enumerate(layers):
        row, column = divmod(place, across)
        for depth, vertex in enumerate(layer):
            yield (
                vertex,
                {"x": _ACROSS * (across - 1 - column if row % 2 else column), "y": height * row + _DOWN * depth},
            )
