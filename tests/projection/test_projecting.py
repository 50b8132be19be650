import warnings

import neo4j
import pandas as pd
import py2neo
import pytest

import dhgraphdb as dh
from dhgraphdb.store import locks
from tests.projection.graphs import MAIL, TRANSACTIONS, TRANSFERS
from tests.store.contents import AWKWARD

PAIRS = "MATCH (a:Own)-[:KNOWS]->(b) RETURN a AS source, b AS target"


def state(cypher, db):
    return (
        cypher("MATCH (n:Own) RETURN elementId(n) AS id, n {.*}, [(n)-[r]->() | r {.*}] ORDER BY id"),
        cypher("MATCH (n) RETURN count(n)"),
        cypher("SHOW INDEXES YIELD name ORDER BY name"),
        cypher("SHOW CONSTRAINTS YIELD name ORDER BY name"),
        db._connection.bookmark(),
    )


def trace(graph, start):
    with warnings.catch_warnings(action="ignore", category=dh.ResultWarning):  # The files state no balances.
        return graph.trace(start)


@pytest.mark.parametrize("own", [TRANSACTIONS, TRANSFERS, MAIL], ids=["transactions", "transfers", "mail"])
def test_a_projection_equals_its_file_and_changes_nothing(own, cypher, driver, db):
    own.build(cypher)
    before = state(cypher, db)
    with dh.connect(driver) as database:
        graph = own.project(database)
    file = dh.Hypergraph(own.file)
    assert graph.hyperedges() == file.hyperedges()
    for order in 3, 4:
        pd.testing.assert_frame_equal(graph.motifs(order, samples=0), file.motifs(order, samples=0))
    expected = trace(file, own.start)
    assert len(expected) > 3
    pd.testing.assert_frame_equal(trace(graph, own.start), expected)
    assert state(cypher, db) == before  # The driver is still open, too.


def test_connecting_leaves_a_dead_writer_to_the_first_load(driver, db, name):
    locks.Writer(db._connection, name)
    before = db._connection.bookmark()
    with dh.connect(driver) as database:
        database.project("RETURN 'a' AS source, 'b' AS target")
        assert db._connection.bookmark() == before
        database.load([({"a"}, {"b"})], f"{name}-other")
    assert name not in locks.abandoned(db._connection)


def test_a_routing_driver_serves_too_and_a_closed_one_is_named(server):
    with neo4j.GraphDatabase.driver(server.uri.replace("bolt", "neo4j"), auth=("neo4j", server.password)) as routing:
        database = dh.connect(routing, database="neo4j")
        assert database.project("RETURN $a AS source, 2 AS target", {"a": 1}).nodes() == ["1", "2"]
    with pytest.raises(dh.ServerError, match="your driver is open"):
        list(database)


def test_a_membership_a_row_gives_each_member_its_amount(cypher, mine):
    cypher("""CREATE (t:Own:Tx {k: 1}), (:Own {k: 1})-[:IN {value: 9}]->(t),
        (t)-[:OUT {value: 5}]->(:Own {k: 2}), (t)-[:OUT {value: 3}]->(:Own {k: 3})""")
    graph = mine.project(
        """MATCH (t:Tx)-[r]-(a)
        RETURN t AS id, a AS node, CASE type(r) WHEN 'IN' THEN 'source' ELSE 'target' END AS side, r.value AS amount""",
        key="k",
    )
    (record,) = graph._records().rows()
    assert sorted((member.node, member.amount) for member in record.targets) == [("2", 5), ("3", 3)]
    assert (record.id, record.properties) == ("1", {})
    assert graph.write(pd.DataFrame({"record": ["1"], "seen": [True]}), "seen") == 1
    assert cypher("MATCH (n:Own {seen: true}) RETURN n:Tx") == [[True]]


def test_a_key_stays_exactly_as_it_is_and_properties_come_along(cypher, mine):
    keys = [*AWKWARD, "Doe, Jo", " pad ", "1.0", "Total", "007", "N/A"]
    cypher("CREATE (h:Own {k: 'hub', id: 7}) FOREACH (k IN $keys | CREATE (h)-[:KNOWS]->(:Own {name: k}))", keys=keys)
    graph = mine.project(PAIRS, key=["k", "name"])
    assert graph.nodes() == sorted(["hub", *keys])
    assert graph.nodes(table=True).set_index("node").at["hub", "id_"] == 7


