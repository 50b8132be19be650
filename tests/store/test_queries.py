import signal
import threading
import time
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import dhgraphdb as dh
from tests.store.contents import AWKWARD

COUNT = "MATCH (h:Hyperedge {dataset: $dataset}) RETURN count(h) AS n"
REPLY = """MATCH (a:Node {dataset: $dataset, id: 'a'}), (b:Node {dataset: $dataset, id: 'b'})
CREATE (b)-[:SOURCE]->(:Hyperedge {dataset: $dataset, id: 'reply', time: datetime('2001-03-01')})-[:TARGET]->(a)"""


@pytest.fixture
def one(load):
    return load([({"a"}, {"b"})])


@pytest.mark.parametrize("cypher", [REPLY, "CREATE INDEX FOR (n:X) ON (n.x)", "CREATE USER x SET PASSWORD 'abcdefgh'"])
def test_a_query_is_read_only_by_default(one, cypher):
    with pytest.raises(dh.InputError, match="--write"):
        one.query(cypher)
    assert one.query(COUNT)["n"].tolist() == [1]


def test_what_a_query_writes_shows_in_the_next_result(one):
    assert one.reciprocity(samples=0)["reciprocated"].max() == 0
    one.query(REPLY, write=True)
    assert one.reciprocity(samples=0)["reciprocated"].max() == 2
    assert one.between("2001", "2002").info()["records"].tolist() == [1]
    assert [record.id for record in one._records().rows()] == ["1", "reply"]


def test_a_write_that_fails_leaves_the_dataset_usable(one):
    with pytest.raises(dh.InputError, match="by zero"):
        one.query(REPLY + " RETURN 1 / 0", write=True)
    assert one.query(COUNT)["n"].tolist() == [1]


def test_a_query_may_commit_in_batches(one):
    one.query("MATCH (n:Node {dataset: $dataset}) CALL (n) { SET n.seen = true } IN TRANSACTIONS", write=True)
    assert one._records().node_properties() == {"a": {"seen": True}, "b": {"seen": True}}


def test_an_edited_amount_wins_over_its_old_text(load):
    dataset = load(pd.DataFrame({"from": ["a"], "to": ["b"], "amount": ["2.50"]}))
    dataset.query("MATCH (:Node {dataset: $dataset})-[s:SOURCE]->() SET s.amount = 3.25", write=True)
    (record,) = dataset._records().rows()
    assert (str(record.sources[0].amount), str(record.targets[0].amount)) == ("3.25", "2.50")


def test_parameters_and_results_are_plain_values(one):
    moment = datetime(2020, 1, 2, 3, 4, 5, 6, tzinfo=UTC)
    table = one.query(
        "RETURN $text AS text, $n + $d AS sum, $array AS array, $t AS t, duration('PT90S') AS took",
        {"text": AWKWARD},
        n=np.int32(1),
        d=Decimal("0.5"),
        array=np.arange(2),
        t=pd.Timestamp(moment).tz_localize(None),
    )
    assert table.iloc[0].tolist() == [AWKWARD, 1.5, [0, 1], moment, pd.Timedelta(seconds=90)]


@pytest.mark.parametrize("beside", ["null", "0.5"])
def test_a_large_integer_is_not_rounded(one, beside):
    assert one.query(f"UNWIND [9007199254740993, {beside}] AS n RETURN n")["n"][0] == 9007199254740993


def test_a_query_comes_from_a_file_or_the_library(one, tmp_path):
    (tmp_path / "count.cypher").write_text(COUNT + ";\n", encoding="utf-16")
    assert one.query(tmp_path / "count.cypher")["n"].tolist() == [1]
    assert one.query("signature")["count"].sum() == 1


@pytest.mark.parametrize(
    ("cypher", "options", "message"),
    [
        ("MATCH (", {}, "line 1, column"),
        ("RETURN $x", {}, "Expected parameter"),
        ("RETURN $x", {"x": 2**70}, "cannot take this value"),
        ("RETURN $x", {"x": object()}, "cannot take this value"),
        ("RETURN 1", {"dataset": "other"}, "is bound"),
        ("RETURN 1", {"timeout": -1}, "timeout"),
        ("RETURN datetime({epochSeconds: 1700000000000})", {}, "Python cannot hold"),
        ("missing.cypher", {}, "Cannot read"),
        ("signatur", {}, "It has: .*signature"),
    ],
)
def test_a_bad_query_gets_a_clear_error(one, cypher, options, message):
    with pytest.raises(dh.Error, match=message):
        one.query(cypher, **options)


def test_a_query_is_stopped_at_its_time_limit(one):
    with pytest.raises(dh.LimitError, match="--timeout"):
        one.query("UNWIND range(1, 10000000000) AS i MATCH (n:Node {dataset: $dataset}) RETURN count(n)", timeout=0.2)


def test_a_query_cannot_read_files(db, one, tmp_path):
    if not db._connection.is_managed:
        pytest.skip("only the managed server's settings are ours")
    (tmp_path / "secret.csv").write_text("secret\n")
    with pytest.raises(dh.Error, match="allow_csv_import_from_file_urls"):
        one.query("LOAD CSV FROM $url AS row RETURN row", url=(tmp_path / "secret.csv").as_uri())


@pytest.mark.parametrize("write", [False, True])
def test_ctrl_c_stops_a_query_on_the_server_too(db, one, write):
    endless = f"UNWIND range(1, 100000000000) AS i MATCH (n:Node {{dataset: '{one.name}'}}) RETURN count(n)"

    def running():
        shown = db._connection.read("SHOW TRANSACTIONS YIELD currentQuery")
        return any(row["currentQuery"] == endless for row in shown)

    def interrupt():
        while not running():
            time.sleep(0.02)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        one.query(endless, write=write, timeout=60)
    while running():
        time.sleep(0.02)
    assert one.query(COUNT)["n"].tolist() == [1]


def test_a_query_that_takes_tags_or_a_case_along_is_undone(db, one):
    prune = "MATCH (n {dataset: $dataset}) WHERE n.time < datetime() + duration('P1D') DETACH DELETE n"
    one.tag("a", "mule")
    with pytest.raises(dh.ConflictError, match="undone"):
        one.query(prune, write=True)
    one.new_case(one.name).note("kept")
    one.query("MATCH (t:Tag {dataset: $dataset}) DELETE t", write=True)
    with pytest.raises(dh.ConflictError, match="undone"):
        one.query(prune, write=True)
    assert (len(one.tags()), db.case(one.name).history()["value"].tolist()) == (0, ["kept"])
