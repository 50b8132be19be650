"""The part of a case's report that tells one trace."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from markupsafe import Markup

from dhgraphdb import wording
from dhgraphdb.cases.evidence import restore
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.drawing.flow_chart import FlowChart
from dhgraphdb.drawing.flow_picture import flow_svg
from dhgraphdb.findings.refreshing import grounds_today
from dhgraphdb.report import timelines
from dhgraphdb.report.trace_story import GONE, TraceStory
from dhgraphdb.store.scope import Scope

Row = Mapping[str, Any]


@dataclass(frozen=True)
class TraceSection:
    """`is_stale` says that today's data gives another result, or none."""

    entry: CaseEntry
    grounds: Row
    is_stale: bool

    @cached_property
    def story(self) -> TraceStory:
        return TraceStory(self.grounds["trace"], wording.currencies(map(restore, self.entry.records)))

    def charts(self) -> list[tuple[FlowChart, Markup]]:
        story = self.story
        labels = {node: story.labels(node) for node in story.tags}
        charts = map(FlowChart.from_json, story.described.get("charts", ()))
        return [
            (
                chart,
                Markup(flow_svg(chart, decimals=story.decimals(chart.currency), tags=labels, backward=story.backward)),
            )
            for chart in charts
        ]

    def timeline(self) -> Markup | None:
        return timelines.of_trace(self.story)

    def places(self, *, gone: bool) -> tuple[list[Row], list[Row]]:
        """The places where the money may still be, or those that it has left, and the sums of those not listed."""
        told = self.story.described
        listed, sums = ([row for row in told[name] if (row["cut"] in GONE) == gone] for name in ("places", "sums"))
        return sorted(listed, key=lambda row: row["currency"]), _remainders(listed, sums)

    def unfetched(self) -> tuple[list[Row], list[Row]]:
        """The same, for the places whose own payments are not loaded."""
        told = self.story.described
        sums = [row for row in told["sums"] if row["evidence"] == "none"]
        return sorted(told["unfetched"], key=lambda row: row["currency"]), _remainders(told["unfetched"], sums)


def trace_section(scope: Scope, entry: CaseEntry) -> TraceSection | None:
    """An earlier release kept only a trace's table. The rest is worked out today, if that table still holds."""
    if entry.kind != "trace" or entry.fault:
        return None
    if entry.grounds and entry.parameters["data_version"] == scope.entry().version:
        return TraceSection(entry, entry.grounds, is_stale=False)
    today = grounds_today(scope, entry)
    grounds = entry.grounds or today
    return TraceSection(entry, grounds, is_stale=today is None) if grounds else None


def _remainders(listed: Sequence[Row], sums: Sequence[Row]) -> list[Row]:
    """For each currency, the `amount` and the number of `places` that a list leaves out."""
    left = {row["currency"]: {"currency": row["currency"], "amount": 0.0, "places": 0} for row in sums}
    for row in sums:
        left[row["currency"]]["amount"] += row["amount"]
        left[row["currency"]]["places"] += row["places"]
    for row in listed:
        left[row["currency"]]["amount"] -= float(row["amount"])
        left[row["currency"]]["places"] -= 1
    return [row for row in left.values() if row["places"]]