def test_text_beside_a_node_is_split_as_in_a_file_or_else_a_warning_says_so(cypher, mine):
    query = "MATCH (a:Own) RETURN a AS source, 'b,c' AS target"
    cypher("CREATE (:Own {id: 'Jo Doe'})")
    assert mine.project(query).hyperedges() == [(("Jo Doe",), ("b", "c"))]
    cypher("MATCH (a:Own) SET a.id = 'Doe, Jo'")
    with pytest.warns(dh.ResultWarning, match="'b,c' was read as one node"):
        assert mine.project(query).hyperedges() == [(("Doe, Jo",), ("b,c",))]


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"k": "a"}, {"name": "b"}, r"column 'target', the node \(:Own\) .* has no 'k'.*properties are: name"),
        ({"k": "a"}, {"k": ""}, "has no 'k'"),
        ({"k": 7}, {"k": "7"}, "two nodes with one key.*k = 7.*k = '7'"),
        ({"k": "Ann@x.org"}, {"k": "ann@x.org"}, "two nodes with one key"),
    ],
)
def test_a_node_needs_a_key_of_its_own(cypher, mine, first, second, message):
    cypher("CREATE (:Own $first)-[:KNOWS]->(:Own $second)", first=first, second=second)
    with pytest.raises(dh.InputError, match=message):
        mine.project(PAIRS, key="k")


def test_a_query_that_writes_is_refused(cypher, mine):
    with pytest.raises(dh.InputError, match="a projection only reads"):
        mine.project("CREATE (a:Own {id: 1}) RETURN a AS source, a AS target")
    assert cypher("MATCH (n:Own) RETURN n") == []


def test_a_misspelt_name_is_not_passed_over(cypher, mine):
    cypher("CREATE (:Own {id: 1})-[:KNOWS]->(:Own {id: 2})")
    with pytest.warns(dh.ResultWarning, match="ammount"):
        mine.project(f"{PAIRS}, a.ammount AS amount")
    with pytest.warns(dh.ResultWarning) as warned:
        assert len(mine.project(PAIRS.replace("KNOWS", "KNOS"))) == 0
    assert ["KNOS" in str(each.message) for each in warned] == [True, False]


@pytest.mark.filterwarnings("ignore:The query gave no rows")
def test_the_rows_are_stored_appended_and_replaced(cypher, cli, db, name, tmp_path):
    TRANSACTIONS.build(cypher)
    (query := tmp_path / "q.cypher").write_text(TRANSACTIONS.query.replace("RETURN", "WHERE t.txid < $below RETURN"))

    def load(below, *flags):
        return cli("load", "--cypher", query, "--name", name, "--key", "number", "--param", f"below={below}", *flags)

    assert load("t11", "--json").json["rows"][0]["records"] == 10
    assert "already a dataset" in load("t11").err
    assert load("u", "--append", "--json").json["rows"][0]["records"] == 30
    assert (
        db[name]
        .to_frame()
        .astype({"amount": float})
        .equals(dh.Hypergraph(TRANSACTIONS.file).to_frame().astype({"amount": float}))
    )
    assert "nothing was stored" in load("a", "--replace").err
    assert load("t03", "--replace", "--json").json["rows"][0]["records"] == 2


@pytest.mark.parametrize(("label", "links"), [("Transaction", ("SENT", "TO")), ("Buchung", ("VON", "AN"))])
def test_a_py2neo_subgraph_with_records_as_nodes_warns(label, links):
    accounts = [py2neo.Node("Account", id=id) for id in "abc"]
    arrows = []
    for place in range(4):
        record = py2neo.Node(label, id=place)
        arrows.append(py2neo.Relationship(accounts[place % 3], links[0], record))
        arrows.append(py2neo.Relationship(record, links[1], accounts[(place + 1) % 3]))
    with pytest.warns(dh.ResultWarning, match=f"each :{label} seems to be a record.*db.project"):
        dh.Hypergraph(py2neo.Subgraph(relationships=arrows))


@pytest.mark.filterwarnings("error")
def test_a_py2neo_subgraph_of_pairs_does_not_warn():
    a, b, owner = py2neo.Node("Account", id="a"), py2neo.Node("Account", id="b"), py2neo.Node("Person", id="p")
    arrows = [py2neo.Relationship(*each) for each in ((a, "PAID", b), (b, "PAID", a), (owner, "OWNS", a))]
    assert len(dh.Hypergraph(py2neo.Subgraph(relationships=arrows)).hyperedges()) == 3
