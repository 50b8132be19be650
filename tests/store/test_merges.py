"""Several ids as one account: in every later result and append, and taken back exactly."""

from dataclasses import replace

import pytest

import dhgraphdb as dh
from dhgraphdb.formats.read import read
from dhgraphdb.model import balances
from dhgraphdb.model.records import Member, Record, Records
from tests.store.banking import A, B, everything, stated, statement


def payments(dataset):
    rows = sorted(dataset._records().rows(), key=lambda record: record.time)
    return [(record.sources[0].node, record.targets[0].node, record.amount) for record in rows]


@pytest.mark.parametrize(
    ("payer", "reference", "merged"),
    [(A, "rent", {B: "Bo"}), (A, "", {B: "Bo"}), ("Al", "", {B: "Bo"}), ("Al", "", {B: "Bo", A: "Al"})],
)
def test_a_transfer_in_two_banks_files_counts_once(db, name, tmp_path, payer, reference, merged):
    first = statement(tmp_path, A, (4, "victim", 80, ""), (4, "Bo", -50, reference))
    second = statement(tmp_path, B, (4, "wages", 9, ""), (4, payer, 50, reference), (4, "exchange", -59, ""))
    dataset = db.load([second, first], name)
    before = everything(dataset)
    for node, other in merged.items():
        dataset.merge(node, other)
    assert payments(dataset) == [("wages", B, 9), ("victim", A, 80), (A, B, 50), (B, "exchange", 59)]
    assert len(dataset) == 5
    transfer = dataset._records().rows()[2].id
    assert dataset.loads(transfer)[["file", "line"]].to_numpy().tolist() == [[str(second), 3], [str(first), 3]]
    for node, other in merged.items():
        dataset.merge(node, other, remove=True)
    assert everything(dataset) == before


@pytest.mark.long
def test_a_merge_holds_for_appends_and_can_still_be_taken_back(db, name, tmp_path):
    files = [
        statement(tmp_path, A, (1, "Bo", -20, ""), (2, B, -1, "")),
        statement(tmp_path, A, (14, "Bo", -50, "")),
        statement(tmp_path, B, (15, A, 50, ""), (16, "exchange", -50, "")),
    ]
    dataset, plain = db.load(files[0], name), db.load(files[0], f"{name}-plain")
    assert dataset.merge(B, "Bo")[["node", "other"]].to_numpy().tolist() == [[B, "Bo"]]
    for file in files[1:]:
        before_last = everything(dataset)
        for each in dataset, plain:
            db.load(file, each.name, append=True)
    assert payments(dataset) == [(A, B, 20), (A, B, 1), (A, B, 50), (B, "exchange", 50)]
    dataset.undo()
    assert everything(dataset) == before_last
    db.load(files[2], name, append=True)
    assert dataset.merge(B, "Bo", remove=True).empty
    assert str(everything(dataset)).replace(name, plain.name) == str(everything(plain))


def test_either_id_finds_the_account(db, name):
    dataset = db.load([({"a"}, {"b"}), ({"B@x.org"}, {"c"})], name)
    dataset.tag("B@x.org", "mule")
    dataset.merge("b", "b@X.org")
    assert "B@x.org" in dataset
    assert dataset.query("MATCH (n:Node {dataset: $dataset}) RETURN n.id AS id ORDER BY id")["id"].tolist() == [*"abc"]
    assert dataset.tags()[["node", "label"]].to_numpy().tolist() == [["b", "mule"]]
    db.load([({"b@x.ORG"}, {"d"})], name, replace=True)
    assert set(dataset._records().node_properties()) == {"b", "d"}


def test_members_of_one_record_properties_and_chains(db, name):
    paid = Record([Member("a", 1, {"index": 0}), Member("b", 2, {"index": 1})], [Member("c", 3), Member("d")], "t")
    dataset = db.load(Records.from_rows([paid], nodes={"a": {"kind": "x"}, "b": {"kind": "y", "more": [1, "z"]}}), name)
    before = everything(dataset)
    dataset.merge("a", "b")
    dataset.merge("d", "a")
    records = dataset._records()
    assert [(member.node, member.amount) for member in records.rows()[0].sources] == [("d", 1), ("d", 2)]
    assert set(records.node_properties()) == {"c", "d"}
    dataset.merge("d", "a", remove=True)
    assert dataset._records().node_properties()["a"] == {"kind": "x", "more": [1, "z"]}
    for wrong, error in ((["c", "b"], "into 'a' already"), (["a", "a"], "itself"), (["a", "e"], "no node 'e'")):
        with pytest.raises(dh.Error, match=error):
            dataset.merge(*wrong)
    with pytest.raises(dh.NotFoundError, match="not merged"):
        dataset.merge("c", "b", remove=True)
    dataset.merge("a", "b", remove=True)
    assert everything(dataset) == before


def test_balances_follow_and_none_is_left_where_money_was_on_its_way(db, name, tmp_path):
    payee = read(statement(tmp_path, B, (5, "bar", -7, ""), (6, A, 50, ""), (7, "shop", -3, "")))
    running = balances.table(B, [10, 3, 53, 50], "EUR", record=[0, 0, 1, 2], after=[False, True, True, True])
    dataset = db.load(statement(tmp_path, A, (4, "Bo", -50, "")), name)
    db.load(replace(payee, balances=running), name, append=True)
    before = stated(dataset)
    dataset.merge("Bo", B)
    assert stated(dataset) == [("Bo", "10", "before", 50), ("Bo", "50", "after", 3), ("Bo", "53", "after", 7)]
    dataset.merge("Bo", B, remove=True)
    assert stated(dataset) == before


def test_a_trail_goes_on_through_a_merge_from_either_id(db, name, tmp_path):
    files = (
        statement(tmp_path, A, (4, "Bo", -50, "")),
        statement(tmp_path, B, (5, "Al", 50, ""), (6, "exchange", -50, "")),
    )
    dataset = db.load(files, name)
    dataset.merge(B, "Bo")
    for start in A, "Bo":
        assert dataset.trace(start).set_index("node").at["exchange", "amount"] == 50


def test_like_rows_of_two_plain_tables_are_kept_with_a_warning(db, name, tmp_path):
    for number, payee in enumerate(["Bo", B]):
        (tmp_path / f"{number}.csv").write_text(f"from,to,amount,time\nann,{payee},50,2024-03-04\n")
    dataset = db.load(tmp_path, name)
    with pytest.warns(dh.ResultWarning, match="1 transfer may now count twice"):
        dataset.merge(B, "Bo")
    assert payments(dataset) == [("ann", B, 50)] * 2


def test_the_command(db, name, cli):
    db.load([({"a"}, {"b", "c"})], name)
    assert cli("merge", name, "a").status == 1
    assert cli("merge", name, "a", "b", "c").status == 0
    assert cli("merge", name, "a", "b", "--remove").status == 0
    assert [(row["node"], row["other"]) for row in cli("merge", name, "--json").json["rows"]] == [("a", "c")]
