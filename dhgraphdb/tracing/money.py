"""Exact amounts. They are GMP's fractions, which are faster than the standard library's and work the same."""

from decimal import Decimal
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from fractions import Fraction
else:
    from gmpy2 import mpq as Fraction

__all__ = ["NOTHING", "WHOLE", "Fraction", "Money", "bounded", "exact", "ratio"]

Money: TypeAlias = int | Fraction

NOTHING, WHOLE = Fraction(0), Fraction(1)

_BITS = 128


def exact(amount: int | Decimal) -> Money:
    return amount if isinstance(amount, int) else Fraction(*amount.as_integer_ratio())


def ratio(amount: Money) -> tuple[int, int]:
    """The numerator and the denominator, as Python's own integers."""
    return int(amount.numerator), int(amount.denominator)


def bounded(amount: Money) -> Money:
    """The amount itself, or, once its denominator passes 256 bits, the amount rounded down to 128 significant bits.

    Every mixing lengthens a denominator, so a long trace would otherwise slow down without end. Rounding down creates
    no taint, and keeping significant bits wipes none out.

    >>> bounded(Fraction(1, 3)) == Fraction(1, 3), 0 < bounded(Fraction(1, 3**200)) < Fraction(1, 3**200)
    (True, True)
    """
    denominator = amount.denominator
    if denominator.bit_length() <= 2 * _BITS:
        return amount
    numerator = amount.numerator
    shift = max(0, _BITS + denominator.bit_length() - numerator.bit_length())
    return Fraction((numerator << shift) // denominator, 1 << shift)
