import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhgraphdb.errors import InputError
from dhgraphdb.model.simple import simple_view
from dhgraphdb.model.summary import summarize
from tests.measures import twins

LOOPS = st.sampled_from(["source", "target"])


@given(twins.dense_pairs(nodes=5), LOOPS, st.none() | st.integers(2, 5))
def test_simple_view_follows_the_definition(pairs, loops, max_size):
    view = twins.view_of(pairs, loops=loops, max_size=max_size)
    expected = twins.simple(pairs, loops=loops, max_size=max_size)
    assert twins.hyperedges_of(view) == expected
    assert len(view) == len(expected)
    assert view.nodes.to_pylist() == sorted({node for s, t in expected for node in s | t})
    assert view.sizes.tolist() == sorted(view.sizes)


@given(twins.dense_pairs(), st.randoms(use_true_random=False))
def test_arrays_do_not_depend_on_the_order_of_records_or_on_repeats(pairs, random):
    view = twins.view_of(pairs)
    shuffled = twins.view_of(random.sample(pairs * 2, 2 * len(pairs)))
    for other in (shuffled, simple_view(view.structure()), simple_view(view.records().structure())):
        assert other.nodes == view.nodes
        assert np.array_equal(other.bounds, view.bounds)
        assert np.array_equal(other.members, view.members)


def test_wide_hyperedges_that_differ_late_stay_apart_and_in_order():
    sources = [f"s{i:02}" for i in range(60)]
    pairs = [((*sources[:size], last), (end,)) for size in (30, 60) for last in "tu" for end in "xy"]
    assert twins.view_of([tuple(map(frozenset, pair)) for pair in pairs[::-1] * 2]).pairs() == pairs


@given(twins.dense_pairs(nodes=4).filter(len), LOOPS)
def test_summary_accounts_for_every_record(pairs, loops):
    two_sided = [pair for pair in pairs if all(twins.without_loops(pair, loops))]
    hyperedges = len(twins.simple(pairs, loops=loops))
    assert summarize(twins.records_of(pairs).structure(), loops=loops) == {
        "nodes": len({node for s, t in pairs for node in s | t}),
        "records": len(pairs),
        "mean_source_size": sum(len(s) for s, _ in pairs) / len(pairs),
        "mean_target_size": sum(len(t) for _, t in pairs) / len(pairs),
        "hyperedges": hyperedges,
        "records_with_loops": sum(bool(s & t) for s, t in pairs),
        "one_sided": len(pairs) - len(two_sided),
        "repeats": len(two_sided) - hyperedges,
    }


def test_no_records_have_no_mean_size():
    assert math.isnan(summarize(twins.records_of([]).structure(), loops="target")["mean_source_size"])


@pytest.mark.parametrize("options", [{"loops": "head"}, {"max_size": 1}, {"max_size": 2.5}, {"max_size": True}])
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        twins.view_of([("a", "b")], **options)
