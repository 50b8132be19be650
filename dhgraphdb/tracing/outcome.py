"""What a finished replay shows: what cut it short and where, where taint rests, and what it had to assume."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import Array
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.tracing import exchanges, state
from dhgraphdb.tracing.amounts import are_wide
from dhgraphdb.tracing.draft import BUYS, SELLS, is_stated
from dhgraphdb.tracing.following import Run, poisons_pots
from dhgraphdb.tracing.journal import GAP, RECORD, Journal
from dhgraphdb.tracing.precise import Precises, sums

HUB = 1_000  # A stopped node with more payments than this is taken to pay later, so that it need not be read.

# What hides the fate of taint. The first is for none: the money is there.
CUTS = (
    *(None, "currency", "gap", "hops", "max_degree", "max_records", "min_amount"),
    *("no_time", "overdraft", "rate", "stop_at", "unnamed", "window"),
)
_STOPS = {state.TOO_FAR: "hops", state.TAGGED: "stop_at", state.AT_HUB: "max_degree"}
_BLOCKS = {state.OUT_OF_RECORDS: "max_records", state.OUT_OF_WINDOW: "window"}
_LOSSES = {
    state.UNCOVERED: "overdraft",
    state.IN_GAP: "gap",
    state.UNNAMED: "unnamed",
    state.NO_RATE: "rate",
    state.TOO_SMALL: "min_amount",
}
_CUT_OF_FATE = np.array([CUTS.index((_STOPS | _BLOCKS | _LOSSES).get(fate)) for fate in range(state.FATES)])


class Rests(NamedTuple):
    """A row for each holder and `cut`, a place in CUTS. `entry` is the last in the replay that left taint."""

    holder: Array
    cut: Array
    amount: Precises
    entry: Array


def first_stops(run: Run) -> Array:
    """For each limit and node, the event at which that limit first stopped taint there."""
    events = run.events(*_STOPS)
    return events[np.sort(np.unique(_stop_keys(run.journal, events), return_index=True)[1])]


def might_go_on(run: Run, stopped: Array) -> Array:
    """Whether the journal shows that these entries' taint may have moved on. If not, it rests where it stopped."""
    journal, backward = run.journal, run.plan.backward
    nodes, node = len(journal.ledger.nodes), journal.node_of(stopped)
    if not len(stopped):
        return np.zeros(0, bool)
    own = np.flatnonzero(np.isin(journal.holders.node, node)[journal.entries.holder])
    own = own[journal.booked.pays[own] != backward]
    step = journal.step_of(own)
    kinds = [RECORD] if run.rule == "poison" else [RECORD, GAP]
    moves = np.isin(journal.steps.kind[step], kinds) & (journal.booked.amount[own] != 0)
    direction = -1 if backward else 1
    last_turn = np.full(nodes, -len(journal.steps.kind))
    np.maximum.at(last_turn, journal.node_of(own[moves]), direction * step[moves])
    is_hub = np.bincount(journal.node_of(own), minlength=nodes) > HUB
    has_untimed = np.isin(node, journal.holders.node[journal.untimed.holder[_untimed_draws(run)]])
    is_overdrawn = (journal.booked.before[stopped].real < 0) & (run.rule != "poison")
    return (last_turn[node] > direction * journal.step_of(stopped)) | is_hub[node] | has_untimed | is_overdrawn


