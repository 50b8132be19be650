import html
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import dhgraphdb as dh
from dhgraphdb.cases import storage

CASE = "MATCH (c:Case:Dhgraphdb {key: 'case:' + $name})"
FORGED = "(:Entry:Dhgraphdb {case: $name, dataset: $name, number: 4, kind: 'note', value: 'x', time: datetime()})"
UNCHAIN = f"{CASE}-[:HOLDS]->(e) REMOVE c.head, c.length, c.unchained, e.hash, e.previous"


def entry(number):
    return f"{CASE}-[r:HOLDS]->(e {{number: {number}}})"


# How to find a part, what to do to it, and what `check` then says.
EDITS = [
    (entry(2), "SET e.value = 'x'", "entry 2 was changed"),
    (entry(1), "SET e.time = 'never', e.kind = 'record', e.records = '[', e.command = 1", "entry 1 was changed"),
    (entry(3), "SET e = {}", "is no part of the chain"),
    (entry(2), "DETACH DELETE e", "entry 2 is missing"),
    (entry(3), "DELETE r", "entry 3 is missing"),
    (entry(3), "DETACH DELETE e SET c.length = 2", "do not end where|does not follow"),
    (entry(3), "CREATE (c)-[:HOLDS]->(e)", "a second entry 3"),
    (CASE, f"CREATE (c)-[:HOLDS]->{FORGED}", "is no part of the chain"),
    (CASE, "SET c.time = datetime('2001')", "entry 1 does not follow"),
    (CASE, "REMOVE c.head", "do not end where|does not follow"),
]


@pytest.fixture
def case(db, name):
    case = db.load([({"a"}, {"b"})], name=name).new_case(name)
    for text in ("one", "two", "three"):
        case.note(text)
    return case


@pytest.mark.parametrize("form", ["{} {}", "{} CALL (*) {{ {} }} IN TRANSACTIONS"], ids=["at once", "in batches"])
def test_a_query_that_changes_any_case_is_undone(name, case, load, form):
    other, before = load([({"p"}, {"q"})]), case.history()
    more = [(CASE, "DETACH DELETE c"), (entry(1), "REMOVE e:Entry:Dhgraphdb"), (CASE, "CREATE (:Case:Dhgraphdb)")]
    for find, change, *_ in [*EDITS, *more]:
        with pytest.raises(dh.ConflictError, match="undone"):
            other.query(form.format(find, change), name=name, write=True)
        after = case.history()
        assert (after.equals(before), after.attrs) == (True, before.attrs), change
    assert case.dataset.query("MATCH (e:Entry {dataset: $dataset}) RETURN count(e) AS n")["n"].tolist() == [3]


def test_batches_that_fail_half_way_are_undone_too(name, case):
    batches = f"{entry(1)} UNWIND [1, 0] AS i CALL (e, i) {{ SET e.value = 1 / i }} IN TRANSACTIONS OF 1 ROW"
    with pytest.raises(dh.InputError, match="by zero"):
        case.dataset.query(batches, name=name, write=True)
    assert case.history()["value"].tolist() == ["one", "two", "three"]


@pytest.mark.parametrize("change", ["SET n.seen = 1", "CALL (n) { SET n.seen = 1 } IN TRANSACTIONS"])
def test_notes_written_during_a_query_stay_and_do_not_undo_it(case, change):
    with ThreadPoolExecutor(1) as pool:
        notes = pool.map(case.note, "abcdef")
        for _ in range(3):
            case.dataset.query(f"MATCH (n:Node {{dataset: $dataset}}) {change}", write=True)
        list(notes)
    assert case.history()["value"].tolist()[3:] == list("abcdef")


@pytest.mark.parametrize(("find", "change", "detail"), EDITS)
def test_another_clients_edit_shows_even_after_a_further_entry(db, name, case, find, change, detail):
    db._connection.write(f"{find} {change}", {"name": name})
    for _ in range(2):
        with pytest.warns(dh.ResultWarning, match=detail):
            case.history()
        case.note("later")
    assert any(re.search(detail, fault["detail"]) for fault in storage.check(case._scope))


def test_the_history_and_the_report_mark_a_forgery(db, name, case, cli, tmp_path):
    assert case.history().attrs["head"] in case.report(tmp_path / "case.html").read_text()
    for find, change, _ in EDITS[:2]:
        db._connection.write(f"{find} {change}", {"name": name})
    shown = cli("case", "show", name, "--json")
    assert [row["fault"] for row in shown.json["rows"]] == ["edited entry", "edited entry", None]
    assert "changed outside dhgraphdb" in shown.err
    assert cli("check", name).status == 1
    with pytest.warns(dh.ResultWarning):
        page = html.unescape(case.report(tmp_path / "case.html").read_text())
    assert "Entry 2 was changed after it was written" in page
    assert "agrees with its hash" not in page


def test_an_unreadable_entry_of_a_case_without_hashes_is_a_fault(db, name, case):
    db._connection.write(f"{UNCHAIN} SET e.result = '['", {"name": name})
    with pytest.warns(dh.ResultWarning, match="entry 1 cannot be read"):
        assert case.history()["value"].tolist() == ["one", "two", "three"]


def test_check_tells_of_entries_whose_case_is_gone(db, name, case):
    db._connection.write(f"{CASE} DETACH DELETE c", {"name": name})
    assert db[name].check()[["problem", "id"]].to_numpy().tolist() == [["missing case", name]]


def test_a_case_without_hashes_says_so_and_is_chained_by_its_next_entry(db, name, case, tmp_path):
    db._connection.write(UNCHAIN, {"name": name})
    assert case.history().attrs["head"] is None
    case.note("four")
    assert case.dataset.check().empty
    assert "up to number 3 were stored without hashes" in case.report(tmp_path / "case.html").read_text()
    db._connection.write(f"{entry(1)} SET e.value = 'x'", {"name": name})
    assert case.dataset.check()["problem"].tolist() == ["edited entry"]
