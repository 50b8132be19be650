"""Hypergraphx's DirectedHypergraph, and the JSON that it saves. It holds a repeated hyperedge once, with a weight."""

import json
from collections.abc import Iterable
from typing import IO, Any

from dhgraphdb.extras import require
from dhgraphdb.formats.builder import Builder, attributes_of, hints
from dhgraphdb.formats.parts import Part, malformed, undirected
from dhgraphdb.formats.values import plain
from dhgraphdb.model.records import Records

CAUTION = "Hypergraphx holds a repeated hyperedge once, with a weight, and no amounts or properties of members."

_KIND = "DirectedHypergraph"

Sides = tuple[tuple[str, ...], tuple[str, ...]]


def is_saved(value: Any) -> bool:
    """Whether a JSON value is a file that Hypergraphx saved."""
    return isinstance(value, list) and bool(value) and _is_header(value[0])


def _is_header(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & {"hypergraph_type", "hypergraph_metadata"})


def read_hypergraphx(name: str, items: list[Any]) -> Part:
    with malformed(name, "Hypergraphx JSON"):
        header = {key: value for item in items if _is_header(item) for key, value in item.items()}
        if header["hypergraph_type"] != _KIND:
            raise undirected(name, f"it holds a {str(header['hypergraph_type'])[:60]}, not a {_KIND}")
        nodes = ((item["idx"], item.get("metadata")) for item in items if item.get("type") == "node")
        edges = ((item["interaction"], item.get("metadata") or {}) for item in items if item.get("type") == "edge")
        builder = _builder(name, header.get("hypergraph_metadata") or {}, nodes, edges)
        return builder.part("Hypergraphx JSON. A hyperedge's weight is its property 'weight'.")


def from_hypergraphx(hypergraph: Any) -> Part:
    if not hasattr(hypergraph, "get_sources"):
        raise undirected("The Hypergraphx hypergraph", f"it is a {type(hypergraph).__name__}, not a {_KIND}")
    weighted = hypergraph.is_weighted()
    edges = (
        (edge, {**metadata, "weight": hypergraph.get_weight(edge)} if weighted else metadata)
        for edge, metadata in hypergraph.get_edges(metadata=True).items()
    )
    nodes = hypergraph.get_nodes(metadata=True).items()
    return _builder("the Hypergraphx hypergraph", hypergraph.get_hypergraph_metadata(), nodes, edges).part()


def _builder(name: str, metadata: dict[str, Any], nodes: Iterable[Any], edges: Iterable[Any]) -> Builder:
    builder = Builder(name, {key: value for key, value in metadata.items() if key not in ("weighted", "type")})
    for node, attributes in nodes:
        builder.node(node, attributes)
    edges = list(edges)
    weighted = any(attributes.get("weight", 1) != 1 for _, attributes in edges)
    for sides, attributes in edges:
        kept = {key: value for key, value in attributes.items() if key != "id" and (weighted or key != "weight")}
        sources, targets = (builder.members(side if isinstance(side, list | tuple) else [side]) for side in sides)
        builder.record(sources, targets, attributes.get("id"), kept)
    return builder


def _hyperedges(records: Records) -> dict[Sides, dict[str, Any]]:
    """The attributes of the first record with each pair of sides, and the sum of their weights."""
    merged: dict[Sides, dict[str, Any]] = {}
    for row in records.rows():
        sources, targets = (tuple(sorted({member.node for member in side})) for side in (row.sources, row.targets))
        attributes = attributes_of(row) | ({"id": row.id} if row.id else {})
        weight = attributes["weight"] if type(attributes.get("weight")) in (int, float) else 1
        merged.setdefault((sources, targets), attributes | {"weight": 0})["weight"] += weight
    return merged


def to_hypergraphx(records: Records) -> Any:
    metadata = {**records.metadata, **hints(records, dates=False)}
    hypergraph = require("hypergraphx", extra="hypergraphx").DirectedHypergraph(hypergraph_metadata=metadata)
    for node, properties in records.node_properties().items():
        hypergraph.add_node(node, properties)
    for sides, attributes in _hyperedges(records).items():
        hypergraph.add_edge(sides, attributes.pop("weight"), attributes)
    return hypergraph


def write_hypergraphx(records: Records, file: IO[bytes]) -> None:
    metadata = {**records.metadata, **hints(records), "weighted": True, "type": _KIND}
    items: list[Any] = [{"hypergraph_type": _KIND, "hypergraph_metadata": metadata}]
    items += ({"type": "node", "idx": node, "metadata": held} for node, held in records.node_properties().items())
    items += ({"type": "edge", "interaction": sides, "metadata": held} for sides, held in _hyperedges(records).items())
    file.write(("[\n" + ",\n".join(json.dumps(plain(item)) for item in items) + "\n]\n").encode())
