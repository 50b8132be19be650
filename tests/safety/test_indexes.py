import dhgraphdb as dh
from dhgraphdb.store import schema

LARGE_ROWS = schema._LARGE_ROWS  # before the tests' workspace lifts it


def test_a_users_broken_index_does_not_stop_a_load(own):
    with dh.connect() as db:
        write = db._connection.write
        write("CREATE (:Mine {text: $text})", {"text": "x" * 20_000})  # too long to index
        write("CREATE INDEX mine FOR (n:Mine) ON (n.text)")
        try:
            write("DROP INDEX dhgraphdb_node_dataset IF EXISTS")
            assert db.load([({"a"}, {"b"})], "beside").info()["records"].item() == 1
        finally:
            write("DROP INDEX mine")


def test_users_queries_are_planned_by_the_data_straight_after_a_large_load(own, monkeypatch):
    monkeypatch.setattr(schema, "_LARGE_ROWS", LARGE_ROWS)

    def estimate():
        with db._connection.session() as session:
            plan = session.run("EXPLAIN MATCH (n:Node {dataset: 'large'}) RETURN n").consume().plan
        return round(plan["args"]["EstimatedRows"])

    with dh.connect() as db:
        db.drop(db.load([({"a"}, {"b"})], "first").name)  # This makes the indexes.
        # Neo4j last sampled when each dataset had one node, and it keeps the plan that it made then.
        db._connection.write("UNWIND range(1, 100) AS i CREATE (:Node {dataset: toString(i)})")
        db._connection.read("CALL db.prepareForReplanning()")
        assert estimate() == 1
        db._connection.write("MATCH (n:Node) DELETE n")
        db.load([({f"a{i}"}, {"b"}) for i in range(999)], "large")
        assert estimate() == 1_000
