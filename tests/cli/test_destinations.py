"""No command writes over its input, or changes anything before it finds that it cannot save its result."""

import errno
import os

import pytest

LEDGER = "source,target,amount\nann,bob,5\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "exports").mkdir()
    for file in ("mine.csv", "exports/march.csv", "linked.csv"):
        (tmp_path / file).write_text(LEDGER)
    (tmp_path / "nodes.csv").write_text("id,town\nann,Ayr\n")
    (tmp_path / "pack.json").write_text('{"source": "us", "tags": [{"address": "ann", "label": "thief"}]}')
    (tmp_path / "query.json").write_text("RETURN 1 AS one")
    (tmp_path / "alias.csv").symlink_to("mine.csv")
    (tmp_path / "exports/april.csv").symlink_to("../linked.csv")
    (tmp_path / "dangling.csv").symlink_to("nodir/x.csv")
    (tmp_path / "folder.csv").mkdir()
    os.link("mine.csv", "hard.csv")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        "load mine.csv --name N --output mine.csv",
        "load mine.csv --name N --output exports/../mine.csv",
        "load mine.csv --name N --output alias.csv",
        "load alias.csv --name N --output mine.csv",
        "load mine.csv --name N --output hard.csv",
        "load linked.csv mine.csv --name N --output mine.csv",
        "load mine.csv --name N --nodes nodes.csv --output nodes.csv",
        "load exports --name N --output exports/march.csv",
        "load exports --name N --output linked.csv",
        "load - --name N --output mine.csv",
        "analyze exports --name N --output exports/march.csv",
        "tag N --file pack.json --output pack.json",
        "query N query.json --output query.json",
        "significance N query.json --output query.json",
        "case query N query.json --output query.json",
        "export N mine.csv --nodes hard.csv",
    ],
)
def test_an_output_that_is_an_input_is_refused(cli, db, name, folder, monkeypatch, command):
    before = contents(folder)
    with (folder / "mine.csv").open() as redirected:
        monkeypatch.setattr("sys.stdin", redirected)
        outcome = cli(*(name if word == "N" else word for word in command.split()))
    assert outcome.status == 1 and "would overwrite" in outcome.err
    assert contents(folder) == before and name not in db


def test_an_earlier_result_may_be_overwritten(cli, name, folder):
    (folder / "result.csv").write_text("old")
    assert cli("load", "mine.csv", "--name", name, "--decimal", ".", "--output", "result.csv").status == 0
    assert (folder / "result.csv").read_text().startswith("name,nodes")


def test_nothing_changes_if_the_result_cannot_be_saved(cli, db, name, folder):
    dataset = db.load("mine.csv", name=name)
    case = dataset.new_case(name)
    changes = [
        ["load", "mine.csv", "--name", name, "--append"],
        ["query", name, "MATCH (h:Hyperedge {dataset: $dataset}) DETACH DELETE h", "--write"],
        ["tag", name, "ann", "thief"],
        ["trace", name, "ann", "--case", name],
        ["randomize", name, "--name", f"{name}-sample"],
        ["clusters", name, "--name", f"{name}-owners"],
    ]
    entries = len(case.history())
    for output in ("nodir/x.csv", "x.txt", "folder.csv", "dangling.csv", "nodes.csv/x.csv", "x" * 300 + ".csv"):
        for change in changes:
            assert cli(*change, "--output", output).status == 1
    assert dataset.info()["records"].item() == 1 and dataset.tags().empty and len(case.history()) == entries
    assert [made for made in db if made.startswith(name)] == [name]


def test_a_failure_that_could_not_be_foreseen_says_that_the_change_was_made(cli, db, name, folder, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    outcome = cli("load", "mine.csv", "--name", name, "--append", "--output", "x.csv")
    assert outcome.status == 1 and "No space left" in outcome.err and "do not repeat" in outcome.err
    assert name in outcome.out and name in db
