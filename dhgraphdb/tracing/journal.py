"""The journal: a ledger's entries in the order of the replay, each with the balance that it found.

It does not depend on what is tainted, nor on the direction, so one journal serves every trace of its ledger.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.ledger.columns import NONE, Amounts, Array, Ledger
from dhgraphdb.model.records import SOURCE
from dhgraphdb.tracing.amounts import in_smallest_parts
from dhgraphdb.tracing.booking import Booked, book, funded_since, paid_out_before
from dhgraphdb.tracing.draft import (
    AMONG_RECORDS,
    BUYS,
    PAYS,
    RECEIVES,
    SELLS,
    Draft,
    Groups,
    Holders,
    is_ascending,
    is_stated,
    places_of,
)
from dhgraphdb.tracing.ordering import replay_order, untangled
from dhgraphdb.tracing.precise import Precises
from dhgraphdb.tracing.stated import Stated, with_balances

RECORD, EXCHANGE, OPENING, GAP = range(4)  # the kinds of step


class Steps(NamedTuple):
    """What is replayed at one go: a record, an assumed exchange, or the way to a stated balance.

    A step's entries run from its place in `bounds` to the next. Those before `middle` pay, and the rest receive.
    """

    bounds: Array
    middle: Array
    kind: Array
    group: Array


@dataclass(frozen=True, eq=False)
class Journal:
    """Amounts are in each currency's smallest part, which has `decimals` places. `leg_amounts` are as they were loaded.

    `rank` is a node's place in the order of ids. `untimed` are the legs that were left out for having no time, and
    `tangled` the coins that come from their own spending.
    """

    ledger: Ledger
    timed: bool
    leg_amounts: Amounts
    decimals: Array
    rank: Array
    holders: Holders
    pots: int
    entries: Draft
    groups: Groups
    untimed: Draft
    tangled: Array

    @cached_property
    def booked(self) -> Booked:
        return book(self.entries, self.pots)

    @cached_property
    def paid_out_before(self) -> Precises:
        return paid_out_before(self.entries, self.booked)

    @cached_property
    def funded_since(self) -> Array:
        return funded_since(self.entries, self.booked)

    @cached_property
    def steps(self) -> Steps:
        group, role, stated = self.entries.group, self.entries.role, is_stated(self.entries.role)
        begins = np.ones(len(role) + 1, bool)
        begins[1:-1] = (group[1:] != group[:-1]) | (stated | (role == SELLS))[1:] | (stated | (role == BUYS))[:-1]
        bounds = np.flatnonzero(begins)
        first = bounds[:-1]
        kind = np.where(stated[first], GAP, np.where(role[first] == SELLS, EXCHANGE, RECORD)).astype(np.int8)
        if stated.any():
            firsts_of_pots = np.unique(self.entries.pot, return_index=True)[1]
            kind[np.searchsorted(first, firsts_of_pots[stated[firsts_of_pots]])] = OPENING
        payments = np.zeros(len(role) + 1, np.int32)
        np.cumsum(self.booked.pays, out=payments[1:])
        return Steps(bounds, first + np.diff(payments[bounds]), kind, group[first])

    def step_of(self, entries: Array) -> Array:
        return np.searchsorted(self.steps.bounds, entries, "right") - 1

    def around(self, entry: int) -> tuple[Array, Array]:
        """The entries that pay in an entry's step, and those that receive."""
        step = int(self.step_of(np.array(entry)))
        first, middle, last = self.steps.bounds[step], self.steps.middle[step], self.steps.bounds[step + 1]
        return np.arange(first, middle), np.arange(middle, last)

    def node_named(self, id: str | None) -> int:
        """A node's row, or NONE."""
        return NONE if id is None else int(self.ledger.nodes.index(id).as_py())

    def record_of(self, entries: Array) -> Array:
        """The ledger's row of each entry's record. An assumed exchange has that of the payment that needs it."""
        return self.groups.record[self.entries.group[entries]]

    def node_of(self, entries: Array) -> Array:
        return self.holders.node[self.entries.holder[entries]]

    def currency_of(self, entries: Array) -> Array:
        return self.holders.currency[self.entries.holder[entries]]

    def inserted(self, before: Array, more: Draft) -> "Journal":
        """The journal with more entries, each ahead of the entry that `before` names."""
        entries = Draft._make(np.insert(old, before, new) for old, new in zip(self.entries, more, strict=True))
        return replace(self, entries=entries)


