"""Traces and routes, as tables."""

from collections.abc import Iterable, Sequence
from decimal import Context
from itertools import islice, pairwise, zip_longest
from operator import truediv
from typing import Any, get_args

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import fits_int64
from dhgraphdb.process import collector_paused
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.spellings import split_notices
from dhgraphdb.tracing.money import Money, bounded, ratio
from dhgraphdb.tracing.options import ACROSS, LISTED, Limits, check_count, some, worded
from dhgraphdb.tracing.reader import Reader
from dhgraphdb.tracing.replay import Receipt, Replay, Rule, replayed
from dhgraphdb.tracing.taint import Step
from dhgraphdb.tracing.tally import Fate, Tally

_REST_COLUMNS = ["node", "amount", "currency", "cut"]
_FLOAT_DIGITS = 15
_WIDE = Context(prec=38)


def trace(
    scope: Scope,
    node: str | Iterable[str],
    limits: Limits,
    *,
    backward: bool = False,
    taint: Rule | None = None,
    held: bool = False,
) -> pd.DataFrame:
    """A row for each node and currency that taint from one or more nodes reaches, or with `held`, where it rests."""
    if taint not in (None, "haircut", "poison"):
        raise InputError(f"There is no taint {taint!r}. Choose 'haircut' or 'poison'.")
    nodes = list(node) if isinstance(node, Iterable) and not isinstance(node, str | bytes) else [node]
    if not nodes:
        raise InputError("A trace needs a node to start from, and the list of them is empty.")

    @collector_paused()
    def work() -> pd.DataFrame:
        starts = existing(scope, "node", nodes)
        start = starts[0] if len(starts) == 1 else starts
        reader, bounds = Reader(scope, backward=backward), limits.bounds(scope)
        replay, (rows, wide) = replayed(reader, lambda: Replay(reader, starts, taint, bounds), _first_receipts)
        if held and replay.rule == "poison":
            raise InputError(
                "Only a haircut, which needs amounts, can say where the money rests. Poison multiplies it."
            )
        if held:
            table = _table(_rests(replay.tally), _REST_COLUMNS, wide=wide)
        else:
            table = _table(rows, ["node", "hops", "time", "amount", "record", "currency"], wide=wide)
        table.attrs = {"finding": "trace", "node": start, "backward": bool(backward), "taint": replay.rule}
        table.attrs |= {"held": bool(held)} | limits.attrs(replay) | {"trail": replay.trail[:LISTED]}
        if replay.rule == "haircut":
            table.attrs |= _account(replay.tally, wide=wide)
        if taint is None and replay.rule == "poison":
            table.attrs["notices"].append(f"The records of {some(starts)} have no amounts, so this is poison taint.")
        table.attrs["notices"] += split_notices(scope, {row[0] for row in rows}.difference(starts))
        return provenance.stamp(table, scope, "trace")

    return scope.stable(work)


def routes(scope: Scope, source: str, target: str, limits: Limits, *, limit: int) -> pd.DataFrame:
    """For each of the first `limit` records by which `source` can reach `target`, a route of the fewest hops."""
    check_count("limit", limit)

    @collector_paused()
    def work() -> pd.DataFrame:
        start, goal = (existing(scope, "node", [node])[0] for node in (source, target))
        reader, bounds = Reader(scope, backward=False), limits.bounds(scope)
        passed: set[str] = set()

        def arrives(receipt: Receipt) -> bool:
            passed.add(node := receipt.arrival.leg.node)
            return node == goal

        replay, arrivals = replayed(
            reader,
            lambda: Replay(reader, [start], "poison", bounds, goal=goal),
            lambda receipts: list(islice(filter(arrives, receipts), limit)),
        )
        rows: list[list[Any]] = [
            [route, hop, step.sender, step.leg.node, step.stamp.time, step.leg.amount, step.stamp.id, step.leg.currency]
            for route, receipt in enumerate(arrivals, 1)
            for hop, step in enumerate(_steps(receipt), 1)
        ]
        columns = ["route", "step", "source", "target", "time", "amount", "record", "currency"]
        table = _table(rows, columns, wide=any(_is_wide(row[5]) for row in rows))
        table.attrs = {"finding": "path", "source": start, "target": goal, "limit": int(limit)} | limits.attrs(replay)
        table.attrs["currency_changes"] = changes = _currency_changes(arrivals)[:LISTED]
        if changes and not limits.across_currencies:
            table.attrs["notices"].append(
                f"A route changes currency with no exchange on record. {worded(changes[0])} "
                f"To accept that, use {ACROSS}."
            )
        table.attrs["notices"] += split_notices(scope, passed - {start, goal})
        return provenance.stamp(table, scope, "path")

    return scope.stable(work)


