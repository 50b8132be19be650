"""Setting up the replay that a plan asks for, on one journal, and saying why if it could not be finished."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple, get_args

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.ledger.columns import NONE, Array, Ledger, places_in
from dhgraphdb.model.times import Moment
from dhgraphdb.tracing import exchanges, state
from dhgraphdb.tracing.amounts import fraction, number, precise
from dhgraphdb.tracing.draft import PAYS, RECEIVES
from dhgraphdb.tracing.journal import Journal
from dhgraphdb.tracing.options import Plan, Rule, Seed
from dhgraphdb.tracing.precise import Precises
from dhgraphdb.tracing.replay import Replayed, replay
from dhgraphdb.tracing.state import UNLIMITED, Given, Terms

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Extent(NamedTuple):
    """For a journal of a part of a dataset: whose history it has in full, and how many records each node is in."""

    is_read: Array
    sent: Array
    received: Array


@dataclass(frozen=True, eq=False)
class Run:
    """A replay, with all that it was given. `journal` has the exchanges that it assumed."""

    plan: Plan
    rule: Rule
    journal: Journal
    extent: Extent | None
    given: Given
    replayed: Replayed

    @property
    def draw_role(self) -> int:
        return RECEIVES if self.plan.backward else PAYS

    def events(self, *fates: int) -> Array:
        is_wanted = np.zeros(state.FATES, bool)
        is_wanted[list(fates)] = True
        return self.replayed.events[is_wanted[self.replayed.events["fate"]]]

    def fillings(self) -> Array:
        """For each pot that taint was put into, the last entry that did so."""
        return self.replayed.filled_by[self.replayed.filled_by > 0] - 1

    def check(self) -> None:
        """Raise InputError if the replay met what it cannot follow."""
        journal, replayed = self.journal, self.replayed
        if replayed.fault == state.UNKNOWN_AMOUNT:
            raise _unknown_amount(journal, replayed.faulty_entry, self.rule)
        if replayed.fault == state.UNKNOWN_RATE:
            raise _unknown_rate(self)
        if len(journal.tangled):
            met = np.flatnonzero(np.isin(journal.entries.pot, journal.tangled) & (replayed.taint != 0))
            if len(met):
                raise InputError(
                    f"Record {_record_id(journal, met[0])!r} spends a coin that comes from its own outputs, so there "
                    "is no order to follow the coins in. Correct its inputs' `spends`."
                )


def run(plan: Plan, journal: Journal, extent: Extent | None = None) -> Run:
    """The plan's replay. Across currencies it is made again until each exchange that taint comes to is in it."""
    stop = _stops(plan, journal.ledger, extent)
    found = _run(plan, plan.rule or _usual_rule(plan, journal, stop), journal, extent, stop)
    if not plan.limits.across_currencies or found.rule == "poison":
        return found
    sellers, assumed = exchanges.sellers(journal), 0
    is_selling = np.zeros(len(sellers), bool)
    while True:
        reached = found.fillings()
        if found.rule == "haircut" and not plan.backward:  # Here what the clean currencies buy makes no difference.
            is_selling |= np.isin(sellers, found.journal.entries.pot[reached])
        else:
            is_selling |= np.isin(journal.holders.node[sellers], found.journal.node_of(reached))
        if is_selling.sum() == assumed:
            return found
        assumed = is_selling.sum()
        found = _run(plan, found.rule, exchanges.assumed(journal, sellers[is_selling]), extent, stop)


def rows_of(ids: object, among: pa.Array) -> Array:
    """The rows of those of some ids that are there."""
    rows = places_in(pa.array(ids, pa.string()), among)
    return rows[rows != NONE]


def poisons_pots(journal: Journal) -> Array:
    """What each pot is under poison, which keeps no balances, so that a node's currencies are one pot."""
    coins = np.arange(journal.pots - len(journal.holders.node), dtype=np.int32)
    return np.concatenate([journal.holders.node, len(journal.ledger.nodes) + coins])