def journal_of(ledger: Ledger, *, timed: bool = False) -> Journal:
    """The journal of a ledger. A part of a dataset is `timed` if the whole is, though it may have no time itself."""
    legs, balances, count = ledger.legs, ledger.balances, len(ledger.legs.record)
    timed = timed or ledger.clock is not None
    leg_amounts, rank = _leg_amounts(ledger), _ranks(ledger.nodes)
    amounts, node, currency = leg_amounts, legs.node, legs.currency
    if len(balances.node):
        amounts = Amounts.joined([amounts, balances.amount])
        node, currency = np.concatenate([node, balances.node]), np.concatenate([currency, _stated_in(ledger)])
    parts, decimals = in_smallest_parts(amounts, currency, len(ledger.currencies))
    holder, holders = _holders(node, currency, len(ledger.nodes))
    coins = int(legs.coin.max(initial=NONE)) + 1
    pots = len(holders.node) + coins
    pot = np.where(legs.coin == NONE, holder[:count], len(holders.node) + legs.coin) if coins else holder[:count]

    groups = _records_in_time(ledger, timed=timed)
    group_of = np.append(places_of(groups.record, len(ledger.records)), np.int32(NONE))
    role = np.where(legs.side == SOURCE, np.int8(PAYS), np.int8(RECEIVES))
    draft = Draft(group_of[legs.record], role, holder[:count], pot, parts[:count], np.arange(count, dtype=np.int32))
    draft, untimed = _in_place(draft, legs.position, rank[legs.node])
    pairs = _coins_made_and_spent(draft, len(holders.node), coins)
    if len(balances.node):
        ticks = _balance_ticks(ledger, groups.tick.dtype, timed=timed)
        stated = Stated.of(balances, holder[count:], parts[count:], group_of[balances.record], ticks)
        draft, groups, pairs = _with_stated(draft, groups, pairs, stated, timed=timed)

    pairs, is_tangled = untangled(pairs, len(groups.record))
    tangled = _tangled_coins(draft, is_tangled, len(holders.node))
    if is_tangled.any():  # Money was on its way in both directions, so no order of the records has these balances.
        draft = draft.take(np.flatnonzero(~(is_tangled[draft.group] & is_stated(draft.role))))
    changes = (groups.tick[1:] != groups.tick[:-1]) | (groups.phase[1:] != groups.phase[:-1])
    moment = np.cumsum(np.append(0, changes))[: len(groups.tick)] if timed else np.arange(len(groups.tick))
    if (order := replay_order(draft, moment, pairs, pots)) is not None:
        draft, groups = _regrouped(draft, groups, order)
    return Journal(ledger, timed, leg_amounts, decimals, rank, holders, pots, draft, groups, untimed, tangled)


def _leg_amounts(ledger: Ledger) -> Amounts:
    """A leg with no amount has its record's, if that is 0 or if the leg is alone on its side."""
    legs = ledger.legs
    if not len(bare := np.flatnonzero(np.isnan(legs.amount.value))):
        return legs.amount
    side = 2 * legs.record.astype(np.int64) + legs.side
    bare = bare[(np.bincount(side)[side[bare]] == 1) | (ledger.amount.value[legs.record[bare]] == 0)]
    rows = np.arange(len(side))
    rows[bare] = len(side) + legs.record[bare]
    return Amounts.joined([legs.amount, ledger.amount]).take(rows)


def _stated_in(ledger: Ledger) -> Array:
    """The currency of each balance. One that names none is in its node's currency, if the node has only one."""
    legs, balances = ledger.legs, ledger.balances
    lowest, highest = (
        np.full(len(ledger.nodes), len(ledger.currencies), np.int32),
        np.zeros(len(ledger.nodes), np.int32),
    )
    np.minimum.at(lowest, legs.node, legs.currency)
    np.maximum.at(highest, legs.node, legs.currency)
    only = np.where(lowest == highest, lowest, 0)[balances.node]
    return np.where(balances.currency == 0, only, balances.currency)


def _ranks(ids: pa.Array) -> Array:
    if pc.all(pc.less(ids[:-1], ids[1:]), min_count=0).as_py():
        return np.arange(len(ids), dtype=np.int32)
    return places_of(pc.sort_indices(ids).to_numpy(), len(ids))


