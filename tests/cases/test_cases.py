import html
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from decimal import Decimal

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store.connection import Connection

ODD = """=<img src=x>`'"{a}$\\frac$"""


def payments(*rows, dated=True):
    return Records.from_rows(
        Record([Member(a, amount)], [Member(b, amount)], f"t{i}", datetime(2024, 3, 1 + i, tzinfo=UTC) if dated else i)
        for i, (a, b, amount) in enumerate(rows)
    )


@pytest.fixture
def bank(db, name):
    return db.load(payments(("a", ODD, Decimal("175.80")), (ODD, "c", 100), ("x", "c", 9), ("y", "c", 9)), name=name)


def test_a_history_only_grows_and_keeps_findings_as_they_were(db, name, bank):
    case = bank.new_case(name + ODD)
    case.add("a", ODD, "a")
    case.add("a")
    case.add_records("t0")
    case.note(ODD)
    case.note(ODD)
    case.save(bank.trace("a"))
    case.save(bank.path("a", "c"), title="The way to c")
    case.save(bank.detect("fan-in"))
    assert case.query("RETURN $n + 1 AS n", {"n": 1})["n"].tolist() == [2]
    history = case.history()
    assert history["kind"].tolist() == ["node", "node", "record", "note", "note", "trace", "path", "alert", "query"]
    assert history["time"].is_monotonic_increasing

    db.load([({"p"}, {"q"})], name=name, replace=True)
    with dh.connect() as again:
        pd.testing.assert_frame_equal(again.case(name + ODD).history(), history)
    (trace,) = bank.query("MATCH (:Case {dataset: $dataset})-[:HOLDS]->(e {kind: 'trace'}) RETURN e")["e"]
    assert json.loads(trace["result"])["rows"][0] == [ODD, 1, "2024-03-01T00:00:00+00:00", 175.8, "t0", []]
    assert json.loads(trace["records"])[0]["sources"] == [{"node": "a", "amount": "175.80", "properties": {}}]
    assert db.cases().set_index("name").loc[name + ODD, ["dataset", "entries"]].tolist() == [name, 9]


def test_a_refused_edit_changes_nothing(db, name, bank, load):
    case = bank.new_case(name)
    with pytest.raises(dh.ConflictError, match="already a case"):
        bank.new_case(name)
    with pytest.raises(dh.NotFoundError, match="no node 'typo'"):
        case.add("a", "typo")
    with pytest.raises(dh.NotFoundError, match="no record 'a'"):
        case.add_records("a")
    with pytest.raises(dh.InputError, match="empty"):
        case.note("")
    with pytest.raises(dh.InputError, match="how it was made"):
        case.save(pd.DataFrame({"a": [1]}))
    with pytest.raises(dh.InputError, match="its own dataset"):
        case.save(load(payments(("a", "b", 1))).trace("a"))
    with pytest.raises(dh.InputError, match="read-only"):
        case.query("MATCH (c:Case {dataset: $dataset}) DELETE c")
    assert case.history().empty
    with pytest.raises(dh.ConflictError):
        db.drop(name)
    db.drop(name, force=True)
    for use in (case.history, lambda: case.note("late"), lambda: db.case(name)):
        with pytest.raises(dh.NotFoundError):
            use()


def test_an_edit_that_is_sent_twice_is_stored_once(name, bank, monkeypatch):
    """The driver repeats a transaction whose commit went through but was not acknowledged."""
    transact = Connection.transact
    with monkeypatch.context() as patch:
        patch.setattr(Connection, "transact", lambda self, work: [transact(self, work), transact(self, work)][1])
        case = bank.new_case(name)
        case.note("once")
        bank.tag("a", "once")
    assert (case.history()["value"].tolist(), len(bank.tags())) == (["once"], 1)


def test_concurrent_edits_are_numbered_without_gaps(name, bank):
    case = bank.new_case(name)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda i: (case.note(str(i)), case.add("a")), range(12)))
    numbers = bank.query("MATCH (e:Entry {dataset: $dataset}) RETURN e.number AS n ORDER BY n")["n"]
    assert numbers.tolist() == list(range(1, 14))


def test_the_report_holds_everything_as_text_even_after_a_replace(db, name, bank, tmp_path):
    case = bank.new_case(name + ODD)
    assert "This case is empty" in case.report(tmp_path / "empty.html").read_text("utf-8")
    bank.tag(ODD, ODD, source=ODD)
    case.add("a", ODD)
    case.add_records("t0")
    case.note(ODD)
    with pytest.warns(dh.ResultWarning):
        case.save(bank.trace("a", hops=1), title=ODD)
    case.save(bank.detect("fan-in"))
    case.save(bank.trace("c"))
    case.query("RETURN '<img src=x>' AS `<img src=x>`")
    db.load(payments((ODD, "other", 1), dated=False), name=name, replace=True)
    page = case.report(tmp_path / "case.html").read_text("utf-8")
    assert "<img src=x>" not in page
    assert page.count("<img alt=") == 4  # the graph, the timeline, and the two findings that have records
    text = html.unescape(page)
    for expected in (
        f"Case {name}{ODD}",
        f"dhgraphdb trace {name} a --taint haircut --hops 1",
        f"dhgraphdb detect {name} fan-in",
        "RETURN '<img src=x>'",
        "cut the trace short",
        "a lead, not a verdict",
        "175.80",
        "no longer in the dataset",
    ):
        assert expected in text
