import os
import subprocess
import sys

import pytest

HEAVY = {"numpy", "pandas", "pyarrow", "numba", "scipy", "matplotlib", "networkx", "dash", "dask", "distributed", "jgo"}


def imported(*arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "dhgraphdb", *arguments], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    # Only a package that is really loaded goes on to import its own modules.
    modules = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    return {module.split(".")[0] for module in modules if "." in module}


def test_help_imports_nothing_heavy():
    assert imported("--help") & (HEAVY | {"neo4j"}) == set()


def test_a_query_imports_nothing_heavy(load):
    assert imported("query", load([]).name, "RETURN 1") & (HEAVY | {"neo4j"}) == {"neo4j"}


def test_a_shell_completes_commands():
    words = {"_DHGRAPHDB_COMPLETE": "complete_bash", "COMP_WORDS": "dhgraphdb re", "COMP_CWORD": "1"}
    result = subprocess.run([sys.executable, "-m", "dhgraphdb"], env=os.environ | words, capture_output=True, text=True)
    assert sorted(result.stdout.split()) == ["reach", "reciprocity"]


@pytest.mark.parametrize(
    "arguments",
    [["nonsense"], ["info"], ["motifs", "x", "--samples", "-1"], ["query", "x", "RETURN 1", "--param", "k"]],
)
def test_a_wrong_call_has_status_2(cli, arguments):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")


@pytest.mark.parametrize(
    "command", [["info"], ["check"], ["drop", "--yes"], ["signature"], ["randomize", "--name", "y"]]
)
def test_an_unknown_dataset_has_status_1_and_one_line(cli, command):
    outcome = cli(*command, "no-such-dataset")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert outcome.err.startswith("Error: There is no dataset 'no-such-dataset'.")


def test_debug_lets_the_traceback_through(cli):
    with pytest.raises(LookupError):
        cli("info", "no-such-dataset", "--debug")


def test_drop_needs_a_yes(cli, db, load):
    name = load([]).name
    assert "--yes" in cli("drop", name).err
    assert name in db
    assert cli("drop", name, "--yes").status == 0
    assert name not in db


def test_randomize_stores_a_sample_with_the_same_degrees(cli, db, load, name):
    original = load([({f"n{i}"}, {f"n{(i + 1) % 12}", f"n{(i + 5) % 12}"}) for i in range(12)])
    made = [cli("randomize", original.name, "--name", name + copy, "--seed", 1, "--json").json for copy in "ab"]
    assert (made[0]["parameters"]["seed"], made[0]["rows"][0]["hyperedges"]) == (1, 12)
    before, first, second = (data._view().pairs() for data in (original, db[name + "a"], db[name + "b"]))
    assert first == second != before
    for side in (0, 1):
        assert sorted(n for pair in first for n in pair[side]) == sorted(n for pair in before for n in pair[side])
    assert cli("randomize", original.name, "--name", name + "a").status == 1
