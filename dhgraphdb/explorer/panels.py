"""What the page shows of its state: the hits, the canvas, the selection and the case."""

from typing import Any

from dash import html

from dhgraphdb import wording
from dhgraphdb.cases import storage, tags
from dhgraphdb.errors import NotFoundError
from dhgraphdb.explorer import graph, placing
from dhgraphdb.explorer.actions import PAGE
from dhgraphdb.explorer.layout import TOOLS
from dhgraphdb.explorer.page_state import Visit
from dhgraphdb.explorer.wiring import Wiring
from dhgraphdb.progress import counted
from dhgraphdb.store import lookup
from dhgraphdb.store.codec import decode_properties
from dhgraphdb.store.reading import read_records

_WINDOW = ("since.value", "until.value")
_NODE = f"""
MATCH (n:Node {{dataset: $dataset, id: $node}}) USING INDEX SEEK n:Node(dataset, id)
RETURN properties(n) AS properties,
  COUNT {{ MATCH (n)<-[:TARGET]-(h) WHERE {lookup.IN_WINDOW} }} AS received,
  COUNT {{ MATCH (n)-[:SOURCE]->(h) WHERE {lookup.IN_WINDOW} }} AS sent"""


def wire_panels(page: Wiring) -> None:
    @page.display(*(f"{tool}-form.hidden" for tool in TOOLS), after=["tool.value"], reads=["tool.value"])
    def forms(visit: Visit, chosen: str) -> list[bool]:
        return [tool != chosen for tool in TOOLS]

    @page.display(
        *("answer-title.children", "notices.children", "hits.children", "save.hidden", "back.hidden"),
        after=["answer.data"],
        reads=["answer.data"],
    )
    def hits(visit: Visit, key: str | None) -> list[Any]:
        if key is None:
            return ["", "", [], True, True]
        answer = page.recall(key)
        rows = [
            html.Button([html.B(hit.title), html.Span(hit.detail)], id={"hit": place, "answer": key}, className="hit")
            for place, hit in enumerate(answer.hits)
        ]
        listed = rows or html.P("Nothing was found.", className="muted")
        return [answer.title, " ".join(answer.notices), listed, answer.table is None, answer.parent is None]

    @page.display(
        *("graph.elements", "graph.layout", "empty.hidden", "drawn.children"),
        after=["view.data", "edits.data", "case.value", *_WINDOW],
    )
    def canvas(visit: Visit) -> list[Any]:
        elements = graph.elements(visit)
        nodes, records = (sum(e["data"].get("kind") == kind for e in elements) for kind in ("node", "record"))
        hidden = len(visit.view.records) - records
        drawn = f"{counted(nodes, 'node')}, {counted(records, 'record')}" + f", {hidden} outside the dates" * bool(
            hidden
        )
        return [elements, placing.layout(elements), bool(elements), drawn]

    @page.display("graph.stylesheet", after=["selected.data"])
    def highlight(visit: Visit) -> list[Any]:
        return [graph.stylesheet(visit.selected)]

    @page.display(
        *("details.children", "for-nodes.hidden"),
        *(f"expand-{side}.{part}" for side in ("received", "sent") for part in ("children", "disabled")),
        after=["selected.data", "view.data", "edits.data", *_WINDOW],
    )
    def selection(visit: Visit) -> list[Any]:
        if visit.node is not None:
            return _node(visit, visit.node)
        nothing = [html.H2("Selection"), html.P("Click a node or a record.", className="muted")]
        return [_record(visit, visit.selected["id"]) if visit.selected else nothing, True, "", True, "", True]

    @page.display(
        *("case.options", "history.children", "with-case.hidden", "without-case.hidden"),
        after=["dataset.value", "case.value", "edits.data"],
    )
    def case(visit: Visit) -> list[Any]:
        names = [row["name"] for row in storage.list_cases(visit.connection) if row["dataset"] == visit.dataset]
        is_open = visit.case in names
        entries = storage.read_entries(visit.connection, str(visit.case), whole=False) if is_open else []
        lines = [html.Li([html.B(e.kind), html.Span(e.value)], title=wording.moment(e.time)) for e in reversed(entries)]
        return [names, lines, not is_open, is_open]


def _node(visit: Visit, node: str) -> list[Any]:
    rows = visit.scope.rows(_NODE, node=node)
    if not rows:
        raise NotFoundError(f"Node {node!r} is no longer in the dataset. Search for another.")
    known = tags.list_tags(visit.scope, [node]).itertuples(index=False)
    facts = [("Records", f"{rows[0]['received']:,} in, {rows[0]['sent']:,} out")]
    facts += [("Tag", f"{label} ({source})") for _, label, source in known]
    facts += decode_properties(rows[0]["properties"], without=["id"]).items()
    buttons: list[Any] = []
    for side, word in (("received", "in"), ("sent", "out")):
        shown = PAGE * visit.view.pages_of(visit.pages_key(side), node)
        left = rows[0][side] - shown
        amount = f"{PAGE} of {left:,}" if left > PAGE else left
        text = (
            f"Show {amount} {'more ' * bool(shown)}{word}"
            if left > 0
            else f"No {'more' if shown else 'records'} {word}"
        )
        buttons += [text, left <= 0]
    return [_facts("Node", node, facts), False, *buttons]


def _record(visit: Visit, name: str) -> list[Any]:
    for record in read_records(visit.scope, ids=[name]).rows():
        facts = {
            "Time": wording.moment(record.time),
            "Amount": wording.moved(record),
            "Sources": "\n".join(wording.some(record.sources)),
            "Targets": "\n".join(wording.some(record.targets)),
        }
        return _facts("Record", name, [*(fact for fact in facts.items() if fact[1]), *record.properties.items()])
    return _facts("Record", name, [("Time", "outside the dates")])


def _facts(kind: str, name: str, facts: list[tuple[str, Any]]) -> list[Any]:
    cells = [cell for title, value in facts for cell in (html.Dt(title), html.Dd(str(value)))]
    return [html.H2(kind), html.P(name, className="id"), html.Dl(cells)]
