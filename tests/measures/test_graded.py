"""Graded reciprocity, against HyperRec's definition: a step of a walk, and the best of all sets of replies."""

import gc
from collections import Counter
from itertools import combinations
from math import log2

import pytest
from hypothesis import given, settings

from dhgraphdb.measures.reciprocity.graded import graded_table
from tests.measures import twins


def earning(node, sources, replies):
    ways = [targets for senders, targets in replies if node in senders]
    if not ways:
        return 0
    landing, uniform = Counter(), Counter(dict.fromkeys(sources, 1 / len(sources)))
    for targets in ways:
        landing.update(dict.fromkeys(targets, 1 / len(ways) / len(targets)))
    middle = landing + uniform
    return 1 - sum(p * log2(2 * p / middle[x]) for one in (landing, uniform) for x, p in one.items()) / 2


def plain(hyperedges, most_replies):
    sets = [replies for size in range(1, most_replies + 1) for replies in combinations(hyperedges, size)]
    return {
        (s, t): max(sum(earning(node, s, replies) for node in t) / len(t) / len(replies) for replies in sets)
        for s, t in hyperedges
    }


def values_of(view):
    return {(frozenset(s), frozenset(t)): value for s, t, value in graded_table(view).to_numpy()}


@settings(max_examples=40)
@given(twins.dense_pairs(nodes=5, most=8))
def test_no_set_of_replies_beats_the_best_single_one(pairs):
    view = twins.view_of(pairs)
    assert values_of(view) == pytest.approx(plain(twins.hyperedges_of(view), 3), abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_larger_hypergraphs_equal_the_twin(seed):
    view = twins.view_of(twins.random_pairs(seed, nodes=12, records=50, sizes=(1, 1, 2, 3, 5)))
    hyperedges, values = twins.hyperedges_of(view), values_of(view)
    assert values == pytest.approx(plain(hyperedges, 1), abs=1e-12)
    whole = {(s, t) for s, t in hyperedges for senders, targets in hyperedges if senders >= t and targets == s}
    assert {edge for edge, value in values.items() if value == 1} == whole


def test_an_exact_reply_is_worth_exactly_one_at_any_size():
    pairs = [({f"x{size}"}, {f"n{i}" for i in range(size)}) for size in range(1, 60)]
    assert set(graded_table(twins.view_of(pairs + [pair[::-1] for pair in pairs]))["reciprocity"]) == {1}


def test_the_table():
    table = graded_table(twins.view_of([("a", "bc"), ("b", "a"), ("bc", "d"), ("ce", "f")]))
    assert table.round(6).to_numpy().tolist() == [
        [["b"], ["a"], 0.688722],
        [["a"], ["b", "c"], 0.5],
        [["b", "c"], ["d"], 0],
        [["c", "e"], ["f"], 0],
    ]
    assert table.attrs["overall"] == pytest.approx(1.188722 / 4, abs=1e-6)
    assert graded_table(twins.view_of([])).attrs["overall"] is None
    assert gc.isenabled()
