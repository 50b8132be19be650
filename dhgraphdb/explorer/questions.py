"""The questions that the left panel asks, each answered as a list of hits to click on."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from dhgraphdb import wording
from dhgraphdb.cases import provenance, tags, verdicts
from dhgraphdb.errors import InputError
from dhgraphdb.matching.cypher.literals import with_values
from dhgraphdb.matching.cypher.matches import find_matches, query_for
from dhgraphdb.matching.request import Request
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.times import to_duration
from dhgraphdb.progress import counted
from dhgraphdb.store import spellings
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing import tables
from dhgraphdb.tracing.options import Limits

MOST_HITS = 100
_QUEUE = 50  # about what one person reads in a morning
_FOUND = 30
_SAMPLES = 30  # of the null model; enough to rank patterns by
_SECONDS = 30

_NODES = """
MATCH (n:Node {{dataset: $dataset}}) USING INDEX SEEK n:Node({index}) WHERE {condition}
WITH n LIMIT $limit
RETURN n.id AS id, COUNT {{ (n)-[:SOURCE]->() }} AS sent, COUNT {{ (n)<-[:TARGET]-() }} AS received
ORDER BY id"""
_RECORDS = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset, id) WHERE h.id STARTS WITH $text
RETURN h.id AS id LIMIT $limit"""


@dataclass
class Hit:
    """A line of an answer. A click draws its nodes and records, or lists the occurrences of its motif."""

    title: str
    detail: str = ""
    nodes: list[str] = field(default_factory=list)
    records: list[str] = field(default_factory=list)
    motif: str | None = None


@dataclass
class Answer:
    """`table` is what a case can save. Where hits stand `alone`, each takes over the canvas.

    A queue says what it is `ranking`, and its hits are titled by their ids.
    """

    title: str
    hits: list[Hit]
    table: pd.DataFrame | None = None
    notices: list[str] = field(default_factory=list)
    alone: bool = False
    parent: "Answer | None" = None
    ranking: verdicts.Subject | None = None


def queue(scope: Scope, subject: verdicts.Subject) -> Answer:
    """What to look at first, of all that has no verdict yet."""
    from dhgraphdb.ledger.stored import read_ledger
    from dhgraphdb.ranking.features import Features
    from dhgraphdb.ranking.scores import CAUTION, ranking

    known = verdicts.labels(scope, subject)
    features = Features(read_ledger(scope), scope.entry().loops)
    table = ranking(features, of=f"{subject}s", verdicts=known).table(_QUEUE, unlabelled=True)
    hits = []
    for row in table.to_dict("records"):
        name, detail = row[subject], _joined(f"score {row['score']:.2f}", row["reasons"])
        shown = ([name], row["records"]) if subject == "node" else ([], [*dict.fromkeys([name, *row["records"]])])
        hits.append(Hit(name, detail, *shown))
    learnt = f"Learnt from {counted(len(known), 'verdict')}." if any(known.values()) else "The most unusual come first."
    return Answer("What to look at first", hits, notices=[learnt, CAUTION], alone=True, ranking=subject)


def search(scope: Scope, text: str) -> Answer:
    """Nodes by the start of their id or by a tag, then records, and failing all that, nodes by any part of their id."""

    def nodes(condition: str, index: str = "dataset, id", **more: Any) -> list[dict[str, Any]]:
        return scope.rows(_NODES.format(condition=condition, index=index), text=text, limit=_FOUND, **more)

    named = spellings.stored(scope, "node", [text]).get(text, [])
    rows = nodes("n.id IN $ids", ids=[*named, *tags.labelled(scope, text, _FOUND)][:_FOUND])
    rows += nodes("n.id STARTS WITH $text")
    records = [row["id"] for row in scope.rows(_RECORDS, text=text, limit=_FOUND)] if text else []
    records = records or spellings.stored(scope, "record", [text]).get(text, [])
    rows = rows if rows or records else nodes("toLower(n.id) CONTAINS toLower($text)", index="dataset")
    found = {row["id"]: row for row in sorted(rows, key=lambda row: row["id"] not in named)}
    labels = tags.labels_of(scope, found)
    hits = [
        Hit(node, _joined(*labels.get(node, ()), f"{row['received']:,} in, {row['sent']:,} out"), [node])
        for node, row in found.items()
    ]
    hits += [Hit(record, "record", records=[record]) for record in records]
    many = text and max(len(found), len(records)) >= _FOUND
    title = f"Search for {text}" if text else "Some nodes to start from"
    return Answer(title, hits, notices=["There may be more. Type more of the id."] if many else [])


