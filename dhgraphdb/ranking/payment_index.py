"""A ledger's payments by node, by pair of nodes and by time, with amounts as sizes that compare across currencies."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dhgraphdb.ledger.columns import Array
from dhgraphdb.ledger.money import Money
from dhgraphdb.ledger.payments import Payments
from dhgraphdb.model.structure import Side
from dhgraphdb.ranking.arrangement import Arrangement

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
class PaymentIndex:
    """The payments in their arranged order, which is that of time. `amount` is what the target received.

    The `owners` are the nodes, and then the pools of the records that do not say who paid whom.
    """

    arranged: Arrangement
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
        return ~np.isnan(self.arranged.time)[self.record]

    @cached_property
    def pace(self) -> tuple[float, float]:
        """The least time between two records, and the ledger's length, leaving out a few stray times at each end."""
        times = self.arranged.time[~np.isnan(self.arranged.time)]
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
        period = min(span / 4, _LONGEST_WINDOW) if self.arranged.clock == "dates" else span / 6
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


def index_payments(arranged: Arrangement, payments: Payments) -> PaymentIndex:
    typical = _typical_amounts(payments, len(arranged.currencies))

    def size(money: Money) -> Array:
        return np.log(money.value / typical[money.currency]).astype(np.float32)

    known = arranged.time[~np.isnan(arranged.time)]
    far_from_all = known.max() + 10 * (np.ptp(known) + 1) if len(known) else 0
    return PaymentIndex(
        arranged=arranged,
        owners=len(arranged.nodes) + arranged.pools,
        record=payments.record,
        time=np.nan_to_num(arranged.time, nan=far_from_all)[payments.record],
        source=End(payments.source, *payments.source_total, size(payments.source_total)),
        target=End(payments.target, *payments.target_total, size(payments.target_total)),
        amount=payments.received.value,
        currency=payments.received.currency,
        size=size(payments.received),
    )


def _typical_amounts(payments: Payments, currencies: int) -> Array:
    """The median payment of each currency. For one that no payment is known in, it is the median of a party's total."""
    typical = np.full(currencies, np.nan)
    for money in (payments.received, payments.source_total, payments.target_total):
        medians = pd.Series(money.value).groupby(money.currency).median().reindex(range(currencies))
        typical = np.where(np.isnan(typical), medians.to_numpy(float), typical)
    return typical
