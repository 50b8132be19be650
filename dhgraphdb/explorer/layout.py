"""The page as it is first served: its forms, and empty places for the panels.

A field that is named after a key of the address sets that key, and shows it.
"""

from collections.abc import Mapping
from typing import Any

import dash_cytoscape
from dash import dcc, html

from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.explorer import picture, placing, traces
from dhgraphdb.explorer.address import change
from dhgraphdb.explorer.parts import data, edit_button, link, options, row

_TOOLS = {
    "": "Queue",
    "search": "Search",
    "trace": "Trace",
    "pattern": "Pattern",
    "alerts": "Alerts",
    "motifs": "Motifs",
}
_VIEWS = {"flow": "Flow chart", "": "Picture", "list": "Records", "table": "Table"}
_RULES = {
    "": "Haircut (pro rata)",
    "fifo": "First in, first out",
    "lifo": "Last in, first out",
    "libr": "Lowest intermediate balance",
    "poison": "Poison",
}
_LEGEND = {"node": "node", "record": "record", "tagged": "tagged", "tainted": "tainted", "kept": "in the case"}


def page(opening: str, prefix: str) -> html.Div:
    """`opening` is the address of a page that has none, and `prefix` the path of the server's routes."""
    dates = [_labelled("From", _text("from", "the start")), _labelled("Until", _text("until", "the end"))]
    header = [
        html.H1("dhgraphdb"),
        html.Form(_labelled("Dataset", _choice("dataset", {})), **data(live="")),
        html.Form([*dates, html.Button(hidden=True)], **data(live="")),
        html.P(id="window"),
    ]
    trouble = html.Div([html.P(id="trouble"), link("Try again", "", **data(again=""))], id="banner", role="alert")
    children = [
        html.Header(header),
        trouble,
        _left(),
        _middle(),
        html.Aside([_selection(), _case()], className="right"),
    ]
    return html.Div(children, id="page", **data(opening=opening, prefix=prefix))


def _left() -> html.Aside:
    tabs = [link(title, change({"ask": tool}), "tab", **data(tool=tool)) for tool, title in _TOOLS.items()]
    working = html.P("Working…", id="working", className="muted")
    return html.Aside([html.Nav(tabs), *_questions(), working, html.Div(id="answer")], className="left")


def _questions() -> list[html.Form]:
    """A form that is `live` asks at every change. One that `takes` the selection puts its node in `ask.node`."""

    def form(tool: str, *rows: Any, **more: str) -> html.Form:
        return html.Form(list(rows), hidden=True, **data(tool=tool, **more))

    lists = {name: title for name, (title, _) in traces.LISTS.items()}
    return [
        form("", row(_choice("ask.of", {"": "Nodes", "records": "Records"}), _submit("Rank")), live=""),
        form("search", row(_text("ask.text", "Node, tag or record"), _submit("Search"))),
        form(
            "trace",
            row(_labelled("Rule", _choice("ask.rule", _RULES))),
            row(_labelled("List", _choice("ask.list", lists))),
            row(_labelled("Hops", _text("ask.hops", "any")), _labelled("At least", _text("ask.least", "0"))),
            row(
                _labelled("Tags", _choice("ask.stop", {"": "Pass them", "tags": "Stop there"})),
                _labelled("Amount", _text("ask.amount", "all")),
            ),
            html.Button(hidden=True),
            live="",
        ),
        form(
            "pattern",
            row(_text("ask.pattern", "a->b,c; b->a"), _submit("Match")),
            row(_choice("ask.around", {"": "Anywhere", "node": "The first letter is the selected node"})),
            row(
                _choice("ask.ordered", {"": "In any order", "yes": "In time order"}),
                _choice("ask.induced", {"": "Among others", "yes": "Induced"}),
            ),
            row(_labelled("Within", _text("ask.within", "any time, or 7d", "pattern-within"))),
            takes="",
        ),
        form(
            "alerts",
            row(_choice("ask.kind", {kind: kind for kind in KINDS})),
            row(_labelled("Within", _text("ask.within", "default, or 7d", "alerts-within")), _submit("Detect")),
        ),
        form(
            "motifs",
            row(_choice("ask.everywhere", {"": "Around the selected node, if any", "yes": "In the whole dataset"})),
            row(_choice("ask.order", {"3": "Of 3 nodes", "4": "Of 4 nodes"}), _submit("Count")),
            takes="",
        ),
    ]


def _middle() -> html.Main:
    dash_cytoscape.load_extra_layouts()
    canvas = dash_cytoscape.Cytoscape(
        id="graph",
        elements=[],
        stylesheet=picture.STYLESHEET,
        layout=placing.layout([]),
        autoRefreshLayout=False,
        style={"position": "absolute", "inset": "0"},
        minZoom=0.1,
        maxZoom=1.25,
        autounselectify=True,
        responsive=True,
    )
    tabs = [link(title, change({"view": view}), "tab", **data(view=view)) for view, title in _VIEWS.items()]
    clear = link("Clear", change({"show": "", "view": ""}))
    empty = html.P("Pick a row on the left to see its records, then judge it or trace its money.", id="empty")
    sheets = [
        html.Div(id="list", className="sheet"),
        html.Div([html.Div(id="flow"), html.Div(id="table")], className="sheet"),
    ]
    legend = html.Span([html.Span([html.I(className=mark), text]) for mark, text in _LEGEND.items()], id="legend")
    status = html.Div(id="status", role="status", title="Click to close")
    cropped = html.P("There is more out of sight. Drag the picture, or scroll to zoom out.", id="cropped", hidden=True)
    stage = html.Div([canvas, empty, cropped, *sheets], id="stage")
    return html.Main([html.Nav([*tabs, clear]), stage, status, html.Footer([legend, html.Span(id="drawn")])])


def _selection() -> html.Section:
    tag = html.Form(row(_text("label", "Label"), _text("source", "Source"), _plain("Tag")), **data(edit="tag"))
    merge = html.Form(row(_text("other", "Another id of this account"), _plain("Merge")), **data(edit="merge"))
    return html.Section([html.Div(id="details"), html.Div([tag, merge], id="for-nodes", hidden=True)], id="selection")


def _case() -> html.Section:
    new = html.Form(row(_text("name", "or name a new one", "case-name"), _plain("Open")), **data(edit="new_case"))
    when_open = [
        row(
            edit_button("Add the selection", "add"), edit_button("Refresh", "refresh"), edit_button("Report", "report")
        ),
        html.Form(row(_text("text", "Write a note", "note-text"), _plain("Note")), **data(edit="note")),
    ]
    choose = html.Form(row(_choice("case", {})), **data(live=""))
    forms = [html.Div(new, id="without-case"), html.Div(when_open, id="with-case", hidden=True)]
    return html.Section([html.H2("Case"), choose, *forms, html.Ol(id="history")])


def _text(name: str, placeholder: str, id: str | None = None) -> dcc.Input:
    id = id or name.replace(".", "-")
    return dcc.Input(id=id, name=name, type="text", placeholder=placeholder, autoComplete="off", value="")


def _choice(name: str, labels: Mapping[str, str]) -> html.Select:
    return html.Select(options(labels), id=name.replace(".", "-"), name=name)


def _submit(text: str) -> html.Button:
    return html.Button(text, className="button primary")


def _plain(text: str) -> html.Button:
    return html.Button(text, className="button")


def _labelled(text: str, control: Any) -> html.Div:
    return html.Div([html.Label(text, htmlFor=control.id), control], className="labelled")
