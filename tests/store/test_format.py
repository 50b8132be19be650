"""What a release stored opens, whole, in every later one."""

from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from dhgraphdb.model.records import Member, Record, Records
from tests.store.contents import contents

PAID = Record(
    [Member("007", 5, {"index": 0, "spends": "t0:1"}), Member("007", 7, {"index": 1})],
    [Member("7", Decimal("10.50"), {"index": 0}), Member("007", 1, {"index": 1})],
    "t1",
    datetime(2024, 3, 1, 12, tzinfo=UTC),
    properties={"currency": "EUR", "dataset": "mine", "tags": {"a": [1]}},
)
APPENDED = Record(
    [Member("7", 10**20)], [Member("x", 10**20)], "2", datetime(2024, 3, 2, 12, tzinfo=UTC), 10**20, {"currency": "EUR"}
)


@pytest.fixture
def stored(db, load):
    load([])  # A store that holds a dataset has its indexes.
    db._connection.write(Path(__file__).with_name("format-1.cypher").read_text())
    yield db["format-1"]
    db.drop("format-1", force=True)


def test_format_1_opens_whole(db, stored, tmp_path):
    records = stored._records()
    assert contents(records) == contents(Records.from_rows([PAID, APPENDED], nodes={"idle": {"vip": True}}))
    assert records.metadata == {"title": "A fixture", "loops": "source"}
    assert stored.check().empty
    assert stored.tags().to_numpy().tolist() == [["7", "mule", "a bank"]]
    case = db.case("format-1 case")
    assert case.history()[["kind", "value"]].to_numpy().tolist() == [
        ["node", "007"],
        ["record", "t1"],
        ["note", "It's = 1"],
        ["trace", "Trace from 007 (haircut)"],
        ["query", "Query"],
    ]
    report = case.report(tmp_path / "case.html").read_text()
    assert all(text in report for text in ("dhgraphdb trace format-1 007", "count(h) AS n", "11.50 EUR"))


def test_format_1_can_be_added_to(db, stored):
    db.load([({"x"}, {"007"})], "format-1", append=True)
    db.case("format-1 case").add("007", "x")
    assert [record.id for record in stored._records().rows()] == ["t1", "2", "3"]
    assert db.case("format-1 case").history()["value"].tolist()[5:] == ["x"]
