// A row for each :Transaction of accounts.cypher, for `db.project` or `load --cypher`.
MATCH (t:Transaction)
RETURN t.txid AS id, t.at AS time, t.amount AS amount, t AS record,
       [(a)-[:SENT]->(t) | a] AS source, [(t)-[:TO]->(a) | a] AS target
ORDER BY time, id
