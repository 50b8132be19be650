"""The order in which records are replayed. It owes nothing to what is tainted, so both directions share it.

Records go by time and then by load order, but for two kinds of waiting:

- A record is *blocked* by one that must come first, whatever the times say: the one that made its coin, or the row
  before it in a statement. Miners set block times, and files come in any order.
- A payment that its payer cannot cover *waits* while that payer has receipts of the same time to come.

The next record is always the first one that does neither. If those of a time all wait for each other, the first goes.
"""

from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import int64, kernel, span, step
from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing.draft import PAYS, RECEIVES, STATED_BEFORE, Draft, bounds_of, fields
from dhgraphdb.tracing.precise import ZERO, exceeds, minus, plus, positive_part

_UNSEEN, _BLOCKED, _WAITING, _READY, _PLACED = range(5)
_UNCONTESTED = 0  # the one pot that stands for all that make nothing wait
_NOBODY = 0  # Groups are counted from 1 in the queues, so that an empty one is all zeros.

# `awaited` counts the receipts still to come at this time. `least` is no more than any payment in the queue needs.
_POT = fields(balance=complex, need=complex, least=float, awaited=np.int32, first=np.int32, last=np.int32)
_GROUP = fields(need=complex, behind=np.int32, blockers=np.int32, state=np.int8)
_COUNTS = fields(placed=np.int64, ready=np.int64, opened=np.int64)


class _Given(NamedTuple):
    bounds: Array
    moment: Array
    role: Array
    pot: Array
    amount: Array
    follower_bounds: Array
    followers: Array


class _State(NamedTuple):
    """`ready` is a heap of groups to try again, and `opened` the first group of the time that is being placed."""

    pots: Array
    groups: Array
    is_awaited: Array
    ready: Array
    order: Array
    counts: Array


def untangled(pairs: Array, groups: int) -> tuple[Array, Array]:
    """Pairs of groups that must be in order, less those that close a circle, and which groups are on a circle."""
    is_tangled = np.zeros(groups, bool)
    if not (goes_back := pairs[0] >= pairs[1]).any():
        return pairs, is_tangled
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(groups, groups))
    knot = connected_components(graph, connection="strong")[1]
    in_circle = knot[pairs[0]] == knot[pairs[1]]
    is_tangled[pairs[0, in_circle]] = True
    return pairs[:, ~(in_circle & goes_back)], is_tangled


def replay_order(draft: Draft, moment: Array, pairs: Array, pots: int) -> Array | None:
    """The groups in order, or None if they are in order. Those of one time share a `moment`."""
    count = len(moment)
    contested = _contested(draft, moment)
    if not len(contested) and (pairs[0] < pairs[1]).all():
        return None
    pot = np.full(pots, _UNCONTESTED, np.int32)
    pot[contested] = np.arange(1, len(contested) + 1)
    followers = pairs[1, np.argsort(pairs[0], kind="stable")].astype(np.int32)
    bounds, follower_bounds = bounds_of(draft.group, count), bounds_of(pairs[0], count)
    given = _Given(bounds, moment, draft.role, pot[draft.pot], draft.amount, follower_bounds, followers)
    state = _State(
        np.zeros(len(contested) + 1, _POT),
        np.zeros(count, _GROUP),
        np.zeros(len(draft.pot), bool),
        np.empty(count, np.int32),
        np.empty(count, np.int32),
        np.zeros(1, _COUNTS),
    )
    state.groups["blockers"] = np.bincount(followers, minlength=count)
    for start, stop in slices(count):
        _place_groups(given, state, start, stop)
    return None if (np.diff(state.order) > 0).all() else state.order


def _contested(draft: Draft, moment: Array) -> Array:
    """The pots that pay in one group and receive in another at one time. No other can make a record wait."""
    is_tied = np.zeros(len(moment) + 1, bool)
    is_tied[1:-1] = moment[1:] == moment[:-1]
    rows = np.flatnonzero((is_tied[1:] | is_tied[:-1])[draft.group])
    visit = moment[draft.group[rows]] << 32 | draft.pot[rows]
    order = np.argsort(visit, kind="stable")
    rows, starts = rows[order], np.flatnonzero(np.diff(visit[order], prepend=-1))
    if not len(rows):
        return rows
    pays, receives = (np.logical_or.reduceat(draft.role[rows] == role, starts) for role in (PAYS, RECEIVES))
    in_several = draft.group[rows[starts]] != np.maximum.reduceat(draft.group[rows], starts)
    return np.unique(draft.pot[rows[starts[pays & receives & in_several]]])


@kernel
def _place_groups(given: _Given, state: _State, start: int, stop: int) -> None:
    counts, moment = state.counts[0], given.moment
    for group in range(start, stop):
        is_last = group + 1 == len(moment) or moment[group + 1] != moment[group]
        if group == 0 or moment[group - 1] != moment[group]:
            counts.opened = group
            if not is_last:
                _await_receipts(given, state, group)
        _push(state, group)
        stuck = counts.opened
        while counts.ready or (is_last and stuck <= group):
            if counts.ready:
                chosen = _pop(state)
                may_go = _may_go(given, state, chosen)
                if not may_go and chosen >= counts.opened:
                    stuck = min(stuck, chosen)
            else:
                chosen, stuck = stuck, stuck + 1
                may_go = state.groups[chosen].state == _WAITING
            if may_go:
                _place(given, state, chosen)
            for entry in span(given.bounds, chosen):
                _wake_one(state, given.pot[entry])
        if is_last:
            for entry in range(given.bounds[counts.opened], given.bounds[group + 1]):
                _stop_awaiting(given, state, entry)


