"""The log of loads, and taking the latest one back."""

import hashlib
from dataclasses import replace
from pathlib import Path

import pytest

import dhgraphdb as dh
from dhgraphdb.formats.read import read
from dhgraphdb.model import balances
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store import log, recovery
from tests.downloads import blockchain_info, download
from tests.store.banking import A, B, everything, stated, statement
from tests.store.test_revising import FAST, SLOW, THEFT


def test_the_log_has_each_file_and_each_records_lines(db, name, tmp_path):
    payer = statement(tmp_path, A, (1, "shop", -5, ""), (4, B, -50, "E2E-1"))
    payee = statement(tmp_path, B, (5, A, 50, "E2E-1"), (6, "bar", -7, ""))
    db.load(payer, name)
    dataset = db.load(payee, name, append=True)
    loads = dataset.loads()
    assert list(loads) == ["load", "time", "file", "sha256", "records", "checks"]
    assert loads[["load", "file", "records"]].to_numpy().tolist() == [[1, str(payer), 2], [2, str(payee), 1]]
    assert loads["sha256"].tolist() == [hashlib.sha256(file.read_bytes()).hexdigest() for file in (payer, payee)]
    transfer = next(record.id for record in dataset._records().rows() if record.amount == 50)
    assert dataset.loads(transfer)[["file", "line"]].to_numpy().tolist() == [[str(payer), 3], [str(payee), 2]]
    assert dataset._records().places.first(3)["line"].to_pylist() == [2, 3, 3]


def test_undo_takes_back_a_joined_transfer_a_new_order_properties_and_balances(db, name, tmp_path):
    payer = read(statement(tmp_path, A, (4, "Birch Ltd", -50, "E2E-1"), (4, "shop", -5, "")))
    payer = replace(payer, balances=balances.table(A, [100, 45], "EUR", record=[0, 1], after=[False, True]))
    dataset = db.load(payer, name)
    db.load(Records.from_rows([], nodes={A: {"owner": {"name": "Al"}, "risk": 1}}), name, append=True)
    before = everything(dataset)

    payee = read(statement(tmp_path, B, (4, "wages", 9, ""), (4, A, 50, "E2E-1"), (9, "bar", -1, "")))
    payee = replace(payee, balances=balances.table(B, [59], "EUR", record=[1]))
    db.load(payee, name, append=True)
    db.load(Records.from_rows([], nodes={A: {"risk": [1, "x"]}}), name, append=True, loops="source")
    assert dataset._records().node_properties()[A] == {"owner": {"name": "Al"}, "risk": [1, "x"]}
    assert [record.amount for record in dataset._records().rows()] == [1, 9, 50, 5]
    assert stated(dataset) == [(A, "100", "before", 50), (A, "45", "after", 5), (B, "59", "after", 50)]
    assert log.balances(dataset._scope, [B])["amount"].to_pylist() == ["59"]

    assert dataset.undo()["load"].tolist() == [4]
    assert "puts back 2 older records" in dataset.undo().attrs["summary"]
    assert everything(dataset) == before


def test_undo_brings_back_a_replaced_transaction(db, name, tmp_path):
    dataset = db.load(download(tmp_path / "a.json", blockchain_info, [THEFT, SLOW]), name)
    before = everything(dataset)
    db.load(download(tmp_path / "b.json", blockchain_info, [FAST]), name, append=True)
    assert "replaced_transactions" in dataset._records().metadata
    dataset.undo()
    assert everything(dataset) == before


