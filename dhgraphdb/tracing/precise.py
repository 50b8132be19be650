"""Arithmetic to about 31 digits, for kernels.

A precise number is the sum of two floats, of which the second holds what the first has lost. The pair is kept as the
real and the imaginary part of a complex number, so that it fits in one array. Only these steps may compute with it.

Amounts are counted in their currency's smallest part, so balances are whole numbers, and their sums are exact. A float
would leave a trace of taint in an account that a payment in wei has emptied.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.kernels import kernel, step

Precise: TypeAlias = complex
Precises: TypeAlias = NDArray[np.complex128]

ZERO = 0j
NOISE = 2.0**-96  # A difference that is this small a part of its terms comes from rounding.

_LEAST = 1e-280  # No dilution takes taint below this, so that none is wiped out.
_SPLITTER = 2.0**27 + 1


@step
def plus(first: Precise, second: Precise) -> Precise:
    rough = _sum(first.real, second.real)
    return _sum(rough.real, rough.imag + first.imag + second.imag)


@step
def minus(first: Precise, second: Precise) -> Precise:
    """The difference, which is 0 where it is only noise."""
    difference = plus(first, -second)
    return ZERO if abs(difference.real) <= NOISE * abs(first.real) else difference


@step
def exceeds(first: Precise, second: Precise) -> bool:
    return minus(first, second).real > 0


@step
def lesser(first: Precise, second: Precise) -> Precise:
    return second if exceeds(first, second) else first


@step
def positive_part(number: Precise) -> Precise:
    return ZERO if number.real < 0 else number


@step
def times(first: Precise, second: Precise) -> Precise:
    rough = _product(first.real, second.real)
    product = _sum(rough.real, rough.imag + first.real * second.imag + first.imag * second.real)
    return complex(_LEAST) if product.real < _LEAST and first.real > 0 and second.real > 0 else product


@step
def over(part: Precise, whole: Precise) -> Precise:
    rough = part.real / whole.real
    reached = _product(rough, whole.real)
    missing = (part.real - reached.real) - reached.imag + part.imag - rough * whole.imag
    return _sum(rough, missing / whole.real)


def sums(groups: NDArray[Any], values: Precises, count: int) -> Precises:
    """The total of each of `count` groups."""
    totals = np.zeros(count, complex)
    _add_up(np.array(groups, np.int64), np.array(values), totals)
    return totals


def differences(first: Precises, second: Precises) -> Precises:
    """`minus`, row by row."""
    rows = np.arange(len(first))
    return sums(np.concatenate([rows, rows]), np.concatenate([first, -second]), len(first))


def products(first: Precises, second: Precises) -> Precises:
    result = np.empty(len(first), complex)
    _multiply(first, second, result)
    return result


@kernel
def _add_up(groups: NDArray[np.int64], values: Precises, totals: Precises) -> None:
    for row in range(len(groups)):
        totals[groups[row]] = minus(totals[groups[row]], -values[row])


@kernel
def _multiply(first: Precises, second: Precises, result: Precises) -> None:
    for row in range(len(result)):
        result[row] = times(first[row], second[row])


@step
def _sum(first: float, second: float) -> Precise:
    """The exact sum of two floats, by Knuth's method."""
    rough = first + second
    of_second = rough - first
    return complex(rough, (first - (rough - of_second)) + (second - of_second))


@step
def _product(first: float, second: float) -> Precise:
    """The exact product of two floats, by Dekker's method: halves of 26 bits multiply with no loss."""
    rough = first * second
    first_high, second_high = _high_half(first), _high_half(second)
    first_low, second_low = first - first_high, second - second_high
    lost = (first_high * second_high - rough) + first_high * second_low + first_low * second_high
    return complex(rough, lost + first_low * second_low)


@step
def _high_half(number: float) -> float:
    shifted = _SPLITTER * number
    return shifted - (shifted - number)
