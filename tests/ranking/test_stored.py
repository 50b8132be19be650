"""Rankings of a dataset in Neo4j, and their commands."""

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Records
from tests.ranking.ledgers import tangle, town, transfer


def test_a_dataset_and_its_windows_have_the_features_of_the_same_records_in_memory(load):
    records = Records.from_rows(tangle(6))
    dataset = load(records)
    for stored in (dataset, dataset.between(10, 40)):
        held = dh.Hypergraph(records if stored is dataset else stored)
        for of in ("nodes", "records"):
            pd.testing.assert_frame_equal(stored.features(of=of), held.features(of=of))
    assert dataset.between(1000).rank().empty


@pytest.mark.parametrize("edit", ["h.time = date()", "h.time = datetime()", "h.id = null"])
def test_a_dataset_that_edits_have_broken_is_not_ranked(load, edit):
    dataset = load(Records.from_rows(tangle(6, records=5)))
    dataset.query(f"MATCH (h:Hyperedge {{dataset: $dataset, id: 'r1'}}) SET {edit}", write=True)
    with pytest.raises(InputError, match="dhgraphdb check"):
        dataset.rank()


def test_a_datasets_nodes_are_ranked_with_their_tags_and_a_written_score_is_no_feature(load):
    dataset = load(Records.from_rows(tangle(6, records=20)))
    features, first = dataset.features(), dataset.rank()["node"][0]
    dataset.tag(first, "mule")
    ranked = dataset.rank()
    assert ranked["tags"].tolist() == [["mule"]] + [[]] * (len(ranked) - 1)
    assert "tags" not in dataset.rank(of="records")
    dataset.write(ranked, "score")
    pd.testing.assert_frame_equal(dataset.features(), features)
    pd.testing.assert_frame_equal(dataset.rank(), ranked)


def test_a_label_follows_its_node_into_a_merge(load):
    dataset = load(Records.from_rows([transfer("a", "b", 1, 5), transfer("old", "c", 2, 5)]))
    dataset.merge("a", "old")
    assert dataset.rank(labels={"old": 1}).set_index("node")["label"].dropna().to_dict() == {"a": 1}
    with pytest.raises(InputError, match="merged as 'a' are labelled both"):
        dataset.rank(labels={"old": 1, "a": 0})


def test_the_commands(cli, load, tmp_path):
    name = load(Records.from_rows([*town(people=100, records=300), transfer("=1+1", "p1")])).name
    (labels := tmp_path / "labels.csv").write_text("node,label\nmule0,1\nmule1,1\nmule2,1\n")
    outcome = cli("rank", name, "--labels", labels, "-o", tmp_path / "ranking.csv")
    assert "Learned from 3 flagged and 0 cleared. A score is a lead" in outcome.err
    table = pd.read_csv(tmp_path / "ranking.csv")
    assert table.columns.tolist() == ["node", "score", "reasons", "records", "label", "tags"]
    printed = pd.DataFrame(cli("features", name, "--json").json["rows"]).set_index("node").astype("float32")
    for suffix, read, first in (("csv", pd.read_csv, "'=1+1"), ("parquet", pd.read_parquet, "=1+1")):
        cli("features", name, "-o", path := tmp_path / f"features.{suffix}")
        saved = read(path).set_index("node").astype("float32")
        pd.testing.assert_frame_equal(saved, printed.rename({"=1+1": first}))
    assert len(table) == len(printed)
    assert len(cli("rank", name, "--of", "records", "--limit", 4, "--json").json["rows"]) == 4
    assert "--of nodes" in cli("backtest", name, "--labels", labels, "--of", "records").err
