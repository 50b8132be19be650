"""No query depends on Neo4j's statistics for a sane plan. This needs an empty database, so it is a safety test."""

from contextlib import contextmanager

import pytest

import dhgraphdb as dh
from dhgraphdb.store import schema
from tests.safety.plans import queries
from tests.safety.plans.rules import faults

ANY_NODE = "MATCH (n) RETURN 1 LIMIT 1"  # It asks whether the database is empty, and stops at the first node.

# It may start from `h` or from all the nodes, and stale statistics choose the nodes.
TWO_STARTS = """UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
MATCH (h)-[:SOURCE|TARGET]-(n:Node) WHERE n.dataset = $dataset RETURN collect(id(n))"""

# Nodes without properties are counted and are in no index. So the planner sees what it does straight after a load into
# an empty database, and sampling in the background cannot change that.
STATISTICS = {
    "empty": "MATCH (n) DETACH DELETE n",
    "stale": """UNWIND range(1, 1000) AS i
        CREATE (:Node)-[:SOURCE]->(:Hyperedge)-[:TARGET]->(:Node), (:Tag:Dhgraphdb), (:Entry:Dhgraphdb)""",
    "fresh": "MATCH (n) SET n.dataset = 'tour', n.id = elementId(n), n.key = elementId(n)",
}


def plan(connection, query, parameters):
    with connection.session() as session:
        return session.run(f"EXPLAIN {query}", parameters).consume().plan


def is_whole(connection, text):
    try:
        return bool(plan(connection, text, {}))
    except dh.InputError:
        return False


@contextmanager
def plain_indexes(connection):
    """A user's own server has no constraint on ids, so its planner does not know that an id finds one node."""
    for label in "Node", "Hyperedge":
        connection.write(f"DROP CONSTRAINT dhgraphdb_{label.lower()}_id")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(connection, "is_managed", False)
        schema.ensure(connection)
    try:
        yield
    finally:
        for label in "Node", "Hyperedge":
            connection.write(f"DROP INDEX dhgraphdb_{label.lower()}_id")
        schema.ensure(connection)


@pytest.mark.long
@pytest.mark.timeout(900)
def test_every_query_has_a_sound_plan_under_any_statistics(own):
    with dh.connect() as db:
        connection = db._connection
        planned = queries.sent_by_tour(db)
        texts, literals = queries.in_source()
        for text in sorted(texts, key=len, reverse=True):  # A part of a longer query is no query of its own.
            if not any(queries.holds(query, [text]) for query in [*planned, ANY_NODE]) and is_whole(connection, text):
                planned[text] = {}
        missed = [at for at, pieces in literals if not any(queries.holds(q, pieces) for q in [*planned, ANY_NODE])]
        unsound = {}

        def judge(statistics, texts):
            connection.write("CALL db.prepareForReplanning()")
            for query in texts:
                for fault in faults(query, plan(connection, query, planned[query])):
                    unsound.setdefault(query, []).append(f"  {statistics}: {fault}")

        for statistics, change in STATISTICS.items():
            connection.write(change)
            judge(statistics, planned)
            if statistics == "stale":
                assert faults(TWO_STARTS, plan(connection, TWO_STARTS, {"ids": [*range(1000)], "dataset": "tour"}))
                with plain_indexes(connection):  # A hint holds for either kind of index.
                    judge("stale, on a user's server", [query for query in planned if "USING INDEX" not in query])
    report = [f"{query.strip()[:200]}\n" + "\n".join(dict.fromkeys(found)) for query, found in unsound.items()]
    report += [f"{at} has Cypher that was never planned. Add a stop that sends it to the tour." for at in missed]
    assert not report, "\n\n".join(report)
