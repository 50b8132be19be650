import html
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.cases import storage
from dhgraphdb.cases.storage import CaseEntry

pytestmark = pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")

FIRST = [
    ("t1", "2024-03-01", "thief", "mule", "90.00"),
    ("t2", "2024-03-02", "boss", "mule", "45.00"),
    ("t3", "2024-03-03", "mule", "shop", "50.00"),
    ("t4", "2024-03-04", "x", "shop", "5.00"),
    ("t5", "2024-03-05", "y", "shop", "6.00"),
]
LATER = [("t6", "2024-03-06", "mule", "shop", "20.00"), ("t7", "2024-03-07", "mule", "casino", "30.00")]
LARGE = "MATCH (h:Hyperedge {dataset: $dataset}) WHERE h.amount > $least RETURN h.id AS record, h.amount AS amount"
HASHES = "MATCH (e:Entry {dataset: $dataset}) RETURN e.hash AS hash ORDER BY e.number"


def payments(rows):
    return pd.DataFrame(rows, columns=["id", "time", "from", "to", "amount"]).assign(currency="EUR")


def outcomes(table):
    return table[["status", "added", "removed", "changed"]].to_numpy().tolist()


@pytest.fixture
def bank(db, name):
    return db.load(payments(FIRST), name=name)


@pytest.fixture
def case(bank, name):
    return bank.new_case(name)


@pytest.mark.long
def test_each_kind_says_what_changed_and_is_saved_after_the_old_one(db, name, bank, case, cli):
    case.save(bank.trace("thief"))
    case.save(bank.trace(record="t1", taint="fifo", flows=True))
    case.save(bank.between(until="2024-03-04").trace("shop", backward=True))
    case.save(bank.path("thief", "shop"))
    case.save(bank.detect("fan-in"))
    case.save(bank.match("a->b; b->c", pins={"a": "thief"}))
    case.query(LARGE, {"least": 25})
    before = case.history()
    assert outcomes(case.refresh()) == [["same", 0, 0, 0]] * 7
    assert case.history().attrs["head"] == before.attrs["head"]

    db.load(payments(LATER), name=name, append=True)
    shown = cli("case", "refresh", name, "--json").json
    assert outcomes(pd.DataFrame(shown["rows"])) == [
        ["changed", 1, 0, 1],  # the casino is new, and the shop got more
        ["changed", 2, 0, 0],
        ["same", 0, 0, 0],
        ["changed", 2, 0, 0],
        ["changed", 0, 0, 1],
        ["changed", 1, 0, 1],  # The match that ends at the shop has one more record.
        ["changed", 1, 0, 0],
    ]
    assert shown["rows"][0]["note"] == "Added: casino. Changed: shop. Saved as entry 8."
    assert [row["node"] for row in shown["parameters"]["changes"][0]["added"]] == ["casino"]
    pd.testing.assert_frame_equal(case.history()[:7], before)
    assert [case.finding(number)["node"].tolist() for number in (1, 8)] == [
        ["mule", "shop"],
        ["mule", "shop", "casino"],
    ]

    again = case.refresh()
    assert (again["finding"].tolist(), set(again["status"])) == ([8, 9, 3, 10, 11, 12, 13], {"same"})
    bank.undo()
    assert outcomes(case.refresh())[0] == ["changed", 0, 1, 1]
    assert bank.check().empty


def test_a_trace_has_changed_when_its_money_has_gone_though_its_rows_have_not(db, name, bank, case):
    case.save(bank.trace("thief"))
    db.load(payments([("t6", "2024-03-06", "mule", None, "85.00")]), name=name, append=True)
    refreshed = case.refresh()
    assert outcomes(refreshed) == [["changed", 0, 0, 0]]
    assert "where the money rests" in refreshed["note"].item()


def test_rows_that_were_chosen_are_chosen_again(db, name, bank, case, cli):
    case.save(bank.trace("thief").tail(1))
    cli("case", "detect", name, "fan-in", "--node", "casino", "--title", "Casino")
    assert outcomes(case.refresh()) == [["same", 0, 0, 0]] * 2
    gamblers = [(f"g{i}", "2024-03-08", f"gambler {i}", "casino", "1.00") for i in range(2)]
    db.load(payments([*LATER, *gamblers]), name=name, append=True)
    assert outcomes(case.refresh()) == [["changed", 0, 0, 1], ["changed", 1, 0, 0]]
    assert outcomes(case.refresh()) == [["same", 0, 0, 0]] * 2
    assert case.finding(3)["node"].tolist() == ["shop"]


