"""Growing occurrences from seeds, the groups of three or more nodes: every way for the exact census of order 5.

Each occurrence can be grown from each seed inside it, by adding groups that touch what is there already.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, kernel, span, step
from dhgraphdb.measures.motifs.census.credits import Credits, Log, credit
from dhgraphdb.measures.motifs.census.groups import Groups, induced_mask, insert_in_order, seeds_among
from dhgraphdb.measures.motifs.census.tally import Counter, Tally, add

_ORDER, _ALL_FIVE = 5, 0b11111
_IN_SEED, _UNLISTED = -1, 2**31 - 1


class Around(NamedTuple):
    """The groups that hold node v, and have fewer nodes than the order, are `groups[first[v]:first[v + 1]]`."""

    first: Ints
    groups: Ints


class _Scratch(NamedTuple):
    """The candidates of a seed; by node, its place among them and whether it is a partner; partners; and one set."""

    candidates: Ints
    place_of: Ints
    is_partner: Ints
    partners: Ints
    nodes: Ints
    places: Ints


def around_nodes(groups: Groups) -> Around:
    order = groups.nodes.shape[1]
    group, label = np.nonzero(np.arange(order) < groups.sizes[groups.sizes < order, None])
    node = groups.nodes[group, label]
    first = np.append(0, np.cumsum(np.bincount(node, minlength=groups.singles)))
    return Around(first, group[np.argsort(node, kind="stable")].astype(np.int32))


def first_seed(groups: Groups) -> int:
    return int(np.searchsorted(groups.sizes, 3))


def count_grown(groups: Groups, credits: Credits | None) -> Counter:
    """A set of five that is a group is counted from itself, and any other once for each seed in it."""
    candidates, place_of, is_partner, partners = np.zeros((4, groups.singles), np.int32)
    place_of[:] = _UNLISTED
    scratch = _Scratch(candidates, place_of, is_partner, partners, np.empty(_ORDER, np.int32), np.empty(32, np.int64))
    seeds = np.arange(first_seed(groups), len(groups.sizes))
    counter = Counter(min(2**18, 256 * len(seeds)), credits)
    counter.run(_grow, len(seeds), seeds, groups, around_nodes(groups), scratch, first=1)
    return counter


@kernel
def _grow(
    start: int, stop: int, tally: Tally, log: Log | None, seeds: Ints, groups: Groups, around: Around, scratch: _Scratch
) -> None:
    candidates, place_of = scratch.candidates, scratch.place_of
    for seed in seeds[start:stop]:
        size = groups.sizes[seed]
        for node in groups.nodes[seed, :size]:
            place_of[node] = _IN_SEED
        # The attached candidates are connected to the seed by themselves, and the others only with a second node.
        attached = listed = 0
        for outside in range(1, _ORDER - size + 1):
            listed = _list_candidates(seed, outside, listed, groups, around, scratch)
            attached = listed if outside == 1 else attached
        for place in range(1 if size == _ORDER else listed):
            partners = _list_partners(place, attached, groups, around, scratch) if size == 3 else 1
            for partner in range(partners):
                for held in range(size):
                    scratch.nodes[held] = groups.nodes[seed, held]
                for held in range(size, _ORDER):
                    insert_in_order(
                        scratch.nodes, held, candidates[place] if held == size else scratch.partners[partner]
                    )
                low, middle, high, present = induced_mask(groups, scratch.nodes, _ORDER, scratch.places)
                spanned = present >> _ALL_FIVE & 1
                if size == _ORDER or not spanned:
                    row = add(tally, low, middle, high, 1, 1 if spanned else seeds_among(present))
                    if log is not None:
                        for node in scratch.nodes:
                            credit(log, node, row, 1)
        for node in groups.nodes[seed, :size]:
            place_of[node] = _UNLISTED
        for node in candidates[:listed]:
            place_of[node] = _UNLISTED


@step
def _list_candidates(seed: int, outside: int, listed: int, groups: Groups, around: Around, scratch: _Scratch) -> int:
    """List the further nodes of the groups that touch the seed and have `outside` nodes beyond it."""
    for member in groups.nodes[seed, : groups.sizes[seed]]:
        for entry in span(around.first, member):
            nodes = groups.nodes[around.groups[entry], : groups.sizes[around.groups[entry]]]
            beyond = 0
            for node in nodes:
                beyond += scratch.place_of[at(node)] != _IN_SEED
            if beyond == outside:
                for node in nodes:
                    if scratch.place_of[node] == _UNLISTED:
                        scratch.candidates[listed], scratch.place_of[node] = node, listed
                        listed += 1
    return listed


@step
def _list_partners(place: int, attached: int, groups: Groups, around: Around, scratch: _Scratch) -> int:
    """List each node that makes a connected set with the seed and this candidate, unless it is an earlier candidate."""
    candidate, found = scratch.candidates[place], 0
    for later in range(place + 1, attached):
        scratch.partners[found] = scratch.candidates[later]
        found += 1
    for entry in span(around.first, candidate):
        group = around.groups[entry]
        beyond, partner = 0, candidate
        for node in groups.nodes[group, : groups.sizes[group]]:
            if node != candidate and scratch.place_of[at(node)] != _IN_SEED:
                beyond, partner = beyond + 1, node
        connected = place < attached or groups.sizes[group] > 2
        unseen = scratch.place_of[partner] >= max(attached, place + 1) and not scratch.is_partner[partner]
        if beyond == 1 and connected and unseen:
            scratch.partners[found], scratch.is_partner[partner] = partner, True
            found += 1
    for partner in scratch.partners[:found]:
        scratch.is_partner[partner] = False
    return found
