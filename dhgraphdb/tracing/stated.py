"""Giving each stated balance its place among the records, and learning a statement's order from its balances.

A date rarely tells a day's entries apart, and a transfer that two statements share has the date and the place in the
load order of only one of them. So a running balance is the better evidence of what came after what.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.ledger.columns import NONE, Array, StatedBalances
from dhgraphdb.tracing.draft import FIRST, LAST, PAYS, STATED_AFTER, STATED_BEFORE, Draft, Groups, end_to_end
from dhgraphdb.tracing.precise import Precises, differences, sums


class Stated(NamedTuple):
    """Balances, in the order in which each holder's were stated. `group` is their record's, and `tick` their own time.

    A balance with neither has the earliest tick that there can be.
    """

    holder: Array
    amount: Precises
    after: Array
    group: Array
    tick: Array
    has_time: Array

    @classmethod
    def of(cls, balances: StatedBalances, holder: Array, amount: Precises, group: Array, tick: Array) -> "Stated":
        """Those at a record that has no place are left out."""
        has_time = balances.time.is_valid().to_numpy(zero_copy_only=False)
        rows = np.flatnonzero((balances.record == NONE) | (group != NONE))
        rows = rows[np.argsort(holder[rows], kind="stable")]
        return cls._make(column[rows] for column in (holder, amount, balances.after, group, tick, has_time))


def with_balances(draft: Draft, groups: Groups, stated: Stated, *, timed: bool) -> tuple[Draft, Groups, Array]:
    """The draft with an entry for each balance, new groups for those that stand alone, and pairs of groups in order.

    A running balance also says what was held before its record. That is entered too, since a row that the statement
    lacks must have come before that record.
    """
    anchored = stated.group != NONE
    record_tick = np.append(groups.tick, stated.tick.min())[stated.group]
    is_dated = stated.has_time & stated.after
    tick = np.where(anchored, np.where(is_dated, np.maximum(record_tick, stated.tick), record_tick), stated.tick)
    is_running, is_opened, earlier = _running(draft, len(groups.record), stated)

    # An opening balance holds before all of its day, and a closing one after it, unless another is stated in between.
    changes = np.concatenate([[True], (stated.holder[1:] != stated.holder[:-1]) | (tick[1:] != tick[:-1]), [True]])
    is_outermost = np.where(stated.after, changes[1:], changes[:-1])
    alone = ~anchored | (timed & is_outermost & ~is_running)
    phase = np.where(stated.after & (anchored | stated.has_time), LAST, FIRST)
    group = np.where(alone, len(groups.record) + np.cumsum(alone) - 1, stated.group)

    running = np.flatnonzero(is_running)
    holder = np.concatenate([stated.holder, stated.holder[running]])
    entries = Draft(
        np.concatenate([group, group[running]]),
        np.concatenate([np.where(stated.after, STATED_AFTER, STATED_BEFORE), np.full(len(running), STATED_BEFORE)]),
        holder,
        holder,
        np.concatenate([stated.amount, earlier[running]]),
        np.full(len(holder), NONE),
    )
    last, following = running[:-1], running[1:]
    continues = (earlier[following] == stated.amount[last]) | (tick[following] == tick[last])
    in_one_statement = (stated.holder[last] == stated.holder[following]) & ~is_opened[following] & continues
    pairs = np.array([group[last], group[following]])[:, in_one_statement]
    new_groups = Groups(np.full(alone.sum(), NONE), tick[alone], phase[alone])
    return end_to_end(draft, entries), end_to_end(groups, new_groups), pairs


def _running(draft: Draft, groups: int, stated: Stated) -> tuple[Array, Array, Precises]:
    """Which balances are running ones, which are at a record that opens a statement, and each less its record.

    A balance after a record is a running one if a balance is also known from just before that record, or if the record
    is the holder's first.
    """
    own = draft.take(np.flatnonzero(np.isin(draft.pot, stated.holder)))
    visits, visit_of_entry = np.unique(own.holder.astype(np.int64) * groups + own.group, return_inverse=True)
    nowhere = len(visits)  # the visit of a balance whose holder is not in its record
    gain = sums(visit_of_entry, np.where(own.role == PAYS, -own.amount, own.amount), nowhere + 1)
    wanted = stated.holder.astype(np.int64) * groups + stated.group
    visit = np.searchsorted(visits, wanted)
    visit[(stated.group == NONE) | (np.append(visits, NONE)[visit] != wanted)] = nowhere

    is_closed, is_opened = np.zeros((2, nowhere + 1), bool)
    is_closed[visit[stated.after]] = is_opened[visit[~stated.after]] = True
    is_holders_first = np.diff(visits // max(groups, 1), prepend=NONE) != 0
    known_before = np.append(is_opened[:-1] | is_holders_first | np.roll(is_closed[:-1], 1), False)
    candidates = np.flatnonzero(stated.after & ~stated.has_time & known_before[visit] & ~np.isnan(gain[visit]))
    is_running = np.zeros(len(visit), bool)
    is_running[candidates[np.unique(visit[candidates], return_index=True)[1]]] = True  # A second one closes.
    return is_running, is_opened[visit], differences(stated.amount, gain[visit])
