"""Traces and routes, as tables."""

from collections.abc import Sequence
from decimal import Context, Decimal
from itertools import islice
from typing import Any

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph.columns import fits_int64
from dhgraphdb.investigate.tracing.options import Limits, check_count
from dhgraphdb.investigate.tracing.reader import Money, Reader
from dhgraphdb.investigate.tracing.replay import Receipt, Replay, Rule
from dhgraphdb.investigate.tracing.taint import Step, bounded
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.scope import Scope

TRAIL = 200  # A row names only a node's first receipt, so `.attrs` lists this many of all the records that moved taint.

_FLOAT_DIGITS = 15
_WIDE = Context(prec=38)


def trace(
    scope: Scope, node: str, limits: Limits, *, backward: bool = False, taint: Rule | None = None
) -> pd.DataFrame:
    """A row for each node and currency that taint from `node` reaches, in the order that they are reached."""
    if taint not in (None, "haircut", "poison"):
        raise InputError(f"There is no taint {taint!r}. Choose 'haircut' or 'poison'.")

    def work() -> pd.DataFrame:
        (start,) = existing(scope, "node", [node])
        replay = Replay(Reader(scope, backward=backward), start, taint, limits.bounds(scope))
        rows: dict[tuple[str, str | None], list[Any]] = {}
        wide = False
        for stamp, amount, hops, (leg, *_) in replay:
            row = rows.setdefault((leg.node, leg.currency), [leg.node, hops, stamp.time, 0, stamp.id, leg.currency])
            row[3] = None if amount is None or row[3] is None else bounded(row[3] + amount)
            wide = wide or _is_wide(leg.amount)
        table = _table(list(rows.values()), ["node", "hops", "time", "amount", "record", "currency"], wide=wide)
        table.attrs = {"finding": "trace", "node": start, "backward": bool(backward), "taint": replay.rule}
        table.attrs |= limits.attrs(replay) | {"trail": replay.trail[:TRAIL]}
        if taint is None and replay.rule == "poison":
            table.attrs["notices"].append(f"The records of {start!r} have no amounts, so this is poison taint.")
        return table

    return scope.stable(work)


def routes(scope: Scope, source: str, target: str, limits: Limits, *, limit: int) -> pd.DataFrame:
    """For each of the first `limit` records by which `source` can reach `target`, a route of the fewest hops."""
    check_count("limit", limit)

    def work() -> pd.DataFrame:
        start, goal = (existing(scope, "node", [node])[0] for node in (source, target))
        replay = Replay(Reader(scope, backward=False), start, "poison", limits.bounds(scope), goal=goal)
        arrivals = list(islice((receipt for receipt in replay if receipt.arrival.leg.node == goal), limit))
        rows: list[list[Any]] = [
            [route, hop, step.sender, step.leg.node, step.stamp.time, step.leg.amount, step.stamp.id, step.leg.currency]
            for route, receipt in enumerate(arrivals, 1)
            for hop, step in enumerate(_steps(receipt), 1)
        ]
        columns = ["route", "step", "source", "target", "time", "amount", "record", "currency"]
        table = _table(rows, columns, wide=any(_is_wide(row[5]) for row in rows))
        table.attrs = {"finding": "path", "source": start, "target": goal, "limit": int(limit)} | limits.attrs(replay)
        return table

    return scope.stable(work)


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
        return pd.Series([None if a is None else _WIDE.divide(a.numerator, a.denominator) for a in amounts])
    return pd.Series([None if amount is None else float(amount) for amount in amounts], dtype="float64")


def _is_wide(amount: Money | None) -> bool:
    """Whether an amount in the ledger has more digits than a float keeps."""
    exact = _WIDE.divide(amount.numerator, amount.denominator) if amount else Decimal(0)
    return len(exact.normalize(_WIDE).as_tuple().digits) > _FLOAT_DIGITS
