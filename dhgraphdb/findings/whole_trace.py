"""All that a report says of a trace, whichever of its tables was saved.

Every total, chart and timeline here covers the whole trace. Only lists are cut, each with the sum of what it leaves
out, so that a trace of any size takes little room. The whole lists are in `attachment`.
"""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dhgraphdb.cases import provenance, tags
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.drawing.flow_chart import FARTHEST, FlowChart, Move, Rest, flow_charts
from dhgraphdb.errors import InputError
from dhgraphdb.findings.attachment import attachment
from dhgraphdb.findings.rerun import TRACE_START, limits_of, options, window_of
from dhgraphdb.process import collector_paused
from dhgraphdb.store import log
from dhgraphdb.store.scope import Scope

RULES = ("haircut", "fifo", "lifo", "libr")

_PLACES = 100
_UNFETCHED = 25
_COMPARED = 12  # places under each rule
_PAYMENTS = 500
_NAMED = 3  # payers or payees
_CHARTS = 12  # currencies
_PERIODS = 90  # of the timeline


class WholeTrace(NamedTuple):
    """`described` is made of JSON values. `nodes` are all that the money touched."""

    described: dict[str, Any]
    nodes: set[str]
    stopped_at: list[str]


@collector_paused()
def whole_trace(scope: Scope, asked: Mapping[str, Any]) -> WholeTrace:
    """Replay the trace that has these parameters, and describe it."""
    window = window_of(scope, asked)
    held, flows, moves = _replayed(window, asked)
    attrs, flows = flows.attrs, _plain(flows)
    described = {
        "rule": attrs["taint"],
        "backward": attrs["backward"],
        "notices": attrs["notices"],
        "units": attrs.get("units", []),
    }
    described |= _extent(flows, _starts(attrs, moves)) | {
        "timeline": _timeline(flows),
        "payments": _payments(scope, flows),
    }
    # Some of the money may never arrive anywhere, as when the start draws cash.
    starting = None if moves is None else moves.loc[moves["role"] == "sent", "step"].nunique()
    described["first_are_all"] = starting in (None, described["first_records"])
    described["overspent"] = bool(attrs["overspent"])
    named = {*described["first_payers"], *described["first_payees"]}
    if held is not None and moves is not None:
        held = _plain(held)
        charts = _charts(moves, held)
        described |= {name: attrs[name] for name in ("totals", "cuts")} | _places(held, flows)
        described |= {"charts": [chart.to_json() for chart in charts], "rules": _by_rule(window, asked)}
        named |= {place["node"] for name in ("places", "unfetched") for place in described[name]}
        named |= {box.node for chart in charts for box in chart.boxes if box.node is not None}
    described["tags"] = tags.list_tags(scope, named, present=True).to_dict("records")
    described["digest"] = _digest(flows if held is None else held)
    described = to_json(described) | {"attachment": attachment(held, flows)}
    nodes = {*provenance.asked_about("trace", attrs), *flows["node"], *flows["sources"].explode().dropna()}
    return WholeTrace(described, nodes, attrs["cut"].get("stop_at", []))


@collector_paused()
def flows_and_charts(scope: Scope, asked: Mapping[str, Any]) -> tuple[pd.DataFrame, list[FlowChart]]:
    """Only the flows and the charts of the trace that has these parameters. Poison has no charts."""
    held, flows, moves = _replayed(window_of(scope, asked), asked)
    return flows, [] if held is None or moves is None else _charts(moves, _plain(held))


def _replayed(window: Scope, asked: Mapping[str, Any]) -> tuple[pd.DataFrame | None, pd.DataFrame, pd.DataFrame | None]:
    """A trace by all rules is told by haircut, beside the others."""
    from dhgraphdb.tracing.tables import whole

    rule: Any = "haircut" if asked["taint"] == "all" else asked["taint"]
    return whole(window, asked["node"], limits_of(asked), taint=rule, **options(asked, *TRACE_START))


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    """Drop `.attrs`, which pandas copies at each step. Give the table `currency` as text, and `size` as floats."""
    table.attrs = {}
    table["currency"] = table["currency"].fillna("") if "currency" in table else ""
    if "amount" in table:
        table["size"] = table["amount"].astype(float).fillna(0)
    return table


def _largest(table: pd.DataFrame, count: int) -> pd.DataFrame:
    """The largest rows, with the currencies taking turns, since their amounts cannot be compared."""
    turn = table.groupby("currency")["size"].rank(method="first", ascending=False)
    return table.loc[turn.sort_values(kind="stable").index[:count]]


def _starts(attrs: Mapping[str, Any], moves: pd.DataFrame | None) -> list[str]:
    """The accounts that the money left first. Poison from a record does not say, and then there are none."""
    if moves is None:
        return provenance.asked_about("trace", attrs)
    return moves.loc[moves["role"] == "sent", "node"].dropna().unique().tolist()


