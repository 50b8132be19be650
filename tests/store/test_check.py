from contextlib import suppress

import pandas as pd
import pytest

import dhgraphdb as dh

FIND = "MATCH (a:Node {dataset: $dataset, id: 'a'})-[s:SOURCE]->(h)-[:TARGET]->(b) "


@pytest.fixture
def dataset(load):
    return load(pd.DataFrame({"id": ["t"], "from": ["a"], "to": ["b"], "amount": [5], "time": ["2020-01-31"]}))


def test_a_loaded_dataset_has_no_faults(dataset, cli):
    assert cli("check", dataset.name, "--json").json["rows"] == []


@pytest.mark.long
@pytest.mark.parametrize(
    ("edit", "problem", "at", "warns"),
    [
        ("REMOVE a.id", "missing id", None, True),
        ("REMOVE h.id", "missing id", None, False),
        ("SET a.id = 7", "id is not text", "7", False),
        ("SET a.id = '7', b.id = 7", "repeated id", "7", True),
        ("CREATE (h)-[:SOURCE]->(b)", "wrong way", "t", True),
        ("CREATE (a)-[:TARGET]->(b)", "wrong end", "a", False),
        ("CREATE (a)-[:SOURCE]->(h)", "repeated arrow", "t", False),
        ("SET h.time = '2020-01-31'", "bad time", "t", True),
        ("SET s.amount = 'five'", "bad amount", "t", False),
        ("SET s.amount = 1.0 / 0", "bad amount", "t", False),
        ("SET s.listed = 'yes'", "bad parts", "t", False),
        ("SET s.parts = ['two', '3']", "bad parts", "t", False),
        ("SET s.parts = 5", "bad parts", "t", False),
    ],
)
def test_a_broken_edit_is_listed(dataset, edit, problem, at, warns):
    dataset.query(FIND + edit, write=True)
    faults = dataset.check()
    assert (problem, at) in zip(
        faults["problem"], faults["id"].astype(object).where(faults["id"].notna(), None), strict=True
    )
    with suppress(dh.InputError):  # Whole records may be refused, but only with an error of ours.
        dataset.to_frame()
    if warns:
        with pytest.warns(dh.ResultWarning, match="dhgraphdb check"):
            dataset.info()


def test_an_arrow_into_another_dataset_is_listed_and_not_counted(dataset, load, cli):
    other = load([({"x"}, {"y"})])
    dataset.query(FIND + "MATCH (x:Node {dataset: $o, id: 'x'}) CREATE (h)-[:TARGET]->(x)", o=other.name, write=True)
    outcome = cli("check", dataset.name)
    assert outcome.status == 1
    assert f"to x, which is in dataset {other.name}" in outcome.out
    outcome = cli("info", dataset.name, "--json")
    assert outcome.json["rows"][0]["mean_target_size"] == 1
    assert outcome.err.startswith("Warning: Edits in Cypher")
