// How much each node keeps the same company, on each side.
// Over the hyperedges that have the node on one side, it is the sum of that side's sizes, divided by the number of
// hyperedges times the size of their union.
//
// Parameters, besides $dataset, $since and $until
//   $max_size = null  leave out larger hyperedges first
// Columns
//   node, side  a node has no row for a side that it is never on
//   hyperedges  how many have it on that side
//   overlap     above 0 and up to 1
//
// :param {dataset: 'mail', since: null, until: null, max_size: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources

// The simple view: loops dropped from one side, one-sided records left out, repeats merged.
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n ORDER BY n } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n ORDER BY n } AS t
WITH DISTINCT [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE sources <> [] AND targets <> [] AND ($max_size IS NULL OR size(sources) + size(targets) <= $max_size)

// Nodes gather the numbers of their hyperedges, not copies, so memory grows only with the memberships.
WITH collect(sources) AS sources, collect(targets) AS targets
UNWIND ['source', 'target'] AS side
WITH side, CASE side WHEN 'source' THEN sources ELSE targets END AS members
CALL (members) {
  UNWIND range(0, size(members) - 1) AS e
  UNWIND members[e] AS n
  WITH n, collect(e) AS held, sum(size(members[e])) AS total
  WITH n, size(held) AS hyperedges, total, COUNT { UNWIND held AS e UNWIND members[e] AS m RETURN DISTINCT m } AS reach
  RETURN n.id AS node, hyperedges, toFloat(total) / (hyperedges * reach) AS overlap
}
RETURN node, side, hyperedges, overlap
ORDER BY node, side;
