"""NetworkX graphs, and GraphML, which NetworkX reads and writes.

A bipartite graph has `bipartite=0` on nodes and `bipartite=1` on records, with edges that follow the flow. In any other
directed graph each edge is a record.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats.builder import Builder, attributes_of, hints
from dhgraphdb.formats.parts import Part, malformed, shown, undirected
from dhgraphdb.formats.sources import Source
from dhgraphdb.formats.values import plain
from dhgraphdb.model import columns
from dhgraphdb.model.records import Member, Records

_PLAIN_ID = "plain_id"  # of a node whose label shows its tags too
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_OWN = ("bipartite", "id")


def from_networkx(graph: Any, name: str = "the NetworkX graph", description: str | None = None) -> Part:
    if not graph.is_directed():
        raise undirected(name[0].upper() + name[1:] if description is None else name, "it is no DiGraph")
    builder = Builder(name, {key: value for key, value in graph.graph.items() if not str(key).endswith("_default")})
    kinds = dict(graph.nodes(data="bipartite"))
    if not kinds or not all(kind in (0, 1) for kind in kinds.values()):
        ids = {node: builder.node(node, attributes) for node, attributes in graph.nodes(data=True)}
        for source, target, attributes in graph.edges(data=True):
            builder.edge(ids[source], ids[target], None, attributes)
        return builder.part(description)
    for one, other in graph.edges():
        if kinds[one] == kinds[other]:
            raise InputError(f"In {name}, {shown(one)} and {shown(other)} are linked but have the same `bipartite`.")
    ids = {node: held.get("id", node) for node, held in graph.nodes(data=True)}
    rest = {node: {key: held[key] for key in held if key not in _OWN} for node, held in graph.nodes(data=True)}
    for node in (node for node, kind in kinds.items() if kind == 0):
        builder.node(ids[node], rest[node])

    def members(node: Any, edge: dict[str, Any]) -> Iterator[Member]:
        listings = edge.get("listings", [edge])
        for listing in json.loads(listings, parse_float=Decimal) if isinstance(listings, str) else listings:
            yield builder.member(ids[node], listing)

    for record in (node for node, kind in kinds.items() if kind == 1):
        sources = [member for node, _, edge in graph.in_edges(record, data=True) for member in members(node, edge)]
        targets = [member for _, node, edge in graph.out_edges(record, data=True) for member in members(node, edge)]
        builder.record(sources, targets, ids[record], rest[record])
    return builder.part(description)


def to_bipartite(records: Records) -> Any:
    """A node's key is its id, and a record's is ("record", id), so that the two may share an id.

    A node that a record lists twice on one side has one edge, with the total `amount` and the `listings`.
    """
    import networkx as nx

    graph = nx.DiGraph()
    graph.graph.update(records.metadata, **hints(records, dates=False))
    graph.add_nodes_from((node, held | {"bipartite": 0}) for node, held in records.node_properties().items())
    for row in records.numbered().rows():
        record = ("record", row.id)
        graph.add_nodes_from([(record, attributes_of(row) | {"bipartite": 1, "id": row.id})])
        graph.add_edges_from((node, record, edge) for node, edge in edges_of(row.sources).items())
        graph.add_edges_from((record, node, edge) for node, edge in edges_of(row.targets).items())
    return graph


def edges_of(side: Any) -> dict[str, dict[str, Any]]:
    """The attributes of the one edge that each node of a side has."""
    listings: dict[str, list[Member]] = {}
    for member in side:
        listings.setdefault(member.node, []).append(member)
    edges = {}
    for node, members in listings.items():
        amounts = [member.amount for member in members if member.amount is not None]
        each, total = list(map(attributes_of, members)), {"amount": columns.total(amounts)} if amounts else {}
        edges[node] = each[0] if len(members) == 1 else {"listings": each} | total
    return edges


def to_pairwise(records: Records) -> Any:
    """An edge from each source to each target of a record, whose `weight` counts such records."""
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from(records.node_properties().items())
    weights = Counter(
        (source, target)
        for row in records.rows()
        for source in dict.fromkeys(member.node for member in row.sources)
        for target in dict.fromkeys(member.node for member in row.targets)
    )
    graph.add_weighted_edges_from((*pair, weight) for pair, weight in weights.items())
    return graph


def read_graphml(source: Source) -> Part:
    """For a file that `documents.parse_xml` has passed, as NetworkX's parser expands entities."""
    import networkx as nx

    with malformed(source.name, "GraphML"):
        graph = nx.read_graphml(source.rewound())
        for _, attributes in graph.nodes(data=True):
            if "bipartite" in attributes and "label" in attributes:
                attributes["id"] = attributes.pop(_PLAIN_ID, attributes.pop("label"))
                attributes.pop("kind", None)
        for *_, attributes in graph.edges(data=True):
            attributes.pop("id", None)
        return from_networkx(graph, source.name, "GraphML.")


def write_graphml(records: Records, file: IO[bytes]) -> None:
    """The bipartite graph, with each id as the `label` that Gephi shows. Its values are text, numbers and booleans."""
    import networkx as nx

    graph, flat = to_bipartite(records), nx.DiGraph()
    keys = {node: f"n{place}" for place, node in enumerate(graph)}
    for node, attributes in graph.nodes(data=True):
        own = {"label": attributes.pop("id", node), "kind": ("node", "record")[attributes["bipartite"]]}
        if not attributes["bipartite"] and isinstance(tags := attributes.get("tags"), list) and tags:
            own |= {"label": f"{own['label']} ({', '.join(map(str, tags))})", _PLAIN_ID: own["label"]}
        rest = {f"{key}_" if key in (*own, _PLAIN_ID) else key: value for key, value in attributes.items()}
        flat.add_nodes_from([(keys[node], _flat(own | rest))])
    flat.add_edges_from((keys[one], keys[other], _flat(edge)) for one, other, edge in graph.edges(data=True))
    nx.write_graphml_xml(flat, file, infer_numeric_types=True)


def _flat(attributes: dict[str, Any]) -> dict[str, Any]:
    def spelled(text: str) -> str:
        return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)

    flat = {}
    for key, value in attributes.items():
        value = plain(value, depth=1)
        value = json.dumps(value) if isinstance(value, list | dict) else value
        value = float(value) if type(value) is int and not columns.fits_int64(value) and abs(value) < 1e308 else value
        if value is not None:
            flat[spelled(key)] = spelled(value) if isinstance(value, str) else value
    return flat
