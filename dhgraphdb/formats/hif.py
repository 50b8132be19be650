"""The Hypergraph Interchange Format. Its tail is the source side, and a weight on an edge or incidence is an amount."""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.builder import Builder, hints
from dhgraphdb.formats.parts import Part, listed, malformed, shown, undirected, with_notes
from dhgraphdb.formats.values import free_name, plain, to_id
from dhgraphdb.model.records import Member, Records

_KINDS = ("directed", "undirected", "asc")
_DIRECTIONS = ("tail", "head")
_REQUIRED = {"nodes": ("node",), "edges": ("edge",), "incidences": ("edge", "node")}
_BATCH = 100_000


def is_hif(value: Any) -> bool:
    return isinstance(value, dict) and bool(value.keys() & {"incidences", "network-type"})


def read_hif(name: str, document: dict[str, Any]) -> Part:
    """Raises InputError for a document that breaks the standard, or is undirected."""
    if problem := next(_problems(document), None):
        raise InputError(f"{name} is not valid HIF: {problem}. Correct it, or write it again.")
    if document.get("network-type", "directed") != "directed":
        raise undirected(name, f"its network-type is {document['network-type']!r}")
    builder = Builder(name, document.get("metadata", {}))
    renamed = {kind: _set_apart(document, kind) for kind in ("node", "edge")}
    nodes = renamed["node"]
    for node in document.get("nodes", []):
        attributes = node.get("attrs", {})
        weight = {free_name("weight", attributes): node["weight"]} if "weight" in node else {}
        builder.node(nodes.get(node["node"], node["node"]), attributes | weight)
    edges: dict[Any, dict[str, Any]] = {}
    for edge in document.get("edges", []):
        known = edges.setdefault(edge["edge"], {"attrs": {}})
        known |= edge | {"attrs": known["attrs"] | edge.get("attrs", {})}
    sides: dict[Any, tuple[list[Member], list[Member]]] = {edge: ([], []) for edge in edges}
    for place, incidence in enumerate(document["incidences"]):
        if "direction" not in incidence:
            raise undirected(name, f"incidences[{place}] has no direction")
        id = nodes.get(incidence["node"], incidence["node"])
        member = builder.member(id, incidence.get("attrs"), incidence.get("weight"))
        sides.setdefault(incidence["edge"], ([], []))[_DIRECTIONS.index(incidence["direction"])].append(member)
    for id, (sources, targets) in sides.items():
        edge = edges.get(id, {})
        builder.record(sources, targets, to_id(renamed["edge"].get(id, id)), edge.get("attrs"), edge.get("weight"))
    with malformed(name, "HIF"):
        part = builder.part("HIF, with the tail as the source, and the weights of edges and incidences as amounts.")
    notes = (
        f"Beside an integer {kind} id that is alike, a string id keeps its quotes: {listed(ids.values(), 3)}."
        for kind, ids in renamed.items()
        if ids
    )
    return with_notes(part, notes)


def _set_apart(document: dict[str, Any], kind: str) -> dict[Any, str]:
    """New ids for the strings that spell an integer id of the same kind, since 1 and "1" are two ids in HIF."""
    ids = {item[kind] for item in (*document.get(f"{kind}s", []), *document["incidences"])}
    alike = ids & {to_id(id) for id in ids if not isinstance(id, str)}
    return {text: free_name(f'"{text}"', ids) for text in sorted(alike)}


def _problems(document: dict[str, Any]) -> Iterator[str]:
    for key in document.keys() - {"network-type", "metadata", *_REQUIRED}:
        yield f"it has the unknown field {shown(key)}"
    if "incidences" not in document:
        yield "it has no incidences"
    if document.get("network-type", "directed") not in _KINDS:
        yield f"its network-type is {shown(document['network-type'])}, not one of {', '.join(_KINDS)}"
    if not isinstance(document.get("metadata", {}), dict):
        yield "its metadata is not an object"
    for kind, required in _REQUIRED.items():
        if not isinstance(items := document.get(kind, []), list):
            yield f"its {kind} are not an array"
        for place, item in enumerate(items):
            yield from (f"{kind}[{place}] {problem}" for problem in _item_problems(item, required))


def _item_problems(item: Any, required: tuple[str, ...]) -> Iterator[str]:
    if not isinstance(item, dict):
        yield "is not an object"
    yield from (f"has no {key}" for key in required if key not in item)
    for key, value in item.items():
        if key in required:
            if type(value) not in (str, int) and not (isinstance(value, Decimal) and value == value.to_integral()):
                yield f"has the {key} {shown(plain(value))}, which is neither a string nor an integer"
        elif key == "weight":
            if type(value) not in (int, Decimal):
                yield f"has the weight {shown(value)}, which is not a number"
        elif key == "attrs":
            if not isinstance(value, dict):
                yield "has attrs that are not an object"
        elif key != "direction" or len(required) == 1:
            yield f"has the unknown field {shown(key)}"
        elif value not in _DIRECTIONS:
            yield f"has the direction {shown(value)}, which is neither head nor tail"


def write_hif(records: Records, file: IO[bytes]) -> None:
    """Write all that records hold."""
    records = records.numbered()
    metadata = json.dumps(plain({**records.metadata, **hints(records)}))
    node_ids, edge_ids = (arrays.whole(table["id"]) for table in (records.nodes, records.hyperedges))
    file.write(f'{{"network-type": "directed",\n"metadata": {metadata}'.encode())
    for kind, table in (("nodes", records.nodes), ("edges", records.hyperedges), ("incidences", records.members)):
        file.write(f',\n"{kind}": ['.encode())
        for start in range(0, len(table), _BATCH):
            columns = arrays.by_name(table.slice(start, _BATCH))
            if kind == "incidences":
                own = {"edge": edge_ids.take(columns.pop("record")), "node": node_ids.take(columns.pop("node"))}
                own["direction"] = pa.array(_DIRECTIONS).take(columns.pop("side"))
            else:
                own = {kind.removesuffix("s"): columns.pop("id")}
            if kind != "nodes" and "amount" in columns:
                own["weight"] = arrays.as_json(columns.pop("amount").cast(pa.string()))
            if columns:
                own["attrs"] = arrays.as_json(arrays.json_objects(columns))
            file.write((b",\n" if start else b"\n") + arrays.as_bytes(arrays.json_objects(own), ",\n"))
        file.write(b"]")
    file.write(b"}\n")
