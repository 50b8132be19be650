"""A user's own driver, and their own Cypher."""

import neo4j
import pytest

import dhgraphdb as dh


@pytest.fixture(scope="session")
def driver(server):
    with neo4j.GraphDatabase.driver(server.uri, auth=(server.username, server.password)) as opened:
        yield opened


@pytest.fixture(scope="session")
def mine(driver):
    """The database, as its owner connects to it."""
    with dh.connect(driver) as database:
        yield database


@pytest.fixture
def cypher(driver):
    """Runs a query as the user would. The nodes that it made are deleted after the test, if they are :Own."""
    yield lambda query, **parameters: [row.values() for row in driver.execute_query(query, parameters).records]
    driver.execute_query("MATCH (n:Own) DETACH DELETE n")
