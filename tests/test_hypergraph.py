import pandas as pd
import pytest

import dhgraphdb as dh

PAIRS = [({"a"}, {"a", "b"}), ({"a", "b"}, {"b", "c"})]


def test_loops_are_dropped_from_the_side_asked_for():
    assert dh.Hypergraph(PAIRS).hyperedges() == [(("a",), ("b",)), (("a", "b"), ("c",))]
    assert dh.Hypergraph(PAIRS, loops="source").hyperedges() == [(("a",), ("b", "c"))]
    assert dh.Hypergraph(PAIRS).nodes() == ["a", "b", "c"]


def test_a_file_gives_its_name(tmp_path):
    (tmp_path / "mail.tsv").write_text("source\ttarget\na\tb,c\n")
    graph = dh.Hypergraph(tmp_path / "mail.tsv")
    assert repr(graph) == "<Hypergraph 'mail': 3 nodes, 1 records>"
    assert graph.info().iloc[0]["name"] == "mail"


def test_a_subgraph_with_no_records_keeps_the_clock_and_the_properties_but_not_the_other_nodes():
    alone = dh.Hypergraph(pd.DataFrame({"source": ["x"], "target": ["y"], "time": [1], "amount": [9]})).subgraph(["x"])
    assert alone.between(0).match("a->b", within=1, where="amount > 5").empty
    with pytest.raises(dh.NotFoundError):
        alone.reach("y")


def test_a_notebook_shows_a_few_hyperedges_as_text():
    many = [({"<b>$x$"}, {f"n{i}" for i in range(size)}) for size in range(1, 100)]
    html = dh.Hypergraph(many, name="<script>")._repr_html_()
    assert "<script>" not in html
    assert html.count("<td>&lt;b&gt;$x$</td>") == 5
    assert "more</td>" in html
    assert "0 hyperedges" in dh.Hypergraph([])._repr_html_()


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda graph: graph.reciprocity(engine="cypher"), "Neo4j"),
        (lambda graph: graph.motifs(3, engine="cypher"), "Neo4j"),
        (lambda graph: graph.motifs(3, engine="fast"), "'native' or 'cypher'"),
        (lambda graph: graph.motifs(5, engine="cypher", estimate=True), "counts exactly"),
        (lambda graph: graph.motifs(3, draws=100), "estimate"),
        (lambda graph: graph.significance("MATCH (n) RETURN count(n)"), "database"),
        (lambda graph: dh.Hypergraph(PAIRS, loops="head"), "'source' or 'target'"),
    ],
)
def test_what_cannot_be_done_says_why(call, problem):
    with pytest.raises(dh.InputError, match=problem):
        call(dh.Hypergraph(PAIRS))
