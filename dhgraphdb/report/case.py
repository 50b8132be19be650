"""The report of a case: its graph, timeline, notes, findings and history, in one page."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from itertools import accumulate
from typing import Any, cast

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from dhgraphdb import wording
from dhgraphdb.cases import provenance, storage, tags, verdicts
from dhgraphdb.cases.evidence import restore
from dhgraphdb.cases.storage import Entry
from dhgraphdb.drawing import canvas
from dhgraphdb.drawing.diagram import MOST_MEMBERS
from dhgraphdb.drawing.drawings import draw_records
from dhgraphdb.model.records import Record, Records
from dhgraphdb.report.page import figure_html, render
from dhgraphdb.store import lookup
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

_LINKS = 48  # in one drawing, past which it is too crowded to read
_LINKED = 6  # nodes whose own records are drawn, where no record joins two of the case's
_ROWS = 500  # of one table
_OPEN_ROWS = 25  # A longer table starts folded.


def file_name(name: str) -> str:
    """A name for a case's report that is safe on any system.

    >>> file_name("../May: 2 leads")
    'May-2-leads.html'
    """
    return (re.sub(r"\W+", "-", name).strip("-")[:60] or "case") + ".html"


def case_html(scope: Scope, name: str) -> str:
    """Findings and added records appear as they were saved. Tags, and records among the case's nodes, are today's."""
    history = storage.read_history(scope.connection, name)
    entries = history.entries
    numbered = list(enumerate(entries, 1))
    nodes = [entry.value for entry in entries if entry.kind == "node" and not entry.fault]
    judged = verdicts.latest(entries, "node")
    nodes = list(dict.fromkeys([*nodes, *(node for node, entry in judged.items() if entry.kind == "suspicious")]))
    added = [restore(e.records[0]) for e in entries if e.kind in ("record", "suspicious record") and e.records]
    findings = [(number, entry) for number, entry in numbered if entry.command]
    present, linking = scope.stable(lambda: (lookup.present(scope, "node", nodes), _linking(scope, nodes)))

    own = _distinct([*added, *linking])
    lanes = {"Nodes and records": own}
    for place, (_, entry) in enumerate(findings, 1):
        lanes[f"{place}. {entry.value}"] = [restore(copy) for copy in entry.records]
    records = _distinct(record for lane in lanes.values() for record in lane)
    records.sort(key=lambda record: (record.time is None, isinstance(record.time, datetime), record.time))
    members = {member.node for record in records for member in (*record.sources, *record.targets)}
    asked = [node for _, entry in findings for node in provenance.asked_about(entry.kind, entry.parameters)]
    tokens = wording.currencies(records)
    known = tags.list_tags(scope, members.union(nodes))
    return render(
        "case.html",
        name=name,
        dataset=scope.name,
        written=datetime.now(UTC),
        history=history,
        entries=numbered,
        verdicts=[*judged.values(), *verdicts.latest(entries, "record").values()],
        notes=[entry for entry in entries if entry.kind == "note"],
        nodes=[(node, node in present, known.loc[known["node"] == node, "label"].unique()) for node in nodes],
        tags=list(known.itertuples(index=False)),
        graph=_drawing(own or records, nodes or asked, "The nodes and records of the case"),
        graph_is_own=bool(own),
        timeline=_timeline(lanes),
        records=records,
        tokens=tokens,
        findings=[(number, entry, _finding(entry, nodes, tokens)) for number, entry in findings],
        wording=wording,
        most_rows=_ROWS,
        open_rows=_OPEN_ROWS,
    )


def _linking(scope: Scope, nodes: Sequence[str]) -> list[Record]:
    """The records that join the case's nodes to each other, or, where none does, the first few of each."""
    ids = lookup.records_among(scope, nodes, limit=_ROWS)
    if not ids:
        for node in nodes[:_LINKED]:
            each = max(1, _LINKED // len(nodes))
            ids += [name for side in ("received", "sent") for name in lookup.records_of(scope, node, side, limit=each)]
    return read_records(scope, ids=ids).rows() if ids else []


def _distinct(records: Iterable[Record]) -> list[Record]:
    """Each record once. After a replace one id may stand for two records, and then both are kept."""

    def identity(record: Record) -> tuple[Any, ...]:
        sides = (frozenset((m.node, m.amount) for m in side) for side in (record.sources, record.targets))
        return record.id, record.time, record.amount, *sides

    return list({identity(record): record for record in records}.values())


def _finding(entry: Entry, nodes: Sequence[str], tokens: Mapping[str, str]) -> dict[str, Any]:
    marked = [*nodes, *provenance.asked_about(entry.kind, entry.parameters)]
    rows, columns = entry.result["rows"], entry.result["columns"]
    return {
        "rows": [
            [tokens.get(str(v), v) if name == "currency" else v for name, v in zip(columns, row, strict=True)]
            for row in rows[:_ROWS]
        ],
        "notices": provenance.notices(entry.kind, entry.parameters),
        "numeric": [all(isinstance(cell, int | float | None) for cell in cells) for cells in zip(*rows, strict=True)],
        "drawing": _drawing([restore(copy) for copy in entry.records], marked, entry.value),
    }


def _drawing(records: Sequence[Record], marked: Sequence[str], alt: str) -> dict[str, Any] | None:
    if not records:
        return None
    usable = _on_one_clock(records)
    links = accumulate(max(2, min(len(r.sources), MOST_MEMBERS) + min(len(r.targets), MOST_MEMBERS)) for r in usable)
    drawn = [record for record, count in zip(usable, links, strict=True) if count <= _LINKS]
    ax = draw_records(Records.from_rows(drawn), highlight=marked)
    return {"image": _image(ax, alt), "drawn": len(drawn), "of": len(records)}


def _timeline(lanes: Mapping[str, Sequence[Record]]) -> Markup | None:
    """A lane for each finding, with a mark for each of its records."""
    usable = {id(record) for record in _on_one_clock([record for lane in lanes.values() for record in lane])}
    times: dict[str, list[Any]] = {
        name: found
        for name, lane in lanes.items()
        if (found := [record.time for record in lane if record.time is not None and id(record) in usable])
    }
    if not times:
        return None
    ax = canvas.axes(None, 9.8, 0.8 + 0.34 * len(times))
    for lane, moments in enumerate(times.values()):
        ax.plot([min(moments), max(moments)], [lane, lane], color=canvas.RULE, linewidth=3, zorder=1)
        ax.plot(moments, [lane] * len(moments), "o", color=canvas.INK, markersize=5, alpha=0.6, markeredgewidth=0)
    ax.set_yticks(range(len(times)), [canvas.label(name, 44) for name in times], **canvas.PLAIN)
    ax.set_ylim(len(times) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines[["left", "top", "right"]].set_visible(False)
    if isinstance(next(iter(times.values()))[0], datetime):
        ax.xaxis.set_major_locator(locator := AutoDateLocator(tz=UTC))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=UTC))
    else:
        ax.set_xlabel("step")
    return _image(ax, "When the records of each finding took place")


def _image(ax: Axes, alt: str) -> Markup:
    return figure_html(cast(Figure, ax.figure), alt)


def _on_one_clock(records: Sequence[Record]) -> list[Record]:
    """A replace can turn steps into dates, and one figure cannot hold both. The dates win."""
    dated = any(isinstance(record.time, datetime) for record in records)
    return [record for record in records if record.time is None or isinstance(record.time, datetime) == dated]
