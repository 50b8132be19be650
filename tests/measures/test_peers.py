"""Reach, nodes, graded reciprocity and motifs by node, as Python and the command line offer them."""

import json

import pandas as pd
import pytest

import dhgraphdb as dh

RECORDS = pd.DataFrame(
    [
        ("loop", "z", "z", 1),
        ("t9", "a", "b,c", 1),
        ("t2", "a", "a,b,c", 2),
        ("t3", "b", "a", 3),
        ("t4", "b,c", "d", 4),
        ("t5", "c,e", "f", 5),
    ],
    columns=["id", "source", "target", "time"],
)
OPTIONS = {"separator": ",", "nodes": pd.DataFrame({"id": ["a", "b"], "country": ["NL", "DE"]})}


@pytest.fixture(scope="module")
def graph():
    return dh.Hypergraph(RECORDS, **OPTIONS)


@pytest.mark.parametrize("name", ["email-enron", "metabolic-iaf1260b", "email-eu"])
def test_reference_values(data, name):
    expected = json.loads((data / "expected" / "measures.json").read_text())[name]
    graph = dh.Hypergraph(data / "hypergraphs" / f"{name}.tsv", loops=expected["loops"])
    for case in expected["reach"]:
        rounds = graph.reach(case["from"], all_sources=True)["rounds"]
        assert (len(graph.reach(*case["from"])), len(rounds)) == (case["any"], case["all"])
        assert rounds[rounds > 0].astype(str).value_counts().to_dict() == case["rounds"]
    top = graph.nodes(table=True).set_index("node")["pagerank"].head(10)
    assert top.to_dict() == pytest.approx(expected["pagerank"], abs=1e-10)
    assert graph.reciprocity(graded=True).attrs["overall"] == pytest.approx(expected["hyperrec"], abs=1e-10)


def test_reach_names_the_first_record_of_a_hyperedge(graph):
    assert graph.reach("a", "z")["record"].fillna("").tolist() == ["", "", "t9", "t9", "t4", "t5"]
    assert graph.reach("a", all_sources=True, to="d")["record"].dropna().tolist() == ["t9", "t9", "t4"]
    assert graph.reach("a", to="f")["node"].tolist() == ["a", "c", "f"]
    assert graph.reach("a", all_sources=True, to="f").empty
    assert graph.reach("b", max_size=2)["record"].dropna().tolist() == ["t3"]


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda graph: graph.reach(), dh.InputError, "a node to start from"),
        (lambda graph: graph.reach(None), dh.InputError, "must be text"),
        (lambda graph: graph.reach("a", "A"), dh.NotFoundError, "no node 'A'"),
        (lambda graph: graph.reach("a", to="y"), dh.NotFoundError, "no node 'y'"),
        (lambda graph: graph.subgraph(["a", "y"]), dh.NotFoundError, "no node 'y'"),
        (lambda graph: graph.samples(-1), dh.InputError, "n must be"),
        (lambda graph: graph.reciprocity(graded=True, within=2), dh.InputError, "within"),
        (lambda graph: graph.motifs(by_node=True, estimate=True), dh.InputError, "estimate"),
    ],
)
def test_refusals(graph, call, error, words):
    with pytest.raises(error, match=words):
        call(graph)


def test_a_hypergraphs_nodes_are_a_plain_list_unless_the_table_is_asked_for(graph):
    assert (type(graph.nodes()), graph.nodes()) == (list, list("abcdef"))
    assert list(graph.nodes(table=True)) == ["node", "as_source", "as_target", "pagerank", "country"]


def test_length_and_membership(graph):
    assert len(graph) == graph.info()["nodes"].item() == 7
    assert [node in graph for node in ("a", "z", "A", None, ["a"])] == [True, True, False, False, False]
    assert all(node in dh.Hypergraph([({7}, {"Ann@x.org"})]) for node in (7, "7", "ann@X.org"))
    empty = dh.Hypergraph([])
    assert (len(empty), bool(empty)) == (0, True)
    assert empty.nodes(table=True).empty
    assert empty.motifs(4, by_node=True).empty
    assert empty.to_scipy(simple=True).sources.shape == (0, 0)


def test_a_subgraph_keeps_whole_records(graph):
    part = graph.subgraph(node for node in "abce")
    assert (len(part), "e" in part, "d" in part) == (4, True, False)
    assert part.to_frame()[["id", "time"]].to_numpy().tolist() == [["t9", 1], ["t2", 2], ["t3", 3]]
    assert part.nodes(table=True)["country"].dropna().tolist() == ["NL", "DE"]
    assert dh.Hypergraph([({"a"}, {"b"}), ({"b"}, {"c"})]).subgraph(["b", "c"]).to_scipy().records == ["2"]
    assert len(graph.subgraph([])) == 0


@pytest.mark.filterwarnings("ignore::dhgraphdb.ResultWarning")
def test_samples_are_those_that_a_measure_sees(graph):
    seen = []
    graph.significance(lambda each: seen.append(each.hyperedges()) or 0, samples=4, seed=3, workers=1)
    assert [each.hyperedges() for each in graph.samples(4, seed=3)] == seen[1:]


def test_the_simple_view_as_matrices(graph):
    matrices = graph.to_scipy(simple=True)
    assert (matrices.nodes, matrices.records) == (graph.nodes(), ["t3", "t9", "t4", "t5"])
    assert dh.Hypergraph(matrices).hyperedges() == graph.hyperedges()


@pytest.mark.long
def test_a_dataset_and_its_commands_answer_as_a_hypergraph_does(graph, load, cli):
    dataset = load(RECORDS, **OPTIONS)
    for stored, held in ((dataset, graph), (dataset.between(2), graph.between(2))):
        for ask in (
            lambda each: each.reach("a", "z"),
            lambda each: each.reach("a", all_sources=True, to="d"),
            lambda each: each.nodes(table=True),
            lambda each: each.reciprocity(graded=True),
            lambda each: each.motifs(by_node=True),
        ):
            pd.testing.assert_frame_equal(ask(stored), ask(held))
        assert (len(stored), "a" in stored, "z" in stored, "y" in stored) == (len(held), True, "z" in held, False)
        assert stored.to_scipy(simple=True).records == held.to_scipy(simple=True).records

    rows = cli("reach", dataset.name, "a", "e", "--all-sources", "--to", "f", "--json").json["rows"]
    assert [tuple(row.values()) for row in rows] == [("a", 0, None), ("e", 0, None), ("c", 1, "t9"), ("f", 2, "t5")]
    assert cli("nodes", dataset.name, "--json").json["rows"][0]["node"] == dataset.nodes()["node"][0]
    graded = cli("reciprocity", dataset.name, "--graded", "--json").json
    assert graded["rows"][1] == {"sources": ["a"], "targets": ["b", "c"], "reciprocity": 0.5}
    assert graded["parameters"]["overall"] == pytest.approx(1.188722 / 4, abs=1e-6)
    assert list(cli("motifs", dataset.name, "--by-node", "--json").json["rows"][0]) == ["node", "pattern", "count"]
