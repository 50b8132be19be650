// The share of hyperedges of which some source is answered.
// A source is answered if some hyperedge has one of the targets as a source, and it as a target.
//
// Parameters, besides $dataset, $since and $until
//   $max_size = null  leave out larger hyperedges first
// Columns
//   hyperedges    in the simple view
//   reciprocated  how many of them are
//   r             their share, or null if there are no hyperedges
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

// Each node gathers who sends to it once, and that settles it for every hyperedge that it is a source of.
// It holds the numbers of its hyperedges, not copies, so memory grows only with the memberships.
WITH collect(sources) AS sources, collect(targets) AS targets
CALL (sources, targets) {
  UNWIND range(0, size(sources) - 1) AS e
  UNWIND [n IN sources[e] | [n, e, null]] + [n IN targets[e] | [n, null, e]] AS member
  WITH member[0] AS node, collect(member[1]) AS sent, collect(member[2]) AS received
  WHERE sent <> [] AND received <> []
  WITH sent, COLLECT { UNWIND received AS e UNWIND sources[e] AS sender RETURN DISTINCT sender } AS senders
  UNWIND [e IN sent WHERE any(n IN targets[e] WHERE n IN senders)] AS e
  RETURN count(DISTINCT e) AS reciprocated
}
WITH size(sources) AS hyperedges, reciprocated
RETURN hyperedges, reciprocated, CASE WHEN hyperedges > 0 THEN toFloat(reciprocated) / hyperedges END AS r;
