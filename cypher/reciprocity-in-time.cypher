// Reciprocity by size, where an answer must come in time.
// A record at time t is answered by records from t to t + $within, ends included. Repeats are not merged, and records
// without a time are left out.
//
// Parameters, besides $dataset, $since and $until
//   $within           a number of steps, a duration, or its text, such as 'P7D' or 'PT90M'
//   $max_size = null  leave out larger hyperedges first
// Columns
//   size                 sources plus targets
//   hyperedges           records of that size
//   exact, strong, weak  how many of them are reciprocated in that way
//
// :param {dataset: 'mail', since: null, until: null, within: 'P7D', max_size: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).loops = 'source' AS dropSources

// Two-sided records, with loops dropped from one side, in order of time.
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WHERE h.time IS :: ZONED DATETIME NOT NULL | INTEGER NOT NULL | FLOAT NOT NULL
  AND NOT coalesce(isNaN(0 * toFloatOrNull(h.time)), false)
  AND ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
WITH h.time AS time, dropSources,
     COLLECT { MATCH (h)<-[:SOURCE]-(n) RETURN DISTINCT n ORDER BY n } AS s,
     COLLECT { MATCH (h)-[:TARGET]->(n) RETURN DISTINCT n ORDER BY n } AS t
WITH time, [n IN s WHERE NOT (dropSources AND n IN t)] AS sources,
     [n IN t WHERE dropSources OR NOT n IN s] AS targets
WHERE sources <> [] AND targets <> [] AND ($max_size IS NULL OR size(sources) + size(targets) <= $max_size)
WITH time, sources, targets ORDER BY time
// If an edit has mixed dates and steps, only the commoner kind counts.
WITH time IS :: ZONED DATETIME AS dated, collect(time) AS times, collect(sources) AS sources, collect(targets) AS targets
ORDER BY size(times) DESC, dated DESC LIMIT 1
WITH *, CASE WHEN $within IS :: STRING THEN duration(toString($within)) ELSE $within END AS within

CALL (times, sources, targets, within) {
  // A channel is the records that go one way (asked), and the times of those that come back (replies).
  CALL (times, sources, targets) {
    // For exact reciprocity, it runs between two whole sides.
    UNWIND range(0, size(times) - 1) AS e
    UNWIND [[[sources[e], targets[e]], e, null], [[targets[e], sources[e]], null, times[e]]] AS event
    WITH event[0] AS sides, collect(event[1]) AS asked, collect(event[2]) AS replies
    RETURN null AS source, asked, replies

    UNION ALL

    // For the others, it runs between a source and one other node. Only one source's channels are held at a time.
    UNWIND range(0, size(times) - 1) AS e
    UNWIND [n IN sources[e] | [n, e, null]] + [n IN targets[e] | [n, null, e]] AS member
    WITH member[0] AS source, collect(member[1]) AS sent, collect(member[2]) AS received
    WHERE sent <> [] AND received <> []
    CALL (times, sources, targets, sent, received) {
      CALL (times, sources, targets, sent, received) {
        UNWIND sent AS e UNWIND targets[e] AS other RETURN other, e AS question, null AS reply
        UNION ALL
        UNWIND received AS e UNWIND sources[e] AS other RETURN other, null AS question, times[e] AS reply
      }
      RETURN other, collect(question) AS asked, collect(reply) AS replies
    }
    RETURN source, asked, replies
  }
  WITH * WHERE asked <> [] AND replies <> []

  // A binary search finds the first reply that is not too early, so a busy channel is not quadratic.
  WITH *, [k IN range(toInteger(log(size(replies)) / log(2)) + 1, 0, -1) | toInteger(2 ^ k)] AS steps
  UNWIND asked AS e
  WITH *, reduce(i = 0, step IN steps | CASE WHEN replies[i + step - 1] < times[e] THEN i + step ELSE i END) AS first
  WHERE replies[first] <= times[e] + within
  WITH e, count(DISTINCT source) AS answered, count(*) > count(source) AS reversed
  RETURN size(sources[e]) + size(targets[e]) AS size, 0 AS hyperedges, count(CASE WHEN reversed THEN true END) AS exact,
         count(CASE answered WHEN size(sources[e]) THEN true END) AS strong, count(*) AS weak

  UNION ALL

  UNWIND range(0, size(times) - 1) AS e
  RETURN size(sources[e]) + size(targets[e]) AS size, count(*) AS hyperedges, 0 AS exact, 0 AS strong, 0 AS weak
}
RETURN size, sum(hyperedges) AS hyperedges, sum(exact) AS exact, sum(strong) AS strong, sum(weak) AS weak
ORDER BY size;