def _holders(node: Array, currency: Array, nodes: int) -> tuple[Array, Holders]:
    """The holder of each row, and the holders."""
    if not len(currency) or currency.min() == currency.max():
        only = np.full(nodes, currency[:1].sum(), np.int32)
        return np.array(node, np.int32), Holders(np.arange(nodes, dtype=np.int32), only)
    holder, keys = pd.factorize(node.astype(np.int64) << 32 | currency)
    return holder.astype(np.int32), Holders((keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32))


def _records_in_time(ledger: Ledger, *, timed: bool) -> Groups:
    """A record with no time has no place among those that have one."""
    record = np.flatnonzero(ledger.time.is_valid().to_numpy(False) | (not timed)).astype(np.int32)
    tick = _ticks(ledger.time)[record]
    if ledger.clock != "dates" and ledger.balances.time.null_count < len(ledger.balances.time):
        tick = tick.astype(_ticks(ledger.balances.time).dtype)
    groups = Groups(record, tick, np.full(len(record), AMONG_RECORDS, np.int8))
    return groups if is_ascending(tick) else groups.take(np.argsort(tick, kind="stable"))


def _ticks(times: pa.Array) -> Array:
    return (times if pa.types.is_floating(times.type) else times.cast(pa.int64())).fill_null(0).to_numpy()


def _balance_ticks(ledger: Ledger, kind: np.dtype, *, timed: bool) -> Array:
    times = ledger.balances.time
    has_time = times.is_valid().to_numpy(zero_copy_only=False)
    on_other_clock = ledger.clock and pa.types.is_timestamp(times.type) != (ledger.clock == "dates")
    if (has_time & (ledger.balances.record == NONE)).any() and (not timed or on_other_clock):
        raise InputError(
            "A stated balance has a kind of time that the records lack, so it has no place among them. "
            "Load the balances with times like the records', or with none."
        )
    earliest = np.iinfo(kind).min if kind.kind == "i" else -np.inf
    return np.where(has_time & timed & (not on_other_clock), _ticks(times).astype(kind), earliest)


def _in_place(draft: Draft, position: Array, rank: Array) -> tuple[Draft, Draft]:
    """The entries by group and side, and then by `index` or else by id. Apart from them, those that have no group."""
    if position.max(initial=NONE) > NONE:
        draft = draft.take(np.lexsort((rank, position, draft.role, draft.group)))
    elif not is_ascending(draft.group, draft.role, rank):
        draft = draft.take(np.argsort((draft.group.astype(np.int64) << 2 | draft.role) << 30 | rank, kind="stable"))
    untimed = np.searchsorted(draft.group, np.int32(0))
    return Draft._make(column[untimed:] for column in draft), draft.take(np.arange(untimed))


def _coins_made_and_spent(draft: Draft, first_coin: int, coins: int) -> Array:
    """Pairs of the group that makes a coin and one that spends it."""
    if not coins:
        return np.empty((2, 0), np.int64)
    rows = np.flatnonzero(draft.pot >= first_coin)
    made, spent = (rows[draft.role[rows] == role] for role in (RECEIVES, PAYS))
    maker = np.full(coins, NONE, np.int64)
    maker[draft.pot[made] - first_coin] = draft.group[made]
    pairs = np.array([maker[draft.pot[spent] - first_coin], draft.group[spent]])
    return pairs[:, pairs[0] != NONE]


def _tangled_coins(draft: Draft, is_tangled: Array, first_coin: int) -> Array:
    if not is_tangled.any():
        return np.empty(0, np.int32)
    inside = is_tangled[draft.group] & (draft.pot >= first_coin)
    return np.intersect1d(*(draft.pot[inside & (draft.role == role)] for role in (RECEIVES, PAYS)))


def _with_stated(
    draft: Draft, groups: Groups, pairs: Array, stated: Stated, *, timed: bool
) -> tuple[Draft, Groups, Array]:
    if not len(stated.holder):
        return draft, groups, pairs
    draft, groups, in_statements = with_balances(draft, groups, stated, timed=timed)
    order = np.lexsort((groups.phase, groups.tick))
    pairs = places_of(order, len(order))[np.concatenate([pairs, in_statements], axis=1)]
    draft, groups = _regrouped(draft.take(np.argsort(draft.role, kind="stable")), groups, order)
    return draft, groups, pairs


def _regrouped(draft: Draft, groups: Groups, order: Array) -> tuple[Draft, Groups]:
    group = places_of(order, len(order))[draft.group]
    return draft._replace(group=group).take(np.argsort(group, kind="stable")), groups.take(order)
