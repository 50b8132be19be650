import pytest

import dhgraphdb as dh
from tests.projection.graphs import EXAMPLES, MAIL, TRANSACTIONS, TRANSFERS

CHAINS = {"pattern": "a->b; b->c", "ordered": True, "within": "1d", "parameters": {"least": 4000}}
THEN = """WHERE records[0].amount >= $least
RETURN b.{} AS node, count(*) AS chains, sum(records[1].amount) AS passed, '$least' AS text ORDER BY node"""
PASSED = [["east", 1, 4950], ["mallory", 4, 8950], ["south", 1, 4900.5], ["west", 1, 4851.5]]
EXPECTED = [[*row, "$least"] for row in PASSED]


@pytest.fixture
def bank(load):
    return load(EXAMPLES / "transfers.csv")


@pytest.mark.long
def test_both_engines_and_the_printed_query_go_on_from_the_same_matches(bank):
    then = THEN.format("id")
    for engine in "native", "cypher":
        assert bank.match(**CHAINS, then=then, engine=engine).to_numpy().tolist() == EXPECTED
    assert bank.query(bank.match_cypher(**CHAINS, then=then)).to_numpy().tolist() == EXPECTED
    assert bank.between(since="2024-03-11").match(**CHAINS, then=then)["node"].tolist() == ["east", "south", "west"]
    assert bank.match("a,b->c", then="RETURN count(*) AS matches;")["matches"].tolist() == [0]


@pytest.mark.parametrize("own", [TRANSACTIONS, TRANSFERS], ids=["nodes", "relationships"])
def test_a_projection_binds_the_users_own_nodes(own, cypher, mine):
    own.build(cypher)
    graph = own.project(mine)
    assert graph.match(**CHAINS, then=THEN.format("number")).to_numpy().tolist() == EXPECTED
    cypher("MATCH (a:Account {number: 'victim'}) SET a.number = 'newcomer'")
    with pytest.warns(dh.ResultWarning, match="has changed since it was projected, so 4 of"):
        assert "mallory" not in graph.match(**CHAINS, then=THEN.format("number"))["node"].tolist()


def test_the_command_gives_the_cyphers_columns_and_a_case_keeps_them(cli, bank, name):
    then = "MATCH (b)-[:SOURCE]->(h) WHERE h.amount > $least RETURN b.id AS payer, count(h) AS payments"
    shown = cli("match", bank.name, "a->b", "--pin", "a=victim", "--then", then, "--param", "least=2245", "--json")
    assert shown.json["rows"] == [{"payer": "mallory", "payments": 2}]
    table = bank.match("a->b", pins={"a": "victim"}, then=then, parameters={"least": 2245})
    bank.new_case(name).save(table)
    assert "--then" in table.attrs["provenance"]["command"]


def test_what_cannot_go_on_says_why(bank):
    for data, asked, message in [
        (bank, {"then": "SET a.seen = true"}, "--then only reads"),
        (bank, {"then": "RETURN a.id", "count": True}, "--count leaves no matches"),
        (bank, {"parameters": {"k": 1}}, "Give that too"),
        (dh.Hypergraph(MAIL.file), {"then": "RETURN a.id"}, "goes on in Neo4j"),
    ]:
        with pytest.raises(dh.InputError, match=message):
            data.match("a->b", **asked)
