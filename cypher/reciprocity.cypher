// Exact, strong and weak reciprocity, by size.
// Exact: the reverse is a hyperedge too. Strong: every source is answered. Weak: some source is.
// A source is answered if some hyperedge has one of the targets as a source, and it as a target.
//
// Parameters, besides $dataset, $since and $until
//   $max_size = null  leave out larger hyperedges first
// Columns
//   size                 sources plus targets
//   hyperedges           of that size
//   exact, strong, weak  how many of them are reciprocated in that way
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

WITH collect(sources) AS sources, collect(targets) AS targets
CALL (sources, targets) {
  // Exact needs no join: a hyperedge and its reverse have the same two sides.
  UNWIND range(0, size(sources) - 1) AS e
  WITH sources[e] AS s, targets[e] AS t
  WITH CASE WHEN elementId(s[0]) < elementId(t[0]) THEN [s, t] ELSE [t, s] END AS sides, count(*) AS directions
  RETURN size(sides[0]) + size(sides[1]) AS size, sum(directions) AS hyperedges,
         2 * count(CASE directions WHEN 2 THEN true END) AS exact, 0 AS strong, 0 AS weak

  UNION ALL

  // Each node gathers who sends to it once, and that settles it for every hyperedge that it is a source of.
  // It holds the numbers of its hyperedges, not copies, so memory grows only with the memberships.
  UNWIND range(0, size(sources) - 1) AS e
  UNWIND [n IN sources[e] | [n, e, null]] + [n IN targets[e] | [n, null, e]] AS member
  WITH member[0] AS node, collect(member[1]) AS sent, collect(member[2]) AS received
  WHERE sent <> [] AND received <> []
  WITH sent, COLLECT { UNWIND received AS e UNWIND sources[e] AS sender RETURN DISTINCT sender } AS senders
  UNWIND [e IN sent WHERE any(n IN targets[e] WHERE n IN senders)] AS e
  WITH e, count(*) AS answered
  RETURN size(sources[e]) + size(targets[e]) AS size, 0 AS hyperedges, 0 AS exact,
         count(CASE answered WHEN size(sources[e]) THEN true END) AS strong, count(*) AS weak
}
RETURN size, sum(hyperedges) AS hyperedges, sum(exact) AS exact, sum(strong) AS strong, sum(weak) AS weak
ORDER BY size;
