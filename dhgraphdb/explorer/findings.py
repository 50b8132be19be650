"""A finding of the open case as an answer. It is shown as it was saved, whatever the dataset and the dates are now."""

from typing import Any

import pandas as pd

from dhgraphdb import wording
from dhgraphdb.cases import provenance
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.drawing.flow_chart import FlowChart
from dhgraphdb.explorer import questions, traces
from dhgraphdb.explorer.address import Address
from dhgraphdb.explorer.answers import DRAWN, MOST_HITS, Answer, Hit, Trail, adding, joined, rows_of
from dhgraphdb.findings import saved
from dhgraphdb.report.trace_story import TraceStory


def entry_of(address: Address) -> CaseEntry:
    number = address.whole_number("ask.entry", "An entry's number")
    return saved.read_finding(address.connection, address["ask.case"], number or 0)


def finding(address: Address) -> Answer:
    entry = entry_of(address)
    table = saved.table_of(entry)
    answer = Answer(entry.value, _hits(entry, table), table=table, command=entry.command, grounds=dict(entry.grounds))
    answer.summary = [
        f"As saved on {wording.moment(entry.time)} UTC, in entry {entry.number} of {address['ask.case']}."
    ]
    answer.notices = provenance.notices(entry.kind, entry.parameters)
    if len(table) > MOST_HITS:
        answer.notices.append(f"These are the first {MOST_HITS} of {len(table):,} rows.")
    if address["from"] or address["until"]:
        answer.notices.append("The dates at the top do not apply to a saved finding.")
    copied = [copy["id"] for copy in entry.records]
    answer.trail = Trail(copied[:DRAWN], total=len(copied))
    if described := entry.grounds.get("trace"):
        _add_whole_trace(answer, entry, described)
    elif entry.kind == "trace":  # An earlier release kept only the table.
        nodes = [*provenance.asked_about("trace", entry.parameters), *(row["node"] for row in rows_of(table))]
        answer.trail.captions = [(node, "") for node in nodes]
    return answer


def _add_whole_trace(answer: Answer, entry: CaseEntry, described: dict[str, Any]) -> None:
    story = TraceStory(described)
    answer.summary += [paragraph.striptags() for paragraph in story.summary()]
    answer.trail = traces.trail_of(entry.parameters, described["payments"]["rows"], described["records"])
    charts = map(FlowChart.from_json, described.get("charts", ()))
    answer.charts = traces.drawn(charts, entry.parameters, {node: story.labels(node) for node in story.tags})


def _hits(entry: CaseEntry, table: pd.DataFrame) -> list[Hit]:
    """The user's own Cypher may mean anything by its columns, so that has only its table."""
    if entry.kind == "trace":
        return traces.trace_hits(table)
    if entry.kind == "alert":
        return questions.alert_hits(rows_of(table))
    if entry.kind == "match" and "records" in table and "then" not in entry.parameters:
        return questions.match_hits(rows_of(table))
    return [_step_hit(row) for row in rows_of(table)] if entry.kind == "path" else []


def _step_hit(row: dict[str, Any]) -> Hit:
    detail = joined(f"route {row['route']}, step {row['step']}", wording.moment(row["time"]))
    figure = traces.Units({}).money(row["amount"], row.get("currency"))
    return Hit(f"{row['source']} to {row['target']}", detail, adding("record", row["record"]), figure=figure)
