"""Exchanges that a node's statement implies, and that no record shows. None of this depends on what is tainted.

A node that pays more of a currency than it holds has a shortfall. If it then holds money in another currency that it
never spends in that currency, this spare money is taken to have paid for the shortfall.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dhgraphdb.tracing.money import Fraction, Money
from dhgraphdb.tracing.reader import Leg, Line, Stamp


class Exchange(NamedTuple):
    """Just before the record `payment`, a node turned `sold` into `bought`."""

    payment: Stamp
    sold: Leg
    bought: Leg


@dataclass(eq=False)
class _Shortfall:
    line: Line
    amount: Money
    spare: dict[str | None, Money]  # by currency, the least that the node holds from here on


@dataclass
class _Run:
    """Shortfalls that share one sum of spare money."""

    money: Money
    needs: Counter[str | None]
    shortfalls: list[_Shortfall]

    def lends_to(self, later: "_Run") -> bool:
        """Whether the later run has no money of its own, or would get a better rate for the same currency."""
        if not later.money:
            return True
        alike = len(self.needs | later.needs) == 1
        return alike and self.money * later.needs.total() > later.money * self.needs.total()


def implied_exchanges(lines: Sequence[Line]) -> Iterator[Exchange]:
    """The exchanges behind the lines of a node's balances. Both are in the real order of time."""
    shortfalls = _shortfalls(lines)
    sold: dict[_Shortfall, dict[str | None, Money]] = defaultdict(dict)
    for currency in dict.fromkeys(line.leg.currency for line in lines):
        for run in _runs(shortfalls, currency):
            for shortfall in run.shortfalls:
                need = run.needs[shortfall.line.leg.currency] * len(run.needs)
                sold[shortfall][currency] = Fraction(run.money * shortfall.amount) / need
    for shortfall in shortfalls:
        stamp, _, leg = shortfall.line
        for currency, amount in sold[shortfall].items():
            bought = Fraction(shortfall.amount) / len(sold[shortfall])
            yield Exchange(stamp, Leg(leg.node, amount, currency, None), Leg(leg.node, bought, leg.currency, None))


def _shortfalls(lines: Sequence[Line]) -> list[_Shortfall]:
    balances: dict[str | None, Money] = defaultdict(int)
    steps = []
    for line in lines:
        _, sends, (_, amount, currency, _) = line
        if amount is None or amount < 0:
            amount = int(sends)  # It is refused if taint gets there. Until then it only has to show a shortfall.
        steps.append((line, amount, balances[currency]))
        balances[currency] = max(balances[currency] + (-amount if sends else amount), 0)
    shortfalls = []
    for line, amount, before in reversed(steps):
        balances[line.leg.currency] = min(balances[line.leg.currency], before)
        if line.sends and amount > before:
            spare = {currency: least for currency, least in balances.items() if least}
            shortfalls.append(_Shortfall(line, amount - before, spare))
    return shortfalls[::-1]


def _runs(shortfalls: Sequence[_Shortfall], currency: str | None) -> list[_Run]:
    """One currency's spare money, spread over the shortfalls at as even a rate as its times of arrival allow."""
    runs: list[_Run] = []
    used: Money = 0
    for shortfall in shortfalls:
        if spare := shortfall.spare.get(currency):
            run = _Run(spare - used, Counter({shortfall.line.leg.currency: shortfall.amount}), [shortfall])
            used = spare
            while runs and runs[-1].lends_to(run):
                later, run = run, runs.pop()
                run.money += later.money
                run.needs += later.needs
                run.shortfalls += later.shortfalls
            runs.append(run)
    return runs
