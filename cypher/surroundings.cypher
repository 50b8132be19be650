// The small hyperedges around a node.
// They are enough to count its neighbourhood in, and are quick to read even for a hub.
//
// Parameters, besides $dataset, $since and $until
//   $node             the id of a node
//   $order = 3        3 or 4; any other gives no rows
//   $max_size = null  leave out larger hyperedges first
// Columns
//   sources, targets  node ids, for each hyperedge of the simple view
//
// :param {dataset: 'mail', since: null, until: null, node: 'a', order: 3, max_size: null}

// Every occurrence that holds the node has a hyperedge of size 3 or more that holds it too, or else, at order 4, one
// of size 3 that holds a partner: a node that shares a hyperedge of size 2 with it.
MATCH (centre:Node {dataset: $dataset, id: toString($node)}) USING INDEX SEEK centre:Node(dataset, id)
CALL (centre) {
  RETURN centre AS start
  UNION
  MATCH (centre)-[:SOURCE|TARGET]-(h)
  WHERE $order = 4 AND ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
  WITH COLLECT { MATCH (h)-[:SOURCE|TARGET]-(n) RETURN DISTINCT n LIMIT 5 } AS members
  WHERE size(members) = 2
  UNWIND members AS start
  RETURN start
}
MATCH (start)-[:SOURCE|TARGET]-(h)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH DISTINCT centre, COLLECT { MATCH (h)-[:SOURCE|TARGET]-(n) RETURN DISTINCT n LIMIT 5 } AS members
WITH centre, members, size(members) + CASE WHEN centre IN members THEN 0 ELSE 1 END AS nodes
WHERE size(members) >= 3 AND nodes <= $order

// Where those nodes are the whole occurrence, any hyperedge inside it holds two, so the busiest need not be read.
UNWIND [centre] + COLLECT {
  UNWIND members AS n RETURN n ORDER BY COUNT { (n)-[:SOURCE|TARGET]-() } DESC
}[CASE nodes WHEN $order THEN 1 ELSE 0 END..] AS near
WITH DISTINCT near
MATCH (near)-[:SOURCE|TARGET]-(h)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH collect(DISTINCT h) AS records

// The simple view of those records: loops dropped from one side, one-sided records left out, repeats merged.
WITH records, COLLECT {
  MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
  RETURN d
} AS found
// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
WITH records, coalesce(head(found), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources
UNWIND records AS h
WITH dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n.id AS id ORDER BY id } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n.id AS id ORDER BY id } AS t
WITH DISTINCT [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE sources <> [] AND targets <> [] AND $order IN [3, 4] AND size(sources) + size(targets) <= $order
  AND ($max_size IS NULL OR size(sources) + size(targets) <= $max_size)
  AND (size(sources) + size(targets) < $order OR toString($node) IN sources + targets)
RETURN sources, targets;