def _extent(flows: pd.DataFrame, starts: list[str]) -> dict[str, Any]:
    """How far the trace goes, and its first payments: those of one hop."""
    first = flows[flows["hops"] == 1].sort_values("size", ascending=False, kind="stable")
    payers, payees = starts or first["sources"].explode().dropna().unique(), first["node"].unique()
    return {
        "records": flows["record"].nunique(),
        "accounts": flows["node"].nunique(),
        "span": _span(flows),
        "first_records": first["record"].nunique(),
        "first_span": _span(first),
        "first_payers": list(payers[:_NAMED]),
        "first_payer_count": len(payers),
        "first_payees": list(payees[:_NAMED]),
        "first_payee_count": len(payees),
    }


def _span(flows: pd.DataFrame) -> list[Any] | None:
    times = flows["time"].dropna()
    return [times.min(), times.max()] if len(times) else None


def _timeline(flows: pd.DataFrame) -> list[dict[str, Any]]:
    """The arrivals, summed by currency, hops and period. Each sum is dated by its first arrival."""
    timed = flows.dropna(subset="time")
    if timed.empty:
        return []
    since, until = timed["time"].min(), timed["time"].max()
    period = np.floor((timed["time"] - since) / (until - since) * _PERIODS) if since < until else timed["hops"] * 0
    shown = timed["currency"].isin(timed["currency"].unique()[:_CHARTS])
    groups = timed[shown].groupby(["currency", timed["hops"].clip(upper=FARTHEST), period.rename("period")])
    sums = groups.agg(time=("time", "min"), amount=("size", "sum"), arrivals=("size", "size"))
    return sums.reset_index().drop(columns="period").to_dict("records")


def _payments(scope: Scope, flows: pd.DataFrame) -> dict[str, Any]:
    """The largest arrivals in the trace's order, each with every file and line that states it."""
    listed = _largest(flows, _PAYMENTS).sort_index()
    places: dict[str, list[Any]] = {}
    for place in log.places(scope, list(listed["record"].unique())).to_pylist():
        places.setdefault(place["record"], []).append([place["file"], place["unit"], place["line"]])
    rows = [
        {name: row[name] for name in ("record", "time", "node", "paid", "amount", "currency")}
        | {"sources": row["sources"][:_NAMED], "source_count": len(row["sources"])}
        | {"places": places.get(row["record"], [])}
        for row in listed.to_dict("records")
    ]
    return {"rows": rows, "count": len(flows)}


def _charts(moves: pd.DataFrame, held: pd.DataFrame) -> list[FlowChart]:
    moves = _plain(moves)
    kept = moves["currency"].isin(moves["currency"].unique()[:_CHARTS])
    steps = zip(*(moves.loc[kept, name].tolist() for name in ("step", "role", "node", "currency", "size")), strict=True)
    rests = zip(*(held[name].tolist() for name in ("node", "currency", "size")), held["cut"].fillna(""), strict=True)
    return flow_charts(map(Move._make, steps), map(Rest._make, rests))


def _places(held: pd.DataFrame, flows: pd.DataFrame) -> dict[str, Any]:
    """The largest places, the largest whose own payments are not loaded, and the `sums` of all by what is known."""
    arrivals = flows.dropna(subset="time").groupby(["node", "currency"])["time"].agg(first="min", last="max")
    held = held.assign(cut=held["cut"].fillna("")).join(arrivals, on=["node", "currency"])
    columns = ["node", "amount", "currency", "cut", "evidence", "first", "last"]
    sums = held.groupby(["currency", "cut", "evidence"], dropna=False).agg(
        amount=("size", "sum"), places=("size", "size")
    )
    return {
        "places": _largest(held, _PLACES)[columns].to_dict("records"),
        "unfetched": _largest(held[held["evidence"] == "none"], _UNFETCHED)[columns].to_dict("records"),
        "sums": sums.reset_index().to_dict("records"),
    }


def _by_rule(window: Scope, asked: Mapping[str, Any]) -> dict[str, Any]:
    """Where the money ends by each rule. `agreed` is the part that they all put in the same places."""
    from dhgraphdb.tracing.tables import trace

    try:
        table = trace(window, asked["node"], limits_of(asked), taint="all", held=True, **options(asked, *TRACE_START))
    except InputError as error:
        return {"refused": str(error)}
    totals, table = table.attrs["totals"], _plain(table)
    rules = [rule for rule in RULES if rule in table]
    table[rules] = table[rules].astype(float).fillna(0)
    table["size"], table["agreed"] = table[rules].max(axis=1), table[rules].min(axis=1)
    listed = _largest(table, _COMPARED)
    others = table.drop(listed.index).groupby("currency")
    return {
        "names": rules,
        "rows": listed[["node", "currency", *rules]].to_dict("records"),
        "others": others[rules].sum().assign(places=others.size()).reset_index().to_dict("records"),
        "agreed": table.groupby("currency")["agreed"].sum().to_dict(),
        "totals": totals,
    }


def _digest(table: pd.DataFrame) -> str:
    """It changes with where the money ends, or with how well that is known."""
    known = table[[name for name in ("node", "currency", "cut", "evidence") if name in table]]
    lines = sorted(f"{row!r} {size:.10g}" for row, size in zip(known.values.tolist(), table["size"], strict=True))
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()
