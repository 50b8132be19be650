import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import chisquare

from dhgraphdb.null import chain
from dhgraphdb.null.chain import Chain
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins

PROPOSALS = ["membership", "hyperedge"]


def swapped(hyperedges, side, one, node, other, other_node):
    """The paper's move on a list of hyperedges, or None where it is rejected."""
    if other_node in frozenset().union(*hyperedges[one]) or node in frozenset().union(*hyperedges[other]):
        return None
    result = list(hyperedges)
    for row in (one, other):
        result[row] = tuple(s ^ {node, other_node} if which == side else s for which, s in enumerate(hyperedges[row]))
    return None if result[one] in hyperedges or result[other] in hyperedges else result


def moves(hyperedges):
    for side in (0, 1):
        for one, other in combinations(range(len(hyperedges)), 2):
            for node in hyperedges[one][side]:
                for other_node in hyperedges[other][side]:
                    if result := swapped(hyperedges, side, one, node, other, other_node):
                        yield frozenset(result)


def reachable(start):
    seen, waiting = {frozenset(start)}, [frozenset(start)]
    while waiting:
        new = set(moves(list(waiting.pop()))) - seen
        seen |= new
        waiting += new
    return seen


def below(counter, limit):
    bits = counter * 0x9E3779B97F4A7C15 % 2**64
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
        bits = (bits ^ bits >> shift) * factor % 2**64
    return bits * limit >> 64


def plain_chain(view, attempts, stream):
    """The membership proposal, one attempt at a time, from the same random numbers."""
    hyperedges = [tuple(map(frozenset, pair)) for pair in view.pairs()]
    sides = [[[side, row, node] for row, pair in enumerate(view.pairs()) for node in pair[side]] for side in (0, 1)]
    slots, accepted = sides[0] + sides[1], 0
    for counter in range(stream, stream + 4 * attempts, 4):
        one = slots[below(counter, len(slots))]
        other = sides[one[0]][below(counter + 1, len(sides[one[0]]))]
        if result := swapped(hyperedges, *one, *other[1:]):
            hyperedges, one[2], other[2], accepted = result, other[2], one[2], accepted + 1
    return set(hyperedges), accepted


def kept_by_swaps(hyperedges):
    degrees = Counter((node, side) for hyperedge in hyperedges for side in (0, 1) for node in hyperedge[side])
    return degrees, Counter((len(s), len(t)) for s, t in hyperedges)


@pytest.mark.parametrize(
    ("nodes", "records", "sizes"), [(5, 60, (1, 1, 2)), (30, 80, (1, 2, 5, 9)), (200, 25, (1, 2, 24, 32, 33, 60))]
)
def test_the_kernel_makes_the_same_moves_as_the_plain_chain(nodes, records, sizes):
    view = twins.view_of(twins.random_pairs(0, nodes=nodes, records=records, sizes=sizes))
    drawn, mixing = Chain(view, "membership").run(5_000, 12345)
    assert (twins.hyperedges_of(drawn), mixing.accepted) == plain_chain(view, 5_000, 12345)
    assert mixing.accepted > 100


@given(twins.dense_pairs(most=40), st.sampled_from(PROPOSALS))
def test_a_sample_is_simple_and_keeps_degrees_and_sizes(pairs, proposal):
    drawn = twins.hyperedges_of(sample(twins.view_of(pairs), Sampling(seed=1, proposal=proposal, attempts=2_000), 0))
    assert twins.simple(drawn) == drawn
    assert kept_by_swaps(drawn) == kept_by_swaps(twins.simple(pairs))


@pytest.mark.long
@pytest.mark.parametrize("proposal", PROPOSALS)
def test_the_chain_is_uniform_over_what_swaps_can_reach(proposal):
    pairs = [("a", "bcd"), ("ab", "e"), ("c", "a"), ("a", "b"), ("d", "be")]
    # This case forgets its start by a factor of e in about 500 attempts.
    states = reachable(twins.simple(pairs))
    walk, sampling = Chain(twins.view_of(pairs), proposal), Sampling(seed=1)
    drawn = (walk.run(5_000, sampling.stream(index))[0] for index in range(15 * len(states)))
    seen = Counter(frozenset(twins.hyperedges_of(view)) for view in drawn)
    assert len(states) == 422
    assert seen.keys() == states
    assert chisquare(list(seen.values())).pvalue > 0.01


def test_a_sample_depends_on_the_seed_its_number_and_the_simple_view_alone(monkeypatch):
    pairs = twins.random_pairs(0, nodes=30, records=100)
    view, sampling = twins.view_of(pairs), Sampling(seed=7)
    third = sample(view, sampling, 3)
    assert sample(view, sampling, 4).pairs() != third.pairs() != sample(view, Sampling(seed=8), 3).pairs()

    monkeypatch.setattr(chain, "slices", lambda total, first: [(0, 77), (77, 1_001), (1_001, total)])
    other = twins.view_of([({"alone"}, set()), *random.Random(0).sample(pairs * 2, 200)])
    assert np.array_equal(sample(other, Sampling(seed=7, samples=5, workers=2), 3).members, third.members)
