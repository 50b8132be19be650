"""A time of the wrong kind, set by hand, is never passed over in silence."""

import warnings

import pandas as pd
import pytest

import dhgraphdb as dh

ASKS = {
    "window": lambda d: d.between("2024-01-01").query("degrees"),
    "records in a window": lambda d: d.between("2024-01-01").to_frame(),
    "ordered": lambda d: d.match("a->b; b->c", ordered=True),
    "within": lambda d: d.match("a->b; b->c", within="7d"),
    "reciprocity": lambda d: d.reciprocity(within="7d", engine="cypher", samples=0),
    "reciprocity-in-time": lambda d: d.query("reciprocity-in-time", within="P7D"),
    "payment-chains": lambda d: d.query("payment-chains", node="a"),
}


@pytest.fixture
def dataset(load):
    days = ["2024-01-02", "2024-01-03", "2024-01-04"]
    return load(pd.DataFrame({"id": [*"xyz"], "from": [*"abc"], "to": [*"bca"], "amount": 5, "time": days}))


def set_time(db, dataset, time, ids="x"):
    """As another client would, so that only the records tell of it."""
    query = f"MATCH (h:Hyperedge {{dataset: $dataset}}) WHERE h.id IN $ids SET h.time = {time}"
    db._connection.write(query, {"dataset": dataset.name, "ids": [*ids]})


@pytest.mark.long
def test_each_question_about_time_warns_until_the_time_is_mended(db, dataset):
    set_time(db, dataset, "date('2024-01-02')")
    for ask in ASKS.values():
        with pytest.warns(dh.ResultWarning) as caught:
            ask(dataset)
        assert any("record 'x' has the DATE 2024-01-02" in str(warning.message) for warning in caught)
    set_time(db, dataset, "datetime('2024-01-02')")
    with warnings.catch_warnings(action="error", category=dh.ResultWarning):
        assert [len(ask(dataset)) > 0 for ask in ASKS.values()] == [True] * len(ASKS)


def test_every_wrong_kind_is_told_by_a_window_made_earlier_and_by_a_trace(db, dataset):
    window = dataset.between("2024-01-01")
    for time in ("localdatetime('2024-01-02')", "'2024-01-02'", "7", "0.0 / 0.0", "time('12:00')", "[1, 2]", "true"):
        set_time(db, dataset, time)
        with pytest.warns(dh.ResultWarning, match=r"1 record of .* not a datetime\(\): record 'x'"):
            assert window.query("hyperedges")["records"].tolist() == [["y"], ["z"]]
        with pytest.raises(dh.InputError, match="'x'"):
            dataset.trace("a")


def test_one_edited_record_does_not_change_the_clock(dataset):
    dataset.query("MATCH (h:Hyperedge {dataset: $dataset, id: 'x'}) SET h.time = 7", write=True)
    assert dataset.check()[["problem", "id"]].to_numpy().tolist() == [["bad time", "x"]]


def test_a_dataset_with_only_wrong_times_is_not_said_to_have_none(db, dataset):
    set_time(db, dataset, "date(h.time)", "xyz")
    with pytest.raises(dh.InputError, match=r"3 records .* has the DATE"):
        dataset.between("2024-01-01")
    assert set(dataset.check()["id"]) == {"x", "y", "z"}
