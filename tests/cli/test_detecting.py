from typing import get_args

import pytest

from dhgraphdb.cli.detecting import Kind
from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.model.records import Member, Record, Records
from tests.detectors.ledgers import day, ledger


def test_the_command_knows_every_kind():
    assert get_args(Kind) == KINDS


def test_detect_gives_the_agreed_columns_and_says_that_alerts_are_leads(cli, load):
    name = load(ledger("a>x:5 b>x:5 c>x:5 d>x:5@40", clock="dates")).name
    outcome = cli("detect", name, "fan-in", "--json")
    [row] = outcome.json["rows"]
    assert 0 < row.pop("score") < 1
    assert row == {
        "kind": "fan-in",
        "nodes": ["x", "a", "b", "c"],
        "records": ["r0", "r1", "r2"],
        "start": day(0).isoformat(),
        "end": day(2).isoformat(),
        "reason": "Possible fan-in: x was paid by 3 accounts in 2 days, in like amounts (75% of all payments to it).",
    }
    assert "a lead, not a verdict" in outcome.err
    assert len(cli("detect", name, "fan-in", "--within", "40d", "--min-size", 4, "--json").json["rows"]) == 1
    assert cli("detect", name, "fan-in", "--since", "2024-01-02", "--json").json["rows"] == []
    assert cli("detect", name, "fan-in", "--since", "2030", "--within", "2d", "--json").json["rows"] == []
    assert cli("detect", name, "fan-in", "--within", "soon").status == 1
    assert cli("detect", name, "fanin").status == 2


def test_ids_stay_text(cli, load, tmp_path):
    odd = ["=1+1", "`} DETACH DELETE n //", "<b>'\"{x}$y$[red]", "\x1b[2J"]
    name = load(Records.from_rows([Record([Member(odd[0])], [Member(node) for node in odd[1:]])])).name
    assert sorted(cli("detect", name, "fan-out", "--json").json["rows"][0]["nodes"]) == sorted(odd)
    printed = cli("detect", name, "fan-out").out
    assert odd[2] in printed
    assert "\x1b" not in printed
    cli("clusters", name, "--output", tmp_path / "clusters.csv")
    assert "'=1+1,'=1+1" in (tmp_path / "clusters.csv").read_text()


def test_the_clustered_view_keeps_whole_records(cli, db, load, name):
    source = load(ledger("b:2,a:3.50>s:5,a:0.50@1 c:1,b:1>t:2@2 s:4>c:4@3", clock="dates")).name
    rows = cli("clusters", source, "--name", name, "--min-size", 2, "--json").json["rows"]
    assert rows == [{"cluster": "a", "node": node} for node in "abc"]

    def sides(record):
        return [
            sorted((member.node, member.properties["account"], str(member.amount)) for member in side)
            for side in (record.sources, record.targets)
        ]

    stored = db[name]._records()
    assert [(record.id, record.time) for record in stored.rows()] == [(f"r{n}", day(n + 1)) for n in range(3)]
    assert sides(stored.rows()[0]) == [[("a", "a", "3.50"), ("a", "b", "2")], [("a", "a", "0.50"), ("s", "s", "5")]]
    assert stored.node_properties() == {"a": {"size": 3}, "s": {"size": 1}, "t": {"size": 1}}
    # Only the owners show that the money came back.
    assert (len(db[source].detect("round-trip")), len(db[name].detect("round-trip"))) == (0, 1)

    assert cli("clusters", source, "--name", name).status == 1
    assert cli("clusters", source, "--name", name, "--replace", "--until", "2024-01-03").status == 0
    assert len(db[name]._records()) == 1


@pytest.mark.parametrize("own_name", [True, False])
def test_the_clustered_view_never_replaces_its_source(cli, load, own_name):
    source = load(ledger("a,b>c"))
    assert cli("clusters", source.name, "--replace", *(["--name", source.name] if own_name else [])).status == 1
    assert source.info()["nodes"].item() == 3
