"""The report of a case: its traces, notes, other findings, sources and history, in one page."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import accumulate
from typing import Any, cast

from matplotlib.figure import Figure

from dhgraphdb import wording
from dhgraphdb.cases import provenance, storage, tags, verdicts
from dhgraphdb.cases.evidence import restore
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.drawing.diagram import MOST_MEMBERS
from dhgraphdb.drawing.drawings import draw_records
from dhgraphdb.findings import attachment, differences, grounds, saved
from dhgraphdb.model.records import Record, Records
from dhgraphdb.progress import counted
from dhgraphdb.report import timelines, trace_story
from dhgraphdb.report.page import figure_html, render
from dhgraphdb.report.trace_section import TraceSection, trace_section
from dhgraphdb.store import lookup, spellings
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

_LINKS = 48  # in one drawing, past which it is too crowded to read
_LINKED = 6  # nodes whose own records are drawn, where no record joins two of the case's
_ROWS = 500  # of one table
_BRIEF_ROWS = 50  # of a table that only backs up what the report has said


def file_name(name: str) -> str:
    """A name for a case's report that is safe on any system.

    >>> file_name("../May: 2 leads")
    'May-2-leads.html'
    """
    return (re.sub(r"\W+", "-", name).strip("-")[:60] or "case") + ".html"


def case_html(scope: Scope, name: str) -> str:
    """Findings and added records appear as they were saved. Records among the case's nodes are today's."""
    history = storage.read_history(scope.connection, name)
    entries = history.entries
    versions = saved.versions(entry for entry in entries if entry.command)
    standing = [each[-1] for each in versions]
    traces = [section for entry in standing if (section := trace_section(scope, entry))]
    told = {section.entry.number: section for section in traces}
    others = [entry for entry in standing if entry.number not in told]

    judged = verdicts.latest(entries, "node")
    nodes = [entry.value for entry in entries if entry.kind == "node" and not entry.fault]
    nodes = list(dict.fromkeys([*nodes, *(node for node, entry in judged.items() if entry.kind == "suspicious")]))
    today = scope.stable(lambda: {id: same[0] for id, same in spellings.stored(scope, "node", nodes).items()})
    marked = list(dict.fromkeys([*nodes, *today.values()]))
    added = [restore(e.records[0]) for e in entries if e.kind in ("record", "suspicious record") and e.records]
    own = _distinct([*added, *scope.stable(lambda: _linking(scope, list(dict.fromkeys(today.values()))))])

    copies = {entry.number: [restore(copy) for copy in entry.records] for each in versions for entry in each}
    lanes = {"Accounts and records": own} | {f"{e.value} ({e.number})": copies[e.number] for e in others}
    records = _distinct(record for lane in lanes.values() for record in lane)
    records.sort(key=lambda record: (record.time is None, isinstance(record.time, datetime), record.time))
    tokens = wording.currencies([*own, *(record for copied in copies.values() for record in copied)])
    known = tags.list_tags(
        scope, {m.node for record in records for m in (*record.sources, *record.targets)} | {*marked}
    )
    undrawn = [*others, *(section.entry for section in traces if not section.story.totals)]
    return render(
        "case.html",
        name=name,
        dataset=scope.name,
        written=datetime.now(UTC),
        version=version("dhgraphdb"),
        history=history,
        traces=traces,
        others=others,
        replaced=[entry for each in versions for entry in each[:-1]],
        changes={each[-1].number: _changes(*each[-2:]) for each in versions if len(each) > 1},
        tables={entry.number: _table(entry, tokens) for each in versions for entry in each},
        drawings={entry.number: _finding_drawing(entry, copies[entry.number], marked) for entry in undrawn},
        attached=_attached(traces),
        sources=_sources(
            scope, [*(section.grounds for section in traces), *(entry.grounds for entry in others)], today
        ),
        verdicts=[*judged.values(), *verdicts.latest(entries, "record").values()],
        notes=[entry for entry in entries if entry.kind == "note"],
        nodes=[(id, today.get(id), known.loc[known["node"] == today.get(id, id), "label"].unique()) for id in nodes],
        tags=list(known.itertuples(index=False)),
        graph=_drawing(own, len(own), marked, "The accounts and records of the case"),
        timeline=_timeline(lanes),
        records=records,
        tokens=tokens,
        wording=wording,
        words=trace_story,
        counted=counted,
        notices=provenance.notices,
        most_rows=_ROWS,
        brief_rows=_BRIEF_ROWS,
    )


def _sources(scope: Scope, of_findings: Sequence[Mapping[str, Any]], today: Mapping[str, str]) -> dict[str, Any]:
    """The files and merges that the findings rest on, and today's, where the report shows today's records."""
    stated = [each for each in of_findings if each]
    if today or not stated:
        stated.append(grounds.files_of(scope) | {"merges": grounds.merges_of(scope, set(today.values()))})
    files = {(file["time"], file["name"], file["sha256"]): file for each in stated for file in each["files"]}
    merges = {(merge["node"], merge["other"]): merge for each in stated for merge in each["merges"]}
    unlogged = any(each["unlogged"] for each in stated) or not all(of_findings)
    names = _short_names({file["name"] for file in files.values()})
    return {"files": list(files.values()), "names": names, "merges": list(merges.values()), "unlogged": unlogged}


def _short_names(paths: set[str]) -> dict[str, str]:
    """Files' names without their folders, which mean nothing to the reader unless they tell two files apart."""
    names = {path: re.split(r"[/\\]", path)[-1] or path for path in paths}
    shared = Counter(names.values())
    return {path: name if shared[name] == 1 else path for path, name in names.items()}


