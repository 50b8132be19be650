"""The panels around the answer and the picture: the header, the selection and the case."""

import json
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from dash import html

from dhgraphdb import wording
from dhgraphdb.cases import storage, tags, verdicts
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import Error
from dhgraphdb.explorer import parts
from dhgraphdb.explorer.address import Address, Values, change, window_in_words
from dhgraphdb.explorer.answers import adding
from dhgraphdb.explorer.picture_panel import SIDES, opened
from dhgraphdb.findings import saved
from dhgraphdb.model.records import Member
from dhgraphdb.store import catalog, log, lookup, merges
from dhgraphdb.store.codec import decode_properties
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

_MEMBERS = 6  # that are named on one side of a record
_FEW_PROPERTIES = 4  # More are folded away, so that they do not push the buttons out of sight.
_SHOWING_ANSWER: dict[str, Values] = {"show": ["", "answer"], "view": "flow"}  # The empty value clears the picture.
_NODE = f"""
MATCH (n:Node {{dataset: $dataset, id: $node}}) USING INDEX SEEK n:Node(dataset, id)
RETURN properties(n) AS properties,
  COUNT {{ MATCH (n)<-[:TARGET]-(h) WHERE {lookup.IN_WINDOW} RETURN DISTINCT h }} AS received,
  COUNT {{ MATCH (n)-[:SOURCE]->(h) WHERE {lookup.IN_WINDOW} RETURN DISTINCT h }} AS sent"""


class _Described(NamedTuple):
    facts: list[tuple[str, Any]]
    expanders: list[html.Button]
    properties: Mapping[str, Any]


def header(address: Address) -> parts.Updates:
    """The datasets can be chosen from even where the address is wrong."""
    names = catalog.names(address.connection)
    try:
        window = window_in_words(address.scope)
    except Error:
        window = ""  # The answer says what is wrong.
    return {
        "dataset": {"children": parts.options({name: name for name in names})},
        "window": {"children": window and f"Only records {window} count."},
    }


def selection(address: Address) -> parts.Updates:
    if not address.selection:
        return {"details": {"children": [html.H2("Selection"), parts.muted("Click a node, a record or a row.")]}}
    subject, asked = address.selection
    (name,) = lookup.existing(address.dataset, subject, [asked])
    facts, expanders, properties = _node(address, name) if subject == "node" else _record(address, name)
    if verdict := _verdicts(address.dataset).get(f"{subject}:{name}"):
        case, entry = verdict
        said = [html.B(_word(entry), className=_word(entry)), f" in {case}, on {entry.time:%Y-%m-%d}"]
        facts.insert(0, ("Verdict", said))
    children = [html.H2(subject.title()), html.P(name, className="id"), parts.facts(facts)]
    if properties:
        listed = parts.facts((title, str(value)) for title, value in properties.items())
        children.append(html.Details([html.Summary("Properties"), listed], open=len(properties) <= _FEW_PROPERTIES))
    judging = [parts.edit_button(word.title(), "judge", verdict=word) for word in ("suspicious", "cleared")]
    children += [parts.row(*buttons) for buttons in (expanders, _tracing(subject, name), judging)]
    return {"details": {"children": children}}


def case(address: Address) -> parts.Updates:
    """The open case, and the verdicts of all the dataset's cases, which every list marks."""
    names = {"": "No case is open"} | {name: name for name in _cases(address.dataset)}
    try:
        entries = storage.read_entries(address.connection, address.open_case(), whole=False) if address["case"] else []
        lines: list[Any] = [_line(address["case"], entry) for entry in reversed(entries)]
    except Error as error:
        lines = [parts.problem(str(error))]
    words = {subject: _word(entry) for subject, (_, entry) in _verdicts(address.dataset).items()}
    return {
        "case": {"children": parts.options(names)},
        "history": {"children": lines, **parts.data(verdicts=json.dumps(words))},
    }


def _tracing(subject: verdicts.Subject, name: str) -> list[html.Button]:
    """A trace from a new start keeps the rule and the limits of the one before."""
    asked: dict[str, Values] = {"ask": "trace", "ask.node": "", "ask.record": "", "ask.amount": ""}
    asked |= {f"ask.{subject}": name} | _SHOWING_ANSWER
    forward = parts.link("Trace", change(asked | {"ask.backward": ""}), "button primary")
    return [forward, parts.link("Trace back", change(asked | {"ask.backward": "yes"}))]


