"""Booking a journal's entries in order, to learn what each pot held before each. None of this depends on taint."""

from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import kernel, step
from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.tracing.draft import BUYS, PAYS, RECEIVES, SELLS, Draft, fields, is_stated
from dhgraphdb.tracing.precise import ZERO, Precise, Precises, lesser, minus, plus

_FIRST_SLICE = 2**16

# A pot's last stated balance: its entry, counted from 1, and where the entries since would lead if it could be owed.
_STATEMENT = fields(unfloored=complex, entry=int)


class Booked(NamedTuple):
    """For each entry: whether it pays out, how much, and the pot's balance before it. `closing` is each pot's last.

    A stated balance has become the payment or the receipt that it takes to get there. After an amount that is missing
    or negative, the balance is NaN. An entry `is_short` if it pays beyond the balance, with money not on record.
    `is_proved` marks a stated balance from which the entries lead exactly to the next.
    """

    pays: Array
    amount: Precises
    before: Precises
    is_short: Array
    is_proved: Array
    closing: Precises


def book(draft: Draft, pots: int) -> Booked:
    count, has_balances = len(draft.pot), bool(is_stated(draft.role).any())
    amount = draft.amount.copy() if has_balances else draft.amount
    pays, is_short, is_proved = np.zeros((3, count), bool)
    before = np.empty(count, complex)
    for _ in range(2 if has_balances else 1):  # The second pass knows which balances are proved.
        booked = Booked(pays, amount, before, is_short, is_proved, np.zeros(pots, complex))
        statements = np.zeros(pots if has_balances else 0, _STATEMENT)
        for start, stop in slices(count, first=_FIRST_SLICE):
            _book(draft.role, draft.pot, draft.amount, booked, statements, start, stop)
    return booked


def paid_out_before(draft: Draft, booked: Booked) -> Precises:
    """For each entry, all that had left its pot's balance by then: how far the front of the line had moved."""
    before, so_far = np.empty(len(draft.pot), complex), np.zeros(len(booked.closing), complex)
    for start, stop in slices(len(before), first=_FIRST_SLICE):
        _add_up_payments(draft.pot, booked, so_far, before, start, stop)
    return before


def funded_since(draft: Draft, booked: Booked) -> Array:
    """For each pot, the entry since which it has never been empty, or NONE."""
    found, on_empty = np.full(len(booked.closing), NONE), np.flatnonzero(~(booked.before.real > 0))
    np.maximum.at(found, draft.pot[on_empty], on_empty)
    return np.where(booked.closing.real > 0, found, NONE)


@kernel
def _book(role: Array, pot: Array, given: Precises, booked: Booked, statements: Array, start: int, stop: int) -> None:
    for entry in range(start, stop):
        before = booked.before[entry] = booked.closing[pot[entry]]
        pays = role[entry] == PAYS or role[entry] == SELLS
        if not (pays or role[entry] == RECEIVES or role[entry] == BUYS):
            _state(booked, statements[pot[entry]], entry, given[entry])
            booked.closing[pot[entry]] = given[entry]
            continue
        amount = given[entry] if given[entry].real >= 0 else complex(np.nan)
        loss = amount if pays else -amount
        after = minus(before, loss)
        # An account is overdrawn only where its statement says so. Otherwise a receipt of it is not on record.
        may_owe = before.real < 0
        if len(statements):
            statement = statements[pot[entry]]
            statement.unfloored = minus(statement.unfloored, loss)
            may_owe = may_owe or (statement.entry > 0 and booked.is_proved[statement.entry - 1])
        booked.pays[entry], booked.is_short[entry] = pays, after.real < 0 and not may_owe
        booked.closing[pot[entry]] = ZERO if booked.is_short[entry] else after


@step
def _state(booked: Booked, statement: Any, entry: int, balance: Precise) -> None:
    if statement.entry and minus(statement.unfloored, balance) == ZERO:
        booked.is_proved[statement.entry - 1] = True
    gain = minus(balance, booked.before[entry])
    booked.pays[entry] = not gain.real >= 0
    booked.amount[entry] = -gain if booked.pays[entry] else gain
    statement.unfloored, statement.entry = balance, entry + 1


@kernel
def _add_up_payments(pot: Array, booked: Booked, so_far: Precises, before: Precises, start: int, stop: int) -> None:
    for entry in range(start, stop):
        before[entry] = so_far[pot[entry]]
        if booked.pays[entry] and booked.before[entry].real > 0 and booked.amount[entry].real > 0:
            so_far[pot[entry]] = plus(before[entry], lesser(booked.amount[entry], booked.before[entry]))