def _run(plan: Plan, rule: Rule, journal: Journal, extent: Extent | None, stop: Array) -> Run:
    steps, entries, booked, limits = journal.steps, journal.entries, journal.booked, plan.limits
    pot, pots = entries.pot, journal.pots
    if rule == "poison":
        pot, pots = poisons_pots(journal)[pot], pots - len(journal.holders.node) + len(journal.ledger.nodes)
    seed, is_seeded = np.zeros(len(pot), complex), np.zeros(len(steps.kind), bool)
    for outputs in _seeded_outputs(plan, journal):
        seed[outputs] = booked.amount[outputs] if plan.amount is None else _first(plan, rule, journal, outputs)
        is_seeded[journal.step_of(outputs)] = True
    front = journal.paid_out_before if rule == "fifo" else np.empty(0, complex)
    least = limits.least() or 0
    least_in = {places: precise(least, places) for places in set(journal.decimals.tolist())}
    given = Given(
        *(steps.bounds, steps.middle, steps.kind, _in_window(plan, journal), is_seeded),
        *(pot, entries.holder, booked.amount, booked.before, front, seed),
        *(*journal.holders, stop, journal.rank),
        np.array([least_in[places] for places in journal.decimals.tolist()], complex),
    )
    hops, records, arrivals = (
        min(int(n or UNLIMITED), UNLIMITED) for n in (limits.hops, limits.max_records, plan.arrivals)
    )
    terms = Terms(get_args(Rule).index(rule), plan.backward, hops, records, journal.node_named(plan.goal), arrivals)
    return Run(plan, rule, journal, extent, given, replay(terms, given, pots))


def _stops(plan: Plan, ledger: Ledger, extent: Extent | None) -> Array:
    """The fate of taint at each node. All that a start sends is tainted, so taint that reaches one ends there."""
    stop = np.full(len(ledger.nodes), state.GOES_ON, np.int8)
    if extent:
        stop[~extent.is_read] = state.UNREAD
    if most := plan.limits.max_degree:
        stop[extent.sent + extent.received > most if extent else _hubs(ledger, most)] = state.AT_HUB
    stop[rows_of(list(plan.tagged), ledger.nodes)] = state.TAGGED
    stop[rows_of(plan.nodes, ledger.nodes)] = state.RETURNED
    return stop


def _hubs(ledger: Ledger, most: int) -> Array:
    """The nodes that are on more than `most` sides of records, however often each side lists them."""
    legs = ledger.legs
    may_be = np.bincount(legs.node, minlength=len(ledger.nodes)) > most
    rows = np.flatnonzero(may_be[legs.node]) if may_be.any() else np.empty(0, int)
    sides = np.sort(legs.node[rows].astype(np.int64) << 32 | 2 * legs.record[rows].astype(np.int64) + legs.side[rows])
    return np.bincount(sides[np.diff(sides, prepend=NONE) != 0] >> 32, minlength=len(may_be)) > most


def _usual_rule(plan: Plan, journal: Journal, stop: Array) -> Rule:
    entries = journal.entries
    if not np.isnan(entries.amount.real.min(initial=0)):
        return "haircut"
    of_starts = np.flatnonzero((stop == state.RETURNED)[journal.holders.node][entries.holder])
    draws = of_starts[entries.role[of_starts] == (RECEIVES if plan.backward else PAYS)]
    amounts = entries.amount[np.concatenate([draws, *_seeded_outputs(plan, journal)])]
    return "poison" if len(amounts) and np.isnan(amounts).all() else "haircut"


def _in_window(plan: Plan, journal: Journal) -> Array:
    inside = np.ones(len(journal.steps.kind), bool)
    for moment, compare in (plan.since, np.greater_equal), (plan.until, np.less):
        if moment is not None:
            inside &= compare(journal.groups.tick[journal.steps.group], _tick(moment))
    return inside


def _tick(moment: Moment) -> int | float:
    return (moment - _EPOCH) // timedelta(microseconds=1) if isinstance(moment, datetime) else moment


def _seeded_outputs(plan: Plan, journal: Journal) -> list[Array]:
    if not plan.seeds:
        return []
    ledger, entries = journal.ledger, journal.entries
    group_of = np.full(len(ledger.records) + 1, NONE, np.int32)
    group_of[journal.groups.record] = np.arange(len(journal.groups.record))
    records = places_in(pa.array([seed.record for seed in plan.seeds], pa.string()), ledger.records)
    found = []
    for seed, group in zip(plan.seeds, group_of[records], strict=True):
        if group == NONE:
            raise InputError(f"Record {seed.record!r} has no time, so it has no place among the others. Give it one.")
        own = np.arange(np.searchsorted(entries.group, group), np.searchsorted(entries.group, group, "right"))
        found.append(_named_outputs(seed, journal, own[entries.role[own] == RECEIVES]))
    return found


