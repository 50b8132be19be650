"""A command that only reads takes a file in place of a dataset's name."""

import json
import shutil
from pathlib import Path

import pytest

from dhgraphdb.cli import app
from dhgraphdb.server import managed
from dhgraphdb.server.workspace import Workspace
from dhgraphdb.store import known_names

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def alone(tmp_path, monkeypatch, capsys):
    """Runs a command in a workspace that has no server, and holds that it gets none."""
    shutil.copy(EXAMPLES / "transfers.csv", tmp_path / "bank.csv")
    shutil.copy(EXAMPLES / "mail.tsv", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DHGRAPHDB_WORKSPACE", str(tmp_path / "workspace"))

    def run(*arguments):
        status = app.run(arguments)
        assert not managed.stop(Workspace.find())
        assert not (tmp_path / "workspace").exists()
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("command", "first_row"),
    [
        ("info mail.tsv", {"nodes": 8, "records": 40}),
        ("info bank.csv --since 2024-03-04 --until 2024-03-05", {"records": 6}),
        ("motifs mail.tsv --samples 0", {"pattern": "a->b; a->b,c; b->a; c->a,b", "count": 2}),
        ("nodes mail.tsv", {"node": "a", "as_source": 5}),
        ("match bank.csv a->b;b->a --count", {"count": 1}),
        ("significance bank.csv a->b;b->a --samples 0", {"observed": 1}),
        ("trace bank.csv collector", {"node": "exchange", "amount": 8700}),
        ("path bank.csv victim exchange", {"target": "mallory"}),
        ("detect bank.csv cycle", {"nodes": ["north", "east", "south", "west"]}),
        ("compare mail.tsv bank.csv", {"a": "mail", "b": "bank"}),
    ],
)
def test_a_file_needs_no_server(alone, command, first_row):
    status, out, err = alone(*command.split(), "--json")
    assert status == 0, err
    assert json.loads(out)["rows"][0].items() >= first_row.items()


@pytest.mark.parametrize(
    "command",
    ["randomize mail.tsv --name copy", "nodes mail.tsv --write-property pagerank", "query mail.tsv signature"],
)
def test_a_command_that_needs_neo4j_says_to_load_the_file(alone, command):
    status, _, err = alone(*command.split())
    assert (status, "dhgraphdb load" in err) == (1, True)


def test_the_file_is_never_overwritten_by_the_result(alone):
    before = Path("bank.csv").read_bytes()
    for command in ("nodes bank.csv -o bank.csv", "export bank.csv bank.csv", "compare mail.tsv bank.csv -o bank.csv"):
        status, _, err = alone(*command.split())
        assert (status, "would overwrite" in err) == (1, True)
    assert Path("bank.csv").read_bytes() == before


def test_a_dataset_of_that_name_comes_first(cli, db, name, workspace, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "mail.tsv", name)
    assert cli("info", name, "--json").json["rows"][0]["records"] == 40
    db.load([({"a"}, {"b"})], name)
    assert cli("info", name, "--json").json["rows"][0]["records"] == 1
    assert cli("info", f"./{name}", "--json").json["rows"][0]["records"] == 40
    if db._connection.is_managed:  # So it would come first with the server stopped, too.
        assert known_names.may_exist(workspace, name)
        assert not known_names.may_exist(workspace, f"./{name}")


def test_a_store_whose_names_were_never_noted_may_hold_any(tmp_path):
    workspace = Workspace.find(tmp_path)
    workspace.data.mkdir(parents=True)
    known_names.note(workspace, ["mail"])
    assert known_names.may_exist(workspace, "bank")
    known_names.note(workspace, ["coins"], complete=True)
    assert [known_names.may_exist(workspace, name) for name in ("mail", "coins", "bank")] == [True, True, False]
