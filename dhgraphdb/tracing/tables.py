"""Traces and routes, from what the user asks to the finished table."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from typing import Any, TypeAlias, get_args

import numpy as np
import pandas as pd

from dhgraphdb.cases.stops import Stops
from dhgraphdb.errors import InputError
from dhgraphdb.model.windows import Window
from dhgraphdb.process import collector_paused
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing import accounting, notices, rows, totals
from dhgraphdb.tracing.following import rows_of
from dhgraphdb.tracing.journal import RECORD
from dhgraphdb.tracing.options import LISTED, Ids, Limits, Plan, Rule, Seed, Sum, Taint, as_decimal, check_count, listed
from dhgraphdb.tracing.outcome import Outcome
from dhgraphdb.tracing.routes import currency_changes, routes_of
from dhgraphdb.tracing.schedule import schedule_of
from dhgraphdb.tracing.sources import InMemory, Source
from dhgraphdb.tracing.stored import InStore

Data: TypeAlias = Scope | Window

_SHARING: tuple[Rule, ...] = ("haircut", "fifo", "lifo", "libr")


def trace(
    data: Data,
    node: Ids | None,
    limits: Limits,
    *,
    record: Ids | None = None,
    amount: Sum | None = None,
    backward: bool = False,
    taint: Taint | None = None,
    held: bool = False,
    flows: bool = False,
    schedule: str | None = None,
) -> pd.DataFrame:
    """One table of a trace, as `Hypergraph.trace` describes them. Its warnings are in `.attrs["notices"]`."""
    _check_table(taint, backward=backward, held=held, flows=flows, schedule=schedule is not None)
    source, nodes, records = _source(data), listed(node), listed(record)

    @collector_paused()
    def work() -> pd.DataFrame:
        plan, stops = _plan(source, nodes, records, amount, limits, backward=backward)
        if schedule is not None:
            plan = replace(plan, watched=source.existing("node", [schedule])[0])
        rules = [rule for rule in _SHARING if not (backward and rule == "libr")] if taint == "all" else [taint]
        outcomes = [source.follow(replace(plan, rule=rule)) for rule in rules]
        outcome = outcomes[0]
        if outcome.run.rule == "poison" and (held or plan.watched):
            raise InputError(
                "Only a haircut, fifo, lifo or libr, which need amounts, can say where the money rests. "
                "Poison multiplies it."
            )
        if taint == "all":
            table = rows.held_by_each_rule(outcomes)
        elif plan.watched:
            table = schedule_of(outcome, source)
        else:
            table = rows.held(outcome) if held else rows.flows(outcome, source) if flows else rows.reached(outcome)
        _finish(table, source, outcomes, stops, taint, held=held, flows=flows)
        return source.stamp(table, "trace")

    return source.stable(work)


def whole(
    data: Data,
    node: Ids | None,
    limits: Limits,
    *,
    record: Ids | None = None,
    amount: Sum | None = None,
    backward: bool = False,
    taint: Rule | None = None,
) -> tuple[pd.DataFrame | None, pd.DataFrame, pd.DataFrame | None]:
    """From one replay: where the money rests, its flows, and its `rows.moves`. Poison has only the flows."""
    _check_table(taint, backward=backward, held=False, flows=True, schedule=False)
    source, nodes, records = _source(data), listed(node), listed(record)

    @collector_paused()
    def work() -> tuple[pd.DataFrame | None, pd.DataFrame, pd.DataFrame | None]:
        plan, stops = _plan(source, nodes, records, amount, limits, backward=backward)
        outcome = source.follow(replace(plan, rule=taint))
        flows = _finish(rows.flows(outcome, source), source, [outcome], stops, taint, held=False, flows=True)
        if outcome.run.rule == "poison":
            return None, flows, None
        held = _tagged(rows.held(outcome), source)
        held.attrs = flows.attrs | {"held": True, "flows": False}
        return held, flows, rows.moves(outcome)

    return source.stable(work)


def routes(data: Data, start: str, goal: str, limits: Limits, *, limit: int) -> pd.DataFrame:
    """For each of the first `limit` records by which `start` can reach `goal`, a route of the fewest hops."""
    check_count("limit", limit)
    source = _source(data)

    @collector_paused()
    def work() -> pd.DataFrame:
        plan, stops = _plan(source, [start], [], None, limits, backward=False)
        plan = replace(plan, rule="poison", goal=source.existing("node", [goal])[0], arrivals=int(limit))
        outcome = source.follow(plan)
        table, changes = routes_of(outcome)
        attrs: dict[Any, Any] = {"finding": "path", "source": plan.nodes[0], "target": plan.goal, "limit": int(limit)}
        attrs |= _limited(source, outcome, stops) | {"currency_changes": changes[:LISTED]}
        if changes and not limits.across_currencies:
            attrs["notices"].append(
                f"A route changes currency with no exchange on record. {notices.worded(changes[0])} "
                f"To accept that, use {notices.ACROSS}."
            )
        table.attrs = attrs
        return source.stamp(table, "path")

    return source.stable(work)


def _source(data: Data) -> Source:
    return InStore(data) if isinstance(data, Scope) else InMemory(data)


def _check_table(taint: Taint | None, *, backward: bool, held: bool, flows: bool, schedule: bool) -> None:
    if taint not in (None, "all", *get_args(Rule)):
        raise InputError(f"There is no taint {taint!r}. Choose {', '.join(map(repr, get_args(Rule)))} or 'all'.")
    if bool(held) + bool(flows) + schedule > 1:
        raise InputError("--held, --flows and --schedule each give another table. Choose one of them.")
    if taint == "all" and not held:
        raise InputError("--taint all compares where the money rests, so add --held (held=True in Python).")
    if backward and taint == "libr":
        raise InputError("libr depends on what is tainted, so it cannot run backward. Use haircut, fifo or lifo.")
    if backward and schedule:
        raise InputError("A schedule follows an account forward in time. For a backward trace, use --flows.")


def _plan(
    source: Source, nodes: list[Any], records: list[Any], amount: Sum | None, limits: Limits, *, backward: bool
) -> tuple[Plan, Stops]:
    limits.check()
    if not nodes and not records:
        raise InputError("A trace needs a node or a record (--record) to start from, and the list of them is empty.")
    starts, seeds, stops = tuple(source.existing("node", nodes)), _seeds(source, records), source.stops(limits)
    part = None if amount is None else _part(amount, alone=len(seeds) == 1 and not starts)
    plan = Plan(limits, starts, seeds, part, backward=bool(backward), tagged=stops.nodes)
    return replace(plan, since=source.since, until=source.until), stops


def _seeds(source: Source, records: list[Any]) -> tuple[Seed, ...]:
    """`TXID:INDEX` names one output, unless it is itself a record's id."""
    parts = {name: name.rpartition(":") for name in records if isinstance(name, str)}
    coins = {name: Seed(id, int(index)) for name, (id, _, index) in parts.items() if id and index.isdecimal()}
    known = source.present("record", [*coins, *(coin.record for coin in coins.values())]) if coins else set()
    coins = {name: coin for name, coin in coins.items() if name not in known and coin.record in known}
    seeds = [coins.get(name, Seed(name)) if isinstance(name, str) else Seed(name) for name in records]
    spelled = source.existing("record", [seed.record for seed in seeds if seed.position is None])
    of_coins = [coin._replace(record=source.existing("record", [coin.record])[0]) for coin in coins.values()]
    return tuple(dict.fromkeys([*map(Seed, spelled), *of_coins]))


