"""The example files as graphs with labels of their own, each with the query that gives its records back."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

EXAMPLES = Path(__file__).parents[2] / "examples"


class Graph(NamedTuple):
    file: Path
    create: str
    query: str
    key: str
    start: str  # of a trace

    def build(self, cypher):
        rows = pd.read_csv(self.file, sep=None, engine="python", dtype=str).to_dict("records")
        cypher(f"UNWIND $rows AS row {self.create}", rows=rows)

    def project(self, database, **options):
        return database.project(self.query, key=self.key, **options)


_ACCOUNTS = "MERGE (a:Own:Account {number: row.from}) MERGE (b:Own:Account {number: row.to})"
_AT = "datetime(replace(row.time, ' ', 'T'))"
_PAYMENT = f"{{txid: row.id, at: {_AT}, amount: toFloat(row.amount), currency: row.currency}}"
_COLUMNS = "t.txid AS id, t.at AS time, t.amount AS amount, t.currency AS currency, t AS record"

TRANSACTIONS = Graph(
    EXAMPLES / "transfers.csv",
    f"{_ACCOUNTS} CREATE (a)-[:SENT]->(:Own:Transaction {_PAYMENT})-[:TO]->(b)",
    f"""MATCH (t:Transaction)
    RETURN {_COLUMNS}, [(a)-[:SENT]->(t) | a] AS source, [(t)-[:TO]->(a) | a] AS target ORDER BY id""",
    "number",
    "victim",
)
TRANSFERS = Graph(
    EXAMPLES / "transfers.csv",
    f"{_ACCOUNTS} CREATE (a)-[:PAID {_PAYMENT}]->(b)",
    f"MATCH (a:Account)-[t:PAID]->(b) RETURN {_COLUMNS}, a AS from, b AS to ORDER BY id",
    "number",
    "victim",
)
MAIL = Graph(
    EXAMPLES / "mail.tsv",
    f"""MERGE (p:Own:Person {{login: row.source}})
    CREATE (p)-[:WROTE]->(:Own:Mail {{sent: {_AT}, recipients: split(row.target, ',')}})""",
    "MATCH (p:Person)-[:WROTE]->(m) RETURN m.sent AS time, p AS source, m.recipients AS target ORDER BY time",
    "login",
    "h",
)
