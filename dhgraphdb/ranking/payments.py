"""A ledger as payments from one node to another, and each node's payments in order of time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dhgraphdb.detectors.timelines import spread
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.model.structure import Side
from dhgraphdb.ranking.ledger import Array, Ledger, Members, side_sizes

DAY = 86_400
_LONGEST_WINDOW = 21 * DAY


class Timelines(NamedTuple):
    """Some payments, by owner (a node, or a pair of nodes). Those of k are from `bounds[k]` up to `bounds[k + 1]`.

    `size` is that of the owner's own amount, and `partner` is the node at the other end.
    """

    bounds: Array
    payment: Array
    record: Array
    time: Array
    size: Array
    partner: Array

    def of(self, owner: int) -> Array:
        return self.payment[self.bounds[owner] : self.bounds[owner + 1]]


class End(NamedTuple):
    """One end of every payment: the node, all that it sent or got in that record, and how large that is.

    `size` is the logarithm of the amount over the median of its currency, so sizes compare across currencies.
    """

    node: Array
    amount: Array
    currency: Array
    size: Array


@dataclass(frozen=True, eq=False)
class Payments:
    """A payment from each source to each target of each record, in the ledger's order, which is that of time.

    A record with many members on both sides does not say who paid whom. Its sources pay a pool, which pays its
    targets, and which is numbered after the real nodes. So there are at most twice as many payments as members.
    `amount` is the part that went from this source to this target.
    """

    ledger: Ledger
    owners: int
    record: Array
    time: Array
    source: End
    target: End
    amount: Array
    currency: Array
    size: Array

    def __len__(self) -> int:
        return len(self.record)

    def with_pools(self, of_nodes: Array, fill: float) -> Array:
        """A value for each node, and then `fill` for each pool."""
        return np.pad(of_nodes, (0, self.owners - len(of_nodes)), constant_values=fill)

    @cached_property
    def timed(self) -> Array:
        """Whether each payment has a time of its own. The others are last, all at one moment far from any other."""
        return ~np.isnan(self.ledger.time)[self.record]

    @cached_property
    def pace(self) -> tuple[float, float]:
        """The least time between two records, and the ledger's length, leaving out a few stray times at each end."""
        times = self.ledger.time[~np.isnan(self.ledger.time)]
        gaps = np.diff(times)
        if not gaps.any():
            return 1, 1
        tick = float(gaps[gaps > 0].min())
        return tick, float(np.ptp(np.quantile(times, [0.01, 0.99], method="nearest"))) + tick

    @cached_property
    def windows(self) -> Array:
        """How far to look either way for payments at once, soon and in the same period: 1 hour, 3 and 21 days.

        They shrink for a short ledger, and follow the ledger's length where times are steps.
        """
        span = self.pace[1]
        period = min(span / 4, _LONGEST_WINDOW) if self.ledger.clock == "dates" else span / 6
        return period / np.array([21 * 24, 7, 1])

    @cached_property
    def pairs(self) -> tuple[Array, Array, Array]:
        """Each payment's pair of nodes, the reverse pair (the last, if there is none), and the payments a pair."""
        source, target = self.source.node.astype(np.int64), self.target.node.astype(np.int64)
        keys, pair, counts = np.unique(source << 32 | target, return_inverse=True, return_counts=True)
        reversed_keys = (keys & 0xFFFFFFFF) << 32 | keys >> 32
        place = np.searchsorted(keys, reversed_keys)
        reverse = np.where(np.append(keys, -1)[place] == reversed_keys, place, len(keys))
        return pair.astype(np.int32), reverse[pair].astype(np.int32), np.append(counts, 0).astype(np.int32)

    @cached_property
    def partners(self) -> tuple[Array, Array]:
        """The nodes that each has dealt with, either way, in ascending order: their bounds, and the nodes."""
        ends = self.source.node, self.target.node
        links = Side.of(np.concatenate(ends), np.concatenate(ends[::-1]))
        return np.append(0, np.cumsum(np.bincount(links.record, minlength=self.owners))), links.node

    @cached_property
    def one_off(self) -> Array:
        """Whether a payment is all that ever passed between its two nodes."""
        pair, reverse, counts = self.pairs
        return counts[pair] + counts[reverse] == 1

    @cached_property
    def amounts_by_currency(self) -> dict[int, Array]:
        """The known amounts, in ascending order."""
        return {code: np.sort(own.dropna()) for code, own in pd.Series(self.amount).groupby(self.currency)}

    @cached_property
    def sent(self) -> Timelines:
        return self.timelines(self.source, self.target)

    @cached_property
    def received(self) -> Timelines:
        return self.timelines(self.target, self.source)

    @cached_property
    def sent_once(self) -> Timelines:
        return self.timelines(self.source, self.target, self.one_off)

    @cached_property
    def received_once(self) -> Timelines:
        return self.timelines(self.target, self.source, self.one_off)

    @cached_property
    def by_pair(self) -> Timelines:
        pair, _, counts = self.pairs
        return self.timelines(self.source._replace(node=pair, size=self.size), self.target, owners=len(counts))

    def timelines(self, own: End, other: End, keep: Array | None = None, owners: int = 0) -> Timelines:
        rows = np.arange(len(self)) if keep is None else np.flatnonzero(keep)
        rows = (np.sort(own.node[rows].astype(np.int64) << 32 | rows) & 0xFFFFFFFF).astype(np.int32)
        bounds = np.append(0, np.cumsum(np.bincount(own.node[rows], minlength=owners or self.owners)))
        return Timelines(bounds, rows, self.record[rows], self.time[rows], own.size[rows], other.node[rows])