def _first_receipts(replay: Replay) -> tuple[list[list[Any]], bool]:
    """The rows of a trace, and whether the ledger's amounts are too long for floats."""
    rows: dict[tuple[str, str | None], list[Any]] = {}
    wide = False
    for stamp, amount, hops, (leg, _, _, _) in replay:
        if row := rows.get((leg.node, leg.currency)):
            row[3] = None if amount is None or row[3] is None else bounded(row[3] + amount)
        else:
            rows[leg.node, leg.currency] = [leg.node, hops, stamp.time, amount, stamp.id, leg.currency]
        wide = wide or _is_wide(leg.amount)
    return list(rows.values()), wide


def _rests(tally: Tally) -> list[list[Any]]:
    """Largest first in each currency, with the currencies taking turns, so that the head of the list has them all."""
    by_currency: dict[str | None, list[list[Any]]] = {}
    for (node, currency, cut), amount in sorted(
        tally.rests.items(), key=lambda item: (-_rounded(item[1]), item[0].node)
    ):
        by_currency.setdefault(currency, []).append([node, amount, currency, cut])
    return [row for rank in zip_longest(*by_currency.values()) for row in rank if row]


def _account(tally: Tally, *, wide: bool) -> dict[str, Any]:
    """Where the money rests, and each currency's totals, as JSON values."""

    def number(amount: Money) -> int | float | str:
        if amount.denominator == 1:
            return int(amount)
        return str(_WIDE.divide(*ratio(amount))) if wide else _rounded(amount)

    rests = [[node, number(amount), *rest] for node, amount, *rest in _rests(tally)[:LISTED]]
    return {
        "rests": [dict(zip(_REST_COLUMNS, row, strict=True)) for row in rests],
        "totals": [
            {"currency": currency} | {fate: number(tally.flows.get((currency, fate), 0)) for fate in get_args(Fate)}
            for currency in dict.fromkeys(currency for currency, _ in tally.flows)
        ],
    }


def _currency_changes(arrivals: Sequence[Receipt]) -> list[dict[str, Any]]:
    changes = dict.fromkeys(
        (step.sender, before.leg.currency, step.paid_in[0], step.stamp.id)
        for receipt in arrivals
        for before, step in pairwise(_steps(receipt))
        if before.leg.currency not in step.paid_in and None not in (before.leg.currency, *step.paid_in)
    )
    return [dict(zip(("node", "from", "to", "record"), change, strict=True)) for change in changes]


def _steps(receipt: Receipt) -> list[Step]:
    step: Step | None = receipt.arrival.taint[receipt.hops]
    steps = []
    while step:
        steps.append(step)
        step = step.previous
    return steps[::-1]


def _table(rows: Sequence[Sequence[Any]], columns: list[str], *, wide: bool) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns, dtype=object).drop(columns="amount").infer_objects()
    place = columns.index("amount")
    table.insert(place, "amount", _amounts([row[place] for row in rows], wide=wide))
    return table if table["currency"].notna().any() else table.drop(columns="currency")


def _amounts(amounts: Sequence[Any], *, wide: bool) -> pd.Series:
    """Integers where all are whole. Else each is rounded, once: to a float, or to a Decimal in a `wide` ledger."""
    if all(amount is not None and amount.denominator == 1 for amount in amounts):
        whole = [int(amount) for amount in amounts]
        return pd.Series(whole, dtype="int64" if all(map(fits_int64, whole)) else object)
    if wide:
        return pd.Series([None if a is None else _WIDE.divide(*ratio(a)) for a in amounts])
    return pd.Series([None if amount is None else _rounded(amount) for amount in amounts], dtype="float64")


def _rounded(amount: Money) -> float:
    return truediv(*ratio(amount))


def _is_wide(amount: Money | None) -> bool:
    """Whether an amount in the ledger has more digits than a float keeps."""
    if not amount or (type(amount) is int and 0 < amount < 10**_FLOAT_DIGITS):
        return False
    return len(_WIDE.divide(*ratio(amount)).normalize(_WIDE).as_tuple().digits) > _FLOAT_DIGITS
