"""What a node holds, and which later records spend it. None of this depends on what is tainted."""

from bisect import bisect_left
from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from dhgraphdb.errors import InputError
from dhgraphdb.tracing.exchanges import Exchange, implied_exchanges
from dhgraphdb.tracing.money import NOTHING, WHOLE, Fraction, Money
from dhgraphdb.tracing.reader import Handle, Leg, Line, Stamp, Statement, Transfer


class Pot:
    """Money that mixes: a node's balance, or one coin that an input of the node names."""

    def __init__(self, *, balanced: bool) -> None:
        self.lines: list[Line] = []
        self._balanced = balanced
        self._balance: Money = 0
        self._next = 0

    def draws_after(self, receipt: Stamp) -> list["Draw"]:
        """The draws that can carry a part of this receipt, but for those that an earlier call gave.

        Calls come in time order. Where balances are kept, the draw that empties the pot is the last.
        """
        draws: list[Draw] = []
        lines, place = self.lines, receipt.place
        if self._next and lines[self._next - 1].stamp.place > place:
            return draws
        while self._next < len(lines):
            stamp, sends, leg = line = lines[self._next]
            self._next += 1
            share = self._book(line) if self._balanced else NOTHING
            if sends and stamp.place > place:
                draws.append(Draw(stamp, leg, self, share))
                if share == 1:
                    break
        return draws

    def is_emptied_after(self, receipt: Stamp) -> bool:
        """Whether a later draw leaves nothing of this receipt. Ask after `draws_after`, which stops at that draw."""
        return not self._balance and self.lines[self._next - 1].stamp.place > receipt.place

    def is_drawn_before(self, receipt: Stamp) -> bool:
        return self.lines[0].sends and self.lines[0].stamp.place <= receipt.place

    def share_kept(self, receipt: Stamp) -> Fraction:
        """How much of the taint that a record brings goes into the pot. Ask before `draws_after`."""
        return WHOLE

    def _book(self, line: Line) -> Fraction:
        """Update the balance, and return the share of it that the line takes."""
        amount, balance = known_amount(line.leg, line.stamp), self._balance
        if not line.sends:
            self._balance = balance + amount
            return NOTHING
        if amount >= balance:
            self._balance = 0
            return WHOLE
        self._balance = balance - amount
        return Fraction(amount, balance)


class BackwardPot(Pot):
    """A balance in a backward trace, whose lines are latest first, with payments as receipts and receipts as draws.

    Shares still come from the real balances, so both directions agree on how much of one node's money reached another:
    a receipt takes its share of the balance that it made, and a payment is followed as far as the balance covered it.
    """

    def __init__(self) -> None:
        super().__init__(balanced=True)
        self._shares: dict[int, Fraction] = {}  # of the real receipts, by their place in `lines`
        self._covered: dict[Handle, Fraction] = {}  # of the real payments, by record

    def share_kept(self, receipt: Stamp) -> Fraction:
        if not self._covered:
            self._balance_up_to(receipt)
        return self._covered[receipt.handle]

    def _book(self, line: Line) -> Fraction:
        return self._shares.get(self._next - 1, NOTHING)

    def _balance_up_to(self, last: Stamp) -> None:
        history = [(place, line) for place, line in enumerate(self.lines) if line.stamp.place >= last.place][::-1]
        for (handle, is_receipt), run in groupby(history, lambda entry: (entry[1].stamp.handle, entry[1].sends)):
            amounts = {place: known_amount(line.leg, line.stamp) for place, line in run}
            if is_receipt:
                for place, amount in amounts.items():
                    self._balance += amount
                    self._shares[place] = Fraction(amount) / self._balance if self._balance else WHOLE
            else:
                paid = sum(amounts.values())
                self._covered[handle] = Fraction(self._balance) / paid if paid > self._balance else WHOLE
                self._balance = max(self._balance - paid, 0)


class Draw(NamedTuple):
    """An input of a record, which takes `share` of a pot. The start node's inputs have no pot."""

    stamp: Stamp
    leg: Leg
    pot: Pot | None
    share: Fraction


