"""Signature, overlap and reciprocity against their twins."""

from collections import Counter
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.measures.overlap.table import overlap_table
from dhgraphdb.measures.reciprocity.table import reciprocity_table
from dhgraphdb.measures.signature.table import signature_table
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins

NO_SAMPLES = Sampling(samples=0)


def overlaps(view):
    return overlap_table(view, NO_SAMPLES).set_index(["node", "side"])["overlap"].to_dict()


def assert_reciprocity(view):
    expected = twins.reciprocity([(s, t, 0) for s, t in twins.hyperedges_of(view)])
    assert twins.counts_by_size(reciprocity_table(view, NO_SAMPLES)) == expected


@given(twins.dense_pairs(nodes=9, side=5), st.none() | st.integers(2, 9))
def test_signature(pairs, max_size):
    shapes, size = Counter((len(s), len(t)) for s, t in twins.simple(pairs)), max_size or 6
    expected = [[s, t, shapes[s, t]] for s in range(1, size) for t in range(1, size - s + 1)]
    assert signature_table(twins.view_of(pairs, max_size=max_size)).to_numpy().tolist() == expected


@given(twins.dense_pairs())
def test_overlap(pairs):
    assert overlaps(twins.view_of(pairs)) == twins.overlap(twins.simple(pairs))


@given(twins.dense_pairs(nodes=5, most=40))
def test_reciprocity(pairs):
    assert_reciprocity(twins.view_of(pairs))


@pytest.mark.parametrize("seed", range(4))
def test_wide_sides_and_samples_whose_members_are_in_no_order(seed):
    pairs = twins.random_pairs(seed, nodes=150, records=60, sizes=(1, 2, 3, 31, 32, 40, 70))
    view = twins.view_of(pairs + [pair[::-1] for pair in twins.simple(pairs[:10])])
    for measured in (view, sample(view, Sampling(seed=seed, attempts=50), 0)):
        assert overlaps(measured) == twins.overlap(twins.hyperedges_of(measured))
        assert_reciprocity(measured)


@given(twins.dense_pairs(nodes=4, most=30, side=2).filter(len), st.data(), st.integers(0, 4), st.booleans())
def test_reciprocity_in_time(pairs, data, within, dated):
    steps = data.draw(st.lists(st.integers(0, 8), min_size=len(pairs), max_size=len(pairs)))
    times = [datetime(2024, 1, 1, tzinfo=UTC) + timedelta(hours=step) for step in steps] if dated else steps
    graph = Hypergraph(twins.records_of(pairs, times), loops="source")
    table = graph.reciprocity(within=f"{within}h" if dated else within, max_size=3, samples=0)
    records = [(*twins.without_loops(pair, "source"), step) for pair, step in zip(pairs, steps, strict=True)]
    counted = [(s, t, step) for s, t, step in records if s and t and len(s | t) <= 3]
    assert twins.counts_by_size(table) == twins.reciprocity(counted, within)
