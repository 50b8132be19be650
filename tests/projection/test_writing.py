from decimal import Decimal

import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.store import holders, writing_back
from tests.projection.graphs import EXAMPLES, MAIL, TRANSACTIONS, TRANSFERS
from tests.store.contents import AWKWARD, contents

OF_ACCOUNTS = "MATCH (a:Account) WHERE a[$name] IS NOT NULL RETURN a.number, a[$name]"
OF_NODES = "MATCH (n:Node {dataset: $dataset}) WHERE n[$name] IS NOT NULL RETURN n.id, n[$name]"


def table(**values):
    return pd.DataFrame({"node": list(values), "x": list(values.values())})


@pytest.fixture
def graph(cypher, mine):
    TRANSACTIONS.build(cypher)
    return TRANSACTIONS.project(mine)


@pytest.fixture
def bank(load):
    return load(EXAMPLES / "transfers.csv")


@pytest.fixture(params=["projection", "dataset"])
def either(request, cypher, db):
    """A hypergraph, the values that its nodes have of a property, and a way to give alice one of her own."""
    if request.param == "projection":
        data, find, given = request.getfixturevalue("graph"), OF_ACCOUNTS, {}
        alice = "MATCH (n:Account {number: 'alice'})"
    else:
        data, find = request.getfixturevalue("bank"), OF_NODES
        alice, given = "MATCH (n:Node {dataset: $dataset, id: 'alice'})", {"dataset": data.name}
    return (
        data,
        lambda name="x": dict(cypher(find, name=name, **given)),
        lambda value: cypher(f"{alice} SET n.x = $value", value=value, **given),
    )


def test_a_column_goes_on_the_nodes_under_any_name(either, capsys):
    data, written, _ = either
    nodes = data.nodes(table=True)
    assert data.write(nodes, "pagerank") == len(nodes)
    assert f"Set {len(nodes)} values of 'pagerank' on nodes." in capsys.readouterr().err
    assert written("pagerank") == dict(zip(nodes["node"], nodes["pagerank"], strict=True))
    data.write(table(bob=1), *(f"x={name}" for name in AWKWARD))
    assert [written(name) for name in AWKWARD] == [{"bob": 1}] * len(AWKWARD)


def test_a_second_write_leaves_nothing_of_the_first(either):
    data, written, _ = either
    data.write(table(alice=1, bob=2, carol=3), "x", "x=y")
    assert data.write(table(bob=5, carol=None), "x") == 1
    assert (written(), len(written("y"))) == ({"bob": 5}, 3)
    data.write(table(), "x", "x=y")
    assert written() == written("y") == written("_dhgraphdb_written") == {}


def test_the_users_own_property_is_replaced_only_when_told_and_never_removed(either):
    data, written, give_alice = either
    give_alice("mine")
    with pytest.raises(dh.ConflictError, match=r"1 node, such as 'alice'.*replace=True"):
        data.write(table(bob=2), "x")
    assert written() == {"alice": "mine"}
    with pytest.warns(dh.ResultWarning, match="Your own 'x' stays on 1 node"):
        data.write(table(bob=2), "x", replace=True)
    assert written() == {"alice": "mine", "bob": 2}
    data.write(table(alice=1), "x", replace=True)
    data.write(table(alice=3), "x")
    assert written() == {"alice": 3}


@pytest.mark.parametrize(("limit", "left"), [(100, {"alice": 1, "bob": 1}), (1, {"alice": 2})])
def test_a_crash_never_leaves_old_values_among_new_ones(graph, cypher, monkeypatch, limit, left):
    graph.write(table(alice=1, bob=1), "x")
    monkeypatch.setattr(writing_back, "_BATCH", 1)
    monkeypatch.setattr(writing_back, "_ONE_TRANSACTION", limit)
    real = holders.OwnHolders.set

    def fail_at_bob(self, run, name, ids, values):
        if (ids, values) == (["bob"], [2]):
            raise OSError
        return real(self, run, name, ids, values)

    monkeypatch.setattr(holders.OwnHolders, "set", fail_at_bob)
    with pytest.raises(OSError):
        graph.write(table(alice=2, bob=2), "x")
    assert dict(cypher(OF_ACCOUNTS, name="x")) == left


def test_sides_and_currencies_get_a_property_each_and_other_repeats_must_agree(graph, cypher):
    overlap = graph.overlap(samples=0)
    assert graph.write(overlap, "overlap") == overlap["overlap"].count()
    targets = overlap.query("side == 'target'").dropna(subset="overlap")
    assert dict(cypher(OF_ACCOUNTS, name="overlap_target")) == dict(targets[["node", "overlap"]].to_numpy())
    money = pd.DataFrame({"node": "bob", "currency": ["EUR", "ETH"], "amount": [Decimal("1.5"), 10**20], "hops": 2})
    graph.write(money, "amount=taint")
    graph.write(money.drop(columns="currency"), "hops")
    assert cypher("MATCH (a:Account {number: 'bob'}) RETURN a.taint_EUR, a.taint_ETH, a.hops") == [[1.5, 1e20, 2]]
    with pytest.raises(dh.InputError, match="'bob' has several rows that differ in 'amount'"):
        graph.write(money.drop(columns="currency"), "amount=taint")


