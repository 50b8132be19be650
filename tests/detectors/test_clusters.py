import networkx as nx
from hypothesis import given, settings

import dhgraphdb as dh
from dhgraphdb.detectors.clusters import find_clusters
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.model.records import Records
from tests.detectors.ledgers import ledger, random_ledgers


@settings(max_examples=40)
@given(random_ledgers)
def test_clusters_are_the_components_of_spending_together(records):
    graph = nx.empty_graph(records.nodes["id"].to_pylist())
    for record in records.rows():
        nx.add_path(graph, [member.node for member in record.sources])
    table = dh.Hypergraph(records).clusters()
    expected = {node: min(component) for component in nx.connected_components(graph) for node in component}
    assert dict(zip(table.node, table.cluster, strict=True)) == expected


def test_a_coinjoin_joins_nobody_and_the_largest_cluster_is_first():
    table = dh.Hypergraph(ledger("a:10,x:10,m:10>p:10,q:10,r:10 a,b>s z,y,x>s")).clusters(min_size=2)
    assert table.values.tolist() == [["x", "x"], ["x", "y"], ["x", "z"], ["a", "a"], ["a", "b"]]
    assert table.attrs == {"min_size": 2, "clusters": 2, "coinjoins_left_out": 1}


def test_the_inputs_of_an_exchanges_batch_are_one_cluster():
    batch = "a:40000000,b:25000000,c:12000000,d:30000000>p:10000000,q:10000000,r:10000000,change:76990000"
    table = dh.Hypergraph(ledger(batch)).clusters(min_size=2)
    assert (table["node"].tolist(), table.attrs["coinjoins_left_out"]) == (list("abcd"), 0)


def test_no_records_no_clusters():
    clusters = find_clusters(ledger_of(records := Records.from_rows([])))
    assert (len(clusters.table()), len(clusters.view(records))) == (0, 0)
