"""An unbiased estimate of a census, from random walks that grow one occurrence each.

A walk picks a seed, then again and again one of the groups around the nodes that it holds, until it has enough nodes.
It fails if a group adds nothing, or too much. A walk that succeeds is worth 1 / (its probability x the number of walks
that end in the same set), so each set is worth 1 on average.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, below, bit_count, int64, kernel, lowest_bit, mix, step
from dhgraphdb.measures.motifs.census.groups import Groups, groups_of, induced_mask, insert_in_order, seeds_among
from dhgraphdb.measures.motifs.census.growth import Around, around_nodes, first_seed
from dhgraphdb.measures.motifs.census.masks import WORDS, canonical_keys, sum_by_key
from dhgraphdb.model.simple import SimpleView

_BATCH = 2**18  # walks held at once
_NUMBERS = 8  # random numbers set aside for a walk


class Walks(NamedTuple):
    """For each walk: its labelled mask, what it is worth (0 if it failed), the seeds in its set, and 1 / its chance."""

    masks: Ints
    worth: NDArray[np.float64]
    seeds: Ints
    rarity: NDArray[np.float64]


def estimate(view: SimpleView, order: int, draws: int, stream: int) -> tuple[NDArray, NDArray, NDArray]:
    """Patterns as ascending keys, their mean worth in `draws` walks that `stream` seeds, and its standard error."""
    around = around_nodes(groups := groups_of(view, order))
    keys, sums, squares = canonical_keys(np.zeros((0, WORDS), np.int64), order), np.zeros(0), np.zeros(0)
    for start in range(0, draws, _BATCH):
        walks = walk(groups, around, min(_BATCH, draws - start), stream + _NUMBERS * start)
        masks, worth = walks.masks[walks.worth > 0], walks.worth[walks.worth > 0]
        keys, sums, squares = sum_by_key(
            np.append(keys, canonical_keys(masks, order)), np.append(sums, worth), np.append(squares, worth**2)
        )
    means = sums / draws
    return keys, means, np.sqrt(np.maximum(squares / draws - means**2, 0) / (draws - 1))


def walk(groups: Groups, around: Around, draws: int, stream: int) -> Walks:
    order, seeds = groups.nodes.shape[1], slice(first_seed(groups), None)
    held = np.arange(order) < groups.sizes[seeds, None]
    choices = (np.diff(around.first)[np.where(held, groups.nodes[seeds], 0)] * held).sum(axis=1)
    # Any odds give an unbiased estimate. These are the square root of the walks that start at a seed: busy seeds have
    # more occurrences, but in full proportion they would starve the quiet ones, where sparse patterns are.
    odds = np.cumsum(np.sqrt(choices) ** (order - groups.sizes[seeds]))
    walks = Walks(np.zeros((draws, WORDS), np.int64), np.zeros(draws), np.zeros(draws, np.int64), np.zeros(draws))
    scratch = np.empty(2 * order, np.int32), np.empty(32, np.int64)
    for start, stop in slices(draws if len(odds) else 0):
        _walk(start, stop, stream, odds, groups, around, *scratch, walks)
    return walks


@kernel
def _walk(
    start: int,
    stop: int,
    stream: int,
    odds: NDArray[np.float64],
    groups: Groups,
    around: Around,
    nodes: Ints,
    places: Ints,
    walks: Walks,
) -> None:
    order = groups.nodes.shape[1]
    for draw in range(start, stop):
        counter = stream + _NUMBERS * draw
        seed = _first_above(odds, (mix(counter) & 2**53 - 1) / 2**53 * odds[-1])
        rarity = odds[-1] / (odds[seed] - (odds[seed - 1] if seed else 0.0))
        group, held = len(groups.sizes) - len(odds) + seed, int64(0)
        while True:
            grown = _join(nodes, held, groups.nodes[group, : groups.sizes[group]])
            if grown == held or grown >= order:
                break
            held, choices = grown, 0
            for node in nodes[:held]:
                choices += around.first[node + 1] - around.first[node]
            rarity *= choices
            choice = below(mix(counter + held), choices)
            for node in nodes[:held]:
                if 0 <= choice < around.first[node + 1] - around.first[node]:
                    group = around.groups[around.first[node] + choice]
                choice -= around.first[node + 1] - around.first[node]
        walks.rarity[draw] = rarity
        if grown == order:
            low, middle, high, present = induced_mask(groups, nodes, order, places)
            walks.masks[draw, 0], walks.masks[draw, 1], walks.masks[draw, 2] = low, middle, high
            walks.worth[draw] = rarity / _walks_to(present, order, places)
            walks.seeds[draw] = seeds_among(present)


@step
def _first_above(ascending: NDArray[np.float64], value: float) -> int:
    low, high = 0, len(ascending) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if ascending[middle] > value else (middle + 1, high)
    return low


@step
def _join(nodes: Ints, held: int, group: Ints) -> int:
    """Add a group's new nodes to the `held` ascending ones, and return how many there are."""
    for node in group:
        new = True
        for place in range(held):
            new &= nodes[place] != node
        if new:
            insert_in_order(nodes, held, node)
            held += 1
    return held


@step
def _walks_to(present: int, order: int, ways: Ints) -> int:
    """The number of walks that end in a set with these groups. `ways[s]` is those that go on from its subset s."""
    whole = (1 << order) - 1
    ways[whole], total = 1, present >> whole & 1
    for subset in range(whole - 1, 0, -1):
        if bit_count(subset) >= 3:
            ways[subset], remaining = 0, present & ~(1 << whole)
            while remaining:
                group = lowest_bit(remaining)
                remaining &= remaining - 1
                if group & ~subset:
                    ways[subset] += bit_count(group & subset) * ways[subset | group]
            total += (present >> subset & 1) * ways[subset]
    return total
