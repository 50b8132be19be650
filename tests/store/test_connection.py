import socket

import py2neo
import pytest
from neo4j.exceptions import Neo4jError

import dhgraphdb as dh


@pytest.fixture
def own_server(server, monkeypatch):
    """The tests' server, named as a user names their own."""
    monkeypatch.setenv("NEO4J_URI", server.uri)
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)


def test_neo4j_uri_needs_no_managed_server(own_server, name, tmp_path):
    with dh.connect(workspace=tmp_path) as db:
        assert db.load([({"a"}, {"b"})], name).info()["records"].tolist() == [1]
    assert not (tmp_path / "neo4j").exists()


def test_a_py2neo_graph_is_a_server(server, db, name):
    graph = py2neo.Graph(server.uri, auth=(server.username, server.password))
    with dh.connect(graph) as through:
        through.load([({"a"}, {"b"})], name)
    graph.service.connector.close()
    assert name in db


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("NEO4J_USERNAME", "nobody", "refused the password of user 'nobody'"),
        ("NEO4J_PASSWORD", "hunter2", "refused the password of user 'neo4j'"),
        ("NEO4J_DATABASE", "nothing", "no database 'nothing'"),
        ("NEO4J_URI", "127.0.0.1:7687", "looks like bolt://"),
        ("NEO4J_URI", "bolt://neo4j:hunter2@127.0.0.1", "NEO4J_PASSWORD"),
    ],
)
def test_a_wrong_setting_gets_one_line_without_the_password(own_server, cli, monkeypatch, variable, value, message):
    monkeypatch.setenv(variable, value)
    outcome = cli("datasets")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (1, "", 1)
    assert message in outcome.err
    assert "hunter2" not in outcome.err


def test_a_server_that_is_down_is_named():
    with socket.socket() as held:  # bound by us, and not listening
        held.bind(("127.0.0.1", 0))
        uri = f"bolt://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(dh.ServerError, match=f"{uri} does not answer"):
            dh.connect(uri, password="x")


def test_a_closed_database_says_so(server):
    with dh.connect() as db:
        pass
    with pytest.raises(dh.ServerError, match="closed"):
        list(db)


def test_a_query_that_times_out_on_a_lock_says_so(db, load):
    dataset = load([({"a"}, {"b"})])
    touch = "MATCH (n:Node {dataset: $dataset}) SET n.seen = true"
    with db._connection.session() as session, session.begin_transaction() as holder:
        holder.run(touch, dataset=dataset.name).consume()
        for timeout in (0.5, 3, 20):  # On a busy machine, the time can run out before the query reaches the lock.
            with pytest.raises(dh.LimitError) as refusal:
                dataset.query(touch, write=True, timeout=timeout)
            if "waiting for a lock" in str(refusal.value):
                break
    assert "SHOW TRANSACTIONS" in str(refusal.value)


def test_a_servers_own_lock_timeout_is_not_blamed_on_its_disk(db):
    error = Neo4jError._hydrate_neo4j(code="Neo.TransientError.Transaction.LockAcquisitionTimeout", message="No lock.")
    with pytest.raises(dh.ServerError, match=r"waiting for a lock.*has ended.$"), db._connection.translating():
        raise error