def trace(scope: Scope, node: str, limits: Limits, *, backward: bool, taint: Any) -> Answer:
    table = tables.trace(scope, node, limits, backward=backward, taint=taint)
    hits = [
        Hit(
            row["node"],
            _joined(tainted(row), f"hop {row['hops']}", wording.moment(row["time"])),
            [row["node"]],
            [row["record"]] if isinstance(row["record"], str) else [],
        )
        for row in table[:MOST_HITS].to_dict("records")
    ]
    return _finding(table, hits)


def tainted(row: dict[Any, Any]) -> str:
    """The amount of a row of a trace."""
    currency = row.get("currency")
    return "" if pd.isna(row["amount"]) else wording.money(row["amount"], None if pd.isna(currency) else currency)


def matches(scope: Scope, pattern: str, *, options: list[str], within: str | None, node: str | None) -> Answer:
    """Matches of a pattern. With `node`, those in which it is the first letter."""
    parsed, clock = parse_pattern(pattern), scope.clock()
    flags = {name: name in options for name in ("induced", "ordered")}
    if (within or flags["ordered"]) and not clock:
        raise InputError("This dataset has no times, so a pattern cannot be ordered or timed.")
    pins = {} if node is None else {parsed.letters[0]: node}
    span = to_duration(within, clock) if within and clock else None
    request = Request(parsed, pins, flags["induced"], flags["ordered"], span, MOST_HITS)
    version = scope.entry().version
    columns, rows = find_matches(scope, request, timeout=_SECONDS)
    table = pd.DataFrame(rows, columns=columns)
    table.attrs = {"pattern": pattern, "pins": pins, **flags, "within": within or None, "limit": MOST_HITS}
    table.attrs |= scope.described
    query = query_for(scope, request)
    table.attrs["cypher"] = with_values(query.text, query.parameters)
    if len(rows) == MOST_HITS:
        table.attrs["notices"] = [f"The search stopped at {MOST_HITS} matches."]
    hits = [
        Hit(", ".join(row[:-1]), wording.cell(row[-1]), row[:-1], provenance.record_ids(table[place : place + 1]))
        for place, row in enumerate(rows)
    ]
    return _finding(provenance.stamp(table, scope, "match", version=version), hits, alone=True)


def alerts(scope: Scope, kind: str, *, within: str | None) -> Answer:
    from dhgraphdb.detectors.table import detect

    table = detect(scope, kind, within=within or None, limit=MOST_HITS)
    hits = [
        Hit(
            f"Score {row['score']:.2f}, {counted(len(row['records']), 'record')}",
            row["reason"],
            row["nodes"],
            row["records"],
        )
        for row in table.to_dict("records")
    ]
    return _finding(table, hits, alone=True)


def motifs(scope: Scope, order: int) -> Answer:
    from dhgraphdb.measures.motifs.table import motif_table
    from dhgraphdb.model.simple import simple_view
    from dhgraphdb.null.sampling import Sampling
    from dhgraphdb.store.snapshot import snapshot

    view = simple_view(snapshot(scope), loops=scope.entry().loops)
    table = motif_table(view, order, Sampling(samples=_SAMPLES, seed=0))
    seen = table[table["count"] > 0].sort_values(["score", "count"], ascending=False)
    hits = [
        Hit(row["pattern"], f"{row['count']:,} seen, {row['null_mean']:,.1f} by chance", motif=row["pattern"])
        for row in seen[:MOST_HITS].to_dict("records")
    ]
    notice = f"The most surprising come first, against {_SAMPLES} shuffled copies. Click one for its occurrences."
    return Answer(f"Motifs of {order} nodes", hits, notices=[notice])


def _finding(table: pd.DataFrame, hits: list[Hit], *, alone: bool = False) -> Answer:
    made = provenance.of(table)
    notices = provenance.notices(made["kind"], table.attrs)
    if len(table) > len(hits):
        notices.append(f"These are the first {len(hits)} of {len(table):,} rows. A case saves them all.")
    return Answer(made["title"], hits, table, notices, alone)


def _joined(*parts: str) -> str:
    return " · ".join(filter(None, parts))
