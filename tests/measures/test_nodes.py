"""Degrees and PageRank, against a walk on a dense matrix."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings

from dhgraphdb.measures.nodes import node_table
from dhgraphdb.model.records import Records
from tests.measures import twins


def plain(hyperedges):
    nodes = sorted({node for s, t in hyperedges for node in s | t})
    steps = np.zeros((len(nodes), len(nodes)))
    for row, node in enumerate(nodes):
        ways = [t for s, t in hyperedges if node in s]
        steps[row] = (0.15 if ways else 1) / len(nodes)
        for targets in ways:
            steps[row, [nodes.index(target) for target in targets]] += 0.85 / len(ways) / len(targets)
    ranks = np.linalg.matrix_power(steps, 512)
    return {
        node: (sum(node in s for s, _ in hyperedges), sum(node in t for _, t in hyperedges), pytest.approx(ranks[0, i]))
        for i, node in enumerate(nodes)
    }


@settings(max_examples=50)
@given(twins.dense_pairs())
def test_it_equals_the_twin(pairs):
    view = twins.view_of(pairs)
    table = node_table(view, pa.table({"id": view.nodes}))
    assert {node: tuple(rest) for node, *rest in table.to_numpy().tolist()} == plain(twins.hyperedges_of(view))
    assert table["pagerank"].round(12).is_monotonic_decreasing


def test_properties_come_as_they_were_given_and_hide_no_column():
    given = {"z": {"unseen": 1}, "c": {"n": 2**60 + 1}, "a": {"pagerank": "own", "tags": ["x"]}, "b": {}}
    table = node_table(twins.view_of([("a", "bc"), ("b", "a")]), Records.from_rows([], nodes=given).nodes)
    assert list(table) == ["node", "as_source", "as_target", "pagerank", "n", "pagerank_", "tags"]
    assert table.loc[0, ["node", "pagerank_", "tags"]].tolist() == ["a", "own", ["x"]]
    assert (round(table["pagerank"][0], 6), table["n"][2]) == (0.393617, 2**60 + 1)
