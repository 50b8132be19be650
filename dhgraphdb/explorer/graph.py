"""The canvas: nodes as discs, records as junctions with their times, and arrows with their amounts."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from dhgraphdb import wording
from dhgraphdb.cases import storage, tags
from dhgraphdb.explorer.page_state import PageState
from dhgraphdb.explorer.placing import Element, without_cycles
from dhgraphdb.model.records import Member, Record
from dhgraphdb.store.reading import read_records

FIRST_MEMBERS = 4  # of a crowded side, besides those that other records share
MEMBERS_PAGE = 10

_INK, _MUTED, _BLUE, _RED, _GOLD = "#1c2128", "#6b7480", "#1f5fa8", "#d1493f", "#f5c451"
_LABEL = {
    "label": "data(label)",
    "font-family": "system-ui, sans-serif",
    "text-wrap": "wrap",
    "text-background-color": "#fbfcfd",
    "text-background-opacity": 0.9,
    "text-background-padding": "1px",
    "min-zoomed-font-size": 4,
}
_ARROW = {"target-arrow-shape": "triangle", "curve-style": "straight", "width": 1.4, "font-size": 12, "color": _INK}
_BENT = {"curve-style": "unbundled-bezier", "control-point-distances": -180, "control-point-weights": 0.5}
_PAINTED = ("line-color", "source-arrow-color", "target-arrow-color")
_STYLES: dict[str, dict[str, Any]] = {
    "node": _LABEL | {"font-size": 13, "color": _INK, "text-valign": "bottom", "text-margin-y": 4},
    ".node": {"width": 22, "height": 22, "background-color": "#9db8d9", "border-width": 1.5, "border-color": _BLUE},
    ".record": {"shape": "rectangle", "width": 11, "height": 11, "background-color": _INK},
    ".record, .more": {"font-size": 11, "color": _MUTED},
    ".more": {"width": 18, "height": 18, "background-color": "#fff", "border-width": 1.5, "border-style": "dashed"},
    "edge": _LABEL | _ARROW | dict.fromkeys(_PAINTED, "#a9b2bd"),
    "node.tainted": {"background-color": "#f0a39c", "border-color": _RED},
    "edge.tainted": dict.fromkeys(_PAINTED, _RED) | {"width": 2},
    "edge.back": _BENT | {"source-arrow-shape": "triangle", "target-arrow-shape": "none"},
    ".tagged": {"shape": "diamond", "width": 30, "height": 30},
    ".kept": {"border-width": 5, "border-color": _GOLD},
}


def stylesheet(selected: dict[str, Any] | None) -> list[dict[str, Any]]:
    styles = dict(_STYLES)
    if selected:
        glow = {"overlay-color": _BLUE, "overlay-opacity": 0.18, "overlay-padding": 8, "font-weight": "bold"}
        styles[f"#{_id(selected['kind'], selected['id'])}"] = glow
    return [{"selector": selector, "style": style} for selector, style in styles.items()]


def elements(state: PageState) -> list[Element]:
    """The view's nodes, and those of its records that are in the window of time."""
    view = state.view
    records = read_records(state.scope, ids=view.records).rows() if view.records else []
    taint = {pair[0]: pair[1] for pair in view.taint}
    held = Counter(node for record in records for node in {m.node for m in (*record.sources, *record.targets)})
    history = storage.read_entries(state.connection, state.case, whole=False) if state.case else []
    kept = {(entry.kind, entry.value) for entry in history}
    nodes, pinned = dict.fromkeys(view.nodes), set(view.nodes)
    junctions, arrows = [], []
    for record in records:
        name = str(record.id)
        caption = (
            record.time.strftime("%Y-%m-%d\n%H:%M")
            if isinstance(record.time, datetime)
            else wording.moment(record.time)
        )
        amount = wording.moved(record) if record.amount is not None else ""
        caption = "\n".join(filter(None, [caption or short(name), amount]))
        junctions.append(_node("record", name, caption, kept=("record", name) in kept))
        for side in ("sources", "targets"):
            room = FIRST_MEMBERS + MEMBERS_PAGE * view.pages_of(side, name)
            shown, rest = _split(getattr(record, side), pinned, held, room)
            nodes |= dict.fromkeys(shown)
            for node, members in shown.items():
                arrows.append(_arrow(record, side, _id("node", node), members, name in view.trail and node in taint))
            if rest:
                junctions.append(_node(side, name, f"{len({member.node for member in rest}):,} more", more=True))
                arrows.append(_arrow(record, side, _id(side, name), rest, False))
    return [*_discs(state, nodes, taint, kept), *junctions, *without_cycles(arrows)]


def short(text: str, length: int = 15) -> str:
    """An id on one line, cut in the middle if it is long.

    >>> short("1BoatSLRHtKNngkdXEeobR76b53LETtpyT")
    '1BoatSL…LETtpyT'
    """
    text = " ".join(text.split())
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-(length // 2) :]}"


def _split(
    members: list[Member], pinned: Collection[str], held: Counter[str], room: int
) -> tuple[dict[str, list[Member]], list[Member]]:
    """The members of a side to draw, by node, and the rest. Pinned nodes come first, then shared, then large ones."""
    listings = defaultdict(list)
    for member in members:
        listings[member.node].append(member)
    order = sorted(listings, key=lambda n: (n not in pinned, held[n] == 1, -max(m.amount or 0 for m in listings[n])))
    room += sum(node in pinned for node in order)
    room += len(order) == room + 1  # "1 more" would take the place of the node that it hides.
    return {node: listings[node] for node in order[:room]}, [m for node in order[room:] for m in listings[node]]


def _discs(
    state: PageState, nodes: Collection[str], taint: dict[str, str], kept: set[tuple[str, str]]
) -> Iterator[Element]:
    labels = tags.labels_of(state.scope, nodes) if nodes else {}
    for node in nodes:
        lines = [short(node), short(", ".join(labels.get(node, ())), 25), taint.get(node)]
        marks = {"tagged": node in labels, "tainted": node in taint, "kept": ("node", node) in kept}
        yield _node("node", node, "\n".join(filter(None, lines)), **marks)


def _node(kind: str, name: str, label: str, **marks: bool) -> Element:
    classes = " ".join([kind, *(mark for mark, holds in marks.items() if holds)])
    return {"data": {"id": _id(kind, name), "kind": kind, "name": name, "label": label}, "classes": classes}


def _arrow(record: Record, side: str, end: str, members: list[Member], tainted: bool) -> Element:
    junction = _id("record", str(record.id))
    source, target = (end, junction) if side == "sources" else (junction, end)
    label = wording.paid(members, record)
    is_plain = len(record.sources) == len(record.targets) == 1
    if record.amount is not None and label == wording.moved(record):
        label = ""  # The junction says it.
    elif is_plain and side == "targets" and label == wording.paid(record.sources, record):
        label = ""  # The other arrow says it.
    data = {"id": f"{source}-{target}", "source": source, "target": target, "label": label}
    return {"data": data, "classes": "tainted" if tainted else ""}


def _id(kind: str, name: str) -> str:
    """Users' ids may hold anything, and Cytoscape's go into selectors."""
    return "e" + hashlib.sha256(json.dumps([kind, name]).encode()).hexdigest()[:20]
