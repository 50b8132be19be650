"""The account of a haircut: what became of all the taint."""

from collections import defaultdict
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from dhgraphdb.tracing.reader import Money

Fate: TypeAlias = Literal["sent", "bought", "sold", "fees", "returned", "held", "cut"]

_BITS = 128


class Rest(NamedTuple):
    """Where a trace last saw some taint. `cut` is what kept it from looking further, and None if the money is there."""

    node: str
    currency: str | None
    cut: str | None


class Tally:
    """In each currency, sent + bought = sold + fees + returned + what rests at nodes."""

    def __init__(self) -> None:
        self.flows: dict[tuple[str | None, Fate], Money] = defaultdict(int)
        self.rests: dict[Rest, Money] = defaultdict(int)

    def add(self, fate: Fate, currency: str | None, amount: Money | None) -> None:
        if amount:
            self.flows[currency, fate] = bounded(self.flows[currency, fate] + amount)

    def leave(self, rest: Rest, amount: Money | None) -> None:
        if amount:
            self.rests[rest] = bounded(self.rests[rest] + amount)


def bounded(amount: Money) -> Money:
    """The amount itself, or, once its denominator passes 256 bits, the amount rounded down to 128 significant bits.

    Every mixing lengthens a denominator, so a long trace would otherwise slow down without end. Rounding down creates
    no taint, and keeping significant bits wipes none out.

    >>> bounded(Fraction(1, 3)), 0 < bounded(Fraction(1, 3**200)) < Fraction(1, 3**200)
    (Fraction(1, 3), True)
    """
    if amount.denominator.bit_length() <= 2 * _BITS:
        return amount
    shift = max(0, _BITS + amount.denominator.bit_length() - amount.numerator.bit_length())
    return Fraction((amount.numerator << shift) // amount.denominator, 1 << shift)
