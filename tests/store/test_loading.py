from datetime import UTC, datetime
from decimal import Decimal

import pytest
from hypothesis import Phase, given, settings

import dhgraphdb as dh
from dhgraphdb import limits
from dhgraphdb.model.records import Member, Record, Records
from dhgraphdb.store import batches, loading
from tests.store.contents import AWKWARD, contents, record_sets


def transfer(record_id, source, target, amount=1, time=None):
    return Record([Member(source, amount)], [Member(target, amount)], record_id, time)


def records(*rows, **options):
    return Records.from_rows(rows, **options)


def ids(dataset):
    return [record.id for record in dataset._records().rows()]


@settings(max_examples=30, phases=[Phase.generate])
@given(record_sets())
def test_what_is_stored_comes_back_whole(db, name, given):
    loading.load(db._connection, name, given, mode="replace")
    assert contents(db[name]._records()) == contents(given)


def test_many_batches_keep_their_order_and_members(load, monkeypatch):
    monkeypatch.setattr(batches, "_WRITES", 20)
    monkeypatch.setattr(batches, "_NODES", 7)
    given = records(*(transfer(f"t{999 - i}", f"n{i % 3}", f"n{i % 41}", i, time=i // 9) for i in range(120)))
    assert contents(load(given)._records()) == contents(given)


def test_the_graph_model_is_as_documented(load):
    time = datetime(2024, 3, 1, 12, tzinfo=UTC)
    paid = Record([Member("007", 5), Member("007", 7)], [Member("7", Decimal("10.50")), Member("007", 1)], "t", time)
    rows = load(records(paid)).query(
        """MATCH (a:Node {dataset: $dataset})-[s:SOURCE]->(h:Hyperedge {dataset: $dataset})-[t:TARGET]->(b:Node)
        WHERE h.time = datetime('2024-03-01T12:00Z')
        RETURN a.id, s.amount, s.parts, h.id, t.amount, t.amount_text, b.id ORDER BY b.id"""
    )
    assert rows.fillna("-").to_numpy().tolist() == [
        ["007", 12, [5, 7], "t", 1, "-", "007"],
        ["007", 12, [5, 7], "t", 10.5, "10.50", "7"],
    ]


def test_parts_in_two_currencies_have_no_total(load):
    parts = [Member("a", 5, {"currency": "EUR"}), Member("a", 7, {"currency": "JPY"})]
    dataset = load(records(Record(parts, [Member("b")])))
    assert dataset.query("MATCH ({dataset: $dataset})-[s:SOURCE]->() RETURN s.amount AS a")["a"].tolist() == [None]
    assert dataset._records().rows()[0].sources == parts


def test_datasets_never_see_each_other(db, load):
    first, second = load([({"a"}, {"b"})]), load([({"b"}, {"a"})])
    assert first.reciprocity(samples=0)["reciprocated"].sum() == 0
    db.drop(first.name)
    assert first.name not in db
    assert second.info()[["nodes", "records"]].to_numpy().tolist() == [[2, 1]]


def test_a_taken_name_is_refused(db, name):
    db.load(records(transfer("old", "a", "b")), name)
    with pytest.raises(dh.ConflictError, match="--append or --replace"):
        db.load(records(transfer("new", "a", "b")), name)
    assert ids(db[name]) == ["old"]


def test_append_shares_nodes_and_stores_a_shared_record_once(db, name):
    db.load(records(transfer("1", "a", "b"), transfer("2", "b", "c")), name)
    more = records(transfer("2", "b", "c"), transfer("3", "c", "d"), nodes={"a": {"vip": True}})
    dataset = db.load(more, name, append=True)
    assert ids(dataset) == ["1", "2", "3"]
    assert dataset._records().node_properties() == {"a": {"vip": True}, "b": {}, "c": {}, "d": {}}


@pytest.mark.parametrize(
    "other", [transfer("1", "a", "c", time=1), transfer("1", "a", "b", 2, 1), transfer("1", "a", "b", time=2)]
)
def test_append_refuses_another_record_under_a_stored_id(db, name, other):
    db.load(records(transfer("1", "a", "b", time=1)), name)
    with pytest.raises(dh.ConflictError, match="already has a record '1'"):
        db.load(records(transfer("9", "x", "y", time=1), other), name, append=True)
    assert ids(db[name]) == ["1"]


def test_numbered_records_avoid_the_ids_in_use(db, name):
    db.load(records(transfer(None, "a", "b"), transfer("1", "a", "b"), transfer("4", "a", "b")), name)
    assert ids(db.load([({"c"}, {"d"})], name, append=True)) == ["#1", "1", "4", "#4"]


def test_append_refuses_another_clock(db, name):
    db.load(records(transfer("1", "a", "b", time=4)), name)
    with pytest.raises(dh.InputError, match="times as steps, and these records as dates"):
        db.load(records(transfer("2", "a", "b", time=datetime(2020, 1, 1, tzinfo=UTC))), name, append=True)


def test_replace_keeps_the_loop_side_and_nothing_else(db, name):
    db.load(records(transfer("1", "a", "b", time=1)), name, loops="source")
    given = records(transfer("1", "x", "y"))
    dataset = db.load(given, name, replace=True)
    assert contents(dataset._records()) == contents(given)
    assert dataset.info().attrs["loops"] == "source"


@pytest.mark.parametrize("mode", ["new", "append", "replace"])
def test_ctrl_c_in_a_load_changes_nothing(db, name, monkeypatch, mode):
    before = records(transfer("old", "a", "b"))
    if mode != "new":
        db.load(before, name)
    write = batches.write

    def interrupted(*arguments, **options):
        write(*arguments, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(batches, "write", interrupted)
    with pytest.raises(KeyboardInterrupt):
        loading.load(db._connection, name, records(transfer("new", "a", "z"), nodes={"a": {"k": 1}}), mode=mode)
    stored = db._connection.read("MATCH (n:Node) WHERE n.dataset STARTS WITH $name RETURN n.id AS id", {"name": name})
    assert sorted(row["id"] for row in stored) == ([] if mode == "new" else ["a", "b"])
    assert name not in db if mode == "new" else contents(db[name]._records()) == contents(before)


def test_a_temporary_dataset_is_hidden_and_then_gone(db):
    with loading.temporary(db._connection, records(transfer("1", "a", "b"))) as scope:
        assert scope.rows("MATCH (n:Node {dataset: $dataset}) RETURN count(n) AS n") == [{"n": 2}]
        assert scope.name not in db
    assert scope.rows("MATCH (n:Node {dataset: $dataset}) RETURN count(n) AS n") == [{"n": 0}]


def test_a_name_is_only_text(db, name):
    awkward = name + "".join(AWKWARD) + "/../x"
    assert db.load([({"a"}, {"b"})], awkward).info()["name"].tolist() == [awkward]
    assert awkward in db.datasets()["name"].tolist()


@pytest.mark.parametrize("bad", ["", " ", "a\nb", "a\x1fnew", 7, "\ud800", "x" * (limits.NAME_LENGTH + 1)])
def test_a_bad_name_is_refused(db, bad):
    with pytest.raises(dh.InputError, match="name"):
        db.load([({"a"}, {"b"})], bad)


def test_the_longest_id_fits_beside_the_longest_name(db, name):
    longest = name + "𝔁" * (limits.NAME_LENGTH - len(name))
    given = records(transfer("r" * limits.ID_BYTES, "n" * limits.ID_BYTES, "b"))
    db.load(given, longest)
    assert contents(db.load(given, longest, replace=True)._records()) == contents(given)


def test_an_empty_dataset_is_stored(load):
    assert load([]).info()[["nodes", "records", "hyperedges"]].to_numpy().tolist() == [[0, 0, 0]]


def test_an_append_reports_what_it_changed(db, name, capsys):
    db.load(records(transfer("1", "a", "b")), name)
    capsys.readouterr()
    db.load(records(transfer("1", "a", "b"), transfer("2", "a", "a")), name, append=True, loops="source")
    assert capsys.readouterr().err.splitlines() == [
        f"Skipped 1 record that {name!r} already has.",
        f"All of {name!r} now drops its loops from the source side.",
        f"Loaded 1 record into {name!r}: 1 with loops, 1 one-sided, 0 repeats.",
    ]


def test_an_append_passes_over_no_difference_in_silence(db, name):
    def paid(**properties):
        return records(Record([Member("a", 5)], [Member("b", 5)], "t", properties=properties))

    db.load(paid(currency="USD", status="pending"), name)
    with pytest.raises(dh.ConflictError, match="currency"):
        db.load(paid(currency="EUR", status="pending"), name, append=True)
    with pytest.warns(dh.ResultWarning, match="another 'status'"):
        db.load(paid(currency="USD", status="reversed"), name, append=True)
