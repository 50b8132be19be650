"""The left panel, the flow chart and the table: the answer to the question in the address."""

import base64
from collections.abc import Callable
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import pandas as pd
from dash import html

from dhgraphdb import wording
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.errors import InputError, collected_warnings
from dhgraphdb.explorer import findings, parts, questions, traces
from dhgraphdb.explorer.address import Address, window_in_words
from dhgraphdb.explorer.answers import MOST_HITS, Answer, Chart, Hit, Trail, rows_of
from dhgraphdb.findings.grounds import files_of, merges_of
from dhgraphdb.progress import counted
from dhgraphdb.report.trace_story import RULES
from dhgraphdb.store import clocks

_QUESTIONS: dict[str, Callable[[Address], Answer]] = {
    "": questions.queue,
    "search": lambda address: questions.search(address.scope, address["ask.text"].strip()),
    "trace": traces.trace,
    "pattern": questions.matches,
    "alerts": questions.alerts,
    "motifs": questions.motifs,
    "finding": findings.finding,
}
_AMOUNTS = {"amount", "paid", "balance", "held", *RULES}  # columns of a trace
_FILES = 20


def answer_to(address: Address) -> Answer:
    """The answer, with every warning that was given on the way to it."""
    if address["ask"] not in _QUESTIONS:
        raise InputError(f"There is no question called {address['ask']!r}. Choose a tab above.")
    with collected_warnings() as warnings:
        answer = _QUESTIONS[address["ask"]](address)
    answer.notices = list(dict.fromkeys([*answer.notices, *warnings]))
    return answer


def show(address: Address) -> parts.Updates:
    answer = answer_to(address)
    head: list[Any] = [html.H2(answer.title, id="answer-title")]
    if answer.grounds is None and not answer.is_prompt:
        head.append(html.P(f"In {address['dataset']} {window_in_words(address.scope)}".strip(), className="about"))
        answer.grounds = files_of(address.dataset) | {"merges": merges_of(address.dataset, None)}
        if mixed_times := clocks.survey(address.connection, address["dataset"]).problem:
            answer.notices.append(mixed_times)
    head += map(html.P, answer.summary)
    if notices := [*answer.notices, *_doubts(answer)]:
        head.append(html.Div(list(map(html.P, dict.fromkeys(notices))), id="notices"))
    if not answer.is_prompt:
        head += [_grounds(answer), _buttons(answer, address)]
    is_empty = not (answer.hits or answer.is_prompt) and (answer.table is None or answer.table.empty)
    hits = [parts.muted("Nothing was found.")] if is_empty else list(map(_hit, answer.hits))
    charts = list(map(_chart, answer.charts))
    return _updates([html.Section(head), html.Div(hits, id="hits")], charts, _table(answer), answer.trail)


def refuse(message: str) -> parts.Updates:
    return _updates([html.Section(parts.problem(message))], [], [], Trail())


def _updates(panel: list[Any], charts: list[Any], table: list[Any], trail: Trail) -> parts.Updates:
    shown = {"answer": panel, "flow": charts, "table": table}
    return {name: {"children": children} for name, children in shown.items()} | {"trail": {"data": asdict(trail)}}


def _buttons(answer: Answer, address: Address) -> html.Div:
    """The answer carries its question to the button that saves it."""
    buttons = [parts.link(*answer.up)] if answer.up else []
    if digest := answer.digest:
        buttons.append(parts.edit_button("Save in case", "save", question=address.text, digest=digest))
    return parts.row(*buttons)


def _hit(hit: Hit) -> html.Button:
    lines = [html.B(hit.title), html.I(hit.figure), *([html.Span(hit.detail)] if hit.detail else [])]
    return parts.link(lines, hit.goes, "hit", **parts.data(subject=":".join(hit.subject or ())))


def _doubts(answer: Answer) -> list[str]:
    doubted = [file for file in (answer.grounds or {}).get("files", ()) if file["warnings"]]
    return [f"Loading {counted(len(doubted), 'file')} gave warnings. See what this rests on."] if doubted else []


def _grounds(answer: Answer) -> html.Details:
    """The files with what was checked and assumed in them, the merges, and the command that gives the answer."""
    grounds = answer.grounds or {}
    files = sorted(grounds.get("files", ()), key=lambda file: not file["warnings"])
    merges, lines = grounds.get("merges", ()), []
    for file in files[:_FILES]:
        said = [*file["warnings"], *(f"Assumed: {text}." for text in file["assumed"]), *file["passed"]]
        said += [f"Left out: {rows}." for rows in file["left_out"]]
        name = html.B(PurePath(file["name"]).name, title=file["name"])
        lines.append(html.Li([name, f" gave {counted(file['records'], 'record')}. ", " ".join(said)]))
    if len(files) > _FILES:
        lines.append(html.Li(f"`dhgraphdb loads` lists the other {counted(len(files) - _FILES, 'file')}."))
    if grounds.get("unlogged", True):
        lines.append(html.Li("An earlier release kept no log of the files that it loaded."))
    lines += [html.Li(f"{merge['other']} counts as {merge['node']}.") for merge in merges]
    if answer.command:
        lines.append(html.Li(html.Code(answer.command)))
    counts = [counted(len(found), noun) for found, noun in ((files, "file"), (merges, "merge")) if found]
    title = "What this rests on" + (f": {' and '.join(counts)}" if counts else "")
    return html.Details([html.Summary(title), html.Ul(lines)], id="grounds")


def _chart(chart: Chart) -> html.Figure:
    """As an image, in which a browser runs nothing."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(chart.svg.encode()).decode()}"
    return html.Figure([html.Figcaption(chart.caption), html.Img(src=source, alt="Flow chart")])


def _table(answer: Answer) -> list[Any]:
    if (table := answer.table) is None:
        return []
    is_trace, units = table.attrs.get("finding") == "trace", traces.Units(table.attrs)
    amounts = _AMOUNTS.intersection(table) if is_trace else set()
    figures = amounts.union(name for name in table if pd.api.types.is_numeric_dtype(table[name]))

    def cell(row: dict[str, Any], name: str) -> html.Td:
        text = units.figure(row[name], row.get("currency")) if name in amounts else wording.cell(to_json(row[name]))
        return html.Td(text.removesuffix(" 00:00:00"), className="figure" if name in figures else None)

    rows = [html.Tr([cell(row, name) for name in row]) for row in rows_of(table)]
    count = counted(len(table), "row") + (
        f", of which the first {MOST_HITS} are shown" if len(table) > MOST_HITS else ""
    )
    return [parts.muted(count), parts.table(list(table), rows, figures=figures)]
