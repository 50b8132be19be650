"""Projecting a user's own graph and writing a column back, against doing each with the plain driver."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import neo4j
import numpy as np
import pandas as pd

import dhgraphdb as dh
from benchmarks.measuring import Comparison, measure
from dhgraphdb.model.records import Records

_BATCH = 10_000
_AT_MOST_HALF_AS_LONG_AGAIN = 1 / 1.5

_KEYS = {"node": ("Account", "number"), "record": ("Transaction", "txid")}
_CREATE = """
UNWIND $rows AS row
CREATE (t:Transaction {txid: row.id, at: row.time, amount: row.amount})
FOREACH (number IN row.sources | MERGE (a:Account {number: number}) CREATE (a)-[:SENT]->(t))
FOREACH (number IN row.targets | MERGE (a:Account {number: number}) CREATE (t)-[:TO]->(a))"""
_QUERY = """
MATCH (t:Transaction)
RETURN t.txid AS id, t.at AS time, t.amount AS amount,
       [(a)-[:SENT]->(t) | a] AS source, [(t)-[:TO]->(a) | a] AS target"""


def compare_all(db: dh.Database, ledger: Records) -> Iterator[Comparison]:
    """It leaves its graph, and two constraints, in the database."""
    address = db._connection.address
    with neo4j.GraphDatabase.driver(address.uri, auth=(address.username, address.password or "")) as driver:
        _create(driver, ledger)
        mine = dh.connect(driver)
        theirs = measure(lambda: driver.execute_query(_QUERY, routing_="r").records, repeats=2)
        ours = measure(lambda: mine.project(_QUERY, key="number"), repeats=2)
        agrees = sorted(ours.result.hyperedges()) == sorted(dh.Hypergraph(ledger).hyperedges())
        stage, against = f"projecting {len(ledger):,} records", "fetching the rows with the driver"
        yield Comparison.of(stage, against, ours, theirs, target=_AT_MOST_HALF_AS_LONG_AGAIN, agrees=agrees)

        graph = mine.project(f"{_QUERY}, t AS record", key="number")
        yield _compare_writing(driver, graph, "node", graph.nodes())
        yield _compare_writing(driver, graph, "record", ledger.hyperedges["id"].to_pylist())


def _create(driver: neo4j.Driver, ledger: Records) -> None:
    for label, key in _KEYS.values():
        driver.execute_query(f"CREATE CONSTRAINT IF NOT EXISTS FOR (n:{label}) REQUIRE n.{key} IS UNIQUE")
    rows = [
        {
            "id": record.id,
            "time": record.time,
            "amount": float(sum(member.amount or 0 for member in record.targets)),
            "sources": [member.node for member in record.sources],
            "targets": [member.node for member in record.targets],
        }
        for record in ledger.rows()
    ]
    _in_batches(driver, _CREATE, rows)


def _compare_writing(driver: neo4j.Driver, graph: dh.Hypergraph, subject: str, ids: list[str]) -> Comparison:
    """Each round writes new values. The first warms the server, and leaves values for the others to replace."""
    label, key = _KEYS[subject]
    update = f"UNWIND $rows AS row MATCH (n:{label} {{{key}: row.{subject}}}) SET n.plain = row.ours"

    def plain(table: pd.DataFrame) -> None:
        _in_batches(driver, update, table.to_dict("records"))

    rounds = []
    for seed in range(4):
        table = pd.DataFrame({subject: ids, "ours": np.random.default_rng(seed).random(len(ids))})
        rounds.append((measure(partial(graph.write, table, "ours")), measure(partial(plain, table))))
    ours, theirs = (min(side, key=lambda run: run.seconds) for side in zip(*rounds[1:], strict=True))
    equal = driver.execute_query(f"MATCH (n:{label}) WHERE n.ours = n.plain RETURN count(n)").records[0][0]
    stage, against = f"writing a column on {len(ids):,} {subject}s", "batches of UNWIND, by a unique key"
    return Comparison.of(stage, against, ours, theirs, target=_AT_MOST_HALF_AS_LONG_AGAIN, agrees=equal == len(ids))


def _in_batches(driver: neo4j.Driver, cypher: str, rows: list[Any]) -> None:
    for start in range(0, len(rows), _BATCH):
        driver.execute_query(cypher, rows=rows[start : start + _BATCH])