def _part(amount: Sum, *, alone: bool) -> Decimal:
    if not alone:
        raise InputError("An amount is a part of one record. Give one --record with it, and no node.")
    part = as_decimal(amount)
    if part is None or part <= 0:
        raise InputError(f"The amount must be a number above 0, such as 1500.50, not {amount!r}.")
    return part


def _finish(
    table: pd.DataFrame,
    source: Source,
    outcomes: Sequence[Outcome],
    stops: Stops,
    taint: Taint | None,
    *,
    held: bool,
    flows: bool,
) -> pd.DataFrame:
    """Give a table its tags, and all that it says of itself, from which it can be made again."""
    plan, rule = outcomes[0].run.plan, outcomes[0].run.rule
    attrs: dict[Any, Any] = {
        "finding": "trace",
        "node": _one_or_all(plan.nodes),
        "record": _one_or_all(list(map(str, plan.seeds))),
        "amount": None if plan.amount is None else format(plan.amount, "f"),
        "backward": plan.backward,
        "taint": taint or rule,
        "held": bool(held),
        "flows": bool(flows),
        "schedule": plan.watched,
    }
    found = [_found(source, outcome, stops) for outcome in outcomes]
    attrs |= _of_all_rules(found, outcomes) if taint == "all" else found[0]
    if rule != "poison":
        attrs["accounting"] = accounting.sentences(attrs)
    elif taint is None:
        starts = f"The records of {notices.some(plan.nodes)} have" if plan.nodes else "The record has"
        attrs["notices"].append(f"{starts} no amounts, so this is poison taint.")
    _tagged(table, source).attrs = attrs
    return table


