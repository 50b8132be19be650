"""Booking a journal's entries in order, to learn what each pot held before each. None of this depends on taint."""

from typing import NamedTuple

import numpy as np

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import kernel
from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.tracing.draft import BUYS, PAYS, RECEIVES, SELLS, Draft, fields, is_stated
from dhgraphdb.tracing.precise import ZERO, Precises, lesser, minus, plus, positive_part

# `unfloored` is the last stated balance with all entries since, and `stated` and `funded` are entries, counted from 1.
_POT = fields(balance=complex, passed=complex, unfloored=complex, stated=np.int32, funded=np.int32)


class Booked(NamedTuple):
    """For each entry: whether it pays out, how much, the pot's balance before it, and all that had left the pot.

    A stated balance has become the payment or the receipt that it takes to get there. After an amount that is missing
    or negative, the balance is NaN. An entry `is_short` if it pays beyond the balance, with money not on record.
    `is_proved` marks a stated balance from which the entries lead exactly to the next.
    """

    pays: Array
    amount: Precises
    before: Precises
    passed: Precises
    is_short: Array
    is_proved: Array


def book(draft: Draft, pots: int) -> tuple[Booked, Array]:
    """The entries, booked, and for each pot the entry since which it has never been empty, or NONE."""
    count, has_balances = len(draft.pot), is_stated(draft.role).any()
    amount = draft.amount.copy() if has_balances else draft.amount
    pays, is_short, is_proved = np.zeros((3, count), bool)
    before, passed = np.empty((2, count), complex)
    booked = Booked(pays, amount, before, passed, is_short, is_proved)
    for _ in range(2 if has_balances else 1):  # The second pass knows which balances are proved.
        state = np.zeros(pots, _POT)
        for start, stop in slices(count, first=2**16):
            _book(draft.role, draft.pot, draft.amount, booked, state, start, stop)
    return booked, np.where(state["balance"].real > 0, state["funded"] - 1, NONE)


@kernel
def _book(role: Array, pot_of: Array, given: Precises, booked: Booked, pots: Array, start: int, stop: int) -> None:
    for entry in range(start, stop):
        pot, amount = pots[pot_of[entry]], given[entry]
        before, known = pot.balance, amount if amount.real >= 0 else complex(np.nan)
        if role[entry] == RECEIVES or role[entry] == BUYS:
            pot.balance, pot.unfloored = plus(before, known), plus(pot.unfloored, known)
        elif role[entry] == PAYS or role[entry] == SELLS:
            pot.balance, pot.unfloored = minus(before, known), minus(pot.unfloored, known)
            # An account is overdrawn only where its statement says so. Otherwise a receipt of it is not on record.
            may_owe = before.real < 0 or (pot.stated and booked.is_proved[pot.stated - 1])
            booked.pays[entry], booked.is_short[entry] = True, pot.balance.real < 0 and not may_owe
            if booked.is_short[entry]:
                pot.balance = ZERO
        else:
            if pot.stated and minus(pot.unfloored, amount) == ZERO:
                booked.is_proved[pot.stated - 1] = True
            gain = minus(amount, before)
            booked.pays[entry] = not gain.real >= 0
            booked.amount[entry] = -gain if booked.pays[entry] else gain
            pot.balance, pot.unfloored, pot.stated = amount, amount, entry + 1
        booked.before[entry], booked.passed[entry] = before, pot.passed
        if booked.pays[entry] and before.real > 0 and booked.amount[entry].real > 0:
            pot.passed = plus(pot.passed, lesser(booked.amount[entry], positive_part(before)))
        if not before.real > 0:
            pot.funded = entry + 1
