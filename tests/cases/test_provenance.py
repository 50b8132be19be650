import json
import pickle

import pandas as pd
import pytest

import dhgraphdb as dh

RESULTS = {
    "trace": lambda bank: bank.trace("thief"),
    "path": lambda bank: bank.path("thief", "shop"),
    "alert": lambda bank: bank.detect("fan-in"),
    "match": lambda bank: bank.match("a->b; b->c"),
    "query": lambda bank: bank.query("MATCH (h:Hyperedge {dataset: $dataset, id: '1'}) RETURN h.id AS record"),
}
FIRST = "MATCH (a)-[s:SOURCE]->(h:Hyperedge {dataset: $dataset, id: '1'})"
EDITS = [
    f"{FIRST} SET s.amount = s.amount + 1",
    f"{FIRST} SET h.memo = 'rent'",
    f"{FIRST} SET h.time = 0",
    f"{FIRST} CREATE (a)-[:SOURCE {{amount: 1}}]->(:Hyperedge {{dataset: $dataset, id: 'new', time: 9}})",
    f"{FIRST} SET a.id = 'stranger'",
]


def payments(senders=("thief", "mule", "x", "y")):
    return pd.DataFrame({"from": senders, "to": ["mule", "shop", "shop", "shop"], "amount": 9, "time": [1, 2, 3, 4]})


@pytest.fixture
def bank(db, name):
    return db.load(payments(), name=name)


def test_no_result_is_saved_once_its_dataset_is_replaced(db, name, bank):
    case, results = bank.new_case(name), [make(bank) for make in RESULTS.values()]
    db.load(payments(("stranger", "mule", "x", "y")), name=name, replace=True)
    for result in results:
        with pytest.raises(dh.ConflictError, match="has changed since"):
            case.save(result)
    assert case.history().empty


@pytest.mark.parametrize("watched", [None, 3], ids=["small dataset", "large dataset"])
def test_an_edit_from_another_client_is_a_change(db, name, bank, monkeypatch, watched):
    if watched:
        monkeypatch.setattr("dhgraphdb.cases.provenance.WATCHED", watched)
    case = bank.new_case(name)
    for edit in EDITS:
        trace = bank.trace("thief")
        db._connection.write(edit, {"dataset": name})
        with pytest.raises(dh.ConflictError, match="has changed since"):
            case.save(trace)


def test_a_result_made_after_an_edit_from_another_client_is_saved(db, name, bank):
    case = bank.new_case(name)
    bank.trace("thief")
    db._connection.write(EDITS[0], {"dataset": name})
    case.save(bank.trace("thief"))
    assert case.history()["kind"].tolist() == ["trace"]


def test_tags_entries_and_other_datasets_are_no_change(name, bank, load, tmp_path):
    results = [make(bank) for make in RESULTS.values()]
    case = bank.new_case(name)
    bank.tag("mule", "suspect")
    load(payments()).query(EDITS[0], write=True)
    for result in results:
        result.to_parquet(tmp_path / "result.parquet")
        copies = result.head(1), pickle.loads(pickle.dumps(result)), pd.read_parquet(tmp_path / "result.parquet")
        for title, copy in zip("abc", copies, strict=True):
            case.save(copy, title=title)
    assert case.history()["kind"].tolist() == [kind for kind in RESULTS for _ in range(3)]
    copies = bank.query("MATCH (e:Entry {dataset: $dataset}) RETURN e.records AS records")["records"]
    assert all(json.loads(text)[0]["id"] in "1234" for text in copies)


def test_a_finding_says_which_copies_were_beyond_its_watch(name, bank, monkeypatch, tmp_path):
    monkeypatch.setattr("dhgraphdb.cases.provenance.WATCHED", 1)
    case = bank.new_case(name)
    case.save(bank.trace("thief"))
    assert "1 of the records copied here were not checked" in case.report(tmp_path / "case.html").read_text()


def test_keys_that_look_like_a_finding_are_none(name, bank):
    table = pd.DataFrame({"record": ["1"]})
    table.attrs = {"kind": "fan-in", "caution": ""}
    with pytest.raises(dh.InputError, match="how it was made"):
        bank.new_case(name).save(table)
