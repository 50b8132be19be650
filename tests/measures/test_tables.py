"""The statistics in each table, worked out again from the samples."""

import json
import math
import warnings

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from dhgraphdb.errors import ConflictError, InputError, ResultWarning
from dhgraphdb.hypergraph import Hypergraph
from dhgraphdb.measures.motifs.counting import census
from dhgraphdb.measures.motifs.table import motif_table
from dhgraphdb.measures.reciprocity.table import reciprocity_table
from dhgraphdb.null.ensemble import sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins
from tests.null.twins import plain_high, plain_q

PAIRS = twins.random_pairs(0, nodes=15, records=50) + [({"x", "y"}, {f"n{number}"}) for number in range(8)]
GRAPH, VIEW, NULL = Hypergraph(PAIRS), twins.view_of(PAIRS), {"samples": 15, "seed": 2}
SAMPLES = [sample(VIEW, Sampling(**NULL), index) for index in range(NULL["samples"])]


def assert_statistics(table, column, measure, families=None):
    """`table` is indexed as the dicts that `measure` gives."""
    observed, *samples = pd.DataFrame([measure(view) for view in (VIEW, *SAMPLES)]).fillna(0)[table.index].to_numpy()
    assert table[column].tolist() == observed.tolist()
    assert table["null_mean"].tolist() == pytest.approx(np.mean(samples, axis=0))
    deviation = np.std(samples, axis=0, ddof=1)
    assert table["null_std"].tolist() == pytest.approx(deviation)
    varies = deviation > 1e-9
    assert table["z"][varies].tolist() == pytest.approx(
        (observed - np.mean(samples, axis=0))[varies] / deviation[varies]
    )
    assert not np.isfinite(table["z"][~varies]).any()
    assert table["p"].tolist() == pytest.approx((1 + (samples >= observed).sum(axis=0)) / (1 + len(samples)))
    assert table["p_below"].tolist() == pytest.approx((1 + (samples <= observed).sum(axis=0)) / (1 + len(samples)))
    if "q" in table:
        for name, sign in (("q", 1), ("q_below", -1)):
            plain = plain_q(sign * observed, sign * np.array(samples), counts=column == "count", families=families)
            assert table[name].tolist() == pytest.approx(plain)


def test_overlap_and_its_shares():
    table = GRAPH.overlap(**NULL)
    assert " ".join(table) == "node side hyperedges overlap null_mean null_std z p q p_below q_below"
    assert_statistics(table.set_index(["node", "side"]), "overlap", lambda v: twins.overlap(twins.hyperedges_of(v)))
    high = table.pivot(index="node", columns="side", values="z") >= 2
    assert table.attrs["shares"] == {
        "source_only": (high["source"] & ~high["target"]).mean(),
        "target_only": (~high["source"] & high["target"]).mean(),
        "both": high.all(axis=1).mean(),
        "neither": (~high.any(axis=1)).mean(),
    }
    assert table.attrs["shares"]["source_only"] > 0
    values = pd.DataFrame([twins.overlap(twins.hyperedges_of(view)) for view in SAMPLES])
    high = pd.DataFrame(plain_high(values.to_numpy()).T, pd.MultiIndex.from_tuples(values.columns))
    assert 1 - table.attrs["shares_by_chance"]["neither"] == pytest.approx(high.groupby(level=0).any().mean(axis=None))


def test_reciprocity_and_rho():
    def shares(view):
        rows = twins.reciprocity([(s, t, 0) for s, t in twins.hyperedges_of(view)])
        rows[0] = tuple(map(sum, zip(*rows.values(), strict=True)))
        kinds = list(enumerate(("exact", "strong", "weak"), 1))
        return {(kind, size): row[place] / row[0] for size, row in rows.items() for place, kind in kinds}

    table = GRAPH.reciprocity(**NULL).fillna({"size": 0}).set_index(["kind", "size"])
    assert_statistics(table, "r", shares)
    rho = (table["r"] - table["null_mean"]) / (1 - table["null_mean"])
    assert table["rho"].tolist() == pytest.approx(rho.where(table["null_mean"] < 1).tolist(), nan_ok=True)


@pytest.mark.parametrize("order", [3, 4, 5])
def test_motifs_list_the_patterns_of_samples_too(order):
    table = GRAPH.motifs(order, **NULL).set_index("pattern")
    assert set(table.index) == set().union(*(census(view, order) for view in (VIEW, *SAMPLES)))
    assert table["count"].is_monotonic_decreasing
    assert table["count"].iloc[-1] == 0
    spanning = [sum(sum(map(str.isalpha, arrow)) == order for arrow in name.split(";")) for name in table.index]
    families = [min(count, 2) for count in spanning] if order > 3 else None
    assert_statistics(table, "count", lambda view: census(view, order), families)


