import statistics
import threading
from _thread import interrupt_main
from random import Random

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.matching import significance
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store.catalog import HIDDEN

NULL = {"samples": 3, "seed": 1}
HYPEREDGES = "MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h) AS n"
SAME_TEAM = """MATCH (a:Node {dataset: $dataset})-[:SOURCE]->()-[:TARGET]->(b)
RETURN count(CASE WHEN a.team = $team AND b.team = $team THEN 1 END) AS inside, 'text' AS note"""


@pytest.fixture
def mail(load):
    """Twelve nodes in two teams. Every record has an amount and a time, and has a repeat with a loop."""
    random, rows = Random(3), []
    for time in range(30):
        a, b = (Member(str(node)) for node in random.sample(range(12), 2))
        rows += [Record([a], [b], time=time, amount=5), Record([a], [a, b], time=time, amount=7)]
    return load(Records.from_rows(rows, nodes={str(node): {"team": node % 2} for node in range(12)}))


@pytest.fixture(autouse=True)
def nothing_is_left_behind(db, monkeypatch):
    names, run_query = set(), significance.run_query

    def noting(scope, *arguments, **options):
        names.add(scope.name)
        return run_query(scope, *arguments, **options)

    monkeypatch.setattr(significance, "run_query", noting)
    yield
    left = """UNWIND $names AS name WITH name
    WHERE EXISTS { (:Node {dataset: name}) } OR EXISTS { (:Hyperedge {dataset: name}) }
      OR EXISTS { (:Dataset {name: name}) }
    RETURN name"""
    assert db._connection.read(left, {"names": [name for name in names if HIDDEN in name]}) == []


def replies(hypergraph):
    edges = set(hypergraph.hyperedges())
    return sum((targets, sources) in edges for sources, targets in edges)


def test_a_query_a_pattern_and_a_function_see_the_same_samples(mail):
    by_function = mail.significance(replies, **NULL).drop(columns="column")
    by_query = mail.significance("exact-reciprocity", **NULL).set_index("column").loc[["reciprocated"]]
    by_pattern = mail.significance("a->b; b->a", **NULL).set_index("column").loc["count"]
    assert by_function.pop("q_below").item() == by_function["p_below"].item() <= by_query.pop("q_below").item()
    pd.testing.assert_frame_equal(by_query.reset_index(drop=True), by_function)
    assert by_function["null_std"].item() > 0
    assert (2 * by_pattern[["observed", "null_mean"]]).tolist() == by_function.loc[
        0, ["observed", "null_mean"]
    ].tolist()


def test_samples_keep_the_properties_of_nodes_and_text_columns_are_left_out(mail):
    counts = []

    def inside(hypergraph):
        counts.append(sum(int(a) % 2 == int(b) % 2 == 1 for (a,), (b,) in hypergraph.hyperedges()))
        return counts[-1]

    mail.significance(inside, workers=1, **NULL)
    with pytest.warns(dh.ResultWarning):
        (row,) = mail.significance(SAME_TEAM, {"team": 1}, **NULL).itertuples()
    assert (row.column, row.observed) == ("inside", counts[0])
    assert row.null_mean == pytest.approx(statistics.mean(counts[1:]))


def test_records_are_not_silently_compared_with_simple_samples(mail):
    hyperedges = mail.info()["hyperedges"].item()
    with pytest.warns(dh.ResultWarning, match=f"n is {hyperedges} there, and 60 on the records"):
        (row,) = mail.significance(HYPEREDGES, samples=2).itertuples()
    assert row.observed == row.null_mean == hyperedges


def test_a_window_and_a_largest_size_apply_before_sampling(load):
    rows = [(["a"], ["b"], 1), (["a"], ["b", "c"], 1), (["c"], ["b"], 9)]
    dataset = load(Records.from_rows(Record([*map(Member, s)], [*map(Member, t)], time=time) for s, t, time in rows))
    assert dataset.between(0, 5).significance(HYPEREDGES, max_size=2, samples=0)["observed"].tolist() == [1]
    assert dataset.between(0, 5).significance("a->*", pins={"a": "a"}, samples=0)["observed"].tolist() == [2]


@pytest.mark.parametrize(
    ("measure", "options", "message"),
    [
        ("MATCH (h:Hyperedge {dataset: $dataset}) RETURN sum(h.amount)", {}, "reads 'amount'"),
        ("MATCH (h:Hyperedge {dataset: $dataset, time: 3}) RETURN count(h)", {}, "reads 'time'"),
        ("MATCH (h:Hyperedge) RETURN count(h) // $dataset", {}, r"does not use \$dataset"),
        ("MATCH (n:Node {dataset: $dataset}) RETURN 1", {}, "one row.*returned 12"),
        ("RETURN $dataset", {}, "no number"),
        ("MATCH (n:Node {dataset: $dataset}) DETACH DELETE n RETURN count(*)", {}, "read-only"),
        (HYPEREDGES, {"parameters": {"since": 3}}, "bound for each sample"),
        (HYPEREDGES, {"induced": True}, "for a pattern"),
        (HYPEREDGES, {"scheduler": object()}, "Leave out the scheduler"),
        ("a->b", {"parameters": {"a": "1"}}, "--pin"),
        ("a->b;;", {}, r"\^"),
        (7, {}, "not int"),
    ],
)
def test_what_cannot_be_compared_is_refused(mail, measure, options, message):
    with pytest.raises(dh.InputError, match=message):
        mail.significance(measure, **options, **NULL)


@pytest.mark.parametrize("failure", [dh.ServerError, KeyboardInterrupt])
def test_samples_are_deleted_after_an_error_or_ctrl_c(mail, monkeypatch, failure):
    on, interrupted = significance.StoredMeasure.on, threading.Lock()

    def failing(measure, scope):
        result = on(measure, scope)
        if threading.current_thread() is not threading.main_thread() and interrupted.acquire(blocking=False):
            if failure is not KeyboardInterrupt:
                raise failure
            interrupt_main()
        return result

    monkeypatch.setattr(significance.StoredMeasure, "on", failing)
    with pytest.raises(failure):
        mail.significance("exact-reciprocity", samples=50, workers=2)
