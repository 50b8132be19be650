"""The questions that look for leads: the queue, a search, a pattern, alerts and motifs."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from dhgraphdb import wording
from dhgraphdb.cases import tags, verdicts
from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.errors import InputError
from dhgraphdb.explorer.address import Address, change
from dhgraphdb.explorer.answers import MOST_HITS, Answer, Hit, adding, drawing, joined, of_result, prompt, rows_of
from dhgraphdb.matching.stored import Stored
from dhgraphdb.matching.tables import Question, match_table, neighbourhood_table
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.progress import counted
from dhgraphdb.store import spellings
from dhgraphdb.store.scope import Scope

_QUEUE = 50  # about what one person reads in a morning
_FOUND = 30
_SAMPLES = 30  # of the null model; enough to rank patterns by
_SEED = 0  # An address has one answer, however often it is asked.
_SECONDS = 30
_NO_MOTIFS = "A motif needs a record with three or more nodes. For shapes made of plain transfers, use Pattern."

_NODES = """
MATCH (n:Node {{dataset: $dataset}}) USING INDEX SEEK n:Node({index}) WHERE {condition}
WITH n LIMIT $limit
RETURN n.id AS id, COUNT {{ (n)-[:SOURCE]->() }} AS sent, COUNT {{ (n)<-[:TARGET]-() }} AS received
ORDER BY id"""
_RECORDS = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset, id) WHERE h.id STARTS WITH $text
RETURN h.id AS id LIMIT $limit"""


def queue(address: Address) -> Answer:
    """What to look at first, of all that has no verdict yet."""
    from dhgraphdb.ledger.stored import read_ledger
    from dhgraphdb.ranking.features import Features
    from dhgraphdb.ranking.scores import CAUTION, ranking

    scope = address.scope
    subject: verdicts.Subject = "record" if address["ask.of"] == "records" else "node"
    known = verdicts.labels(scope, subject)
    features = Features(read_ledger(scope), scope.entry().loops)
    table = ranking(features, of=f"{subject}s", verdicts=known).table(_QUEUE, unlabelled=True)
    labels = tags.labels_of(scope, table["node"]) if subject == "node" else {}
    hits = []
    for row in rows_of(table):
        name = row[subject]
        shown = ([name], row["records"]) if subject == "node" else ([], dict.fromkeys([name, *row["records"]]))
        detail = joined(*labels.get(name, ()), row["reasons"])
        hits.append(Hit(name, detail, drawing(*shown), (subject, name), f"score {row['score']:.2f}"))
    learnt = f"Learnt from {counted(len(known), 'verdict')}." if any(known.values()) else "The most unusual come first."
    return Answer("What to look at first", hits, [learnt], [CAUTION])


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
    hits = []
    for node, row in found.items():
        degrees = f"{row['received']:,} in, {row['sent']:,} out"
        hits.append(Hit(node, joined(*labels.get(node, ())), adding("node", node), ("node", node), degrees))
    hits += [Hit(record, "", adding("record", record), ("record", record), "record") for record in records]
    answer = Answer(f"Search for {text}" if text else "Some nodes to start from", hits)
    if scope.is_window:
        answer.summary.append("A search and its counts cover all dates.")
    if text and max(len(found), len(records)) >= _FOUND:
        answer.notices.append("There may be more. Type more of the id.")
    return answer


def matches(address: Address) -> Answer:
    if not (pattern := address["ask.pattern"].strip()):
        return prompt("Find a pattern", "Letters stand for nodes. In a->b,c; b->a, a pays b and c, and b pays a.")
    if address["ask.around"] and not address["ask.node"]:
        raise InputError("Select a node first, or match anywhere.")
    pins = {parse_pattern(pattern).letters[0]: address["ask.node"]} if address["ask.around"] else None
    induced, ordered = bool(address["ask.induced"]), bool(address["ask.ordered"])
    within = address["ask.within"].strip() or None
    table = _matched(address.scope, Question(pattern, pins, induced, None, ordered, within, MOST_HITS))
    answer = of_result(table, match_hits(rows_of(table), select=not pins))
    answer.summary += [f"Only those in which {letter} is {node}." for letter, node in table.attrs["pins"].items()]
    if len(table) == MOST_HITS:
        answer.notices.append(f"The search stopped at {MOST_HITS} matches.")
    return answer


