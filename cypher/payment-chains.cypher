// The chains of payments that leave a node.
// Each payment is made by the node that the one before it paid.
// Chains go forward in time, and records with equal times, or none, go in load order. No node is visited twice,
// so change paid back to a sender is no hop.
// Their number grows quickly with $hops; the `trace` command follows money further.
//
// Parameters, besides $dataset, $since and $until
//   $node           the id of a node
//   $hops = 3       the most payments in a chain
//   $within = null  the longest wait between two: a number of steps, a duration, or its text, such as 'P7D'
// Columns
//   hops            payments in the chain
//   nodes, records  ids, in order
//   amounts         what each node received, or else its record's amount, as numbers
//   start, end      the times of the first and last payments
//
// :param {dataset: 'transfers', since: null, until: null, node: 'victim', hops: 3, within: null}

// Cypher cannot raise an error. For a misspelt $dataset, taking a property of this text fails, and shows it.
MATCH (d:Dhgraphdb {key: 'dataset:' + $dataset}) USING INDEX SEEK d:Dhgraphdb(key)
WITH coalesce(head(collect(d)), 'There is no dataset ' + $dataset).name AS dataset

MATCH (origin:Node {dataset: dataset, id: toString($node)}) USING INDEX SEEK origin:Node(dataset, id)
WITH origin, CASE WHEN $within IS :: STRING THEN duration(toString($within)) ELSE $within END AS within

// A quantifier cannot be a parameter, so each round adds one payment to the chains of the round before.
UNWIND reduce(chains = [{nodes: [origin], records: [], amounts: []}], round IN range(1, $hops) | chains + COLLECT {
  UNWIND [chain IN chains WHERE size(chain.nodes) = round] AS chain
  WITH chain, chain.nodes[-1] AS payer, chain.records[-1] AS last
  MATCH (payer)-[:SOURCE]->(h)-[paid:TARGET]->(payee)
  WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)
    AND NOT payee IN chain.nodes
    AND (last IS NULL OR h.time > last.time
         OR coalesce(h.time = last.time, h.time IS NULL AND last.time IS NULL)
            AND coalesce(h._seq > last._seq, h._seq IS NULL AND h <> last))
    AND (last IS NULL OR within IS NULL OR h.time <= last.time + within)
  RETURN DISTINCT {
    nodes: chain.nodes + payee, records: chain.records + h, amounts: chain.amounts + [coalesce(paid.amount, h.amount)]
  }
})[1..] AS chain
RETURN size(chain.records) AS hops, [n IN chain.nodes | n.id] AS nodes, [h IN chain.records | h.id] AS records,
       chain.amounts AS amounts, chain.records[0].time AS start, chain.records[-1].time AS end
ORDER BY hops, start, nodes, records;
