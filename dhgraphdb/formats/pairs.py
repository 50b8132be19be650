"""Pairs of sources and targets."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.parts import Part, shown, undirected
from dhgraphdb.formats.values import in_order


def is_pairs(value: Any) -> bool:
    """Whether a JSON value is an array of arrays, or an empty one."""
    return isinstance(value, list) and (not value or isinstance(value[0], list))


def read_pairs(pairs: Iterable[Any] | Mapping[Any, Any], name: str = "the pairs") -> Part:
    """Each side is a collection of ids, or one id. The keys of a mapping are the records' ids.

    >>> read_pairs([({"b", "a"}, "c")]).records.nodes["id"].to_pylist()
    ['a', 'b', 'c']
    """
    builder = Builder(name)
    items = pairs.items() if isinstance(pairs, Mapping) else ((None, pair) for pair in pairs)
    for place, (id, pair) in enumerate(items, 1):
        if isinstance(pair, Set):
            raise undirected(f"Item {place} of {name}", "it is one set, not a pair")
        sides = [] if isinstance(pair, str | bytes | Mapping) or not isinstance(pair, Iterable) else list(pair)
        if len(sides) != 2:
            raise InputError(f"Item {place} of {name} is {shown(pair)}. Give a pair, such as ({{'a'}}, {{'b', 'c'}}).")
        sources, targets = (
            [builder.member(node, amount=amount) for node, amount in side.items()]
            if isinstance(side, Mapping)
            else builder.members(_members(side))
            for side in sides
        )
        builder.record(sources, targets, id)
    return builder.part()


def _members(side: Any) -> Iterable[Any]:
    if isinstance(side, Set):
        return in_order(side)
    return [side] if isinstance(side, str | bytes) or not isinstance(side, Iterable) else side
