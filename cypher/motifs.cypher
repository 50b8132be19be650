// The occurrences of every motif of order 3 or 4, by shape.
// An occurrence is a set of $order nodes whose hyperedges connect it, one of them of size 3 or more. Shapes that differ
// only in their lettering are one pattern: the `motifs` command adds them up under its canonical name.
//
// Parameters, besides $dataset, $since and $until
//   $order = 3        3 or 4; any other gives no rows
//   $max_size = null  leave out larger hyperedges first
// Columns
//   shape    a pattern, in which a, b, c and d are an occurrence's nodes in order of id
//   count    occurrences that have it
//   example  the nodes of one of them
//
// :param {dataset: 'mail', since: null, until: null, order: 3, max_size: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources

// The simple view: loops dropped from one side, one-sided records left out, repeats merged.
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n.id AS id ORDER BY id } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n.id AS id ORDER BY id } AS t
WITH DISTINCT [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE sources <> [] AND targets <> [] AND $order IN [3, 4] AND size(sources) + size(targets) <= $order
  AND ($max_size IS NULL OR size(sources) + size(targets) <= $max_size)

// A node's star is the hyperedges that hold it. A seed is the members of a hyperedge of size 3 or more.
WITH {sources: sources, targets: targets, members: COLLECT { UNWIND sources + targets AS n RETURN n ORDER BY n }} AS e
UNWIND e.members AS n
WITH n, collect(e) AS star
WITH collect(star) AS stars
CALL (stars) {
  UNWIND range(0, size(stars) - 1) AS i
  UNWIND stars[i] AS e
  WITH i, e.members AS seed
  WHERE size(seed) > 2
  RETURN seed, collect(DISTINCT i) AS holders
}

// An occurrence is a seed by itself, or a seed of three and a fourth node that some hyperedge links to it.
CALL (stars, seed, holders) {
  UNWIND holders AS i
  UNWIND stars[i] AS e
  WITH e, [n IN e.members WHERE NOT n IN seed] AS outside
  WHERE size(seed) + size(outside) <= $order
  WITH outside, collect(DISTINCT e) AS hyperedges ORDER BY size(outside)
  WITH collect({outside: outside, hyperedges: hyperedges}) AS links
  UNWIND [link IN links WHERE size(seed + link.outside) = $order] AS link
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
