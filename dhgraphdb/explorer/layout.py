"""The page as it is first served. Text goes into components as children, which React never reads as markup."""

from typing import Any

import dash_cytoscape
from dash import dcc, html

from dhgraphdb.detectors.registry import KINDS
from dhgraphdb.explorer import placing

TOOLS = ("queue", "search", "pattern", "alerts", "motifs")

_LEGEND = {"node": "node", "record": "record", "tagged": "tagged", "tainted": "tainted", "kept": "in the case"}


def page(datasets: list[str], dataset: str | None, since: str, until: str) -> html.Div:
    stores = [dcc.Store(name) for name in ("view", "selected", "answer", "edits")]
    header = html.Header(
        [
            html.H1("dhgraphdb"),
            _labelled("Dataset", dcc.Dropdown(datasets, dataset, id="dataset", clearable=False)),
            _labelled("From", _text("since", "the start", value=since, debounce=True)),
            _labelled("Until", _text("until", "the end", value=until, debounce=True)),
            html.Span("Working…", id="busy", hidden=True),
        ]
    )
    right = html.Aside([_selection(), _case()], className="right")
    return html.Div([header, _tools(), _canvas(), right, dcc.Download("download"), *stores], className="page")


def _tools() -> html.Aside:
    forms: dict[str, list[Any]] = {
        "queue": [
            _row(_choice("rank-of", {"nodes": "Nodes", "records": "Records"}), _button("rank", "Rank", primary=True))
        ],
        "search": [_row(_text("search-text", "Node, tag or record"), _button("search", "Search", primary=True))],
        "pattern": [
            _row(_text("pattern-text", "a->b,c; b->a"), _button("match", "Match", primary=True)),
            dcc.Checklist(
                {"induced": "Induced", "ordered": "In time order", "pinned": "First letter is the selected node"},
                [],
                id="pattern-options",
                inline=True,
            ),
            _labelled("Within", _text("pattern-within", "any time, or 7d")),
        ],
        "alerts": [
            _row(dcc.Dropdown(list(KINDS), KINDS[0], id="kind", clearable=False, searchable=False, maxHeight=400)),
            _row(
                _labelled("Within", _text("alerts-within", "default, or 7d")), _button("detect", "Detect", primary=True)
            ),
        ],
        "motifs": [_row(_choice("order", {"3": "3 nodes", "4": "4 nodes"}), _button("count", "Count", primary=True))],
    }
    return html.Aside(
        [
            dcc.RadioItems({tool: tool.title() for tool in TOOLS}, TOOLS[0], id="tool", inline=True, className="tabs"),
            *(html.Section(forms[tool], id=f"{tool}-form", hidden=tool != TOOLS[0]) for tool in TOOLS),
            html.Section(
                [
                    html.H2(id="answer-title"),
                    _row(_button("back", "All motifs", hidden=True), _button("save", "Save in case", hidden=True)),
                    html.P(id="notices"),
                ]
            ),
            html.Div(id="hits"),
        ],
        className="left",
    )


def _canvas() -> html.Main:
    dash_cytoscape.load_extra_layouts()
    canvas = dash_cytoscape.Cytoscape(
        id="graph",
        elements=[],
        layout=placing.layout([]),
        autoRefreshLayout=False,
        style={"position": "absolute", "inset": "0 0 44px 0"},
        minZoom=0.05,
        maxZoom=1.5,
        autounselectify=True,
        responsive=True,
    )
    legend = [html.Span([html.I(className=mark), text]) for mark, text in _LEGEND.items()]
    return html.Main(
        [
            canvas,
            html.P("Pick a row on the left to see its records, then judge it or trace its money.", id="empty"),
            html.Div(id="status", role="status"),
            html.Footer([*legend, html.Span(id="drawn"), _button("clear", "Clear")]),
        ]
    )


def _selection() -> html.Section:
    for_nodes = [
        _row(_button("expand-received", ""), _button("expand-sent", "")),
        html.H3("Follow the money"),
        _choice("direction", {"forward": "Forward", "backward": "Backward"}),
        _choice("taint", {"haircut": "Haircut", "poison": "Poison"}),
        _row(_labelled("Hops", _text("hops", "any", value="3")), _labelled("At least", _text("least", "0"))),
        _row(dcc.Checklist({"tags": "Stop at tagged nodes"}, [], id="stop"), _button("trace", "Trace", primary=True)),
        html.H3("Tag"),
        _row(_text("label", "Label"), _text("source", "Source"), _button("tag", "Tag")),
    ]
    verdicts = html.Div(
        _row(_button("suspicious", "Suspicious"), _button("cleared", "Cleared")), id="verdicts", hidden=True
    )
    return html.Section([html.Div(id="details"), verdicts, html.Div(for_nodes, id="for-nodes", hidden=True)])


def _case() -> html.Section:
    when_open = [
        _row(_button("add", "Add the selection"), _button("report", "Download report")),
        _row(_text("note-text", "Write a note"), _button("note", "Note")),
        html.Ol(id="history"),
    ]
    return html.Section(
        [
            html.H2("Case"),
            _row(dcc.Dropdown([], id="case", placeholder="Choose a case")),
            html.Div(_row(_text("case-name", "or name a new one"), _button("new-case", "Open")), id="without-case"),
            html.Div(when_open, id="with-case", hidden=True),
        ]
    )


def _text(name: str, placeholder: str, *, value: str = "", **more: Any) -> dcc.Input:
    return dcc.Input(id=name, type="text", placeholder=placeholder, autoComplete="off", value=value, **more)


def _button(name: str, text: str, *, primary: bool = False, hidden: bool = False) -> html.Button:
    return html.Button(text, id=name, className="button primary" if primary else "button", hidden=hidden)


def _choice(name: str, labels: dict[str, str]) -> dcc.RadioItems:
    return dcc.RadioItems(labels, next(iter(labels)), id=name, inline=True)


def _labelled(text: str, control: Any) -> html.Div:
    return html.Div([html.Label(text, htmlFor=control.id), control], className="labelled")


def _row(*children: Any) -> html.Div:
    return html.Div(list(children), className="row")
