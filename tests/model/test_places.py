"""Places and stated balances follow their records, and are no part of the data."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from dhgraphdb.formats.merge import merge
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.read import read
from dhgraphdb.model import balances, fingerprint
from dhgraphdb.model.places import Places
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.model.subgraph import induced
from dhgraphdb.model.windows import window_of


def day(number):
    return datetime(2024, 3, number, tzinfo=UTC)


def payment(id, payee, when):
    return Record([Member("ann", 10)], [Member(payee, 10)], id, day(when), 10)


@pytest.fixture
def account():
    """Ann opens with 100, and pays 10 four times."""
    rows = [payment("a", "bob", 1), payment("b", "cy", 2), payment("c", "bob", 2), payment("d", "cy", 3)]
    stated = balances.table("ann", [100, 90, 80, 70, 60], record=[0, 0, 1, 2, 3], after=[False, *[True] * 4])
    return replace(Records.from_rows(rows), balances=stated)


def stated(records):
    ids = records.hyperedges["id"].to_pylist()
    return [
        (
            row["amount"],
            "after" if row["after"] else "before",
            row["time"] if row["record"] is None else ids[row["record"]],
        )
        for row in records.balances.to_pylist()
    ]


def places(records):
    ids = records.hyperedges["id"].to_pylist()
    return [(ids[row["record"]], row["file"], row["line"]) for row in records.places.named().to_pylist()]


def test_downloads_that_overlap_state_each_balance_once_and_give_a_record_both_places(account):
    march = Part("march", account.select(np.arange(4) < 3), np.array([2, 3, 4]))
    later = Part("later", account.select(np.arange(4) > 1), np.array([7, 8]))
    merged = merge([march, later])
    assert stated(merged) == stated(account)
    assert [place for place in places(merged) if place[0] == "c"] == [("c", "march", 4), ("c", "later", 7)]
    assert merged.places.first(4)["line"].to_pylist() == [2, 3, 4, 8]


def test_a_transfer_in_two_statements_has_both_places(tmp_path):
    header = "account,date,counterparty,amount,reference\n"
    (tmp_path / "a.csv").write_text(header + "A,2024-03-01,shop,-5,\nA,2024-03-02,B,-70,INV-2024-17\n")
    (tmp_path / "b.csv").write_text(header + "B,2024-03-02,A,70,INV-2024-17\nB,2024-03-03,bar,-6,\n")
    rows = read(tmp_path).places.named().to_pylist()
    assert [(row["record"], row["file"][-5:], row["line"]) for row in rows] == [
        (0, "a.csv", 2),
        (1, "a.csv", 3),
        (1, "b.csv", 2),
        (2, "b.csv", 3),
    ]


def test_a_window_opens_with_the_last_balance_before_it(account):
    window = window_of(account, "dates", day(2), day(3))
    assert stated(window) == [("90", "before", None), ("80", "after", "b"), ("70", "after", "c")]


def test_a_window_does_not_open_with_a_balance_that_a_record_has_outdated(account):
    opened = replace(account, balances=balances.table("ann", [100], after=False))
    assert stated(window_of(opened, "dates", day(2), None)) == []
    assert stated(window_of(opened, "dates", day(1), None)) == [("100", "before", None)]
    assert stated(window_of(opened, "dates", None, day(2))) == [("100", "before", None)]


def test_a_subgraph_keeps_each_balance_at_its_place(account):
    assert stated(induced(account, np.array([0, 2]))) == [
        ("100", "before", day(1)),
        ("90", "before", day(1)),
        ("80", "after", "b"),
        ("70", "after", "b"),
        ("60", "after", "d"),
    ]


def test_they_change_no_fingerprint(account):
    placed = merge([Part("march", account)])
    bare = replace(account, places=Places(), balances=balances.table())
    assert fingerprint.of_records(placed) == fingerprint.of_records(bare)
    assert placed.rows() == bare.rows()
