"""A ledger's payments in order of time, with the figures by which the detectors score some of them."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from dhgraphdb.detectors.alerts import Search
from dhgraphdb.detectors.timelines import Timelines
from dhgraphdb.ledger.money import Floats, Integers, Money
from dhgraphdb.ledger.payments import CROWD, parties_of, payments_of
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.times import Clock, Duration

_MICROSECOND = timedelta(microseconds=1)
_UNITS = (("day", 86_400e6), ("hour", 3_600e6), ("minute", 60e6), ("second", 1e6))


@dataclass(frozen=True, eq=False)
class TimedPayments:
    """The payments from one node to another, in order of time and then of loading.

    Time is counted in ticks: a tick is a place in `moments`, the different times in order. Data with no times has
    one tick. `within` is in the unit of `moments`, and infinite if there is no bound.
    """

    ids: list[str]
    source: Integers
    target: Integers
    record: Integers
    tick: Integers
    paid: Money
    received: Money
    clock: Clock | None
    moments: Floats
    within: float

    @cached_property
    def outgoing(self) -> Timelines:
        return Timelines(self.source, self.tick)

    @cached_property
    def incoming(self) -> Timelines:
        return Timelines(self.target, self.tick)

    @cached_property
    def latest(self) -> Integers:
        """For each tick, the last one that is at most `within` later."""
        return self.moments.searchsorted(self.moments + self.within, "right") - 1

    @cached_property
    def earliest(self) -> Integers:
        """For each tick, the first one that is at most `within` earlier."""
        return self.latest.searchsorted(np.arange(len(self.moments)))

    @cached_property
    def _percentiles(self) -> Floats:
        return self.paid.percentiles()

    def payers(self, rows: Integers) -> int:
        """How many independent payers made these payments. The sources of one record are likely one owner."""
        return min(len(set(self.source[rows].tolist())), len(set(self.record[rows].tolist())))

    def weight(self, rows: Integers) -> float:
        """How large these payments are among all of their currency, from 0 to 1."""
        return float(self._percentiles[rows].sum() / len(rows))

    def haste(self, rows: Integers, *, stages: int = 1) -> float:
        """1 for payments at one moment, down to 0 for those that take all the time that `stages` stages may."""
        allowed = min(stages * self.within, self.moments[-1] - self.moments[0])
        return max(0, 1 - self._span(rows) / allowed) if allowed else 1

    def during(self, rows: Integers) -> str:
        """How long these payments took, as words that follow a verb."""
        if not self.clock:
            return ""
        if not (span := self._span(rows)):
            return " at one time"
        unit, length = ("step", 1) if self.clock == "steps" else next((u for u in _UNITS if span >= u[1]), _UNITS[-1])
        count = f"{span / length:,.0f}" if span >= 10 * length else f"{span / length:.2g}"
        return f" in {count} {unit}{'' if count == '1' else 's'}"

    def _span(self, rows: Integers) -> float:
        ticks = self.tick[rows]
        return float(self.moments[ticks.max()] - self.moments[ticks.min()])


def timed_payments(search: Search) -> TimedPayments:
    """The payments that a search can follow: not those of a pool, nor those with no time where others have one."""
    ledger = search.ledger
    payments, pools = payments_of(ledger, parties_of(ledger), search.loops)
    times = numbers(ledger.time) if ledger.clock else np.zeros(len(ledger.records))
    search.facts["coinjoins_left_out"] = pools.mixes
    search.report(pools.crowded, f"Records left out for having over {CROWD} members on both sides")
    search.report(np.isnan(times).sum(), "Records left out for having no time")

    rows = np.flatnonzero(~np.isin(payments.record, pools.records) & ~np.isnan(times[payments.record]))
    payments = payments.at(rows[np.argsort(times[payments.record[rows]], kind="stable")])
    moments, tick = np.unique(times[payments.record], return_inverse=True)
    return TimedPayments(
        ids=search.ids,
        source=payments.source.astype(np.int64),
        target=payments.target.astype(np.int64),
        record=payments.record.astype(np.int64),
        tick=tick,
        paid=payments.paid,
        received=payments.received,
        clock=ledger.clock,
        moments=moments,
        within=_length(search.within),
    )


def _length(within: Duration | None) -> float:
    if within is None:
        return np.inf
    return within / _MICROSECOND if isinstance(within, timedelta) else within
