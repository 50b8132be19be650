"""The timeline, against a plain count in each window."""

from datetime import UTC, datetime, timedelta
from random import Random

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records

KINDS = ["exact", "strong", "weak"]
NEW_YEAR = datetime(2024, 1, 1, tzinfo=UTC)


def records_at(times, seed=0):
    random = Random(seed)

    def side():
        return [Member(node) for node in random.sample("abcde", random.choice([1, 1, 2]))]

    return [Record(side(), side(), time=time) for time in times]


def plain_row(records, start, end):
    held = [record for record in records if record.time is not None and start <= record.time < end]
    sides = [(frozenset(m.node for m in r.sources), frozenset(m.node for m in r.targets)) for r in held]
    edges = {(sources, targets - sources) for sources, targets in sides if targets - sources}
    answered = [[any(s in to and by & targets for by, to in edges) for s in sources] for sources, targets in edges]
    counts = sum(edge[::-1] in edges for edge in edges), sum(map(all, answered)), sum(map(any, answered))
    return [len(held), len(edges), *(count / len(edges) if edges else -1 for count in counts)]


def rows_of(table):
    return table[["records", "hyperedges", *KINDS]].fillna(-1).to_numpy().tolist()


@pytest.mark.parametrize("seed", range(5))
def test_each_window_equals_a_plain_count(seed):
    random = Random(seed)
    records = records_at([None, 3, 43, *(random.choice([*range(3, 20), *range(33, 44)]) for _ in range(60))], seed)
    table = dh.Hypergraph(Records.from_rows(records)).timeline(10, samples=0)
    assert table[["start", "end"]].to_numpy().tolist() == [[start, start + 10] for start in range(3, 44, 10)]
    assert rows_of(table) == [plain_row(records, start, start + 10) for start in range(3, 44, 10)]


@pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")
def test_a_stored_timeline_equals_one_in_memory_and_each_window_alone(load):
    records = Records.from_rows(records_at([NEW_YEAR + timedelta(hours=7 + 5 * i) for i in range(60)]))
    dataset, null = load(records), {"samples": 3, "seed": 1, "attempts": 200}
    table = dataset.timeline("4d", **null)
    pd.testing.assert_frame_equal(table, dh.Hypergraph(records).timeline("4d", **null))
    assert (table["start"][0], table["records"].sum()) == (NEW_YEAR, 60)
    alone = dataset.between("2024-01-05", "2024-01-09").reciprocity(**null).query("size.isna()")
    assert table.loc[1, [f"{kind}_null_mean" for kind in KINDS]].tolist() == alone["null_mean"].tolist()
    part = dataset.between("2024-01-02 12:00", "2024-01-08").timeline("4d", samples=0)
    assert [f"{time:%d %H}" for time in (*part["start"], *part["end"])] == ["02 12", "06 12", "06 12", "08 00"]
    assert dataset.between("2030").timeline("4d", samples=0).empty


def test_a_window_in_memory_has_a_timeline_from_its_own_start_to_its_own_end():
    records = records_at(range(30))
    whole = dh.Hypergraph(Records.from_rows(records))
    table = whole.between(2.5, 25).between(0, 11).timeline(4, samples=0, preserve="joint")
    assert table[["start", "end"]].to_numpy().tolist() == [[2.5, 6.5], [6.5, 10.5], [10.5, 11]]
    assert rows_of(table) == [plain_row(records, *ends) for ends in zip(table["start"], table["end"], strict=True)]
    assert table.attrs["preserve"] == "joint"
    assert whole.between(99).timeline(4, samples=0).empty


def test_fractions_of_a_step_lose_no_record():
    table = dh.Hypergraph(Records.from_rows(records_at([i / 10 for i in range(11)]))).timeline(0.1, samples=0)
    assert table["records"].tolist() == [1] * 11


@pytest.mark.parametrize(
    ("times", "every", "message"),
    [
        ([None], 1, "needs times"),
        ([1], 0, "longer than 0"),
        ([1], "7d", "in steps"),
        ([0, 10**6], 1, "1,000,001 windows"),
    ],
)
def test_a_timeline_that_makes_no_sense_is_refused(times, every, message):
    with pytest.raises(dh.Error, match=message):
        dh.Hypergraph(Records.from_rows(records_at(times))).timeline(every)


@pytest.mark.parametrize(("times", "drawn"), [([NEW_YEAR, NEW_YEAR + timedelta(90)], True), ([5, 5], False)])
def test_a_report_has_a_timeline_where_times_differ(tmp_path, times, drawn):
    analysis = dh.Hypergraph(Records.from_rows(records_at(times))).analyze(samples=0)
    assert ("Reciprocity over time" in analysis.save(tmp_path / "report.html").read_text()) == drawn