@dataclass(frozen=True, eq=False)
class Outcome:
    """`open_ends` are those of the `first_stops` after which the node had more to send."""

    run: Run
    open_ends: Array

    @property
    def journal(self) -> Journal:
        return self.run.journal

    @cached_property
    def wide(self) -> bool:
        """Whether taint came in amounts that are too long for floats."""
        entries = np.concatenate([self.run.replayed.receipts["entry"], self.run.events(state.UNNAMED)["entry"]])
        return are_wide(self.journal.leg_amounts.take(self.journal.entries.leg[entries]))

    @cached_property
    def cut(self) -> dict[str, list[str]]:
        """For each limit or gap that cut the trace short, the nodes at which it did."""
        journal, (events, cut) = self.journal, self._events_and_cuts
        nodes = {CUTS[code]: journal.node_of(events["entry"][cut == code]) for code in np.unique(cut[cut > 0])}
        nodes["currency"] = journal.node_of(self._missed.delivery)
        nodes["no_time"] = journal.holders.node[journal.untimed.holder[self._untimed_on_taint]]
        return {name: self.ids(nodes[name]) for name in CUTS if name and len(nodes.get(name, ()))}

    @cached_property
    def rests(self) -> Rests:
        """Largest first in each currency, with the currencies taking turns, so that the first rows have them all."""
        journal, (events, cut), left = self.journal, self._events_and_cuts, self.run.replayed.left
        is_rest = events["amount"] != 0
        entry, amount = (np.concatenate([events[name][is_rest], left[name]]) for name in ("entry", "amount"))
        cut = np.concatenate([cut[is_rest], self._blocked()[journal.entries.pot[left["entry"]]]])
        keys, row = np.unique(journal.entries.holder[entry].astype(np.int64) * len(CUTS) + cut, return_inverse=True)
        direction = -1 if self.run.plan.backward else 1
        latest = np.full(len(keys), -len(journal.entries.pot))
        np.maximum.at(latest, row, direction * entry)
        rests = Rests(keys // len(CUTS), keys % len(CUTS), sums(row, amount, len(keys)), direction * latest)
        currency, rank = journal.holders.currency[rests.holder], journal.rank[journal.holders.node[rests.holder]]
        order = in_turns(rests.amount.real / 10.0 ** journal.decimals[currency], rank, currency)
        return Rests._make(column[order] for column in rests)

    def evidence(self) -> Array:
        """How well it is known that the money of each of the `rests` is still there."""
        journal, rests, backward = self.journal, self.rests, self.run.plan.backward
        direction, stated = -1 if backward else 1, np.flatnonzero(is_stated(journal.entries.role))
        last_stated = np.full(len(journal.holders.node), -len(journal.entries.pot))
        np.maximum.at(last_stated, journal.entries.holder[stated], direction * stated)
        if extent := self.run.extent:
            has_payments = (extent.received if backward else extent.sent) > 0
        else:
            legs, has_payments = journal.ledger.legs, np.zeros(len(journal.ledger.nodes), bool)
            has_payments[legs.node[legs.side == (TARGET if backward else SOURCE)]] = True
        otherwise = np.where(has_payments[journal.holders.node[rests.holder]], "payments", "none")
        return np.where(last_stated[rests.holder] >= direction * rests.entry, "balance", otherwise)

    def currency_changes(self) -> list[tuple[int, int, int]]:
        """The exchanges off the record that taint came to: the holder that sold, that which bought, and an entry."""
        entries, taint = self.journal.entries, self.run.replayed.taint
        if self.run.plan.limits.across_currencies:
            sales = np.flatnonzero(entries.role == SELLS)
            sales = sales[(taint[sales] != 0) | (taint[sales + 1] != 0)][:: -1 if self.run.plan.backward else 1]
            sold, payment = entries.holder[sales], sales + 1
        else:
            _, sold, payment = self._missed
        return list(dict.fromkeys(zip(sold.tolist(), entries.holder[payment].tolist(), payment.tolist(), strict=True)))

    @cached_property
    def overspent(self) -> list[str]:
        """The tainted nodes that pay more than they were seen to hold, so that their history is incomplete."""
        if self.run.rule == "poison" or self.run.plan.backward:
            return []
        entries, short = self.journal.entries, exchanges.shortfalls(self.journal)
        holders = entries.holder[short[(self.run.replayed.filled_by > 0)[entries.pot[short]]]]
        return self.ids(self.journal.holders.node[holders[~np.isin(holders, entries.holder[entries.role == BUYS])]])

    def lacking_currencies(self) -> list[str]:
        """The tainted nodes with money that has a currency and money that has none, so that one balance may be two."""
        journal, holders = self.journal, self.journal.holders
        if self.run.rule == "poison" or holders.currency.all() or not holders.currency.any():
            return []
        pot = journal.entries.pot
        with_balance = np.unique(pot[pot < len(holders.node)])
        node, has_currency = holders.node[with_balance], holders.currency[with_balance] != 0
        mixed = np.intersect1d(node[has_currency], node[~has_currency])
        return self.ids(np.intersect1d(mixed, journal.node_of(self.run.fillings())))

    def untimed(self) -> int:
        """How many records with no time were on the way."""
        journal, untimed = self.journal, self.journal.untimed
        if not len(untimed.leg):
            return 0
        node = journal.holders.node[untimed.holder]
        from_start = (self.run.given.stop[node] == state.RETURNED) & (untimed.role == self.run.draw_role)
        on_the_way = from_start | np.isin(node, journal.node_of(self.run.fillings()))
        return len(np.unique(journal.ledger.legs.record[untimed.leg[on_the_way]]))

    def ids(self, nodes: Array) -> list[str]:
        """Some nodes' ids, sorted, each once."""
        is_among = np.zeros(len(self.journal.rank), bool)
        is_among[nodes] = True
        rows = np.flatnonzero(is_among)
        return list(self.journal.ledger.nodes.take(rows[np.argsort(self.journal.rank[rows])]).to_pylist())

    @cached_property
    def _events_and_cuts(self) -> tuple[Array, Array]:
        """The events at which taint came to rest or a draw was blocked, and the cut of each."""
        journal, events = self.journal, self.run.replayed.events
        events = events[events["fate"] >= state.HELD]
        entry, fate = events["entry"], events["fate"]
        cut = _CUT_OF_FATE[fate]
        cut[
            np.isin(fate, list(_STOPS)) & ~np.isin(_stop_keys(journal, events), _stop_keys(journal, self.open_ends))
        ] = 0
        if self.run.plan.backward:  # What no known receipt paid for has its origin here, unless a gap hides that.
            is_origin = (fate == state.UNCOVERED) & journal.booked.is_short[entry]
            is_untimed = np.isin(journal.entries.pot[entry], journal.untimed.pot[self._untimed_on_taint])
            cut[is_origin] = 0
            cut[is_origin & is_untimed] = CUTS.index("no_time")
            cut[is_origin & np.isin(entry, self._missed.delivery)] = CUTS.index("currency")
        return events, cut

    def _blocked(self) -> Array:
        """For each pot, what kept its taint from being followed further. Of several reasons, the last here is named."""
        pot, cut = self.journal.entries.pot, np.zeros(self.journal.pots, np.int64)
        cut[pot[self.run.events(state.OUT_OF_RECORDS)["entry"]]] = CUTS.index("max_records")
        cut[pot[self._missed.delivery]] = CUTS.index("currency")
        cut[self.journal.untimed.pot[self._untimed_on_taint]] = CUTS.index("no_time")
        cut[pot[self.run.events(state.OUT_OF_WINDOW)["entry"]]] = CUTS.index("window")
        return cut

    @cached_property
    def _untimed_on_taint(self) -> Array:
        """The draws with no time on a start, or on a pot that got taint."""
        journal, run, rows = self.journal, self.run, _untimed_draws(self.run)
        pot, node = journal.untimed.pot[rows], journal.holders.node[journal.untimed.holder[rows]]
        if run.rule == "poison":
            pot = poisons_pots(journal)[pot]
        return rows[(run.replayed.filled_by[pot] > 0) | (run.given.stop[node] == state.RETURNED)]

    @cached_property
    def _missed(self) -> exchanges.Implied:
        """The exchanges that are implied, were not replayed, and would have carried taint."""
        journal, run, currency = self.journal, self.run, self.journal.holders.currency
        if run.rule == "poison" or run.plan.limits.across_currencies or (currency == currency[:1]).all():
            return exchanges.Implied(*np.empty((3, 0), np.int64))
        tainted = np.flatnonzero(run.replayed.taint != 0)
        deliveries = tainted[journal.booked.pays[tainted] == run.plan.backward]
        pot = journal.entries.pot
        if run.plan.backward:
            found = exchanges.before_payments(journal, deliveries[run.replayed.filled_by[pot[deliveries]] > 0][::-1])
        else:
            still_tainted = np.isin(pot[deliveries], pot[run.replayed.left["entry"]])
            found = exchanges.after_receipts(journal, deliveries[still_tainted])
        return found.take(run.given.in_window[journal.step_of(found.shortfall)])


def in_turns(amount: Array, rank: Array, currency: Array) -> Array:
    """An order of rows: largest first in each currency, then by `rank`, with the currencies taking turns."""
    order = np.lexsort((rank, -amount))
    if (currency == currency[:1]).all():
        return order
    turn = pd.factorize(currency[order])[0]
    return order[np.lexsort((turn, pd.Series(turn).groupby(turn).cumcount().to_numpy()))]


def _stop_keys(journal: Journal, events: Array) -> Array:
    return journal.node_of(events["entry"]).astype(np.int64) * state.FATES + events["fate"]


def _untimed_draws(run: Run) -> Array:
    untimed = run.journal.untimed
    return np.flatnonzero((untimed.role == run.draw_role) & (untimed.amount != 0))
