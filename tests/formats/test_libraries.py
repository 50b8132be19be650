from decimal import Decimal

import networkx as nx
import pytest
from scipy.sparse import csr_array

import dhgraphdb as dh
from dhgraphdb.errors import InputError
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Member, Record, Records
from tests.formats.helpers import sides

PLAIN = Records.from_rows(
    [
        Record([Member("a")], [Member("b"), Member("c")], "a", 45_000, Decimal("1.5"), {"memo": "x"}),
        Record([Member("b"), Member("c")], [Member("c")], "t", 45_001),
    ],
    nodes={"a": {"age": 3}, "alone": {}},
)
COINS = Records.from_rows([Record([Member("a", 2, {"index": 0}), Member("a", 3, {"index": 1})], [Member("b", 4)], "t")])


@pytest.mark.parametrize("library", ["xgi", "hypergraphx", "networkx", "py2neo"])
def test_there_and_back(library):
    again = read(getattr(dh.Hypergraph(PLAIN), f"to_{library}")())
    assert (again.rows(), again.node_properties()) == (PLAIN.rows(), PLAIN.node_properties())


@pytest.mark.parametrize("library", ["networkx", "py2neo"])
def test_a_node_listed_twice_comes_back_twice(library):
    assert read(getattr(dh.Hypergraph(COINS), f"to_{library}")()).rows() == COINS.rows()


def test_xgi_and_we_read_each_other(tmp_path):
    import xgi

    dh.Hypergraph(PLAIN).export(tmp_path / "ours.json")
    theirs = xgi.read_hif(tmp_path / "ours.json")
    assert (theirs.edges.tail("a"), theirs.edges.head("a"), theirs.nodes["a"]) == ({"a"}, {"b", "c"}, {"age": 3})
    xgi.write_hif(xgi.DiHypergraph([([1], [2, 3])]), tmp_path / "theirs.json")
    assert sides(read(tmp_path / "theirs.json")) == [(["1"], ["2", "3"])]
    with pytest.raises(InputError, match="undirected"):
        read(xgi.Hypergraph([[1, 2]]))


def test_hypergraphx_reads_our_json(tmp_path):
    from hypergraphx.readwrite import load_hypergraph

    dh.Hypergraph([("a", ["b", "c"])] * 2).export(path := tmp_path / "ours.json", format="hypergraphx")
    assert load_hypergraph(str(path)).get_weight((("a",), ("b", "c"))) == 2
    assert read(path).rows()[0].properties == {"weight": 2}


def test_plain_graphs():
    (row,) = read(nx.DiGraph([(1, 2, {"amount": 5, "kind": "x"})])).rows()
    assert row == Record([Member("1", 5)], [Member("2", 5)], amount=5, properties={"kind": "x"})
    pairwise = dh.Hypergraph([("a", "b"), ("a", ["b", "c"])]).to_networkx(bipartite=False)
    assert list(pairwise.edges(data="weight")) == [("a", "b", 2), ("a", "c", 1)]
    with pytest.raises(InputError, match="undirected"):
        read(nx.Graph([(1, 2)]))


def test_incidence_matrices():
    incidence = dh.Hypergraph(PLAIN).to_scipy()
    assert incidence.sources.toarray().tolist() == [[1, 0], [0, 0], [0, 1], [0, 1]]
    assert sides(read(incidence)) == sides(PLAIN)
    (row,) = read(csr_array([[-2.0], [0.5]])).rows()
    assert (row.sources, row.targets) == ([Member("0", 2)], [Member("1", Decimal("0.5"))])
