"""What a node holds, and which later records spend it. None of this depends on what is tainted."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from dhgraphdb.errors import InputError
from dhgraphdb.investigate.tracing.reader import Leg, Line, Money, Stamp, Statement


class Pot:
    """Money that mixes: a node's balance, or one coin that an input of the node names."""

    def __init__(self, *, balanced: bool) -> None:
        self.lines: list[Line] = []
        self._balanced = balanced
        self._balance: Money = 0
        self._next = 0

    def draws_after(self, receipt: Stamp) -> Iterator["Draw"]:
        """The draws that can carry a part of this receipt, but for those that an earlier call gave.

        Calls come in time order. Where balances are kept, the draw that empties the pot is the last.
        """
        if self._next and self.lines[self._next - 1].stamp.place > receipt.place:
            return
        while self._next < len(self.lines):
            line = self.lines[self._next]
            self._next += 1
            share = self._book(line) if self._balanced else Fraction(0)
            if line.sends and line.stamp.place > receipt.place:
                yield Draw(line.stamp, line.leg, self, share)
                if share == 1:
                    return

    def _book(self, line: Line) -> Fraction:
        """Update the balance, and return the share of it that the line takes."""
        amount = known_amount(line.leg, line.stamp)
        if not line.sends:
            self._balance += amount
            return Fraction(0)
        share = Fraction(amount) / self._balance if amount < self._balance else Fraction(1)
        self._balance = max(self._balance - amount, 0)
        return share


class Draw(NamedTuple):
    """An input of a record, which takes `share` of a pot. The start node's inputs have no pot."""

    stamp: Stamp
    leg: Leg
    pot: Pot | None
    share: Fraction


class Account:
    """A node's pots. With balances there is one for each currency, and without them currencies play no part."""

    def __init__(self, statement: Statement, *, balanced: bool) -> None:
        self._coins = statement.coins
        self._balanced = balanced
        self._pots: dict[tuple[str | None, str | None], Pot] = {}
        for line in statement.lines:
            self.pot_of(line.leg).lines.append(line)

    def is_coin(self, leg: Leg) -> bool:
        return leg.coin in self._coins

    def pot_of(self, leg: Leg) -> Pot:
        key = (leg.coin, None) if self.is_coin(leg) else (None, leg.currency if self._balanced else None)
        if key not in self._pots:
            self._pots[key] = Pot(balanced=self._balanced)
        return self._pots[key]


def known_amount(leg: Leg, stamp: Stamp) -> Money:
    """The amount of a leg that a haircut depends on."""
    if leg.amount is None or leg.amount < 0:
        raise InputError(
            f"Record {stamp.id!r} has {'no' if leg.amount is None else 'a negative'} amount for node {leg.node!r}, "
            "so a haircut cannot share out its taint. Correct the amount, or use poison taint, which needs none."
        )
    return leg.amount
