import shlex

import pytest

from dhgraphdb.cli import demo
from dhgraphdb.detectors.registry import KINDS


@pytest.fixture
def run(cli, name, monkeypatch, tmp_path):
    monkeypatch.setattr(demo, "NAME", name)
    monkeypatch.delenv("DHGRAPHDB_COMMAND", raising=False)
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: cli("demo", "--records", 500, "--samples", 5, *arguments)


def suggestions(outcome):
    assert outcome.status == 0, outcome.err
    return [words for line in outcome.out.partition("Try next")[2].splitlines() if (words := shlex.split(line, True))]


@pytest.mark.long
def test_the_demo_shows_every_kind_and_its_suggestions_work_and_a_second_run_keeps_a_case(
    run, cli, db, name, tmp_path, monkeypatch
):
    first = run()
    assert all(f"Possible {kind}: " in first.out for kind in KINDS)
    assert "Reciprocity" in first.out
    assert "<html" in (tmp_path / "demo-report.html").read_text()
    lead = first.out.partition("look at first")[2].partition("- ")[2].partition(":")[0]
    told = " ".join(first.out.partition("The top lead")[2].split())
    assert f"left {lead} " in told
    assert " rests at " in told
    assert "Places to freeze" in (tmp_path / "demo-case.html").read_text()
    for program, command, *arguments in suggestions(first):
        assert program == "dhgraphdb"
        # The explorer serves until it is stopped, and has tests of its own.
        outcome = cli(command, *arguments, *(["--help"] if command == "explore" else []))
        assert (outcome.status, len(outcome.out.splitlines()) > 1) == (0, True), command

    db[name].new_case(name).note("keep me")
    monkeypatch.setenv("DHGRAPHDB_COMMAND", "my scripts/run")
    second = run()
    assert second.out.partition("Try next")[0] == first.out.partition("Try next")[0]
    assert {words[0] for words in suggestions(second)} == {"my scripts/run"}
    assert "keep me" in cli("case", "show", name).out
    assert f"{name}-2" not in db
    assert db.case(f"{name}-lead").history()["kind"].tolist() == ["trace"]
    db.case(f"{name}-lead").note("now it is mine")
    assert f"'{name}-lead'" in cli("drop", name, "--yes").err


def test_the_demo_leaves_a_users_dataset_alone(run, db, name):
    theirs = db.load([({"a"}, {"b"})], name=name).new_case(f"{name}-2-lead")
    assert suggestions(run("--output", "other.html"))[0][2] == f"{name}-2"
    assert db[name].info()["records"].item() == 1
    assert theirs.history().empty
    db.drop(f"{name}-2")  # The demo's own case does not stand in the way.
    assert f"{name}-2" not in db


def test_a_bad_report_path_stops_the_demo_before_it_loads(run, db, name):
    assert run("--output", "missing/report.html").status == 1
    assert name not in db