def _tagged(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A schedule has the tags of each entry's parties."""
    nodes = table["node"] if "node" in table else table["parties"].explode().dropna()
    if (tags := source.tags(nodes)) is None:
        return table
    if "node" not in table:
        by_row = {row: list(dict.fromkeys(chain.from_iterable(own))) for row, own in tags.groupby(level=0)}
        tags = pd.Series([by_row.get(row, []) for row in table.index], dtype=object)
    table["tags"] = tags
    return table


def _found(source: Source, outcome: Outcome, stops: Stops) -> dict[str, Any]:
    journal, plan = outcome.journal, outcome.run.plan
    steps = np.flatnonzero(outcome.run.replayed.moved)[:: -1 if plan.backward else 1]
    records = journal.groups.record[journal.steps.group[steps[journal.steps.kind[steps] == RECORD][:LISTED]]]
    found = _limited(source, outcome, stops)
    found |= {"trail": journal.ledger.records.take(records).to_pylist(), "units": totals.units(outcome)}
    return found if outcome.run.rule == "poison" else found | totals.account(outcome)


def _limited(source: Source, outcome: Outcome, stops: Stops) -> dict[str, Any]:
    """The limits, which of them cut the replay short, and notices."""
    journal, run = outcome.journal, outcome.run
    changes = currency_changes(journal, outcome.currency_changes()[:LISTED])
    is_passed = np.zeros(len(journal.ledger.nodes), bool)
    is_passed[journal.node_of(run.replayed.receipts["entry"])] = True
    is_passed[rows_of([*run.plan.nodes, run.plan.goal], journal.ledger.nodes)] = False
    return {
        **source.described(),
        **run.plan.limits.attrs(),
        "stop_labels": stops.labels,
        "records_replayed": run.replayed.records,
        "cut": outcome.cut,
        "overspent": outcome.overspent[:LISTED],
        "currency_changes": changes,
        "notices": [
            *stops.notices,
            *notices.of(outcome, changes),
            *source.notices(journal.ledger.nodes.filter(is_passed)),
        ],
    }


def _of_all_rules(found: Sequence[dict[str, Any]], outcomes: Sequence[Outcome]) -> dict[str, Any]:
    """What several replays found, as one. Each row of `rests`, `totals` and `cuts` says which rule it is of."""
    joined = dict(found[0], records_replayed=max(one["records_replayed"] for one in found))
    for name in "rests", "totals", "cuts":
        pairs = zip(found, outcomes, strict=True)
        joined[name] = [{"taint": outcome.run.rule} | row for one, outcome in pairs for row in one[name]]
    for name in "notices", "trail", "overspent", "units", "currency_changes":
        joined[name] = list({repr(item): item for one in found for item in one[name]}.values())
    reasons = sorted({reason for one in found for reason in one["cut"]})
    joined["cut"] = {why: sorted({node for one in found for node in one["cut"].get(why, ())}) for why in reasons}
    return joined | {"trail": joined["trail"][:LISTED]}


def _one_or_all(ids: Sequence[str]) -> str | list[str] | None:
    return None if not ids else ids[0] if len(ids) == 1 else list(ids)
