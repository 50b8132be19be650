"""Groups: the sets of nodes that small hyperedges lie on, and the pattern that any set of nodes induces."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, bit_count, int64, kernel, mix, prefetch, span, step, table_size
from dhgraphdb.measures.motifs.census.masks import FIELD_START
from dhgraphdb.model.simple import SimpleView

_SEED_SUBSETS = sum(1 << subset for subset in range(32) if subset.bit_count() >= 3)
_AHEAD = 16


class Groups(NamedTuple):
    """Group g is the `sizes[g]` ascending nodes in `nodes[g]`. Groups are in order of size.

    `trie` is a hash table of rows (key, field). A set's key is its last node together with the place of the rest: a
    node, or a row of the table counted from `singles`. Its field says which hyperedges lie on exactly that set.
    """

    nodes: Ints
    sizes: Ints
    trie: Ints
    singles: int


def groups_of(view: SimpleView, order: int) -> Groups:
    """The groups of at most `order` nodes."""
    small = count_up_to(view, order)
    trie = np.zeros((table_size(3 * (int(view.bounds[2 * small]) - small) // 2), 2), np.int64)
    groups = Groups(np.empty((small, order), np.int32), np.empty(small, np.int8), trie, len(view.nodes))
    fields = np.empty(small, np.int32)
    _sort_members(view.bounds, view.members, groups, fields)
    found = _merge(groups, fields, groups.nodes[:, 0].astype(np.int64))
    return groups._replace(nodes=groups.nodes[:found], sizes=groups.sizes[:found])


def count_up_to(view: SimpleView, size: int) -> int:
    """How many hyperedges have at most `size` members. They are the first in the view."""
    return bisect_right(range(len(view)), size, key=lambda edge: view.bounds[2 * edge + 2] - view.bounds[2 * edge])


@step
def induced_mask(groups: Groups, nodes: Ints, order: int, places: Ints) -> tuple[int, int, int, int]:
    """The labelled mask of `order` ascending nodes, and a bit for each subset of them that is a group.

    A subset is looked up only if it is there without its last node, and most are not. `places` is 32 words of scratch.
    """
    low = middle = high = present = 0
    for last in range(order):
        places[at(1 << last)] = nodes[last]
        for rest in range(1, 1 << last):
            subset = at(rest | 1 << last)
            places[subset] = -1
            if places[at(rest)] >= 0:
                row = _find(groups.trie, _key(places[at(rest)], nodes[last]))
                if groups.trie[row, 0]:
                    places[subset] = groups.singles + int64(row)
                    start = FIELD_START[subset]
                    field = groups.trie[row, 1] << (start & 63)
                    low |= field if start < 64 else 0
                    middle |= field if 64 <= start < 128 else 0
                    high |= field if start >= 128 else 0
                    present |= int64(field != 0) << (rest | 1 << last)
    return low, middle, high, present


@step
def insert_in_order(nodes: Ints, held: int, node: int) -> None:
    """Put `node` among the first `held` ascending nodes."""
    while held and nodes[at(held - 1)] > node:
        nodes[at(held)] = nodes[at(held - 1)]
        held -= 1
    nodes[at(held)] = node


@step
def seeds_among(present: int) -> int:
    """How many of the groups that `induced_mask` found have three or more nodes."""
    return bit_count(present & _SEED_SUBSETS)


@kernel
def _sort_members(bounds: Ints, members: Ints, groups: Groups, fields: Ints) -> None:
    """Give each hyperedge a row of `groups`, and its bit in a field."""
    for edge in range(len(fields)):
        nodes, size, sources = groups.nodes[edge], 0, 0
        for place in range(bounds[2 * edge], bounds[2 * edge + 2]):
            insert_in_order(nodes, size, members[place])
            size += 1
        for source in span(bounds, 2 * edge):
            for label in range(size):
                sources |= int64(nodes[label] == members[source]) << label
        groups.sizes[edge], fields[edge] = size, 1 << (sources - 1)


@kernel
def _merge(groups: Groups, fields: Ints, places: Ints) -> int:
    """Fill the trie a level at a time, so that rows can be fetched ahead. Keep a row a group, and count them."""
    nodes, sizes, trie, singles = groups
    found = first = 0
    for label in range(1, nodes.shape[1]):
        for edge in range(first, len(fields)):
            ahead = min(edge + _AHEAD, len(fields) - 1)
            prefetch(trie, mix(_key(places[ahead], nodes[ahead, label])) & len(trie) - 1)
            key = _key(places[edge], nodes[edge, label])
            row = _find(trie, key)
            trie[row, 0], places[edge] = key, singles + int64(row)
            if sizes[edge] == label + 1:
                for column in range(label + 1):
                    nodes[found, column] = nodes[edge, column]
                sizes[found], first = label + 1, edge + 1
                found += trie[row, 1] == 0
                trie[row, 1] |= fields[edge]
    return found


@step
def _key(rest: int, last: int) -> int:
    return rest << 31 | last  # Never 0, which marks a free row, since the last node is above the others.


@step
def _find(trie: Ints, key: int) -> int:
    """The row that has the key, or the free one where it belongs."""
    last = len(trie) - 1
    row = mix(key) & last
    while (trie[at(row), 0] != key) & (trie[at(row), 0] != 0):
        row = row + 1 & last
    return at(row)
