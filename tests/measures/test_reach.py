"""Reach and hyperpaths, against rounds played out on sets."""

import random

import pytest

from dhgraphdb.measures.reach import reach_table
from tests.measures import twins


def plain(hyperedges, starts, all_sources):
    rounds = dict.fromkeys(starts, 0)
    while True:
        fired = [t for s, t in hyperedges if (s <= rounds.keys() if all_sources else s & rounds.keys())]
        if not (new := set().union(*fired) - rounds.keys()):
            return rounds
        rounds |= dict.fromkeys(new, max(rounds.values()) + 1)


def rows_of(view, starts, all_sources, goal=None):
    """Each node's round, and the hyperedge that reached it."""
    pairs = [tuple(map(frozenset, pair)) for pair in view.pairs()]
    table = reach_table(view, starts, all_sources=all_sources, goal=goal, record_ids=lambda rows: list(map(str, rows)))
    assert table["rounds"].is_monotonic_increasing
    assert list(table["record"].isna()) == list(table["rounds"] == 0)
    via = {node: pairs[int(record)] for node, _, record in table.dropna().to_numpy()}
    return dict(zip(table["node"], table["rounds"], strict=True)), via


@pytest.mark.parametrize("all_sources", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_rounds_equal_the_twin_and_every_hyperpath_is_minimal(seed, all_sources):
    view = twins.view_of(twins.random_pairs(seed, nodes=20, records=25 + 4 * seed, sizes=(1, 1, 2, 2, 3)))
    hyperedges, nodes = twins.hyperedges_of(view), view.nodes.to_pylist()
    starts = random.Random(seed).sample(nodes, 1 + seed % 4)
    rounds, via = rows_of(view, starts, all_sources)
    assert rounds == plain(hyperedges, starts, all_sources)
    for node, (sources, targets) in via.items():
        assert node in targets
        assert (max if all_sources else min)(rounds.get(source, 99) for source in sources) == rounds[node] - 1
    for goal in nodes:
        steps, via = rows_of(view, starts, all_sources, goal)
        path = set(via.values())
        assert bool(steps) == (goal in steps) == (goal in rounds) == (goal in plain(path, starts, all_sources))
        assert steps.items() <= plain(path, starts, all_sources).items()
        assert not any(goal in plain(path - {spared}, starts, all_sources) for spared in path)


def test_a_hyperedge_that_came_first_but_is_not_needed_is_dropped():
    view = twins.view_of([("a", "b"), ("a", "c"), ("c", "bd"), ("bd", "e")])
    assert rows_of(view, ["a"], True, "e")[0] == {"a": 0, "c": 1, "b": 2, "d": 2, "e": 3}


@pytest.mark.parametrize("pairs", [[], [("a", "b")]])
def test_a_node_outside_the_simple_view_reaches_only_itself(pairs):
    view = twins.view_of(pairs)
    assert rows_of(view, ["z"], True)[0] == rows_of(view, ["z"], True, "z")[0] == {"z": 0}
    assert rows_of(view, ["z"], True, "b")[0] == rows_of(view, ["a"], True, "z")[0] == {}