def test_an_analysis_equals_each_measure_alone():
    analysis = GRAPH.analyze(max_size=5, **NULL)
    assert_frame_equal(analysis.signature, GRAPH.signature(max_size=5))
    assert_frame_equal(analysis.overlap, GRAPH.overlap(max_size=5, **NULL), check_exact=True)
    assert_frame_equal(analysis.reciprocity, GRAPH.reciprocity(max_size=5, **NULL), check_exact=True)
    assert_frame_equal(analysis.motifs[4], GRAPH.motifs(4, max_size=5, **NULL), check_exact=True)


def test_another_engines_counts_stand_in_for_ours():
    sampling = Sampling(**NULL)
    assert_frame_equal(motif_table(VIEW, 4, sampling, observed=census(VIEW, 4)), motif_table(VIEW, 4, sampling))
    assert motif_table(VIEW, 3, sampling, observed={"a->b,c": 999})["count"].sum() == 999
    ours = reciprocity_table(VIEW, sampling)
    assert_frame_equal(reciprocity_table(VIEW, sampling, observed=twins.counts_by_size(ours)), ours)
    with pytest.raises(ConflictError, match="changed"):
        reciprocity_table(VIEW, sampling, observed={2: (1, 0, 0, 0)})


def test_a_function_of_a_hypergraph():
    def measure(hyperedges):
        return {f"to {t[0]}": 1 for s, t in hyperedges if s == ("x",)} | {
            "n1 & n2": sum({"n1", "n2"} <= {*s, *t} for s, t in hyperedges)
        }

    table = GRAPH.significance(lambda graph: measure(graph.hyperedges()), **NULL).set_index("column")
    assert table.index[0] == "n1 & n2"
    assert len(table) > 1
    assert_statistics(table, "observed", lambda view: measure(view.pairs()))


def test_a_sum_that_only_rounding_changes_has_no_z():
    def weight(graph):
        return sum(1 / (3 + int(node[1:] or 0)) for _, targets in graph.hyperedges() for node in targets)

    assert len({weight(Hypergraph._of(view)) for view in SAMPLES}) > 1
    [row] = GRAPH.significance(weight, **NULL).itertuples()
    assert (row.column, row.null_std, math.isnan(row.z), row.p) == ("value", 0, True, 1)


@pytest.mark.parametrize("result", [None, "3", [1, 2], {"a": "text"}, {1: 0, "1": 0}])
def test_a_function_must_give_numbers(result):
    with pytest.raises(InputError, match="The function"):
        GRAPH.significance(lambda graph: result)


def test_answers_that_come_sooner_than_chance():
    pairs = [pair for i in range(20) for pair in (({f"a{i}"}, {f"b{i}"}), ({f"b{i}"}, {f"a{i}"}))]
    times = [10 * (row // 2) + row % 2 for row in range(40)]
    table = Hypergraph(twins.records_of(pairs, times)).reciprocity(within=1, samples=400, seed=1)
    exact = table.iloc[0]
    assert (exact["hyperedges"], exact["r"], exact["p"]) == (40, 0.5, 1 / 401)
    # Half of the times have another one step later, and 1 of the other 39 records is the answer.
    assert exact["null_mean"] == pytest.approx(0.5 / 39, abs=3 * exact["null_std"] / 400**0.5)
    backwards = Hypergraph(twins.records_of(pairs[::-1], times[::-1])).reciprocity(within=1, samples=400, seed=1)
    assert_frame_equal(backwards, table, check_exact=True)


def test_records_without_a_time():
    with pytest.raises(InputError, match="needs times"):
        GRAPH.reciprocity(within="7d")
    partly = Hypergraph(twins.records_of([("a", "b"), ("b", "a"), ("b", "a")], [1, None, 5]))
    with pytest.warns(ResultWarning, match="no time"):
        table = partly.reciprocity(within=4, samples=0)
    assert (twins.counts_by_size(table), table.attrs["untimed"]) == ({2: (2, 1, 1, 1)}, 1)


@pytest.mark.parametrize("pairs", [[], [({"a"}, {"a"})], [({"a"}, {"b", "c"})]], ids=["empty", "one-sided", "one"])
@pytest.mark.parametrize("samples", [0, 1, 3])
def test_next_to_nothing_gives_empty_or_undefined_results(pairs, samples):
    graph, hyperedges = Hypergraph(twins.records_of(pairs, [1] * len(pairs))), len(twins.simple(pairs))
    with warnings.catch_warnings(action="error"):
        overlap, reciprocity = graph.overlap(samples=samples), graph.reciprocity(samples=samples)
        motifs = [
            graph.motifs(k, samples=samples, estimate=e, draws=(e and 10) or None) for k in (3, 4, 5) for e in (0, 1)
        ]
        others = [graph.reciprocity(within=1, samples=samples), graph.significance(lambda h: 1, samples=samples)]
    assert graph.signature()["count"].sum() == hyperedges
    assert len(overlap) == 3 * hyperedges
    assert reciprocity["r"].isna().all() == (not hyperedges)
    assert [table["count"].sum() for table in motifs] == [hyperedges] * 2 + [0] * 4
    for table in (overlap, reciprocity, *motifs, *others):
        assert table["z"].isna().all()
        json.dumps(table.attrs, allow_nan=False)
