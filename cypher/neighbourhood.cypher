// The occurrences of order 3 or 4 that hold a given node, by shape.
// An occurrence is a set of $order nodes whose hyperedges connect it, one of them of size 3 or more. Shapes that differ
// only in their lettering are one pattern: the `neighbourhood` command adds them up under its canonical name.
//
// Parameters, besides $dataset, $since and $until
//   $node             the id of a node
//   $order = 3        3 or 4; any other gives no rows
//   $max_size = null  leave out larger hyperedges first
// Columns
//   shape    a pattern, in which a, b, c and d are an occurrence's nodes in order of id
//   count    occurrences that have it
//   example  the nodes of one of them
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

// A node's star is the hyperedges that hold it. A seed is the members of a hyperedge of size 3 or more.
WITH {sources: sources, targets: targets, members: COLLECT { UNWIND sources + targets AS n RETURN n ORDER BY n }} AS e
UNWIND e.members AS n
WITH n, collect(e) AS star
WITH collect(star) AS stars
CALL (stars) {
  UNWIND range(0, size(stars) - 1) AS i
  UNWIND stars[i] AS e
  WITH i, e.members AS seed
  WHERE size(seed) > 2 AND (size(seed) < $order OR toString($node) IN seed)
  RETURN seed, collect(DISTINCT i) AS holders
}

// An occurrence is a seed by itself, or a seed of three and a fourth node that some hyperedge links to it.
CALL (stars, seed, holders) {
  UNWIND holders AS i
  UNWIND stars[i] AS e
  WITH e, [n IN e.members WHERE NOT n IN seed] AS outside
  WHERE size(seed) + size(outside) <= $order
    AND (toString($node) IN seed OR outside IN [[], [toString($node)]])
  WITH outside, collect(DISTINCT e) AS hyperedges ORDER BY size(outside)
  WITH collect({outside: outside, hyperedges: hyperedges}) AS links
  UNWIND [link IN links WHERE size(seed + link.outside) = $order AND toString($node) IN seed + link.outside] AS link
  WITH link.outside AS outside,
       links[0].hyperedges + CASE link.outside WHEN [] THEN [] ELSE link.hyperedges END AS inside
  // Each of its seeds finds an occurrence, and only the largest, or the first of equals, keeps it.
  WHERE none(e IN inside WHERE size(e.members) > size(seed) OR size(e.members) = size(seed) AND e.members < seed)
  RETURN COLLECT { UNWIND seed + outside AS n RETURN n ORDER BY n } AS nodes, inside
}

WITH nodes, COLLECT {
  UNWIND inside AS e
  RETURN [side IN [e.sources, e.targets] | [i IN range(0, $order - 1) WHERE nodes[i] IN side]] AS arrow ORDER BY arrow
} AS arrows
WITH arrows, count(*) AS count, min(nodes) AS example
WITH count, example, [arrow IN arrows | [side IN arrow |
  substring(reduce(text = '', i IN side | text + ',' + substring('abcd', i, 1)), 1)
]] AS arrows
RETURN substring(reduce(text = '', arrow IN arrows | text + '; ' + arrow[0] + '->' + arrow[1]), 2) AS shape,
       count, example
ORDER BY count DESC, shape;
