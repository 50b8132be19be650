"""Records as payments from one node to another, so that a detector treats hyperedges and plain transfers alike."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.detectors.alerts import Search
from dhgraphdb.detectors.coinjoins import find_mixes
from dhgraphdb.detectors.money import Floats, Integers, Money, read_money
from dhgraphdb.detectors.timelines import Timelines, spread
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.records import SOURCE, TARGET, Records
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Clock, Duration

CROWD = 20  # With more than this on both sides, a record no longer says who paid whom.

_MICROSECOND = timedelta(microseconds=1)
_UNITS = (("day", 86_400e6), ("hour", 3_600e6), ("minute", 60e6), ("second", 1e6))


@dataclass(frozen=True, eq=False)
class Payments:
    """A payment for each source and target of each record, in order of time and then of loading.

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


class _Parties(NamedTuple):
    """One side of every record: a row for each node, in order of record."""

    record: Integers
    node: Integers
    money: Money

    def at(self, rows: NDArray[np.bool_]) -> "_Parties":
        return _Parties(self.record[rows], self.node[rows], self.money.at(rows))

    def keys(self) -> Integers:
        return self.record << 32 | self.node

    def shares(self) -> Floats:
        """Each node's part of its side's money."""
        starts = np.flatnonzero(np.diff(self.record, prepend=-1))
        sizes = np.diff(starts, append=len(self.record))
        whole = np.repeat(self.money.totals(starts).value, sizes)
        return np.where(np.repeat(sizes, sizes) == 1, 1, self.money.value / whole)


def read_payments(search: Search) -> Payments:
    """The payments of a search's records. Loops are dropped, and so are records that hide who paid whom.

    Those are CoinJoins, and records with over 20 members on both sides. Records with no time are left out where
    others have one. An amount on the record itself is used only when it has one source and one target.
    """
    records = search.records
    of_records, of_members = read_money(records)
    sources, targets = _sides(records, of_members, search.loops)
    payers, payees = (np.bincount(side.record, minlength=len(records)) for side in (sources, targets))
    times = numbers(records.hyperedges["time"]) if records.clock else np.zeros(len(records))
    hidden = np.isin(np.arange(len(records)), [mix.record for mix in find_mixes(records)])
    search.facts["coinjoins_left_out"] = int(hidden.sum())
    crowded = (np.minimum(payers, payees) > CROWD) & ~hidden
    search.report(crowded.sum(), f"Records left out for having over {CROWD} members on both sides")
    search.report(np.isnan(times).sum(), "Records left out for having no time")

    sources = sources.at(~(hidden | crowded | np.isnan(times))[sources.record])
    payer, payee = spread(targets.record.searchsorted(sources.record), np.cumsum(payees)[sources.record])
    in_time = np.argsort(times[sources.record[payer]], kind="stable")
    payer, payee = payer[in_time], payee[in_time]
    record = sources.record[payer]
    moments, tick = np.unique(times[record], return_inverse=True)

    # A target's amount is put down to the sources in proportion. It tells more than the source's own, which may hold
    # change, so that one is used only where the target has none or the money was converted.
    sent, came = sources.money.at(payer), targets.money.at(payee)
    sent = Money(sent.value * targets.shares()[payee], sent.currency)
    came = Money(came.value * sources.shares()[payer], came.currency)
    plain = Money(np.where((payers == 1) & (payees == 1), of_records.value, np.nan), of_records.currency).at(record)
    paid = Money(np.where(sent.currency == came.currency, came.value, np.nan), came.currency).otherwise(sent)
    paid, received = paid.otherwise(came).otherwise(plain), came.otherwise(sent).otherwise(plain)
    source, target, within = sources.node[payer], targets.node[payee], _length(search.within)
    return Payments(search.ids, source, target, record, tick, paid, received, records.clock, moments, within)


def _sides(records: Records, money: Money, loops: Loops) -> tuple[_Parties, _Parties]:
    record, side, node = (records.members[name].to_numpy().astype(np.int64) for name in ("record", "side", "node"))
    keys = record << 33 | side << 32 | node
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    parties = _Parties(record[order[starts]], node[order[starts]], money.at(order).totals(starts))
    sources, targets = (parties.at(side[order[starts]] == which) for which in (SOURCE, TARGET))
    if loops == "source":
        return sources.at(~np.isin(sources.keys(), targets.keys(), assume_unique=True)), targets
    return sources, targets.at(~np.isin(targets.keys(), sources.keys(), assume_unique=True))


def _length(within: Duration | None) -> float:
    if within is None:
        return np.inf
    return within / _MICROSECOND if isinstance(within, timedelta) else within
