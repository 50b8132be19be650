"""py2neo subgraphs. With :Hyperedge nodes they follow the graph model, and otherwise each relationship is a record."""

import json
from collections import defaultdict
from datetime import datetime
from typing import Any

from dhgraphdb.errors import InputError, warn
from dhgraphdb.extras import require
from dhgraphdb.formats.builder import Builder, attributes_of
from dhgraphdb.formats.libraries.networkx import edges_of
from dhgraphdb.formats.parts import Part, shown
from dhgraphdb.formats.values import plain
from dhgraphdb.model.records import Records

_NAME = "the py2neo subgraph"
_OWN = ("id", "dataset", "_seq")
_RECORD_LABELS = {"transaction", "tx", "transfer", "payment", "mail", "email", "message", "reaction"}
_RECORD_PROPERTIES = {"amount", "time", "timestamp", "txid"}


def from_py2neo(subgraph: Any) -> Part:
    if not isinstance(subgraph, require("py2neo", extra="py2neo").Subgraph):
        raise InputError("Give a py2neo Subgraph, such as graph.run(cypher).to_subgraph().")
    builder = Builder(_NAME)
    hyperedges = sorted((node for node in subgraph.nodes if node.has_label("Hyperedge")), key=_order)
    sides: dict[Any, tuple[list[Any], list[Any]]] = {hyperedge: ([], []) for hyperedge in hyperedges}
    if not hyperedges and (label := _label_of_records(subgraph.relationships)):
        warn(
            f"In {_NAME}, each :{label} seems to be a record, with its parties around it. It was read as a node, and "
            "each relationship as a record of two nodes, so the measures are not those of your records. Use "
            f"`db.project`, with a query that returns a row for each :{label} with its `source` and `target`."
        )
    for node in sorted((node for node in subgraph.nodes if node not in sides), key=_order):
        builder.node(_id(node), _attributes(node))
    for link in sorted(subgraph.relationships, key=lambda link: (_order(link.start_node), _order(link.end_node))):
        start, end, kind, held = link.start_node, link.end_node, type(link).__name__, _attributes(link)
        if not hyperedges:
            builder.edge(_id(start), _id(end), link.get("id"), {"type": kind} | held)
        elif (kind, start in sides, end in sides) in (("SOURCE", False, True), ("TARGET", True, False)):
            node, side = (start, sides[end][0]) if kind == "SOURCE" else (end, sides[start][1])
            listings = json.loads(held["listings"]) if isinstance(held.get("listings"), str) else [held]
            side += (builder.member(_id(node), listing) for listing in listings)
        else:
            raise InputError(f"In {_NAME}, {shown(link)} is not (node)-[:SOURCE]->(hyperedge)-[:TARGET]->(node).")
    for hyperedge, (sources, targets) in sides.items():
        builder.record(sources, targets, hyperedge.get("id"), _attributes(hyperedge))
    return builder.part()


def _label_of_records(links: Any) -> str | None:
    """A label whose nodes stand between others, which they are tied to in two ways, such as in and out.

    Accounts and their transactions both have one end of every relationship. The transactions are those that are named
    so, or have a time or an amount, or else have the fewer relationships each.
    """
    at: defaultdict[str, list[Any]] = defaultdict(list)
    for link in links:
        for label in set(link.start_node.labels) ^ set(link.end_node.labels):
            at[label].append(link)
    likeness = {}
    for label, own in at.items():
        ends = [link.start_node if link.start_node.has_label(label) else link.end_node for link in own]
        ways = {(type(link).__name__, link.start_node.has_label(label)) for link in own}
        if len(ways) > 1 and (len(own) == len(links) or _looks_like_record(label, ends[0])):
            likeness[label] = (_looks_like_record(label, ends[0]), len(set(ends)) / len(own), label)
    return max(likeness.values())[-1] if likeness else None


def _looks_like_record(label: str, node: Any) -> bool:
    return label.lower() in _RECORD_LABELS or not _RECORD_PROPERTIES.isdisjoint(node)


def _order(node: Any) -> tuple[float, str]:
    return node.get("_seq", float("inf")), str(node.get("id", node.get("name")))


def _id(node: Any) -> Any:
    id = node.get("id", node.get("name", node.identity))
    if id is None:
        raise InputError(f"In {_NAME}, the node {shown(node)} has neither an id nor a name. Give it one.")
    return id


def _attributes(entity: Any) -> dict[str, Any]:
    kept = ((key, value) for key, value in entity.items() if key not in _OWN)
    return {key: value.to_native() if hasattr(value, "to_native") else value for key, value in kept}


def to_py2neo(records: Records) -> Any:
    """Bolt has no decimals and no nested values, so those become floats and JSON text."""
    py2neo = require("py2neo", extra="py2neo")

    def entity(made: Any, attributes: dict[str, Any]) -> Any:
        for key, value in attributes.items():
            value = value if isinstance(value, datetime) else plain(value)
            made[key] = json.dumps(value) if isinstance(value, list | dict) else value
        return made

    nodes = {id: entity(py2neo.Node("Node", id=id), held) for id, held in records.node_properties().items()}
    hyperedges, links = [], []
    for place, row in enumerate(records.numbered().rows()):
        hyperedges.append(record := entity(py2neo.Node("Hyperedge", id=row.id, _seq=place), attributes_of(row)))
        links += [entity(py2neo.Relationship(nodes[n], "SOURCE", record), e) for n, e in edges_of(row.sources).items()]
        links += [entity(py2neo.Relationship(record, "TARGET", nodes[n]), e) for n, e in edges_of(row.targets).items()]
    return py2neo.Subgraph([*nodes.values(), *hyperedges], links)
