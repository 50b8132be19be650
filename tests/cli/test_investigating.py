import json
import shlex

import pytest

from dhgraphdb.model.records import Member, Record, Records

ODD = "-it's `a` $(node)"


@pytest.fixture
def bank(db, name):
    hops = [(ODD, "b", 30), ("f", "b", 60), ("g", "b", 10), ("b", "c", 50), ("c", "d", 50)]
    rows = [Record([Member(a, amount)], [Member(b, amount)], time=time) for time, (a, b, amount) in enumerate(hops)]
    return db.load(Records.from_rows(rows), name=name)


def test_trace_and_path(cli, name, bank):
    outcome = cli("trace", name, "f", "--hops", 2, "--json")
    assert [list(row) for row in outcome.json["rows"]] == [["node", "hops", "time", "amount", "record", "tags"]] * 2
    assert [row["amount"] for row in outcome.json["rows"]] == [60, 30]
    assert outcome.json["parameters"]["cut"] == {"hops": ["c"]}
    assert "cut the trace short at node 'c'" in outcome.err
    assert [row["target"] for row in cli("path", name, "f", "d", "--json").json["rows"]] == ["b", "c", "d"]
    assert cli("trace", name, "nobody").status == 1
    assert cli("trace", name).status == 2
    assert cli("trace", name, "f", "--taint", "fofi").status == 2


def test_tags(cli, name, bank, tmp_path):
    (pack := tmp_path / "pack.yaml").write_text("tags:\n- {address: c, label: exchange}\n- {address: z, label: far}")
    assert cli("tag", name, "b", "mule", "--source", "a call").status == 0
    assert "Stored 2 tags" in cli("tag", name, "--file", pack).err
    assert cli("tags", name, "--present", "--json").json["rows"] == [
        {"node": "b", "label": "mule", "source": "a call"},
        {"node": "c", "label": "exchange", "source": "pack.yaml"},
    ]
    assert cli("tag", name, "b", "mule", "--remove", "--json").json["rows"] == []
    assert cli("tag", name, "b").status == 2
    assert cli("tag", name, "--file", tmp_path / "absent.yaml").status == 1


def test_a_case_and_the_commands_that_it_saves_give_its_findings_again(cli, db, name, bank, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bank.tag("c", "an exchange")
    limits = ["--stop-at", "an exchange", "--min-amount", 1, "--max-degree", 0, "--until", 9]
    for arguments in [
        ("case", "new", name, "--dataset", name),
        ("case", "add", name, "b", "c"),
        ("case", "note", name, "=1+1"),
        ("trace", name, "--case", name, *limits, "--", ODD),
        ("trace", name, "d", "--backward", "--taint", "poison", "--stop-at-tags", "--case", name),
        ("path", name, "f", "d", "--case", name),
        ("case", "detect", name, "fan-in", "--node", "b", "--until", 3),
        ("case", "query", name, "RETURN $node AS node, $k AS k", "--param", "node=7", "--param", "k=7"),
        ("case", "report", name),
    ]:
        assert cli(*arguments).status == 0
    rows = cli("case", "show", name, "--json").json["rows"]
    assert [row["kind"] for row in rows] == ["node", "node", "note", "trace", "trace", "path", "alert", "query"]
    assert list(rows[0]) == ["time", "kind", "value"]
    assert name in [row["name"] for row in cli("case", "list", "--json").json["rows"]]
    assert "=1+1" in (tmp_path / f"{name}.html").read_text("utf-8")

    db.case(name).save(bank.match("a->b; b->c", ordered=True, within=2, limit=5))
    for entry in bank.query("MATCH (e:Entry {dataset: $dataset}) WHERE e.command IS NOT NULL RETURN e")["e"]:
        _, verb, *arguments = shlex.split(entry["command"])
        again = [list(row.values()) for row in cli(verb, "--json", *arguments).json["rows"]]
        assert again == json.loads(entry["result"])["rows"] != []
    assert cli("case", "note", f"{name}-absent", "text").status == 1


def test_a_note_may_start_with_a_dash(cli, load, name):
    load([]).new_case(name)
    assert cli("case", "note", name, "- called the bank").status == 0
    assert [row["value"] for row in cli("case", "show", name, "--json").json["rows"]] == ["- called the bank"]
