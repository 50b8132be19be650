"""What the page shows of its state: the hits, the canvas, the selection and the case."""

from typing import Any

from dash import html

from dhgraphdb import wording
from dhgraphdb.cases import storage, tags
from dhgraphdb.errors import NotFoundError
from dhgraphdb.explorer import graph, placing
from dhgraphdb.explorer.actions import PAGE
from dhgraphdb.explorer.layout import TOOLS
from dhgraphdb.explorer.page_state import PageState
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
    def forms(state: PageState, chosen: str) -> list[bool]:
        return [tool != chosen for tool in TOOLS]

    @page.display(
        *("answer-title.children", "notices.children", "hits.children", "save.hidden", "back.hidden"),
        after=["answer.data"],
        reads=["answer.data"],
    )
    def hits(state: PageState, key: str | None) -> list[Any]:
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
    def canvas(state: PageState) -> list[Any]:
        elements = graph.elements(state)
        nodes, records = (sum(e["data"].get("kind") == kind for e in elements) for kind in ("node", "record"))
        hidden = len(state.view.records) - records
        drawn = f"{counted(nodes, 'node')}, {counted(records, 'record')}" + f", {hidden} outside the dates" * bool(
            hidden
        )
        return [elements, placing.layout(elements), bool(elements), drawn]

    @page.display("graph.stylesheet", "verdicts.hidden", after=["selected.data"])
    def highlight(state: PageState) -> list[Any]:
        return [graph.stylesheet(state.selected), not state.selected]

    @page.display(
        *("details.children", "for-nodes.hidden"),
        *(f"expand-{side}.{part}" for side in ("received", "sent") for part in ("children", "disabled")),
        after=["selected.data", "view.data", "edits.data", *_WINDOW],
    )
    def selection(state: PageState) -> list[Any]:
        if state.node is not None:
            return _node(state, state.node)
        nothing = [html.H2("Selection"), html.P("Click a node or a record.", className="muted")]
        return [_record(state, state.selected["id"]) if state.selected else nothing, True, "", True, "", True]

    @page.display(
        *("case.options", "history.children", "with-case.hidden", "without-case.hidden"),
        after=["dataset.value", "case.value", "edits.data"],
    )
    def case(state: PageState) -> list[Any]:
        names = [row["name"] for row in storage.list_cases(state.connection) if row["dataset"] == state.dataset]
        is_open = state.case in names
        entries = storage.read_entries(state.connection, str(state.case), whole=False) if is_open else []
        lines = [html.Li([html.B(e.kind), html.Span(e.value)], title=wording.moment(e.time)) for e in reversed(entries)]
        return [names, lines, not is_open, is_open]


def _node(state: PageState, node: str) -> list[Any]:
    rows = state.scope.rows(_NODE, node=node)
    if not rows:
        raise NotFoundError(f"Node {node!r} is no longer in the dataset. Search for another.")
    known = tags.list_tags(state.scope, [node]).itertuples(index=False)
    facts = [("Records", f"{rows[0]['received']:,} in, {rows[0]['sent']:,} out")]
    facts += [("Tag", f"{label} ({source})") for _, label, source in known]
    facts += decode_properties(rows[0]["properties"], without=["id"]).items()
    buttons: list[Any] = []
    for side, word in (("received", "in"), ("sent", "out")):
        shown = PAGE * state.view.pages_of(state.pages_key(side), node)
        left = rows[0][side] - shown
        amount = f"{PAGE} of {left:,}" if left > PAGE else left
        text = (
            f"Show {amount} {'more ' * bool(shown)}{word}"
            if left > 0
            else f"No {'more' if shown else 'records'} {word}"
        )
        buttons += [text, left <= 0]
    return [_facts("Node", node, facts), False, *buttons]


def _record(state: PageState, name: str) -> list[Any]:
    for record in read_records(state.scope, ids=[name]).rows():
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
