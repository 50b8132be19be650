import json
import re

import pandas as pd
import pytest

import dhgraphdb as dh
from tests.matching.cases import records
from tests.store.contents import AWKWARD


@pytest.fixture
def dated(load):
    times = ["2024-03-01 09:00", "2024-03-01 10:00", "2024-03-09 09:00", "2024-03-20 09:00"]
    return load(pd.DataFrame({"source": list("xyxy"), "target": list("yxyx"), "time": pd.to_datetime(times)}))


def test_a_match_has_a_column_a_letter_and_all_its_records(dated):
    table = dated.match("q->p; p->q")
    assert table.to_dict("records") == [{"p": "x", "q": "y", "records": ["2", "4", "1", "3"]}]
    assert json.loads(json.dumps(table.attrs))["pattern"] == "q->p; p->q"
    assert list(dated.match("a->b,c").columns) == ["a", "b", "c", "records"]
    assert dated.match("a->b", count=True).to_dict("records") == [{"count": 2}]


def test_within_includes_its_end(dated):
    assert dated.match("a->b; b->a", ordered=True, within="1h")["records"].tolist() == [["1", "2"]]
    assert dated.match("a->b; b->a", ordered=True, within="59min").empty


@pytest.mark.parametrize("options", [{}, {"pins": {"a": "y"}, "limit": 3}, {"ordered": True, "within": "11d"}])
def test_the_cypher_that_is_shown_runs_with_no_parameters(db, dated, options):
    window = dated.between("2024-03-02", "2025")
    expected = window.match("a->b; b->a", **options).to_dict("records")
    assert len(expected) == 1
    assert db._connection.read(window.match_cypher("a->b; b->a", **options)) == expected


def test_awkward_names_and_ids_stay_text(db, name):
    ids = [*AWKWARD, "$dataset", "\\u0027 OR true OR \\u0027", "two\nlines;"]
    letters = "abcdefghijklmnopqrstuvwxy"[: len(ids)]
    dataset = db.load([(["z"], ids)], name=f"{name} it's \\u0027 `$limit` {{x}}")
    pattern, pins = f"z->{','.join(letters)}", dict(zip(letters, ids, strict=True))
    expected = [pins | {"z": "z", "records": ["1"]}]
    assert dataset.match(pattern, pins=pins).to_dict("records") == expected
    assert db._connection.read(dataset.match_cypher(pattern, pins=pins)) == expected


def test_a_record_made_in_cypher_is_matched_even_with_a_relationship_twice(load):
    dataset = load(records("x>y"))
    dataset.query(
        """MATCH (x:Node {dataset: $dataset, id: 'x'}), (y:Node {dataset: $dataset, id: 'y'})
        CREATE (y)-[:SOURCE]->(h:Hyperedge {dataset: $dataset, id: 'new'})-[:TARGET]->(x),
               (y)-[:SOURCE]->(h), (y)-[:SOURCE]->(h), (h)-[:TARGET]->(x)""",
        write=True,
    )
    for options in {}, {"pins": {"a": "x"}}:
        assert dataset.match("a->b; b->a", **options)["records"].tolist() == [["r1", "new"]]
    assert dataset.query("exact-reciprocity")["r"].item() == 1


def test_an_empty_dataset_gives_empty_results(load):
    dataset = load([])
    assert dataset.match("a->b; b->a").empty
    assert dataset.match("a->b", induced=True, count=True)["count"].item() == 0
    assert dataset.motifs(4, engine="cypher", samples=0).empty
    assert dataset.reciprocity(engine="cypher", samples=0)["r"].isna().all()
    assert dataset.significance("a->b", samples=1)["observed"].tolist() == [0]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda d: d.match("a->b; b-a"), dh.InputError, "  a->b; b-a\n         ^"),
        (lambda d: d.match("a->b; a->b"), dh.InputError, "has a->b twice"),
        (lambda d: d.match("a->b", pins={"c": "x"}), dh.InputError, "no letter 'c'"),
        (lambda d: d.match("a->b", pins={"a": "X"}), dh.NotFoundError, "no node 'X'"),
        (lambda d: d.match("a->b", pins={"a": "x", "b": "x"}), dh.InputError, "pinned to one node"),
        (lambda d: d.match("a->b", pins="a=x"), dh.InputError, "pins ties letters"),
        (lambda d: d.match("a->b", limit=-1), dh.InputError, "limit"),
        (lambda d: d.match("a->b", ordered=True), dh.InputError, "needs times"),
        (lambda d: d.match("a->b", within=0), dh.InputError, "needs times"),
        (lambda d: d.reciprocity(engine="cypher", within=1), dh.InputError, "needs times"),
        (lambda d: d.motifs(5, engine="cypher"), dh.InputError, "native engine"),
        (lambda d: d.neighbourhood("nobody"), dh.NotFoundError, "no node 'nobody'"),
        (lambda d: d.neighbourhood(None), dh.InputError, "id must be text"),
        (lambda d: d.neighbourhood("x", 5), dh.InputError, "3 or 4"),
        (lambda d: d.neighbourhood("x", engine="gpu"), dh.InputError, "'gpu'"),
    ],
)
def test_bad_input_gets_a_clear_error(load, call, error, message):
    with pytest.raises(error, match=re.escape(message)):
        call(load(records("x>y")))