class Account:
    """A node's pots. With balances there is one for each currency, and without them currencies play no part."""

    def __init__(self, statement: Statement, *, balanced: bool, backward: bool, across_currencies: bool) -> None:
        self._coins = statement.coins
        self._balanced = balanced
        self._backward = backward
        self._pots: dict[tuple[str | None, str | None], Pot] = {}
        self._missed: dict[Pot, list[Exchange]] = defaultdict(list)
        self.assumed: dict[Handle, tuple[Transfer, Exchange]] = {}  # the exchanges that are replayed, by handle
        if statement.coins or len({line.leg.currency for line in statement.lines}) != 1:
            for line in statement.lines:
                self.pot_of(line.leg).lines.append(line)
        else:
            self.pot_of(statement.lines[0].leg).lines = statement.lines
        if len(self._pots) > 1 and sum(coin is None for coin, _ in self._pots) > 1:
            lines = [line for line in statement.lines if not self.is_coin(line.leg)]
            if backward:
                lines = [line._replace(sends=not line.sends) for line in reversed(lines)]
            if across_currencies:
                self._assume(lines)
            else:
                for exchange in implied_exchanges(lines):
                    self._missed[self.pot_of(exchange.bought if backward else exchange.sold)].append(exchange)
        self.untimed = {self.pot_of(leg) for leg in statement.untimed}  # pots that a record with no time draws on

    def missed_exchange(self, pot: Pot, receipt: Stamp) -> Exchange | None:
        """The first exchange that is implied, is not replayed, and would carry a part of this receipt."""
        if not (exchanges := self._missed.get(pot)):
            return None
        if self._backward:
            at = bisect_left(exchanges, True, key=lambda exchange: exchange.payment.place <= receipt.place)
            return next((found for found in exchanges[at : at + 1] if found.payment.place == receipt.place), None)
        at = bisect_left(exchanges, True, key=lambda exchange: exchange.payment.place > receipt.place)
        return exchanges[at] if at < len(exchanges) and not pot.is_emptied_after(receipt) else None

    def _assume(self, lines: list[Line]) -> None:
        """Enter each implied exchange as a record from the node to itself, next to the payment that needs it."""
        for number, exchange in enumerate(implied_exchanges(lines), 1):
            payment, sold, bought = exchange
            place = (*payment.place[:-1], number if self._backward else -number)
            stamp = payment._replace(place=place, handle=f"{payment.handle}/{sold.node}/{number}", id=None)
            given, taken = (bought, sold) if self._backward else (sold, bought)
            self.pot_of(given).lines.append(Line(stamp, True, given))
            self.pot_of(taken).lines.append(Line(stamp, False, taken))
            self.assumed[stamp.handle] = Transfer(stamp, [given], [taken]), exchange
        if self.assumed:
            for line in lines:
                known_amount(line.leg, line.stamp)
            for pot in self._pots.values():
                pot.lines.sort(key=lambda line: (line.stamp.place, not line.sends))

    @property
    def lacks_currencies(self) -> bool:
        """Whether some of its money has a currency and some has none, so that one balance may have become two."""
        if len(self._pots) < 2:
            return False
        currencies = {currency for coin, currency in self._pots if coin is None}
        return None in currencies and len(currencies) > 1

    def is_coin(self, leg: Leg) -> bool:
        return leg.coin in self._coins

    def pot_of(self, leg: Leg) -> Pot:
        key = (leg.coin, None) if leg.coin in self._coins else (None, leg.currency if self._balanced else None)
        if key not in self._pots:
            self._pots[key] = BackwardPot() if self._balanced and self._backward else Pot(balanced=self._balanced)
        return self._pots[key]


def known_amount(leg: Leg, stamp: Stamp) -> Money:
    """The amount of a leg that a haircut depends on."""
    if leg.amount is None or leg.amount < 0:
        raise InputError(
            f"Record {stamp.id!r} has {'no' if leg.amount is None else 'a negative'} amount for node {leg.node!r}, "
            "so a haircut cannot share out its taint. Correct the amount, or use poison taint, which needs none."
        )
    return leg.amount