def _attached(traces: Sequence[TraceSection]) -> set[int | None]:
    """The traces whose whole lists the page has room for."""
    room, attached = attachment.MOST_CHARACTERS, set()
    for section in traces:
        if (size := len(section.story.described["attachment"]["zip"])) <= room:
            room -= size
            attached.add(section.entry.number)
    return attached


def _changes(old: CaseEntry, new: CaseEntry) -> dict[str, Any]:
    """A line for each row that a refresh added, removed or changed."""
    found = differences.difference(old, new.result)

    def cells(row: differences.Row, names: Iterable[str]) -> str:
        return "; ".join(f"{name}: {text}" for name in names if (text := _cell(new, name, row[name], row)))

    def whole(row: differences.Row) -> str:
        return cells(row, (name for name in row if name not in found.subject or name == "nodes"))

    lines = [("added", row, "", whole(row)) for row in found.added]
    lines += [("removed", row, whole(row), "") for row in found.removed]
    for before, after in found.changed:
        names = differences.changed_columns(before, after)
        lines.append(("changed", after, cells(before, names), cells(after, names)))
    rows = [(sort, differences.named(row, found.subject), *texts) for sort, row, *texts in lines[:_ROWS]]
    return {"old": old, "rows": rows, "count": len(lines)}


def _table(entry: CaseEntry, tokens: Mapping[str, str]) -> dict[str, Any]:
    columns, rows = entry.result["columns"], entry.result["rows"][:_ROWS]

    def texts(row: Sequence[Any]) -> list[str]:
        named = dict(zip(columns, row, strict=True))
        cells = ((name, _cell(entry, name, value, named)) for name, value in zip(columns, row, strict=True))
        return [tokens.get(text, text) if name == "currency" else text for name, text in cells]

    numeric = [all(isinstance(row[place], int | float | None) for row in rows) for place in range(len(columns))]
    return {"rows": list(map(texts, rows)), "numeric": numeric}


def _cell(entry: CaseEntry, column: str, value: Any, row: Mapping[str, Any]) -> str:
    """A trace's amounts are rounded to their currency's decimals."""
    if entry.kind == "trace" and column in differences.AMOUNTS and value is not None:
        for unit in entry.parameters.get("units") or ():
            if unit["currency"] == row.get("currency"):
                return wording.traced(value, unit["decimals"])
    return wording.cell(value).removesuffix(" 00:00:00" if column in saved.TIMES else "")


def _linking(scope: Scope, nodes: Sequence[str]) -> list[Record]:
    """The records that join the case's nodes to each other, or, where none does, the first few of each."""
    ids = lookup.records_among(scope, nodes, limit=_ROWS) if nodes else []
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


def _finding_drawing(entry: CaseEntry, copied: Sequence[Record], marked: Sequence[str]) -> dict[str, Any] | None:
    named = entry.grounds.get("trace", {}).get("records") or len(provenance.record_ids(saved.table_of(entry)))
    asked = provenance.asked_about(entry.kind, entry.parameters)
    return _drawing(copied, max(named, len(copied)), [*marked, *asked], entry.value)


def _drawing(records: Sequence[Record], of: int, marked: Sequence[str], alt: str) -> dict[str, Any] | None:
    if not records:
        return None
    usable = _on_one_clock(records)
    links = accumulate(max(2, min(len(r.sources), MOST_MEMBERS) + min(len(r.targets), MOST_MEMBERS)) for r in usable)
    drawn = [record for record, count in zip(usable, links, strict=True) if count <= _LINKS]
    ax = draw_records(Records.from_rows(drawn), highlight=marked)
    return {"image": figure_html(cast(Figure, ax.figure), alt), "drawn": len(drawn), "of": of}


def _timeline(lanes: Mapping[str, Sequence[Record]]) -> str | None:
    usable = {id(record) for record in _on_one_clock([record for lane in lanes.values() for record in lane])}
    marks = {
        name: [timelines.Mark(record.time) for record in lane if record.time is not None and id(record) in usable]
        for name, lane in lanes.items()
    }
    return timelines.timeline(marks, "When the records took place")


def _on_one_clock(records: Sequence[Record]) -> list[Record]:
    """A replace can turn steps into dates, and one figure cannot hold both. The dates win."""
    dated = any(isinstance(record.time, datetime) for record in records)
    return [record for record in records if record.time is None or isinstance(record.time, datetime) == dated]
