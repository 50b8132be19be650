// The records that answer a given record.
// They go from one of its targets to one of its sources.
//
// Parameters, besides $dataset, $since and $until
//   $record           the id of a record
//   $max_size = null  leave out larger answers
// Columns
//   record, time  each answer, in order of time
//   senders       the targets of the given record that it comes from
//   answered      the sources of the given record that it goes to
//   exact         whether it is the exact reverse
//
// :param {dataset: 'mail', since: null, until: null, record: '1', max_size: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources

// The given record's sides, with loops dropped from one of them.
MATCH (h:Hyperedge {dataset: $dataset, id: toString($record)}) USING INDEX SEEK h:Hyperedge(dataset, id)
WITH dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n ORDER BY n.id } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n ORDER BY n.id } AS t
WITH dropSources, [n IN s WHERE NOT (dropSources AND n IN t)] AS asking,
     [n IN t WHERE dropSources OR NOT n IN s] AS asked

// An answer touches both sides, so look from the one that is in fewer records.
WITH *, reduce(sum = 0, n IN asking | sum + COUNT { (n)<-[:TARGET]-() })
     <= reduce(sum = 0, n IN asked | sum + COUNT { (n)-[:SOURCE]->() }) AS backward
UNWIND CASE WHEN backward
  THEN COLLECT { UNWIND asking AS n MATCH (n)<-[:TARGET]-(h) RETURN DISTINCT h }
  ELSE COLLECT { UNWIND asked AS n MATCH (n)-[:SOURCE]->(h) RETURN DISTINCT h }
END AS h
WITH * WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH h, asking, asked, dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n ORDER BY n.id } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n ORDER BY n.id } AS t
WITH h, asking, asked, [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE $max_size IS NULL OR size(sources) + size(targets) <= $max_size
WITH h, [n IN sources WHERE n IN asked | n.id] AS senders, [n IN targets WHERE n IN asking | n.id] AS answered,
     sources = asked AND targets = asking AS exact
WHERE senders <> [] AND answered <> []
RETURN h.id AS record, h.time AS time, senders, answered, exact
ORDER BY time, h._seq, record;
