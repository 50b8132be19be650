"""The one rule that turns a record into payments, so that an alert and a rank describe the same ones.

1. A node is one party on a side, however often it is listed there, with the total of its amounts.
2. Change is no payment. A node on both sides stays on the side where it has more, with the difference.
3. Each source pays each target, and a target's amount is put down to the sources in proportion.
4. A CoinJoin or a crowded record does not say who paid whom. Its sources pay a pool, which pays its targets.

Amounts in different currencies are never added, subtracted or compared.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from dhgraphdb.ledger.columns import Array, Ledger
from dhgraphdb.ledger.mixes import FEWEST_PARTIES, find_mixes
from dhgraphdb.ledger.money import NO_CURRENCY, Money, positive
from dhgraphdb.model.columns import Amount, total
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.model.structure import Loops

CROWD = 20  # A record with more parties than this on both sides is crowded.


class Parties(NamedTuple):
    """A row for each node on each side of each record, in that order: record, side, node. An amount may be NaN."""

    record: Array
    side: Array
    node: Array
    amount: Array
    currency: Array

    def at(self, rows: Array) -> "Parties":
        return Parties(*(column[rows] for column in self))

    def money(self, rows: Array | slice = slice(None)) -> Money:
        return Money(self.amount[rows], self.currency[rows])

    def sort_keys(self) -> Array:
        return self.record.astype(np.int64) << 33 | self.side.astype(np.int64) << 32 | self.node

    def side_sizes(self, records: int) -> tuple[Array, Array]:
        """How many sources, and how many targets, each record has."""
        sources, targets = (np.bincount(self.record[self.side == side], minlength=records) for side in (SOURCE, TARGET))
        return sources, targets


class Payments(NamedTuple):
    """A row for each payment, in order of record. Nodes and records are rows of the ledger.

    `paid` left the source and `received` reached the target, and they differ only where money was converted.
    `source_total` is all that the source paid in that record, and `target_total` all that the target got.
    """

    record: Array
    source: Array
    target: Array
    paid: Money
    received: Money
    source_total: Money
    target_total: Money

    def at(self, rows: Array) -> "Payments":
        amounts = (money.at(rows) for money in (self.paid, self.received, self.source_total, self.target_total))
        return Payments(self.record[rows], self.source[rows], self.target[rows], *amounts)


class Pools(NamedTuple):
    """The `records` that hide who paid whom, with a count by cause. Their pools are numbered on from the nodes.

    `mixed` has the number of parties of each record that is a CoinJoin, even one of two, which is too few for a pool.
    """

    records: Array
    mixes: int
    crowded: int
    mixed: Array


def parties_of(ledger: Ledger) -> Parties:
    """The ledger's legs, merged by node. A party that is alone on its side with no amount has that of its record."""
    legs = ledger.legs
    listed = Parties(legs.record, legs.side, legs.node, legs.amount.value, legs.currency)
    listed = listed.at(np.argsort(listed.sort_keys(), kind="stable"))
    starts = _starts(listed.sort_keys())
    parties = listed.at(starts)
    money = Money(np.where(np.isnan(listed.amount), 0, listed.amount), listed.currency).totals(starts)

    has_no_amount = np.logical_and.reduceat(np.isnan(listed.amount), starts)
    is_alone = _sizes(2 * parties.record.astype(np.int64) + parties.side) == 1
    of_record = Money(ledger.amount.value, ledger.currency).at(parties.record)
    is_same_currency = (of_record.currency == money.currency) | (of_record.currency == NO_CURRENCY)
    amount = np.where(has_no_amount & is_alone & is_same_currency, of_record.value, money.value)
    return parties._replace(amount=positive(amount), currency=money.currency)


def payments_of(ledger: Ledger, parties: Parties, loops: Loops) -> tuple[Payments, Pools]:
    """Who paid whom. `loops` is the side that a node on both sides leaves, where its amounts do not tell.

    >>> from dhgraphdb.ledger.in_memory import ledger_of
    >>> from dhgraphdb.model.records import Member, Record, Records
    >>> record = Record([Member("a", 50), Member("b", 10)], [Member("shop", 40), Member("a", 20)])
    >>> ledger = ledger_of(Records.from_rows([record]))
    >>> payments_of(ledger, parties_of(ledger), "target")[0].paid.value.tolist()
    [30.0, 10.0]
    """
    parties = _without_change(parties, loops)
    pools = _find_pools(ledger, parties)
    parties, group = _with_pools(parties, pools.records, len(ledger.nodes))
    sources, targets = np.flatnonzero(parties.side == SOURCE), np.flatnonzero(parties.side == TARGET)
    first, last = (np.searchsorted(group[targets], group[sources], end) for end in ("left", "right"))
    source_places, target_places = spread(first, last)
    payer, payee = sources[source_places], targets[target_places]

    share = _shares(parties, 2 * group + parties.side)
    source_total, target_total = parties.money(payer), parties.money(payee)
    sent = Money(source_total.value * share[payee], source_total.currency)
    came = Money(target_total.value * share[payer], target_total.currency)
    # The source's amount may hold a fee, or change to a new address, so it counts only where the target's cannot.
    received = came.otherwise(sent)
    is_converted = (sent.currency != came.currency) & ~np.isnan(sent.value)
    paid = sent.where(is_converted, received)
    ends = parties.record[payer], parties.node[payer], parties.node[payee]
    return Payments(*ends, paid, received, source_total, target_total), pools


