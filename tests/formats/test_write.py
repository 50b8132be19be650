import csv
import json
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given, settings

import dhgraphdb as dh
from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.formats.write import write
from dhgraphdb.model.records import Member, Record, Records
from tests.formats.helpers import AWKWARD, EXAMPLES, datasets, sides


def typed(rows):
    """Tells 1 from 1.0 and True, which compare as equal."""
    things = [thing for row in rows for thing in (row, *row.sources, *row.targets)]
    return [{name: type(value) for name, value in thing.properties.items()} for thing in things]


@pytest.mark.parametrize("suffix", ["csv", "tsv.gz", "xlsx", "jsonl", "parquet", "hif.json"])
@settings(max_examples=30)
@given(records=datasets())
def test_export_then_load_gives_the_same_dataset(records, suffix, tmp_path):
    path, whole = tmp_path / f"records.{suffix}", suffix in ("parquet", "hif.json")
    nodes = None if whole else tmp_path / f"nodes.{suffix}"
    write(records, path, nodes=nodes)
    again = read(path, nodes=nodes)
    assert again.rows() == records.rows()
    assert typed(again.rows()) == typed(records.rows())
    assert again.node_properties() == records.node_properties()
    assert again.metadata == (records.metadata if whole else {})


@settings(max_examples=30)
@given(records=datasets())
def test_a_frame_loads_as_the_same_records(records):
    assert read(dh.Hypergraph(records).to_frame()).rows() == records.rows()


@pytest.mark.parametrize("suffix", ["csv", "tsv", "jsonl", "parquet", "json"])
def test_decimals_keep_their_zeros(suffix, tmp_path):
    write(read(EXAMPLES / "transfers.csv"), path := tmp_path / f"out.{suffix}")
    assert [str(row.amount) for row in read(path).rows()[:3]] == ["3200.00", "2850.00", "3010.50"]


def test_a_plain_dataset_is_a_plain_table(tmp_path):
    write(read(EXAMPLES / "mail.tsv"), path := tmp_path / "out.tsv")
    assert path.read_text() == (EXAMPLES / "mail.tsv").read_text()


def test_amounts_of_members_make_a_membership_a_row(tmp_path):
    record = Record([Member("a", 5, {"index": 0})], [Member("b", Decimal("4.50"))], "t", 3, None, {"memo": "x"})
    write(Records.from_rows([record]), path := tmp_path / "out.csv")
    assert path.read_text() == "id,time,side,node,amount,index,memo\nt,3,source,a,5,0,x\nt,3,target,b,4.50,,x\n"


def test_no_cell_of_a_spreadsheet_is_a_formula(tmp_path):
    rows = [Record([Member(text)], [Member("b")], text, properties={"=sum": text}) for text in [*AWKWARD, "+a", "-a"]]
    for name in ("out.csv", "out.xlsx"):
        write(Records.from_rows(rows), tmp_path / name)
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        assert {cell for row in csv.reader(file) for cell in row if cell.startswith(tuple("=+-@\t\r"))} == {"-1"}
    assert {cell.data_type for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active for cell in row} == {"s"}


def test_graphml_has_labels_and_follows_the_flow(tmp_path):
    import networkx as nx

    pairs = [([text], ["b", "c"]) for text in AWKWARD if text not in ("\x00", "a\r")]
    write(read(pairs), path := tmp_path / "out.graphml")
    graph = nx.read_graphml(path)
    assert [(graph.nodes[a]["label"], graph.nodes[b]["kind"]) for a, b in list(graph.edges)[:1]] == [("007", "record")]
    assert sides(read(path)) == pairs


def test_what_a_table_cannot_hold_is_reported(tmp_path, capsys):
    write(Records.from_rows([], nodes={"a": {"age": 3}}, metadata={"loops": "source"}), tmp_path / "out.csv")
    said = capsys.readouterr().err
    assert "--nodes FILE" in said
    assert "--loops source" in said


def test_a_failed_export_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.xlsx").write_text("old")
    with pytest.raises(InputError, match="32,767"):
        write(Records.from_rows([Record([Member("a")], [], properties={"memo": "x" * 40_000})]), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.xlsx", "old")]


@pytest.mark.parametrize(("name", "message"), [("out.docx", "does not show a format"), ("no/out.csv", "Cannot write")])
def test_a_wrong_name_is_refused(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write(read([]), tmp_path / name)


@settings(max_examples=20)
@given(records=datasets())
def test_hif_is_valid_against_the_schema(records, data, tmp_path):
    import jsonschema

    write(records, path := tmp_path / "out.hif.json")
    jsonschema.validate(json.loads(path.read_text()), json.loads((data / "formats/hif/schema.json").read_text()))


def test_graphml_shows_tags_in_the_label_and_keeps_the_id(tmp_path):
    write(
        Records.from_rows([Record([Member("a")], [Member("b")])], nodes={"a": {"tags": ["mule"]}}),
        tmp_path / "a.graphml",
    )
    assert ">a (mule)<" in (tmp_path / "a.graphml").read_text()
    assert read(tmp_path / "a.graphml").nodes["id"].to_pylist() == ["a", "b"]
