"""Every query that the product can send: those that a tour of it sends, the library, and the rest of the source."""

import ast
import importlib
import re
from pathlib import Path

import neo4j
import pandas as pd
import pytest

import dhgraphdb as dh
from dhgraphdb.explorer import questions
from dhgraphdb.matching.cypher import matches
from dhgraphdb.matching.stored import Stored
from dhgraphdb.matching.tables import Question
from dhgraphdb.model.records import Member, Record
from dhgraphdb.store import library, lookup
from dhgraphdb.store.revising import Revision

# A clause that finds nodes, or a pattern in an expression that does.
FINDS = re.compile(r"\b(MATCH|MERGE) \(|\(\w*:[A-Z]\w+[:\w]* \{")

_PACKAGE = Path(dh.__file__).parent
_FIELD = re.compile(r"(?<!\{)\{\w*\}(?!\})")  # of str.format


def sent_by_tour(db):
    """Each text that the driver is given during the tour, with its first parameters."""
    sent = {}

    def recording(run):
        def record(self, query, parameters=None, **more):
            sent.setdefault(getattr(query, "text", query), {**(parameters or {}), **more})
            return run(self, query, parameters, **more)

        return record

    with pytest.MonkeyPatch.context() as patch:
        for runner in neo4j.Session, neo4j.Transaction, neo4j.ManagedTransaction:
            patch.setattr(runner, "run", recording(runner.run))
        _tour(db)
        # Whole queries are planned and not run, since planning is all that is asked of them.
        dataset = db["tour"]
        for text in _compiled(dataset) + [library.query_text(name) for name in library.names()]:
            sent.setdefault(text, {})
    return {text: parameters for text, parameters in sent.items() if FINDS.search(text)}


def _tour(db):
    """Only queries that are put together at run time need a stop here. `in_source` finds the others."""
    ledger = pd.DataFrame({"id": [*"xyz"], "from": [*"abc"], "to": [*"bca"], "amount": 5, "time": [1, 2, 3]})
    db.load(ledger, "tour")
    db.load(ledger[:2], "tour", replace=True)
    dataset = db.load(ledger[2:], "tour", append=True)
    dataset.to_frame()
    dataset.check()
    dataset.match("a->b", then="RETURN a.id")
    for record in "h", "r":
        own = f"""MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset)
            RETURN [(a)-[:SOURCE]->(h) | a] AS source, [(h)-[:TARGET]->(b) | b] AS target,
              head([(h)-[r:TARGET]->() | {record}]) AS record"""
        db.project(own, {"dataset": "tour"}).match("a->b", then="RETURN a.id")
    dataset.trace("a")
    for backward in False, True:
        with pytest.warns(dh.ResultWarning):
            dataset.trace("a", hops=1, backward=backward)
    for text in "a", "nobody":
        questions.search(dataset._scope, text)
    for side in "sent", "received":
        lookup.records_of(dataset._scope, "a", side, limit=1)
    case = dataset.new_case("tour")
    case.add_records("x")
    dataset.query("RETURN $dataset", write=True)
    old, new = (Record([Member("a")], [Member(payee)], id="x") for payee in "bc")
    db._connection.transact(lambda run: Revision(updated=[(old, new)]).patch(3).apply(run, "tour"))
    db.drop(db.load(ledger, "dropped").name)


def _compiled(dataset):
    """Patterns that between them take each way to start, and each kind of step, of both the walk and the sweep."""
    window = dataset.between(1, 3)
    asked = [
        (dataset, "a->b", {"count": True}),
        (window, "a,b->c; c->a", {"induced": True}),
        (dataset, "a->b; b->c; c->a", {"pins": {"a": "a", "c": "c"}, "ordered": True, "within": 5}),
        (window, "a->*; b->c", {"limit": 5, "induced": True}),
    ]
    requests = [(on._scope, Question(pattern, **more).request(Stored(on._scope))) for on, pattern, more in asked]
    return [matches.query_for(scope, request).text for scope, request in requests]


def in_source():
    """The texts of the package that may be whole queries, and (place, pieces) for each literal that finds nodes."""
    texts, literals = [], []
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        if not FINDS.search(source):
            continue
        place = path.relative_to(_PACKAGE.parent)
        for value in vars(importlib.import_module(".".join(place.with_suffix("").parts))).values():
            texts += value.values() if isinstance(value, dict) else [value]
        for node, parts in _literals(ast.parse(source)):
            if FINDS.search("".join(parts)):
                texts += parts if len(parts) == 1 else []
                literals.append((f"{place}:{node.lineno}", [piece for part in parts for piece in _FIELD.split(part)]))
    return [*dict.fromkeys(text for text in texts if isinstance(text, str) and FINDS.search(text))], literals


def holds(query, pieces):
    """Whether a literal's pieces are all in a query, whatever their indent and the doubling of their braces."""
    query = _bare(query)
    return all(_bare(piece) in query for piece in pieces)


def _bare(text):
    return re.sub(r"[\s{}]", "", text)


def _literals(node):
    """Each string, as the parts between its fields. Docstrings, and messages that quote `Cypher`, are left out."""
    if isinstance(node, ast.Raise) or (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        return
    if isinstance(node, ast.JoinedStr | ast.Constant):
        values = node.values if isinstance(node, ast.JoinedStr) else [node]
        parts = [part.value for part in values if isinstance(part, ast.Constant) and isinstance(part.value, str)]
        if FINDS.search(re.sub(r"`[^`]*`", "", "".join(parts))):
            yield node, parts
        return
    for child in ast.iter_child_nodes(node):
        yield from _literals(child)
