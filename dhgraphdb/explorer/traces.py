"""A trace as an answer: its rows, its flow chart, and the first of its records."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb import wording
from dhgraphdb.cases import provenance, tags
from dhgraphdb.drawing.flow_chart import FlowChart
from dhgraphdb.drawing.flow_picture import flow_svg
from dhgraphdb.errors import InputError
from dhgraphdb.explorer.address import Address
from dhgraphdb.explorer.answers import DRAWN, Answer, Chart, Hit, Trail, adding, joined, of_result, prompt, rows_of
from dhgraphdb.findings.whole_trace import flows_and_charts
from dhgraphdb.report.trace_story import EVIDENCE, RULES, stop_in_words
from dhgraphdb.tracing import tables
from dhgraphdb.tracing.options import Limits

# The lists that a trace can give, each with its keywords of `trace`.
LISTS: dict[str, tuple[str, dict[str, Any]]] = {
    "": ("Where it rests", {"held": True}),
    "reached": ("Who got any", {}),
    "flows": ("Each payment", {"flows": True}),
    "rules": ("Where it rests, by each rule", {"held": True, "taint": "all"}),
}


class Units:
    """Writes a trace's amounts to the decimals of their currencies. Traces of earlier releases do not have those."""

    def __init__(self, attrs: Mapping[str, Any]) -> None:
        self._decimals = {unit["currency"] or "": unit["decimals"] for unit in attrs.get("units") or ()}

    def decimals(self, currency: str | None) -> int:
        return int(self._decimals.get(currency or "", 2))

    def figure(self, amount: Any, currency: str | None) -> str:
        if amount is None:
            return ""
        if (currency or "") not in self._decimals:
            return wording.money(Decimal(amount) if isinstance(amount, str) else amount)
        return wording.traced(amount, self.decimals(currency))

    def money(self, amount: Any, currency: str | None) -> str:
        return "" if amount is None else f"{self.figure(amount, currency)} {currency or ''}".rstrip()


def trace(address: Address) -> Answer:
    if not (address["ask.node"] or address["ask.record"]):
        return prompt("Follow the money", "Select a node or a record, and click Trace on the right.")
    scope = address.scope

    def replays() -> tuple[pd.DataFrame, pd.DataFrame, list[FlowChart]]:
        table = _table(address)
        return table, *flows_and_charts(scope, table.attrs)

    table, flows, charts = scope.stable(replays)
    answer = of_result(table, trace_hits(table))
    answer.summary = [*table.attrs.get("accounting", ()), _rule_in_words(table.attrs["taint"])]
    answer.trail = trail_of(table.attrs, _first_arrivals(flows), flows["record"].nunique())
    nodes = {box.node for chart in charts for box in chart.boxes if box.node is not None}
    answer.charts = drawn(charts, table.attrs, tags.labels_of(scope, nodes))
    return answer


def trace_hits(table: pd.DataFrame) -> list[Hit]:
    """A line for each row of any of a trace's tables. A schedule, which has no nodes, lists its records."""
    units, hits = Units(table.attrs), []
    way = "to" if table.attrs["backward"] else "from"
    for row in rows_of(table):
        node, record, currency = row.get("node"), row.get("record"), row.get("currency")
        detail = joined(
            *row.get("tags") or (),
            *(f"{rule} {units.money(row[rule] or 0, currency)}" for rule in RULES if rule in row),
            f"{way} {wording.cell(row['sources'][:3])}" if row.get("sources") else None,
            f"hop {row['hops']}" if "hops" in row else None,
            wording.moment(row.get("time")).removesuffix(" 00:00:00"),
            _standing(row, backward=table.attrs["backward"]),
        )
        figure = units.money(row.get("amount"), currency)
        if node is not None:
            hits.append(Hit(node, detail, adding("node", node, record), ("node", node), figure))
        elif record is not None:
            hits.append(Hit(record, detail, adding("record", record), ("record", record), figure))
    return hits


def trail_of(attrs: Mapping[str, Any], arrivals: Iterable[Mapping[str, Any]], total: int) -> Trail:
    """The first records among some arrivals of taint, with what each node got by them."""
    units, records = Units(attrs), dict[str, None]()
    got: dict[str, dict[str | None, Decimal]] = defaultdict(dict)
    for row in arrivals:
        if row["record"] not in records and len(records) == DRAWN:
            continue
        records[row["record"]] = None
        sums, currency = got[row["node"]], row.get("currency")
        if row["amount"] is not None:
            sums[currency] = sums.get(currency, Decimal(0)) + Decimal(str(row["amount"]))
    verb = "gave" if attrs["backward"] else "got"
    captions = {node: [f"{verb} {units.money(sum, unit)}" for unit, sum in sums.items()] for node, sums in got.items()}
    for node in provenance.asked_about("trace", attrs):
        captions[node] = ["start", *captions.get(node, ())]
    return Trail(list(records), [(node, "\n".join(lines)) for node, lines in captions.items()], total)


def drawn(charts: Iterable[FlowChart], attrs: Mapping[str, Any], labels: Mapping[str, Sequence[str]]) -> list[Chart]:
    units, found = Units(attrs), []
    for chart in charts:
        svg = flow_svg(chart, decimals=units.decimals(chart.currency), tags=labels, backward=attrs["backward"])
        unit = f" in {chart.currency}" if chart.currency else ""
        found.append(Chart(f"The whole trace{unit}. Widths are amounts.", svg))
    return found


def _table(address: Address) -> pd.DataFrame:
    if (listed := address["ask.list"]) not in LISTS:
        raise InputError(f"A trace has no list called {listed!r}. Choose another under List.")
    hops, least = address.whole_number("ask.hops", "Hops"), address["ask.least"].strip() or None
    limits = Limits(hops, least, bool(address["ask.stop"]))
    asked: dict[str, Any] = {
        "record": address["ask.record"] or None,
        "amount": address["ask.amount"].strip() or None,
        "backward": bool(address["ask.backward"]),
        "taint": address["ask.rule"] or None,  # The default gives way to poison where there are no amounts.
    }
    node = address["ask.node"] or None
    try:
        return tables.trace(address.scope, node, limits, **asked | LISTS[listed][1])
    except InputError:
        if listed:
            raise
        return tables.trace(address.scope, node, limits, **asked)  # Poison cannot say where money rests.


def _standing(row: Mapping[str, Any], *, backward: bool) -> str | None:
    """Why the trail stops at a place, or else how well it is known that the money is there."""
    if row.get("cut"):
        return f"Stops here: {stop_in_words(row['cut'], backward=backward)}"
    return EVIDENCE.get(row.get("evidence", ""))


def _first_arrivals(flows: pd.DataFrame) -> list[dict[str, Any]]:
    """They are in the trace's order, so they are all connected to its start."""
    first = flows[flows["record"].isin(flows["record"].unique()[:DRAWN])]
    return rows_of(first, most=None)


def _rule_in_words(rule: str) -> str:
    if rule not in RULES:
        return "The chart and the picture follow haircut. The table compares the rules."
    name, meaning = RULES[rule]
    return f"The rule is {name}: where traced money is mixed with other money, {meaning}."
