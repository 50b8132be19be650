// A small graph with labels of its own: (:Account)-[:SENT]->(:Transaction)-[:TO]->(:Account).
UNWIND [
  ['t1', '2024-03-01T09:00', 'acme', 'alice', 3200],
  ['t2', '2024-03-02T10:15', 'alice', 'landlord', 1100],
  ['t3', '2024-03-04T09:12', 'acme', 'mallory', 9000],
  ['t4', '2024-03-04T10:02', 'mallory', 'mule1', 4500],
  ['t5', '2024-03-04T10:05', 'mallory', 'mule2', 4400],
  ['t6', '2024-03-05T08:20', 'mule1', 'collector', 4410],
  ['t7', '2024-03-05T08:55', 'mule2', 'collector', 4310],
  ['t8', '2024-03-06T12:00', 'collector', 'exchange', 8700],
  ['t9', '2024-03-07T18:30', 'alice', 'exchange', 150]
] AS row
MERGE (payer:Account {number: row[2]})
MERGE (payee:Account {number: row[3]})
MERGE (payer)-[:SENT]->(t:Transaction {txid: row[0], at: datetime(row[1]), amount: row[4]})-[:TO]->(payee)
