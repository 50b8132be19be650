"""The store, against the plain ways of using Neo4j, and Cypher against Hypergraphx."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import dhgraphdb as dh
from benchmarks.measuring import Comparison, Measured, in_new_process, measure
from dhgraphdb.model.records import Records
from dhgraphdb.model.summary import summarize
from dhgraphdb.store import loading, snapshot

_BATCH = 10_000

# What a careful user would write: only the nodes, which repeat, pay for a MERGE.
_PLAIN_LOAD = """
UNWIND $rows AS row
CREATE (h:Hyperedge {dataset: $dataset, id: row.id, time: row.time})
FOREACH (m IN row.sources |
  MERGE (n:Node {dataset: $dataset, id: m.id}) CREATE (n)-[:SOURCE {amount: m.amount}]->(h))
FOREACH (m IN row.targets |
  MERGE (n:Node {dataset: $dataset, id: m.id}) CREATE (h)-[:TARGET {amount: m.amount}]->(n))"""

_PLAIN_READ = """
MATCH (h:Hyperedge {dataset: $dataset})
RETURN [(n)-[:SOURCE]->(h) | n.id] AS sources, [(h)-[:TARGET]->(n) | n.id] AS targets, h.time AS time"""


def compare_all(db: dh.Database, data: Path, ledger: Records) -> Iterator[Comparison]:
    yield from compare_loading(db, ledger)
    yield from compare_snapshots(db["ours-1"])
    yield from compare_cypher(db, data)


def compare_loading(db: dh.Database, records: Records) -> Iterator[Comparison]:
    """Both start from records in memory, with the same indexes. A first round warms the server for both."""
    rows = [
        {
            "id": record.id,
            "time": record.time,
            "sources": [{"id": member.node, "amount": member.amount} for member in record.sources],
            "targets": [{"id": member.node, "amount": member.amount} for member in record.targets],
        }
        for record in records.rows()
    ]

    def plain(name: str) -> None:
        for start in range(0, len(rows), _BATCH):
            db._connection.write(_PLAIN_LOAD, {"dataset": name, "rows": rows[start : start + _BATCH]})

    rounds = []
    for number in range(3):
        db.load([], f"plain-{number}")
        ours = measure(partial(loading.load, db._connection, f"ours-{number}", records))
        rounds.append((ours, measure(partial(plain, f"plain-{number}"))))
    ours, theirs = (min(side, key=lambda run: run.seconds) for side in zip(*rounds[1:], strict=True))
    agrees = _info(db["ours-1"]) == _info(db["plain-1"])
    stage = f"loading {len(records):,} records"
    yield Comparison.of(stage, "batches of UNWIND with MERGE", ours, theirs, target=2, agrees=agrees)


def compare_snapshots(dataset: dh.Dataset) -> Iterator[Comparison]:
    scope = dataset._scope
    ours = measure(lambda: snapshot.read_structure(scope)[0], repeats=3)
    theirs = measure(lambda: scope.rows(_PLAIN_READ), repeats=2)
    structure = ours.result
    agrees = all(
        sorted(structure.nodes.take(side.node).to_pylist()) == sorted(n for row in theirs.result for n in row[column])
        for side, column in zip(structure.sides, ("sources", "targets"), strict=True)
    )
    stage = f"snapshot of {structure.records:,} records"
    yield Comparison.of(stage, "a row a hyperedge", ours, theirs, target=5, agrees=agrees)

    scope.connection.snapshot_file(scope.name).unlink(missing_ok=True)
    first, again = (in_new_process(_snapshot, dataset.name) for _ in range(2))
    agrees = np.array_equal(first.result, again.result)
    yield Comparison.of(f"{stage}, unchanged, in a new process", "the first", again, first, target=10, agrees=agrees)


def compare_cypher(db: dh.Database, data: Path) -> Iterator[Comparison]:
    from hypergraphx import DirectedHypergraph
    from hypergraphx.measures.directed.reciprocity import strong_reciprocity

    dataset = db.load(data / "hypergraphs" / "citation-dm.tsv")
    pairs = dataset._view().pairs()
    largest = max(len(sources) + len(targets) for sources, targets in pairs)
    graph = DirectedHypergraph([(tuple(map(int, sources)), tuple(map(int, targets))) for sources, targets in pairs])
    ours = measure(lambda: dataset.query("strong-reciprocity"), repeats=5)
    theirs = measure(lambda: strong_reciprocity(graph, largest), repeats=3)
    # It gives a share for each size, so those shares, summed over the hyperedges, are its count.
    count = sum(theirs.result[len(sources) + len(targets)] for sources, targets in pairs)
    agrees = round(count) == ours.result["reciprocated"][0]
    stage = "strong reciprocity in Cypher, citation-dm"
    yield Comparison.of(stage, "Hypergraphx, in memory", ours, theirs, target=1.5, agrees=agrees)


def _snapshot(name: str) -> Measured:
    with dh.connect() as db:
        dataset = db[name]
        return measure(lambda: dataset._structure().targets.node)


def _info(dataset: dh.Dataset) -> dict[str, Any]:
    return summarize(dataset._structure(), loops="target")
