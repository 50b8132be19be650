// The hyperedges of the simple view, each with its records.
// This is the place to start a query of your own that should see what the measures see.
//
// Parameters, besides $dataset, $since and $until
//   $max_size = null  leave out larger hyperedges first
// Columns
//   sources, targets  node ids
//   records           record ids, in load order
//
// :param {dataset: 'mail', since: null, until: null, max_size: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources

// The simple view: loops dropped from one side, one-sided records left out, repeats merged.
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH h, dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n.id AS id ORDER BY id } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n.id AS id ORDER BY id } AS t
WITH h, [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE sources <> [] AND targets <> [] AND ($max_size IS NULL OR size(sources) + size(targets) <= $max_size)
WITH h, sources, targets ORDER BY h._seq, h.id
RETURN sources, targets, collect(h.id) AS records
ORDER BY sources, targets;