@step
def _await_receipts(given: _Given, state: _State, first: int) -> None:
    """Count the receipts of the time that begins here. A payer's change is none."""
    group = first
    while group < len(given.moment) and given.moment[group] == given.moment[first]:
        _add_up_needs(given, state, group)
        for entry in span(given.bounds, group):
            pot = state.pots[given.pot[entry]]
            is_receipt = given.role[entry] == RECEIVES and given.amount[entry].real > 0 and pot.need == ZERO
            if is_receipt and given.pot[entry] != _UNCONTESTED:
                state.is_awaited[entry] = True
                pot.awaited += 1
        _forget_needs(given, state, group)
        group += 1


@step
def _stop_awaiting(given: _Given, state: _State, entry: int) -> None:
    if state.is_awaited[entry]:
        state.is_awaited[entry] = False
        state.pots[given.pot[entry]].awaited -= 1


@step
def _add_up_needs(given: _Given, state: _State, group: int) -> None:
    for entry in span(given.bounds, group):
        if given.role[entry] == PAYS:
            pot = state.pots[given.pot[entry]]
            pot.need = plus(pot.need, given.amount[entry])


@step
def _forget_needs(given: _Given, state: _State, group: int) -> None:
    for entry in span(given.bounds, group):
        state.pots[given.pot[entry]].need = ZERO


@step
def _may_go(given: _Given, state: _State, group: int) -> bool:
    """Whether a group is free to go. If not, it is left where it will be woken."""
    waiter = state.groups[group]
    waiter.state = _BLOCKED if waiter.blockers else _READY
    if waiter.state == _READY and group >= state.counts[0].opened:
        _add_up_needs(given, state, group)
        for entry in span(given.bounds, group):
            pot = state.pots[given.pot[entry]]
            if given.role[entry] == STATED_BEFORE:
                pot.need = ZERO  # The statement says where this payment stands.
            elif pot.awaited and exceeds(pot.need, positive_part(pot.balance)):
                waiter.state, waiter.need = _WAITING, pot.need
                _enqueue(state, pot, group)
                break
        _forget_needs(given, state, group)
    return bool(waiter.state == _READY)


@step
def _place(given: _Given, state: _State, group: int) -> None:
    counts = state.counts[0]
    state.groups[group].state, state.order[counts.placed] = _PLACED, group
    counts.placed += 1
    for entry in span(given.bounds, group):
        pot, amount = state.pots[given.pot[entry]], given.amount[entry]
        if given.role[entry] == RECEIVES:
            pot.balance = plus(pot.balance, amount)
            _stop_awaiting(given, state, entry)
        elif given.role[entry] == PAYS:
            left = minus(pot.balance, amount)
            pot.balance = left if pot.balance.real < 0 else positive_part(left)
        else:
            pot.balance = amount
    for row in span(given.follower_bounds, group):
        follower = state.groups[given.followers[row]]
        follower.blockers -= 1
        if follower.state == _BLOCKED and not follower.blockers:
            _push(state, int64(given.followers[row]))


@step
def _enqueue(state: _State, pot: Any, group: int) -> None:
    """A pot's queue is kept in the order of the groups."""
    waiter, ahead, behind = state.groups[group], pot.last, _NOBODY
    if pot.last > group + 1:
        ahead, behind = _NOBODY, pot.first
        while behind < group + 1:
            ahead, behind = behind, state.groups[behind - 1].behind
    pot.least = waiter.need.real if pot.first == _NOBODY else min(pot.least, waiter.need.real)
    waiter.behind = behind
    _link(state, pot, ahead, group + 1)
    if behind == _NOBODY:
        pot.last = group + 1


@step
def _wake_one(state: _State, number: int) -> None:
    """Make ready the first in a pot's queue that need wait no longer. The next is woken once that has been tried."""
    pot = state.pots[number]
    if pot.first == _NOBODY or (pot.awaited and pot.balance.real < pot.least):
        return
    ahead, current, least = _NOBODY, pot.first, np.inf
    while current != _NOBODY:
        waiter = state.groups[current - 1]
        if waiter.state == _WAITING and pot.awaited and exceeds(waiter.need, pot.balance):
            ahead, least = current, min(least, waiter.need.real)
        else:
            _link(state, pot, ahead, int64(waiter.behind))
            if pot.last == current:
                pot.last = ahead
            if waiter.state == _WAITING:
                _push(state, current - 1)
                return
        current = waiter.behind
    pot.least = least


@step
def _link(state: _State, pot: Any, ahead: int, behind: int) -> None:
    if ahead == _NOBODY:
        pot.first = behind
    else:
        state.groups[ahead - 1].behind = behind


@step
def _push(state: _State, group: int) -> None:
    heap, place = state.ready, state.counts[0].ready
    state.counts[0].ready += 1
    while place and heap[(place - 1) // 2] > group:
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place], state.groups[group].state = group, _READY


@step
def _pop(state: _State) -> int:
    state.counts[0].ready -= 1
    heap, size = state.ready, state.counts[0].ready
    first, moved, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        left, right = 2 * place + 1, 2 * place + 2
        child = right if right < size and heap[right] < heap[left] else left
        if heap[child] >= moved:
            break
        heap[place], place = heap[child], child
    heap[place] = moved
    return int64(first)