def _named_outputs(seed: Seed, journal: Journal, outputs: Array) -> Array:
    if not len(outputs):
        raise InputError(f"Record {seed.record!r} names no payee, so there is nothing to follow. Start from another.")
    if seed.position is None:
        return outputs
    if not len(named := outputs[journal.ledger.legs.position[journal.entries.leg[outputs]] == seed.position]):
        raise NotFoundError(
            f"Record {seed.record!r} has no output with the index {seed.position}. Name the record alone to trace "
            "all of its outputs."
        )
    return named


def _first(plan: Plan, rule: Rule, journal: Journal, outputs: Array) -> Precises:
    """What each output has of the first `plan.amount` of them all."""
    name, currencies = str(plan.seeds[0]), np.unique(journal.currency_of(outputs))
    if len(currencies) > 1:
        raise InputError(f"Record {name!r} delivers several currencies, so an amount of it means nothing. Give none.")
    if not (is_known := journal.booked.amount[outputs].real >= 0).all():
        raise InputError(f"Record {name!r} lacks an amount, or has a negative one, so no part of it can be taken.")
    decimals = int(journal.decimals[currencies[0]])
    amounts = list(map(fraction, journal.booked.amount[outputs[is_known]]))
    whole, wanted = sum(amounts), fraction(precise(plan.amount or Decimal(0), decimals))
    if wanted > whole:
        delivered = number(precise(whole), decimals)
        raise InputError(
            f"Record {name!r} delivers {delivered}, which is less than the amount {plan.amount}. Give less."
        )
    if rule == "haircut":
        return np.array([precise(amount * wanted / whole) for amount in amounts])
    parts = []
    for amount in amounts:
        parts.append(min(amount, wanted))
        wanted -= parts[-1]
    return np.array(list(map(precise, parts)))


def _record_id(journal: Journal, entry: int) -> str:
    return str(journal.ledger.records[journal.record_of(np.array(entry)).item()])


def _unknown_amount(journal: Journal, met: int, rule: Rule) -> InputError:
    """The entry that was `met` has no usable amount, or else an earlier one has left its pot's balance unknown."""
    entries = journal.entries
    earlier = np.flatnonzero(entries.pot[: met + 1] == entries.pot[met])
    entry = earlier[~(entries.amount[earlier].real >= 0) & (entries.leg[earlier] != NONE)][-1]
    value, node = journal.leg_amounts.value[entries.leg[entry]], journal.ledger.nodes[journal.node_of(entry)].as_py()
    if np.isinf(value):
        return InputError(
            f"The stored amount of node {node!r} in record {_record_id(journal, entry)!r} is not a number. "
            "`dhgraphdb check` lists all such amounts."
        )
    fault = "no amount" if np.isnan(value) else "a negative amount"
    return InputError(
        f"Record {_record_id(journal, entry)!r} has {fault} for node {node!r}, so "
        f"{'a haircut' if rule == 'haircut' else rule} cannot share out its taint. Correct the amount, or use poison "
        "taint, which needs none."
    )


def _unknown_rate(failed: Run) -> InputError:
    journal, entry = failed.journal, failed.replayed.faulty_entry
    own = np.concatenate(journal.around(entry))
    is_draw, currency = journal.entries.role[own] == failed.draw_role, journal.currency_of(own)
    excess = np.bincount(currency, np.where(is_draw, 1, -1) * journal.booked.amount[own].real)
    names = np.array([name or "None" for name in journal.ledger.currencies])
    sold, new = sorted(names[np.flatnonzero(excess > 0)]), names[np.setdiff1d(currency, currency[is_draw])[0]]
    return InputError(
        f"Record {_record_id(journal, entry)!r} turns {' and '.join(sold)} into {new}. With no rate between them, its "
        "tainted share is unknown. Use poison taint, or load the amounts in one currency."
    )
