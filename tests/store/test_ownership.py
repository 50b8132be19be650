"""The user's own Neo4j may hold other data, even under our labels."""

import pytest

import dhgraphdb as dh


@pytest.fixture
def theirs(db, name):
    """Runs Cypher as the user. The nodes that it marks with `owner` are deleted afterwards."""
    yield lambda cypher: db._connection.write(cypher, {"name": name})
    db._connection.write("MATCH (n:Theirs {owner: $name}) DETACH DELETE n", {"name": name})


def test_their_dataset_case_and_tag_nodes_are_not_ours(db, name, theirs):
    theirs(
        """CREATE (:Theirs:Dataset {owner: $name, name: $name, format_version: 99}),
        (:Theirs:Case {owner: $name, name: $name, dataset: $name}), (:Theirs:Tag {owner: $name, dataset: $name}),
        (:Theirs:Node {owner: $name, id: 'a'})"""
    )
    everything = "MATCH (n:Theirs {owner: $name}) RETURN labels(n), properties(n), COUNT { (n)--() } ORDER BY id(n)"
    before = theirs(everything)
    with dh.connect() as again:
        assert name not in again
        assert again.load([({"a"}, {"b"})], name).tags().empty
        again.load([({"a"}, {"c"})], name, replace=True)
        again.drop(name)
    assert theirs(everything) == before


@pytest.mark.parametrize("mode", [{}, {"append": True}, {"replace": True}])
def test_a_name_that_their_nodes_bear_is_refused(db, name, theirs, mode):
    theirs("CREATE (:Theirs:Node {owner: $name, dataset: $name, id: 'a'})")
    with pytest.raises(dh.ConflictError, match="did not load"):
        db.load([({"a"}, {"b"})], name, **mode)
    with pytest.raises(dh.NotFoundError):
        db.drop(name, force=True)
    assert theirs("MATCH (n:Node {dataset: $name}) RETURN count(n) AS n") == [{"n": 1}]


def test_their_relationships_to_our_nodes_go_only_by_force(db, name, theirs):
    db.load([({"a"}, {"b"})], name)
    theirs("MATCH (a:Node {dataset: $name, id: 'a'}) CREATE (:Theirs {owner: $name})-[:OWNS]->(a)")
    with pytest.raises(dh.ConflictError, match=r":OWNS.*--force"):
        db.drop(name)
    with pytest.raises(dh.ConflictError, match=":OWNS"):
        db.load([], name, replace=True)
    db.drop(name, force=True)
    assert theirs("MATCH (n:Theirs {owner: $name}) RETURN count(n) AS n") == [{"n": 1}]
