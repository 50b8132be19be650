"""The user's own nodes and relationships behind a projection, and finding them again.

Neo4j gives the element id of something deleted to the next thing that is made. So an element is found by its id, and
is then held to a witness: what it was known by when it was projected.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from neo4j.graph import Node, Relationship

from dhgraphdb.store.connection import Connection
from dhgraphdb.store.written import MARK, without_written

_IS_THE_SAME = f"all(key IN keys($witnesses[i]) WHERE n[key] = $witnesses[i][key] OR key IN n.{MARK})"
EACH = "UNWIND range(0, size($elements) - 1) AS i"
# By whether it is a node: binds `n` to the element at place `i` of those that `to_find` lists, or drops the row.
FIND = {
    True: f"""
MATCH (n) WHERE elementId(n) = $elements[i]
WITH n, i WHERE ($labels[i] IS NULL OR $labels[i] IN labels(n)) AND {_IS_THE_SAME}""",
    False: f"""
MATCH ()-[n]->() WHERE elementId(n) = $elements[i]
WITH n, i WHERE type(n) = $labels[i] AND [elementId(startNode(n)), elementId(endNode(n))] = $ends[i]
  AND {_IS_THE_SAME}""",
}
_FOUND = {is_node: f"{EACH}{find}\nRETURN collect(i) AS found" for is_node, find in FIND.items()}


class Sort(NamedTuple):
    """Nodes that have a label, which is None if they have none, or relationships of a type."""

    is_node: bool
    label: str | None

    @property
    def every(self) -> str:
        """A clause that binds `n` to each element of this sort in the database."""
        label = "" if self.label is None else f":{quoted(self.label)}"
        return "MATCH " + (f"(n{label})" if self.is_node else f"()-[n{label}]->()")


class Element(NamedTuple):
    element_id: str
    sort: Sort
    witness: Mapping[str, Any]
    ends: list[str] | None = None

    @classmethod
    def of(cls, entity: Node | Relationship, key: str | None) -> "Element":
        """It is known by its property `key`, or by all its properties if none of them is its id."""
        if key is None:
            # NaN is equal to nothing, so it can be no witness.
            witness = {name: value for name, value in without_written(entity).items() if value == value}
        else:
            witness = {key: entity[key]}
        if isinstance(entity, Node):
            return cls(entity.element_id, _sort_of(entity.labels), witness)
        return cls(
            entity.element_id, Sort(False, entity.type), witness, [n.element_id for n in entity.nodes if n is not None]
        )


@lru_cache
def _sort_of(labels: frozenset[str]) -> Sort:
    """Any one of a node's labels will do to find it again."""
    return Sort(True, min(labels, default=None))


@dataclass(frozen=True)
class Projection:
    """Which of the user's elements each id of a hypergraph is. An id that the query gave as a value has none."""

    connection: Connection
    keys: tuple[str, ...]
    nodes: Mapping[str, Element]
    records: Mapping[str, Element]


def places_by_kind(elements: Iterable[Element]) -> dict[bool, list[int]]:
    """The places of the nodes, under True, and of the relationships."""
    places = defaultdict(list)
    for place, element in enumerate(elements):
        places[element.sort.is_node].append(place)
    return places


def to_find(elements: Sequence[Element]) -> dict[str, Any]:
    """The parameters of `FIND`."""
    return {
        "elements": [element.element_id for element in elements],
        "labels": [element.sort.label for element in elements],
        "witnesses": [element.witness for element in elements],
        "ends": [element.ends for element in elements],
    }


def still_there(connection: Connection, elements: Sequence[Element]) -> set[int]:
    """The places of those that are still what was projected."""
    there: set[int] = set()
    for is_node, places in places_by_kind(elements).items():
        (row,) = connection.read(_FOUND[is_node], to_find([elements[place] for place in places]))
        there.update(places[i] for i in row["found"])
    return there


def quoted(name: str) -> str:
    r"""A label as Cypher text. Neo4j expands \uXXXX before it looks for backticks, so a backslash is spelled out too.

    >>> print(quoted("Bank `A`"), quoted(r"\u0060"))
    `Bank ``A``` `\u005Cu0060`
    """
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"