def test_the_parameters_of_cypher_keep_their_types(bank, case):
    day = {"day": date(2024, 3, 1)}
    case.save(bank.match("a->b; b->c", then="RETURN count(*) AS count, $day.year AS year", parameters=day))
    assert case.query("RETURN $days[0] < date('2025-01-01') AS early", {"days": [date(2024, 3, 1)]})["early"].item()
    assert outcomes(case.refresh()) == [["same", 0, 0, 0]] * 2


def test_a_finding_that_cannot_be_run_says_why_and_nothing_stored_is_obeyed(db, name, bank, case, tmp_path):
    case.save(bank.trace("boss"))
    case.save(bank.query("MATCH (n:Node {dataset: $dataset}) SET n.seen = true RETURN count(n) AS n", write=True))
    (file := tmp_path / "other.cypher").write_text("RETURN 1 AS n")
    result, marker = {"columns": ["n"], "rows": [[1]]}, tmp_path / "ran"
    storage.append(
        case._scope, name, [CaseEntry("query", "File", f"touch {marker}", None, {"cypher": str(file)}, result)]
    )
    case.query("RETURN 1 AS n")
    db._connection.write("MATCH (e:Entry {case: $name, number: 4}) SET e.value = 'x'", {"name": name})
    db.load(payments(FIRST[:1]), name=name, replace=True)
    with pytest.warns(dh.ResultWarning, match="could not be run again"):
        refreshed = case.refresh()
    assert set(refreshed["status"]) == {"not run"}
    for words, note in zip(("no node 'boss'", "read-only", "Invalid input", "outside"), refreshed["note"], strict=True):
        assert words in note
    assert not marker.exists()
    assert bank.query("MATCH (n:Node {dataset: $dataset}) RETURN count(n.seen) AS n")["n"].item() == 0


def test_a_trace_is_not_run_from_another_payment_that_now_has_its_records_id(db, name, bank, case):
    case.save(bank.trace(record="t1"))
    db.load(payments([("t1", "2024-03-09", "x", "y", "7.00")]), name=name, replace=True)
    assert "not the payment that this trace started from" in case.refresh()["note"].item()


def test_the_same_result_is_one_entry_and_reads_back_as_its_table(bank, case):
    for _ in range(2):
        case.save(table := bank.trace("thief"))
    assert len(case.history()) == 1
    pd.testing.assert_frame_equal(case.finding(1), table, check_dtype=False)
    with pytest.raises(dh.NotFoundError, match="findings are entries 1"):
        case.finding(2)


def test_a_trace_is_not_saved_once_the_tags_that_stopped_it_have_changed(bank, case):
    bank.tag("mule", "exchange")
    stopped = bank.trace("thief", stop_at="exchange")
    bank.untag("mule", "exchange")
    with pytest.raises(dh.ConflictError, match="tags that this trace stops at"):
        case.save(stopped)


@pytest.mark.long
@pytest.mark.parametrize(("release", "findings"), [("5ea0211", 6), ("b697032", 7)])
def test_a_case_of_an_earlier_release_keeps_its_hashes_refreshes_and_reports(db, bank, tmp_path, release, findings):
    name = f"release-{release}"
    db._connection.write(Path(__file__).with_name(f"{name}.cypher").read_text())
    try:
        old, case = db[name], db.case(name)
        hashes = old.query(HASHES)["hash"].dropna().tolist()
        assert outcomes(case.refresh()) == [["same", 0, 0, 0]] * findings
        page = html.unescape(case.report(tmp_path / "case.html").read_text())
        assert all(text in page for text in ("<b>90.00 EUR</b> left", "Places to freeze", "OKX 3", "Possible fan-in"))

        db.load(payments(LATER), name=name, append=True)
        assert "no longer gives its table" in html.unescape(case.report(tmp_path / "case.html").read_text())
        assert case.refresh()["status"].tolist() == ["changed", "same", *["changed"] * (findings - 2)]
        assert old.check().empty
        assert old.query(HASHES)["hash"].tolist()[: len(hashes)] == hashes
        page = html.unescape(case.report(tmp_path / "case.html").read_text())
        assert all(text in page for text in ("What changed since", "casino", "agrees with its hash"))
    finally:
        db.drop(name, force=True)
