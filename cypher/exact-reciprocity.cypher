// The share of hyperedges whose reverse is a hyperedge too.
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

// No join is needed: a hyperedge and its reverse have the same two sides.
WITH sources, targets, elementId(sources[0]) < elementId(targets[0]) AS forward
WITH CASE WHEN forward THEN [sources, targets] ELSE [targets, sources] END AS sides, count(*) AS directions
WITH sum(directions) AS hyperedges, 2 * count(CASE directions WHEN 2 THEN true END) AS reciprocated
RETURN hyperedges, reciprocated, CASE WHEN hyperedges > 0 THEN toFloat(reciprocated) / hyperedges END AS r;