def _node(address: Address, node: str) -> _Described:
    (row,) = address.scope.rows(_NODE, node=node)
    between = ", between the dates" if address.scope.is_window else ""
    facts: list[tuple[str, Any]] = [("Records", f"{row['received']:,} in, {row['sent']:,} out{between}")]
    known = tags.list_tags(address.dataset, [node]).itertuples(index=False)
    facts += [("Tag", f"{label} ({source})") for _, label, source in known]
    aliases = merges.aliases(address.dataset)
    for other in (other for other, into in aliases.items() if into == node):
        facts.append(("Merged", [f"{other} ", parts.edit_button("Take back", "unmerge", "link", other=other)]))
    buttons = []
    for side, word in SIDES.items():
        clicks = sum(aliases.get(each, each) == node for each in address.every(f"show.{side}"))
        text, is_open = _expansion(row[side], clicks, word)
        buttons.append(parts.link(text, change({f"+show.{side}": node, "view": ""}), disabled=not is_open))
    return _Described(facts, buttons, decode_properties(row["properties"], without=["id"]))


def _expansion(records: int, clicks: int, word: str) -> tuple[str, bool]:
    """What the button that expands a node says, and whether a click adds anything.

    >>> _expansion(20, 1, "in"), _expansion(20, 3, "in"), _expansion(900, 8, "in")
    (('Show 8 of 12 more in', True), ('No more in', False), ('Narrow the dates for more in', False))
    """
    left, step = records - opened(clicks), opened(clicks + 1) - opened(clicks)
    if left <= 0:
        return f"No {'more' if records else 'records'} {word}", False
    if not step:
        return f"Narrow the dates for more {word}", False
    count = f"{step} of {left:,}" if left > step else left
    return f"Show {count} {'more ' if clicks else ''}{word}", True


def _record(address: Address, name: str) -> _Described:
    (record,) = read_records(address.dataset, ids=[name]).rows()
    places = log.places(address.dataset, [name]).to_pylist()
    facts: list[tuple[str, Any]] = [
        ("Time", wording.moment(record.time).removesuffix(" 00:00:00")),
        ("Amount", wording.moved(record)),
        ("From", _members(record.sources)),
        ("To", _members(record.targets)),
        *(("File", _place(place)) for place in places if place["file"]),
    ]
    return _Described([fact for fact in facts if fact[1]], [], record.properties)


def _place(place: dict[str, Any]) -> html.Span:
    return html.Span(f"{PurePath(place['file']).name}, {place['unit']} {place['line']}", title=place["file"])


def _members(side: Sequence[Member]) -> list[Any]:
    nodes = list(dict.fromkeys(member.node for member in side))
    links: list[Any] = [parts.link(node, adding("node", node), "link line") for node in nodes[:_MEMBERS]]
    return links + ([f"and {len(nodes) - _MEMBERS:,} more"] if len(nodes) > _MEMBERS else [])


def _line(case: str, entry: CaseEntry) -> html.Li:
    text: Any = html.Span(entry.value)
    if saved.is_finding(entry):
        asked: dict[str, Values] = {"ask": "finding", "ask.case": case, "ask.entry": entry.number or 0}
        asked |= _SHOWING_ANSWER | ({"view": "table"} if entry.kind == "query" else {})
        text = parts.link(entry.value, change(asked), "link")
    elif entry.kind != "note":
        text = parts.link(
            entry.value, adding("record" if entry.kind.endswith("record") else "node", entry.value), "link"
        )
    return html.Li([html.B(f"{entry.number}. {entry.kind}"), text], title=f"{wording.moment(entry.time)} UTC")


def _cases(dataset: Scope) -> list[str]:
    return [row["name"] for row in storage.list_cases(dataset.connection) if row["dataset"] == dataset.name]


def _verdicts(dataset: Scope) -> dict[str, tuple[str, CaseEntry]]:
    """By "node:ID" or "record:ID", the last verdict in any of the dataset's cases, and that case."""
    aliases, given = merges.aliases(dataset), []
    for case in _cases(dataset):
        entries = storage.read_entries(dataset.connection, case, whole=False)
        given += [
            (f"node:{aliases.get(id, id)}", case, entry) for id, entry in verdicts.latest(entries, "node").items()
        ]
        given += [(f"record:{id}", case, entry) for id, entry in verdicts.latest(entries, "record").items()]
    return {subject: (case, entry) for subject, case, entry in sorted(given, key=lambda each: each[2].time or 0)}


def _word(verdict: CaseEntry) -> str:
    return verdict.kind.removesuffix(" record")
