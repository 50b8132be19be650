"""Motifs by node, against the definition and against the census."""

import pytest
from hypothesis import given, settings

from dhgraphdb.measures.motifs.by_node import by_node_table
from dhgraphdb.measures.motifs.census import credits
from dhgraphdb.measures.motifs.counting import census
from tests.measures import twins


def counts_of(view, order):
    rows = by_node_table(view, order).to_numpy().tolist()
    assert len({(node, pattern) for node, pattern, _ in rows}) == len(rows)
    return {(node, pattern): count for node, pattern, count in rows}


def plain(view, order):
    hyperedges = twins.hyperedges_of(view)
    return {
        (node, pattern): count
        for node in view.nodes.to_pylist()
        for pattern, count in twins.census(hyperedges, order, holding=node).items()
    }


@pytest.mark.parametrize("order", [3, 4, 5])
@settings(max_examples=25)
@given(pairs=twins.dense_pairs(nodes=7, most=20, side=2))
def test_small_hypergraphs_equal_the_twin(order, pairs):
    view = twins.view_of(pairs)
    assert counts_of(view, order) == plain(view, order)


@pytest.mark.parametrize("seed", range(4))
def test_a_log_that_overflows_and_is_summed_loses_nothing(seed, monkeypatch):
    view = twins.view_of(twins.random_pairs(seed, nodes=9, records=45, sizes=(1, 1, 1, 2)))
    monkeypatch.setattr(credits, "_LONG", 4)
    assert counts_of(view, 4) == plain(view, 4)


@pytest.mark.parametrize("order", [3, 4])
def test_sums_are_the_census_times_the_order_and_rows_follow_it(order):
    view = twins.view_of(twins.random_pairs(1, nodes=150, records=1500, sizes=(1, 1, 1, 2)))
    table, whole = by_node_table(view, order), census(view, order)
    assert table.groupby("pattern")["count"].sum().to_dict() == {name: order * count for name, count in whole.items()}
    places = list(zip(table["node"], -table["pattern"].map(whole), strict=True))
    assert places == sorted(places)


def test_a_hub_in_a_hundred_million_occurrences():
    spokes = 10_000
    pairs = [({"hub"}, {f"a{i}", f"b{i}"}) for i in range(spokes)] + [({"hub"}, {f"c{i}"}) for i in range(spokes)]
    counts = by_node_table(twins.view_of(pairs), 4).set_index("node")["count"]
    assert counts.pop("hub") == spokes**2
    assert (len(counts), set(counts)) == (3 * spokes, {spokes})
