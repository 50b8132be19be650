import pandas as pd
import pytest

ROWS = 'id,time,source,target,amount,note\nx,2024-01-01,a,"b,c",1.50,=hi\ny,2024-02-01,b,"a,b",2,\n'
MORE = "z,2024-03-01,c,d,3,\n"


@pytest.fixture
def file(tmp_path, name):
    path = tmp_path / f"{name}.csv"
    path.write_text(ROWS)
    return path


@pytest.fixture
def analyze(cli):
    return lambda *arguments: cli("analyze", *arguments, "--samples", 0)


def test_a_file_is_loaded_under_its_stem_and_the_same_command_works_again(cli, db, file, name):
    first = cli("analyze", file, "--samples", 5, "--seed", 1)
    version = db[name]._scope.entry().version
    again, by_name = (cli("analyze", data, "--samples", 5, "--seed", 1) for data in (file, name))
    assert (first.status, again.status) == (0, 0)
    assert "3 nodes and 2 records" in first.out
    assert first.out == again.out == by_name.out
    assert db[name]._scope.entry().version == version


def test_a_changed_file_or_loop_side_is_loaded_again(analyze, db, file, name):
    analyze(file)
    file.write_text(ROWS + MORE)
    assert "4 nodes and 3 records" in analyze(file).out
    file.write_text(ROWS.replace("1.50", "9") + MORE)
    analyze(file)
    assert db[name].query("MATCH (h:Hyperedge {dataset: $dataset, id: 'x'}) RETURN h.amount AS n")["n"][0] == 9
    assert "dropped from the source side" in analyze(file, "--loops", "source").out


def test_changes_to_the_dataset_are_neither_passed_off_as_the_file_nor_lost(analyze, db, file, name):
    analyze(file)
    db.load([({"p"}, {"q"})], name=name, append=True)
    refused = analyze(file)
    assert (refused.status, refused.out) == (1, "")
    assert "has been changed since it was loaded" in refused.err
    assert "3 records" in analyze(name).out
    assert "2 records" in analyze(file, "--replace").out


@pytest.mark.parametrize(
    ("edit", "sign"),
    [("SET n.seen = true", "n.seen"), ("SET n:Seen", "n:Seen"), ("CREATE (n)-[:SEEN]->(n)", "(n)-[:SEEN]->()")],
)
def test_an_edit_that_no_measure_sees_outlives_a_change_to_the_file(analyze, db, file, name, edit, sign):
    analyze(file)
    db[name].query("MATCH (n:Node {dataset: $dataset, id: 'a'}) " + edit, write=True)
    assert analyze(file).status == 0
    file.write_text(ROWS + MORE)
    assert analyze(file).status == 1
    assert list(db[name].query("MATCH (n:Node {dataset: $dataset}) WHERE " + sign + " RETURN n.id AS id")["id"]) == [
        "a"
    ]


def test_another_file_of_the_same_name_overwrites_nothing(analyze, db, file, name):
    analyze(file)
    (other := file.parent / "other").mkdir()
    (other / file.name).write_text(ROWS + MORE)
    assert "holds other data" in analyze(other / file.name).err
    assert "3 records" in analyze(other / file.name, "--name", f"{name}-2").out
    assert db[name].info()["records"][0] == 2


def test_a_dataset_that_load_made_is_used_only_as_it_is(analyze, db, file, name):
    db.load(file)
    assert analyze(file).status == 0
    assert "drops loops from the target side" in analyze(file, "--loops", "source").err
    assert "are for loading a file" in analyze(name, "--loops", "source").err


def test_a_folder_does_not_hide_a_dataset_of_its_name(analyze, db, file, name, monkeypatch):
    db.load(file)
    monkeypatch.chdir(file.parent)
    (file.parent / name).mkdir()
    assert "2 records" in analyze(name).out


def test_json_and_csv_have_the_rows_of_every_measure(cli, file):
    result = cli("analyze", file, "--samples", 3, "--seed", 4, "--json", "-o", file.with_name("out.csv")).json
    assert (result["parameters"]["samples"], result["parameters"]["seed"]) == (3, 4)
    (motif,) = [row for row in result["rows"] if row["measure"] == "motifs" and row["count"]]
    assert (motif["pattern"], motif["order"], repr(motif["count"])) == ("a->b; b->a,c", 3, "1")
    saved = pd.read_csv(file.with_name("out.csv"))
    assert list(saved["measure"].unique()) == ["signature", "overlap", "reciprocity", "motifs"]
    assert len(saved) == len(result["rows"])


def test_a_report_names_its_window(analyze, file):
    assert analyze(file, "--since", "2024-02", "--output", file.with_suffix(".html")).status == 0
    html = file.with_suffix(".html").read_text(encoding="utf-8")
    assert "1 record," in html
    assert "since 2024-02-01" in html


def test_a_mistake_is_found_before_anything_is_loaded(analyze, db, file, name):
    for arguments, message in [
        ((file, "-o", file.with_suffix(".pdf")), "End its name in .html"),
        ((file, "-o", file.parent / "no" / "r.html"), "no folder"),
        ((file, "-o", file), "would overwrite"),
        ((f"{file}.missing",), "no file or dataset"),
    ]:
        outcome = analyze(*arguments)
        assert (outcome.status, message in outcome.err) == (1, True)
    assert name not in db
    assert file.read_text() == ROWS


def test_a_file_that_needs_reading_options_is_sent_to_load(analyze, file):
    file.write_text("left,middle,right\na,b,c\n")
    assert "Do that with `dhgraphdb load`" in analyze(file).err


def test_compare_groups_files_by_path_or_by_name(cli, tmp_path):
    files = [tmp_path / f"{name}.tsv" for name in ("a", "b", "c")]
    for file, row in zip(files, ("x\ty,z", "x\ty,z", "x,y\tz"), strict=True):
        file.write_text(f"source\ttarget\n{row}\n")
    outcome = cli("compare", *files, "--group", f"mail={files[0]},b")
    assert outcome.out.endswith("On average, tau is 1.00 within a domain and -0.13 between domains.\n")
    assert cli("compare", *files, "--group", "mail").status == 2
    assert "not among the datasets compared" in cli("compare", *files, "--group", "mail=a,d").err


def test_compare_prints_tau_and_a_dendrogram_and_writes_a_report(cli, load, tmp_path):
    a, b = (load([({"a"}, {"b", "c"})]).name for _ in range(2))
    assert cli("compare", a, b, "--json").json["rows"] == [{"a": a, "b": b, "tau": pytest.approx(1)}]
    outcome = cli("compare", a, b, "--samples", 0, "--output", tmp_path / "both.html")
    assert outcome.out.endswith(f"tau 1.00\n+- {a}\n`- {b}\n")
    assert "2 directed hypergraphs compared" in (tmp_path / "both.html").read_text(encoding="utf-8")
    assert (cli("compare", a).status, cli("compare", a, "no such dataset").status) == (2, 1)
