from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.measures.motifs.census import tally
from dhgraphdb.measures.motifs.counting import census, neighbourhood
from dhgraphdb.measures.motifs.table import motif_table
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins


def star(leaves):
    """A hub that sends to every leaf, alone and in twos."""
    ids = [f"n{leaf}" for leaf in range(leaves)]
    return view_of_columns("hub", ids + [",".join(ids[i : i + 2]) for i in range(0, leaves, 2)])


def view_of_columns(source, targets):
    return Hypergraph(pd.DataFrame({"source": source, "target": targets}))._view()


@pytest.mark.parametrize("order", [3, 4, 5])
@settings(max_examples=40)
@given(twins.dense_pairs(most=20))
def test_census(order, pairs):
    assert census(twins.view_of(pairs), order) == twins.census(twins.simple(pairs), order)


@pytest.mark.parametrize(
    ("order", "nodes", "records"), [(3, 6, 150), (4, 7, 150), (4, 12, 60), (5, 6, 50), (5, 10, 18)]
)
@pytest.mark.parametrize("seed", range(3))
def test_census_of_dense_and_sparse_samples(order, nodes, records, seed):
    view = twins.view_of(twins.random_pairs(seed, nodes=nodes, records=records, sizes=(1, 1, 1, 1, 2, 2, 3)))
    drawn = sample(view, Sampling(seed=seed, attempts=500), 0)
    assert census(drawn, order) == twins.census(twins.hyperedges_of(drawn), order)


def test_every_hyperedge_on_five_nodes_is_one_pattern_that_can_be_matched():
    pairs = [
        tuple({node for node, role in zip("abcde", roles, strict=True) if role == side} for side in (1, 2))
        for roles in product(range(3), repeat=5)
    ]
    [(name, count)] = census(twins.view_of(pairs), 5).items()
    assert (len(parse_pattern(name).arrows), count) == (180, 1)


@pytest.mark.parametrize("order", [3, 4, 5])
def test_a_tally_that_runs_out_of_rows_loses_nothing(order, monkeypatch):
    view = twins.view_of(twins.random_pairs(1, nodes=20, records=150))
    roomy = census(view, order)
    monkeypatch.setattr(tally, "table_size", lambda expected: 1)
    assert census(view, order) == roomy


@settings(max_examples=60)
@given(twins.dense_pairs(nodes=9, most=12, side=2), st.integers(3, 5))
def test_neighbourhood(pairs, order):
    assert neighbourhood(twins.view_of(pairs), "a", order) == twins.census(twins.simple(pairs), order, holding="a")


def test_hubs_are_counted_and_not_walked():
    """Five billion occurrences around one hub, and 800 million around a pair of them."""
    view = star(100_000)
    assert neighbourhood(view, "hub", 4) == {"a->b; a->b,c; a->c; a->d": 50_000 * 99_998}
    shared = view_of_columns("hub,other", [f"n{leaf}" for leaf in range(40_000)])
    assert census(shared, 4) == {"a,b->c; a,b->d": 40_000 * 39_999 // 2}


def test_order_5_refuses_early_what_is_too_large():
    with pytest.raises(LimitError, match=r"about 2,000,000,000 occurrences.*--estimate"):
        census(star(2_000), 5)
    dead_ends = view_of_columns("hub", [f"a{i},b{i},c{i}" for i in range(60_000)])
    with pytest.raises(LimitError, match="--estimate"):
        census(dead_ends, 5)
    with pytest.raises(LimitError, match=r"each of 1,000 samples.*--estimate.*fewer samples"):
        motif_table(star(200), 5, Sampling(samples=1_000))


@pytest.mark.parametrize("order", [2, 6, "4", 3.5, True, None])
def test_other_orders_are_refused(order):
    with pytest.raises(InputError, match="3, 4 or 5"):
        census(twins.view_of([]), order)


@pytest.mark.long
@pytest.mark.parametrize("order", [3, 4, 5])
def test_estimates_are_unbiased_and_their_intervals_cover_95_percent(order):
    view = twins.view_of(twins.random_pairs(0, nodes=150, records=250, sizes=(1, 1, 1, 1, 1, 2, 2, 3)))
    exact = motif_table(view, order, Sampling(samples=0)).set_index("pattern")["count"]
    common = exact.head(10)
    tables = [
        motif_table(view, order, Sampling(samples=0, seed=seed), estimate=True, draws=20_000).set_index("pattern")
        for seed in range(200)
    ]
    assert all(table.index.isin(exact.index).all() for table in tables)
    counts, low, high = (np.array([table[name][common.index] for table in tables]) for name in ("count", "low", "high"))
    assert 0.93 < np.mean((low <= common.to_numpy()) & (common.to_numpy() <= high)) < 0.97
    assert (abs(counts.mean(axis=0) - common) < 4 * counts.std(axis=0) / 200**0.5).all()
    assert np.mean([table["count"].sum() for table in tables]) == pytest.approx(exact.sum(), rel=0.01)
