from collections import Counter

import pytest
from hypothesis import given
from scipy.stats import chisquare

from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.null import chain
from dhgraphdb.null.chain import Chain
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins
from tests.null.test_chain import below, kept_by_swaps, moves, swapped

PAIRS = twins.random_pairs(0, nodes=30, records=80, sizes=(1, 1, 2, 5))


def joint_counts(hyperedges):
    degrees = kept_by_swaps(hyperedges)[0]
    return Counter(
        (side, degrees[node, 0], degrees[node, 1], *map(len, hyperedge))
        for hyperedge in hyperedges
        for side in (0, 1)
        for node in hyperedge[side]
    )


def plain_joint_chain(view, attempts, stream):
    """One attempt at a time, from the same random numbers. A stub is [side, node, place], and never changes node."""
    hyperedges = [tuple(map(frozenset, pair)) for pair in view.pairs()]
    degrees, accepted = kept_by_swaps(hyperedges)[0], 0
    places = [(side, row, node) for side in (0, 1) for row, pair in enumerate(view.pairs()) for node in pair[side]]
    stubs = [[side, node, place] for place, (side, _, node) in enumerate(places)]

    def by_degrees(stub):
        return stub[0], degrees[stub[1], 0], degrees[stub[1], 1]

    def by_sizes(stub):
        return stub[0], *map(len, hyperedges[places[stub[2]][1]])

    stubs.sort(key=by_degrees)
    for counter in range(stream, stream + 4 * attempts, 4):
        coin, number = divmod(below(counter, 2 * len(stubs)), len(stubs))
        rule, among = (by_degrees, stubs) if coin else (by_sizes, sorted(stubs, key=lambda stub: stub[2]))
        one = among[number]
        kind = rule(one)
        alike = [stub for stub in among if rule(stub) == kind]
        other = alike[below(counter + 1, len(alike))]
        if result := swapped(hyperedges, one[0], places[one[2]][1], one[1], places[other[2]][1], other[1]):
            hyperedges, one[2], other[2], accepted = result, other[2], one[2], accepted + 1
    return set(hyperedges), accepted


@pytest.mark.parametrize("pairs", [PAIRS, twins.random_pairs(1, nodes=7, records=40, sizes=(1, 1, 2))])
def test_the_kernel_makes_the_same_moves_as_the_plain_chain(pairs, monkeypatch):
    monkeypatch.setattr(chain, "slices", lambda total, first: [(0, 77), (77, total)])
    view = twins.view_of(pairs)
    drawn, mixing = Chain(view, "membership", "joint").run(1_500, 12345)
    assert (twins.hyperedges_of(drawn), mixing.accepted) == plain_joint_chain(view, 1_500, 12345)
    assert mixing.accepted > 50


@given(twins.dense_pairs(most=40))
def test_a_sample_is_simple_and_keeps_degrees_sizes_and_how_they_meet(pairs):
    drawn = twins.hyperedges_of(sample(twins.view_of(pairs), Sampling(seed=1, preserve="joint", attempts=2_000), 0))
    assert twins.simple(drawn) == drawn
    assert kept_by_swaps(drawn) == kept_by_swaps(twins.simple(pairs))
    assert joint_counts(drawn) == joint_counts(twins.simple(pairs))


def test_the_chain_is_uniform_over_what_such_swaps_can_reach():
    pairs = [("a", "bc"), ("b", "de"), ("c", "a"), ("a", "d"), ("f", "e"), ("de", "f")]
    start = frozenset(twins.simple(pairs))
    states, waiting = {start}, [start]
    while waiting:
        new = {state for state in moves(list(waiting.pop())) if joint_counts(state) == joint_counts(start)} - states
        states |= new
        waiting += new
    walk, sampling = Chain(twins.view_of(pairs), "membership", "joint"), Sampling(seed=1)
    drawn = (walk.run(2_000, sampling.stream(index))[0] for index in range(15 * len(states)))
    seen = Counter(frozenset(twins.hyperedges_of(view)) for view in drawn)
    assert len(states) > 50
    assert seen.keys() == states
    assert chisquare(list(seen.values())).pvalue > 0.01


def test_every_measure_takes_it_on_any_number_of_threads():
    graph, null = Hypergraph(PAIRS), {"samples": 6, "seed": 1}

    def kept(drawn):
        return joint_counts(drawn.hyperedges()) == joint_counts(graph.hyperedges())

    means = [graph.significance(kept, preserve=model, **null)["null_mean"][0] for model in ("degrees", "joint")]
    assert means == [0, 1]
    one, three = (graph.analyze(preserve="joint", workers=workers, **null) for workers in (1, 3))
    assert one.motifs[4].equals(three.motifs[4])
    assert not one.overlap.equals(graph.overlap(**null))
    assert one.reciprocity.attrs["preserve"] == "joint"
    assert "which degrees meet which sizes" in " ".join(one.summary().split())
    with pytest.raises(InputError, match="Leave out the hyperedge proposal"):
        graph.motifs(preserve="joint", proposal="hyperedge")
