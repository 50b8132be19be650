"""The parts that the page is made of. Text goes into them as children, which React never reads as markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias
from urllib.parse import urlencode

from dash import html

Updates: TypeAlias = dict[str, dict[str, Any]]  # by a component's id, its new properties


def data(**values: str) -> dict[str, Any]:
    """The `data-` attributes that explorer.js acts on."""
    return {f"data-{name}": value for name, value in values.items()}


def link(text: Any, goes: str, look: str = "button", **more: Any) -> html.Button:
    """A click makes this change to the address."""
    return html.Button(text, type="button", className=look, **data(go=goes), **more)


def edit_button(text: str, edit: str, look: str = "button", **fields: str) -> html.Button:
    """A click sends these fields to one of `edits.EDITS`."""
    return html.Button(text, type="button", className=look, **data(edit=edit, fields=urlencode(fields)))


def row(*children: Any) -> html.Div:
    return html.Div(list(children), className="row")


def options(labels: Mapping[str, str]) -> list[html.Option]:
    return [html.Option(label, value=value) for value, label in labels.items()]


def facts(pairs: Iterable[tuple[str, Any]]) -> html.Dl:
    return html.Dl([cell for title, value in pairs for cell in (html.Dt(title), html.Dd(value))])


def muted(text: str) -> html.P:
    return html.P(text, className="muted")


def problem(text: str) -> html.P:
    return html.P(text, className="problem", role="alert")


def table(heads: Sequence[str], rows: Iterable[Any], *, figures: Iterable[str] = ()) -> html.Table:
    """`rows` are `html.Tr`s. The columns named in `figures` are set to the right."""
    right = set(figures)
    head = html.Tr([html.Th(name, className="figure" if name in right else None) for name in heads])
    return html.Table([html.Thead(head), html.Tbody(list(rows))])