@pytest.mark.parametrize("own", [TRANSACTIONS, TRANSFERS], ids=["nodes", "relationships"])
def test_records_are_written_on_what_the_query_returned(own, cypher, mine):
    own.build(cypher)
    ranked = (graph := own.project(mine)).rank(of="records")
    assert graph.between(since="2024").write(ranked, "score") == 30
    found = cypher("MATCH (:Account)-[r]->(n) UNWIND [r, n] AS t WITH t WHERE t.txid > '' RETURN t.txid, t.score")
    assert dict(found) == dict(zip(ranked["record"], ranked["score"], strict=True))


def test_an_element_id_that_now_names_something_else_is_not_written_on(graph, cypher):
    # Neo4j reuses ids when it pleases, so the nodes become other ones in place.
    cypher("MATCH (a:Account {number: 'alice'}) SET a.number = 'newcomer'")
    cypher("MATCH (a:Account {number: 'bob'}) REMOVE a:Account")
    cypher("MATCH (a:Account {number: 'carol'}) DETACH DELETE a")
    with pytest.warns(dh.ResultWarning, match="3 values could not be set"):
        assert graph.write(table(alice=1, bob=1, carol=1, dave=1), "x") == 1
    assert cypher("MATCH (n:Own {x: 1}) RETURN n.number") == [["dave"]]


def test_values_from_an_earlier_projection_of_other_nodes_are_pointed_out(graph, mine):
    graph.write(table(victim=1), "x")
    early = mine.project(TRANSACTIONS.query + " LIMIT 3", key="number")
    with pytest.warns(dh.ResultWarning, match="An earlier 'x' stays on 1 node outside this projection"):
        early.write(table(bob=2), "x")


def test_a_label_stays_text(cypher, mine):
    cypher(r"CREATE (:Own:`A ``b\u005Cu0060` {id: 1})-[:KNOWS]->(:Own {id: 2})")
    graph = mine.project("MATCH (a:Own)-[:KNOWS]->(b) RETURN a AS source, b AS target")
    cypher("MATCH (a:Own {id: 1}) SET a.x = 0")
    with pytest.raises(dh.ConflictError):
        graph.write(table(**{"2": 1}), "x")


def test_what_is_written_is_no_data_to_the_next_projection(graph, mine):
    graph.write(graph.nodes(table=True), "pagerank")
    graph.write(graph.rank(of="records"), "score")
    assert contents(TRANSACTIONS.project(mine)._records()) == contents(graph._records())


@pytest.mark.long
def test_what_is_written_is_no_data_to_a_dataset_or_its_case(bank, name):
    case, before = bank.new_case(name), (contents(bank._records()), bank.features())
    case.save(found := bank.match("a->b; b->a"))
    bank.write(bank.rank(), "score", "reasons")
    bank.write(bank.rank(of="records"), "score")
    assert contents(bank._records()) == before[0]
    pd.testing.assert_frame_equal(bank.features(), before[1])
    case.save(found)
    assert bank.check().empty
    assert bank.match("a->b", where="a.score >= 0", count=True)["count"].item() > 0


def test_a_property_that_is_loaded_later_is_data_again(bank, db):
    bank.write(table(bob=1), "x")
    db.load([({"bob"}, {"zoe"})], bank.name, append=True, nodes=table(bob=7))
    assert bank._records().node_properties()["bob"] == {"x": 7}


def test_what_cannot_be_written_is_named(graph, bank, mine, cypher):
    MAIL.build(cypher)
    refused = [
        (graph, table(bob=1), "x=number", "the key of your nodes"),
        *((bank, table(bob=1), f"x={name}", "graph model") for name in ("id", "dataset", "amount", "_seq", "parts")),
        (bank, table(bob=1), "y", "no column 'y'. It has 'node', 'x'"),
        (bank, table(bob=1), "x=", "is empty"),
        (bank, bank.signature(), "count", "no column `node` or `record`"),
        (bank, table(bob=1, nobody=1), "x", "lacks 1 node of the table, such as 'nobody'. Nothing was written"),
        (graph, table(nobody=1), "x", "no node for 1 id"),
        (MAIL.project(mine), pd.DataFrame({"record": ["1"], "x": 1}), "x", "t AS record"),
        (dh.Hypergraph(MAIL.file), table(a=1), "x", "only in memory"),
    ]
    for data, rows, column, message in refused:
        with pytest.raises(dh.Error, match=message):
            data.write(rows, column)
    assert cypher(OF_NODES, dataset=bank.name, name="x") == []


@pytest.mark.parametrize(
    ("command", "column", "name"),
    [
        (["nodes"], "pagerank", "pagerank"),
        (["clusters"], "cluster=owner", "owner"),
        (["trace", "victim"], "amount=taint", "taint"),
        (["features", "-o", "features.csv"], "partners", "partners"),
        (["query", "degrees"], "source_degree", "source_degree"),
    ],
)
def test_any_command_of_nodes_writes(cli, cypher, bank, command, column, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli(command[0], bank.name, *command[1:], "--write-property", column)
    written = dict(cypher(OF_NODES, dataset=bank.name, name=name))
    assert (outcome.status, "mallory" in written) == (0, True)
    assert f"Set {len(written)} values of {name!r}" in outcome.err
