"""The picture: nodes as discs, records as junctions with their times, and arrows with their amounts."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from dhgraphdb import wording
from dhgraphdb.explorer.address import change, selecting
from dhgraphdb.explorer.placing import Element, without_cycles
from dhgraphdb.model.records import Member, Record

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
}
_ARROW = {"target-arrow-shape": "triangle", "curve-style": "straight", "width": 1.4, "font-size": 12, "color": _INK}
_BENT = {"curve-style": "unbundled-bezier", "control-point-distances": -180, "control-point-weights": 0.5}
_PAINTED = ("line-color", "source-arrow-color", "target-arrow-color")
_STYLES: dict[str, dict[str, Any]] = {
    "node": _LABEL | {"font-size": 13, "color": _INK, "text-valign": "bottom", "text-margin-y": 4},
    ".node": {"width": 22, "height": 22, "background-color": "#9db8d9", "border-width": 1.5, "border-color": _BLUE},
    ".record": {"shape": "rectangle", "width": 11, "height": 11, "background-color": _INK},
    ".record, .more": {"font-size": 12, "color": _MUTED},
    ".more": {"width": 18, "height": 18, "background-color": "#fff", "border-width": 1.5, "border-style": "dashed"},
    "edge": _LABEL | _ARROW | dict.fromkeys(_PAINTED, "#a9b2bd"),
    "node.tainted": {"background-color": "#f0a39c", "border-color": _RED},
    "edge.tainted": dict.fromkeys(_PAINTED, _RED) | {"width": 2},
    "edge.back": _BENT | {"source-arrow-shape": "triangle", "target-arrow-shape": "none"},
    ".tagged": {"shape": "diamond", "width": 30, "height": 30},
    ".kept": {"border-width": 5, "border-color": _GOLD},
    ".selected": {"overlay-color": _BLUE, "overlay-opacity": 0.18, "overlay-padding": 8},
}
STYLESHEET = [{"selector": selector, "style": style} for selector, style in _STYLES.items()]


@dataclass
class Marks:
    """What sets some nodes and records apart."""

    pinned: Sequence[str]  # nodes that are drawn in any case, and first on a crowded side
    taint: Mapping[str, str]  # a caption for each tainted node
    trail: Collection[str]  # the records that moved the taint
    labels: Mapping[str, Sequence[str]]
    kept: Collection[tuple[str, str]]  # what the case holds, by kind and id
    selection: tuple[str, str] | None
    widened: Sequence[tuple[str, str]]  # a side and a record, for each click on "16 more"


def elements(records: Sequence[Record], marks: Marks) -> list[Element]:
    """Each shape has the change to the address that a click on it makes."""
    held = Counter(node for record in records for node in {m.node for m in (*record.sources, *record.targets)})
    nodes, pinned = dict.fromkeys(marks.pinned), set(marks.pinned)
    junctions, arrows = [], []
    for record in records:
        name = str(record.id)
        junctions.append(_shape("record", name, _caption(record), change(selecting("record", name)), marks))
        for side in ("sources", "targets"):
            room = FIRST_MEMBERS + MEMBERS_PAGE * marks.widened.count((side, name))
            shown, rest = _split(getattr(record, side), pinned, held, room)
            nodes |= dict.fromkeys(shown)
            for node, members in shown.items():
                is_tainted = name in marks.trail and node in marks.taint
                arrows.append(_arrow(record, side, _id("node", node), members, is_tainted))
            if rest:
                label = f"{len({member.node for member in rest}):,} more"
                junctions.append(_shape(side, name, label, change({f"+show.{side}": name}), marks, more=True))
                arrows.append(_arrow(record, side, _id(side, name), rest, False))
    return [*(_disc(node, marks) for node in nodes), *junctions, *without_cycles(arrows)]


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


def _caption(record: Record) -> str:
    when = wording.moment(record.time)
    if isinstance(record.time, datetime):
        when = f"{record.time:%Y-%m-%d}\n{record.time:%H:%M}".removesuffix("\n00:00")
    amount = wording.moved(record) if record.amount is not None else ""
    return "\n".join(filter(None, [when or short(str(record.id)), amount]))


def _disc(node: str, marks: Marks) -> Element:
    lines = [short(node), short(", ".join(marks.labels.get(node, ())), 25), marks.taint.get(node)]
    looks = {"tagged": node in marks.labels, "tainted": node in marks.taint}
    return _shape("node", node, "\n".join(filter(None, lines)), change(selecting("node", node)), marks, **looks)


def _shape(kind: str, name: str, label: str, goes: str, marks: Marks, **looks: bool) -> Element:
    looks |= {"kept": (kind, name) in marks.kept, "selected": (kind, name) == marks.selection}
    classes = " ".join([kind, *(look for look, holds in looks.items() if holds)])
    return {"data": {"id": _id(kind, name), "kind": kind, "name": name, "label": label, "go": goes}, "classes": classes}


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