def record_amounts(ledger: Ledger) -> tuple[list[Amount | None], list[str | None]]:
    """Each record's exact amount and its currency, as a pattern's conditions see them.

    A record's own amount is what its sources pay. Without one, it has the total that its targets get. With no currency
    of its own, it has that of the same side. A side in several currencies gives neither.
    """
    legs, codes = ledger.legs, ledger.currency.tolist()
    amounts = ledger.amount.exact(np.arange(len(ledger.records)))
    telling_side = np.where(np.isnan(ledger.amount.value), TARGET, SOURCE)
    rows = np.flatnonzero(legs.side == telling_side[legs.record])
    sides: dict[int, list[tuple[Amount | None, int]]] = defaultdict(list)
    for record, amount, code in zip(
        legs.record[rows].tolist(), legs.amount.exact(rows), legs.currency[rows].tolist(), strict=True
    ):
        sides[record].append((amount, code))
    for record, side in sides.items():
        if len({code for _, code in side}) > 1:
            continue
        if amounts[record] is None and (known := [amount for amount, _ in side if amount is not None]):
            amounts[record] = total(known)
        if codes[record] == NO_CURRENCY:
            codes[record] = side[0][1]
    return amounts, [ledger.currencies[code] or None for code in codes]


def spread(start: Array, stop: Array) -> tuple[Array, Array]:
    """Every place in every slice: the slice's number, and the place.

    >>> spread(np.array([5, 1]), np.array([7, 2]))
    (array([0, 0, 1]), array([5, 6, 1]))
    """
    sizes = stop - start
    number = np.repeat(np.arange(len(sizes)), sizes)
    return number, np.arange(len(number)) + (stop - np.cumsum(sizes))[number]


def _without_change(parties: Parties, loops: Loops) -> Parties:
    keys = parties.record.astype(np.int64) << 32 | parties.node
    sources, targets = np.flatnonzero(parties.side == SOURCE), np.flatnonzero(parties.side == TARGET)
    place = np.searchsorted(keys[sources], keys[targets])
    is_loop = np.append(keys[sources], -1)[place] == keys[targets]
    as_source, as_target = sources[place[is_loop]], targets[is_loop]

    spent = parties.amount[as_source] - parties.amount[as_target]
    is_known = ~np.isnan(spent) & (parties.currency[as_source] == parties.currency[as_target])
    is_target = np.where(is_known, spent < 0, loops == "source")
    kept, dropped = np.where(is_target, as_target, as_source), np.where(is_target, as_source, as_target)
    amount = parties.amount.copy()
    amount[kept[is_known]] = positive(np.abs(spent[is_known]))
    return parties._replace(amount=amount).at(np.delete(np.arange(len(amount)), dropped))


def _find_pools(ledger: Ledger, parties: Parties) -> Pools:
    smaller_side = np.minimum(*parties.side_sizes(len(ledger.records)))
    mixed = np.zeros(len(ledger.records), np.int32)
    for mix in find_mixes(ledger, min_size=2):
        mixed[mix.record] = mix.parties
    is_mix = mixed >= FEWEST_PARTIES
    is_crowded = (smaller_side > CROWD) & ~is_mix
    records = np.flatnonzero((is_mix | is_crowded) & (smaller_side > 0)).astype(np.int32)
    return Pools(records, int(is_mix.sum()), int(is_crowded.sum()), mixed)


def _with_pools(parties: Parties, records: Array, nodes: int) -> tuple[Parties, Array]:
    """The parties and the pools, in groups within which every source pays every target."""
    from_pool = np.isin(parties.record, records) & (parties.side == TARGET)
    held = parties.money(from_pool).totals(_starts(parties.record[from_pool]))
    pool = nodes + np.arange(len(records), dtype=np.int32)
    pools = (Parties(records, np.full(len(pool), side, np.int8), pool, *held) for side in (TARGET, SOURCE))
    joined = Parties(*map(np.concatenate, zip(parties, *pools, strict=True)))
    group = np.concatenate([2 * parties.record + from_pool, 2 * records, 2 * records + 1]).astype(np.int64)
    order = np.argsort(group, kind="stable")
    return joined.at(order), group[order]


def _shares(parties: Parties, sides: Array) -> Array:
    """Each party's part of its side's money. It is NaN if another there has no amount, or another currency."""
    starts = _starts(sides)
    whole = np.repeat(parties.money().totals(starts).value, np.diff(starts, append=len(sides)))
    return np.where(_sizes(sides) == 1, 1, parties.amount / whole)


def _starts(keys: Array) -> Array:
    """Where each run of equal keys starts."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


def _sizes(keys: Array) -> Array:
    """For each key, how often it occurs."""
    return np.bincount(keys)[keys]