def payments_of(ledger: Ledger) -> Payments:
    """Who paid whom. Change, which a source pays to itself, is no payment, and is taken off what the source sent."""
    members = _without_change(ledger.members)
    payers, payees = side_sizes(members, len(ledger.records))
    pooled = payers * payees > 2 * (payers + payees)
    members, group = _with_pools(members, pooled, len(ledger.nodes))
    sources, targets = np.flatnonzero(members.side == SOURCE), np.flatnonzero(members.side == TARGET)
    first, last = (np.searchsorted(group[targets], group[sources], side) for side in ("left", "right"))
    place, other = spread(first, last)
    payer, payee = sources[place], targets[other]

    sides = 2 * group + members.side
    alone = np.bincount(sides)[sides] == 1
    share = np.where(alone, 1, members.amount / _totals(members, sides)[sides])
    amount = members.amount[payee] * share[payer]
    currency = members.currency[np.where(np.isnan(amount), payer, payee)]
    amount = np.where(np.isnan(amount), members.amount[payer] * share[payee], amount)
    medians = pd.Series(amount).groupby(currency).median()
    of_members = pd.Series(members.amount).groupby(members.currency).median()
    typical = medians.combine_first(of_members).reindex(range(len(ledger.currencies))).to_numpy(float)

    def end(node: Array, amount: Array, currency: Array) -> End:
        return End(node, amount, currency, np.log(amount / typical[currency]).astype(np.float32))

    source, target = (end(members.node[rows], members.amount[rows], members.currency[rows]) for rows in (payer, payee))
    record, owners = members.record[payer], len(ledger.nodes) + int(pooled.sum())
    known = ledger.time[~np.isnan(ledger.time)]
    time = np.nan_to_num(ledger.time, nan=known.max() + 10 * (np.ptp(known) + 1) if len(known) else 0)[record]
    return Payments(ledger, owners, record, time, source, target, amount, currency, end(record, amount, currency).size)


def _totals(members: Members, sides: Array) -> Array:
    """The sum of each side, whose members lie together. It is NaN if one has no amount, or another currency."""
    differs = (np.diff(members.currency, prepend=0) != 0) & (np.diff(sides, prepend=-1) == 0)
    return np.bincount(sides, np.where(differs, np.nan, members.amount))


def _without_change(members: Members) -> Members:
    keys = members.record.astype(np.int64) << 32 | members.node
    sources, targets = np.flatnonzero(members.side == SOURCE), np.flatnonzero(members.side == TARGET)
    place = np.searchsorted(keys[sources], keys[targets])
    looped = np.append(keys[sources], -1)[place] == keys[targets]
    spent, change = sources[place[looped]], targets[looped]
    amount = members.amount.copy()
    amount[spent] -= np.nan_to_num(amount[change]) * (members.currency[spent] == members.currency[change])
    # A node that got more than it put in is a target, of the difference.
    gained = amount[spent] < 0
    amount[change[gained]] = -amount[spent[gained]]
    amount[amount == 0] = np.nan
    dropped = np.where(gained, spent, change)
    return Members(*(np.delete(column, dropped) for column in members._replace(amount=amount)))


def _with_pools(members: Members, pooled: Array, nodes: int) -> tuple[Members, Array]:
    """The members and the pools, in groups within which every source pays every target."""
    records = np.flatnonzero(pooled).astype(np.int32)
    pool = nodes + np.arange(len(records), dtype=np.int32)
    total = _totals(members, 2 * members.record + members.side)[2 * records + TARGET]
    currency = members.currency[np.searchsorted(members.record, records, "right") - 1]
    pools = (Members(records, np.full(len(pool), side, np.int8), pool, total, currency) for side in (TARGET, SOURCE))
    from_pool = pooled[members.record] & (members.side == TARGET)
    group = np.concatenate([2 * members.record + from_pool, 2 * records, 2 * records + 1]).astype(np.int64)
    order = np.argsort(group, kind="stable")
    return Members(*(np.concatenate(column)[order] for column in zip(members, *pools, strict=True))), group[order]