def match_hits(rows: Iterable[dict[str, Any]], *, select: bool = True) -> list[Hit]:
    hits = []
    for row in rows:
        nodes, records = _nodes_of(row), list(row["records"])
        hits.append(Hit(", ".join(nodes), wording.cell(records), drawing(nodes, records, select=select)))
    return hits


def alerts(address: Address) -> Answer:
    from dhgraphdb.detectors.table import detect

    if not address["ask.kind"]:
        return prompt("Look for a scheme", f"Choose one of the {len(KINDS)} shapes, and click Detect.")
    within = address["ask.within"].strip() or None
    table = detect(address.scope, address["ask.kind"], within=within, limit=MOST_HITS, seed=_SEED)
    return of_result(table, alert_hits(rows_of(table)))


def alert_hits(rows: Iterable[dict[str, Any]]) -> list[Hit]:
    hits = []
    for row in rows:
        goes = drawing(row["nodes"], row["records"])
        hits.append(Hit(counted(len(row["records"]), "record"), row["reason"], goes, None, f"score {row['score']:.2f}"))
    return hits


def motifs(address: Address) -> Answer:
    """The motifs around a node or of the dataset, or the occurrences of one of them."""
    if (order := address.whole_number("ask.order", "The order")) is None:
        return prompt("Count motifs", "Motifs are the small shapes that records make. Select a node for its own.")
    node = None if address["ask.everywhere"] else address["ask.node"]
    if address["ask.motif"]:
        return _occurrences(address.scope, address["ask.motif"], node)
    return _motifs_around(address.scope, order, node) if node else _all_motifs(address.scope, order)


def _motifs_around(scope: Scope, order: int, node: str) -> Answer:
    table = neighbourhood_table(Stored(scope), node, order, None, None)
    hits = [_motif_hit(row, "") for row in rows_of(table)]
    summary = "The commonest come first. They are not compared with chance. Click one for its occurrences."
    summary = summary if hits else _NO_MOTIFS
    return Answer(f"Motifs of {order} nodes around {node}", hits, [summary])


def _all_motifs(scope: Scope, order: int) -> Answer:
    from dhgraphdb.measures.motifs.table import motif_table
    from dhgraphdb.model.simple import simple_view
    from dhgraphdb.null.sampling import Sampling
    from dhgraphdb.store.snapshot import snapshot

    view = simple_view(snapshot(scope), loops=scope.entry().loops)
    table = motif_table(view, order, Sampling(samples=_SAMPLES, seed=_SEED))
    seen = table[table["count"] > 0].sort_values(["score", "count"], ascending=False)
    hits = [_motif_hit(row, f"{row['null_mean']:,.1f} by chance") for row in rows_of(seen)]
    summary = f"The most surprising come first, against {_SAMPLES} shuffled copies. Click one for its occurrences."
    summary = summary if hits else _NO_MOTIFS
    return Answer(f"Motifs of {order} nodes in the whole dataset", hits, [summary])


def _motif_hit(row: dict[str, Any], detail: str) -> Hit:
    return Hit(row["pattern"], detail, change({"ask.motif": row["pattern"]}), figure=f"{row['count']:,} seen")


def _occurrences(scope: Scope, motif: str, node: str | None) -> Answer:
    """Around a node, it is tried as each letter. No one command gives that, so a case cannot save it."""
    if node:
        found: dict[frozenset[str], dict[str, Any]] = {}
        for letter in parse_pattern(motif).letters:
            for row in rows_of(_matched(scope, Question(motif, {letter: node}, induced=True, limit=MOST_HITS))):
                found.setdefault(frozenset(_nodes_of(row)), row)
        answer = Answer(f"{motif} around {node}", match_hits(found.values(), select=False)[:MOST_HITS])
    else:
        table = _matched(scope, Question(motif, induced=True, limit=MOST_HITS))
        answer = of_result(table, match_hits(rows_of(table)))
    if len(answer.hits) == MOST_HITS:
        answer.notices.append(f"The search stopped at {MOST_HITS} occurrences.")
    answer.up = "All motifs", change({"ask.motif": ""})
    return answer


def _matched(scope: Scope, question: Question) -> pd.DataFrame:
    """Cypher stops at the limit, so it need not read the whole dataset."""
    return match_table(Stored(scope), question, engine="cypher", timeout=_SECONDS)


def _nodes_of(match: dict[str, Any]) -> list[str]:
    return [node for letter, node in match.items() if letter != "records"]
