// How many hyperedges there are of each source size and target size.
//
// Parameters, besides $dataset, $since and $until
//   $max_size = 6  the largest size to list
// Columns
//   source_size, target_size  every pair up to that size
//   count                     hyperedges of the simple view, which may be 0
//
// :param {dataset: 'mail', since: null, until: null, max_size: 6}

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
WHERE sources <> [] AND targets <> [] AND size(sources) + size(targets) <= $max_size

WITH size(sources) AS s, size(targets) AS t, count(*) AS count
WITH collect({sizes: [s, t], count: count}) AS found
UNWIND range(1, $max_size - 1) AS source_size
UNWIND range(1, $max_size - source_size) AS target_size
RETURN source_size, target_size,
       coalesce(head([f IN found WHERE f.sizes = [source_size, target_size] | f.count]), 0) AS count
ORDER BY source_size, target_size;