def test_an_undo_that_is_cut_short_is_finished_by_the_next_command(db, name, monkeypatch):
    dataset = db.load([({"a"}, {"b"})], name)
    before = everything(dataset)
    db.load([({"b"}, {"c"})], name, append=True)

    def cut_short(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(recovery, "_delete", cut_short)
        dataset.undo()
    assert everything(dataset) == before


def test_undo_of_a_first_load_keeps_only_a_dataset_that_was_worked_on(db, name):
    db.load([({"a"}, {"b"})], name).undo()
    assert name not in db
    assert not db._connection.read("MATCH (p:DhgraphdbPage {of: $name}) RETURN p", {"name": name})

    dataset = db.load([({"a"}, {"b"})], name)
    dataset.tag("a", "mule")
    dataset.undo()
    assert (len(dataset), len(dataset.loads()), dataset.tags()["label"].tolist()) == (0, 0, ["mule"])
    with pytest.raises(dh.ConflictError, match="no load to take back"):
        dataset.undo()


def test_what_cannot_be_taken_back_is_refused(db, name):
    db.load([({"a"}, {"b"})], name)
    dataset = db.load([({"x"}, {"y"})], name, replace=True)
    db.load([({"y"}, {"z"})], name, append=True)
    between = "MATCH (y:Node {dataset: $dataset, id: 'y'}), (z:Node {dataset: $dataset, id: 'z'}) "
    dataset.query(between + "CREATE (y)-[:KNOWS]->(z)", write=True)
    before = everything(dataset)
    with pytest.raises(dh.ConflictError, match="'z', which now has a :KNOWS"):
        dataset.undo()
    assert everything(dataset) == before
    dataset.query(between + "MATCH (y)-[r:KNOWS]->(z) DELETE r", write=True)
    dataset.undo()
    with pytest.raises(dh.ConflictError, match="were not kept"):
        dataset.undo()
    assert dataset.loads()["load"].tolist() == [2]


def test_an_append_reads_a_table_as_the_earlier_load_did(db, name, tmp_path):
    for month in 3, 4:
        (tmp_path / f"{month}.csv").write_text(f"Date,Description,Amount\n2024-0{month}-01,shop,-5.00\n")
    db.load(tmp_path / "3.csv", name, account="me", profile='negative = "in"')
    dataset = db.load(tmp_path / "4.csv", name, account="me", append=True)
    assert [record.targets[0].node for record in dataset._records().rows()] == ["me", "me"]


def test_a_later_opening_balance_corrects_an_earlier_one(db, name):
    def opened(amount, *rows):
        return replace(Records.from_rows(rows), balances=balances.table("a", [amount], after=False))

    dataset = db.load(opened(10, Record([Member("a")], [Member("b")])), name)
    db.load(opened(20), name, append=True)
    assert stated(dataset) == [("a", "20", "before", None)]
    dataset.undo()
    assert stated(dataset) == [("a", "10", "before", None)]


def test_a_dataset_of_an_earlier_release_says_that_it_has_no_log(db, load):
    load([])  # A store that holds a dataset has its indexes.
    db._connection.write(Path(__file__).with_name("format-1.cypher").read_text())
    dataset = db["format-1"]
    try:
        before = everything(dataset)
        with pytest.warns(dh.ResultWarning, match="has no log of its loads"):
            assert dataset.loads().empty
        with pytest.raises(dh.ConflictError, match="no log of its loads"):
            dataset.undo()
        db.load([({"x"}, {"new"})], "format-1", append=True)
        with pytest.warns(dh.ResultWarning, match="not in its log"):
            assert len(dataset.loads()) == 1
        dataset.undo()
        assert everything(dataset) == before
    finally:
        db.drop("format-1", force=True)


def test_the_command_says_first_what_it_removes(db, name, cli):
    db.load([({"a"}, {"b"})], name)
    db.load([({"b"}, {"c"}), ({"c"}, {"a"})], name, append=True)
    assert "removes its 2 records" in cli("undo", name, "--dry-run").err
    assert [row["load"] for row in cli("loads", name, "--json").json["rows"]] == [1, 2]
    assert "removes its 2 records" in cli("undo", name).err
    assert db[name].info()["records"][0] == 1


def test_the_log_does_not_speak_for_what_a_release_with_no_log_wrote(db, name):
    dataset = db.load([({"a"}, {"b"})], name)
    header = "MATCH (d:Dhgraphdb {key: 'dataset:' + $name}) "
    db._connection.write(header + "SET d.next_seq = 2", {"name": name})  # as its append does
    with pytest.raises(dh.ConflictError, match="made the latest load"):
        dataset.undo()
    db._connection.write(header + "SET d.metadata = '{}'", {"name": name})  # as its replace does
    with pytest.warns(dh.ResultWarning, match="has no log"):
        assert dataset.loads().empty
    db.load([({"b"}, {"c"})], name, append=True)
    assert dataset._records().places.first(2)["line"].to_pylist() == [None, 1]
