"""XGI's DiHypergraph, whose tail is the source side. It has no place for the amounts and properties of members."""

from typing import Any

from dhgraphdb.extras import require
from dhgraphdb.formats.builder import Builder, attributes_of, hints
from dhgraphdb.formats.parts import Part, undirected
from dhgraphdb.formats.values import in_order
from dhgraphdb.model.records import Records


def from_xgi(hypergraph: Any) -> Part:
    if not hasattr(hypergraph.edges, "dimembers"):
        raise undirected("The XGI hypergraph", f"it is a {type(hypergraph).__name__}, not a DiHypergraph")
    builder = Builder("the XGI hypergraph", dict(hypergraph._net_attr))  # XGI has no public way to list them.
    for node in hypergraph.nodes:
        builder.node(node, hypergraph.nodes[node])
    for edge, (tail, head) in hypergraph.edges.dimembers(dtype=dict).items():
        builder.record(builder.members(in_order(tail)), builder.members(in_order(head)), edge, hypergraph.edges[edge])
    return builder.part()


def to_xgi(records: Records) -> Any:
    hypergraph = require("xgi", extra="xgi").DiHypergraph()
    for key, value in {**records.metadata, **hints(records, dates=False)}.items():
        hypergraph[key] = value
    nodes = records.node_properties()
    hypergraph.add_nodes_from(nodes)
    hypergraph.set_node_attributes(nodes)
    rows = records.numbered().rows()
    for row in rows:
        hypergraph.add_edge(([m.node for m in row.sources], [m.node for m in row.targets]), idx=row.id)
    hypergraph.set_edge_attributes({row.id: attributes_of(row) for row in rows})
    return hypergraph
