"""From the ledger's amounts to precise numbers of each currency's smallest part, and back for a table."""

from bisect import bisect_left
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from dhgraphdb.ledger.columns import EXACT_INTEGERS, Amounts, Array
from dhgraphdb.model.columns import EXACT, Amount, fits_int64
from dhgraphdb.tracing.precise import NOISE, Precise, Precises, products

Number: TypeAlias = int | float | Decimal

FLOAT_DIGITS = 15
SURE = Context(prec=24)  # the digits of a precise number that a long replay leaves right

_MOST_DECIMALS = 100
_FLOAT_POWERS = 22  # A float holds the powers of ten up to this one.
_NEARLY_WHOLE = 2.0**-84
_WIDE = Context(prec=100)


def in_smallest_parts(amounts: Amounts, currency: Array, currencies: int) -> tuple[Precises, Array]:
    """The amounts as whole numbers, with NaN for none, and for each currency the decimals that this took."""
    digits, decimals, long = _as_digits(amounts)
    exact = [Decimal(amount or 0).normalize(EXACT) for amount in amounts.exact(long)]
    decimals[long] = [min(max(-int(amount.as_tuple().exponent), 0), _MOST_DECIMALS) for amount in exact]
    scale = np.zeros(currencies, np.int64)
    parts = digits.astype(complex)
    if decimals.any():
        np.maximum.at(scale, currency, decimals.astype(np.int64))
        powers = np.array([precise(10**power) for power in range(scale.max() + 1)])[scale[currency] - decimals]
        parts.real *= powers.real
        if len(rounded := np.flatnonzero(np.abs(parts.real) >= EXACT_INTEGERS)):
            parts[rounded] = products(digits[rounded].astype(complex), powers[rounded])
    parts[long] = list(map(precise, exact, scale[currency[long]].tolist()))
    return parts, scale


def precise(amount: Amount | Fraction, decimals: int = 0) -> Precise:
    """An amount, counted in parts that have this many decimals.

    >>> precise(Decimal("2.5"), 2), precise(2**60 + 1).imag
    ((250+0j), 1.0)
    """
    numerator, denominator = amount.as_integer_ratio()
    numerator *= 10**decimals
    try:
        rough = numerator / denominator
    except OverflowError:
        return complex(np.nan)
    above, below = rough.as_integer_ratio()
    return complex(rough, (numerator * below - above * denominator) / (denominator * below))


def fraction(parts: Precise) -> Fraction:
    return Fraction(parts.real) + Fraction(parts.imag)


def number(parts: Precise, decimals: int) -> Amount:
    """An amount in its currency's own unit. One that is a whole number of parts, but for noise, keeps every digit."""
    value = _WIDE.add(Decimal(parts.real), Decimal(parts.imag))
    whole = round(value)
    if abs(value - whole) > _NEARLY_WHOLE * abs(parts.real):
        return SURE.scaleb(value, -decimals).normalize(SURE)
    units, rest = divmod(whole, 10**decimals)
    return Decimal(whole).scaleb(-decimals, EXACT).normalize(EXACT) if rest else units


def column(parts: Precises, decimals: Array, *, wide: bool) -> pd.Series:
    """Integers where all are whole. Else floats, or Decimals in a `wide` ledger. NaN is no amount."""
    floats = parts.real / 10.0**decimals
    rounded = np.rint(floats)
    if not wide and np.abs(parts.real).max(initial=0) < EXACT_INTEGERS:
        off = (parts.real - rounded * 10.0**decimals) + parts.imag
        return pd.Series(rounded.astype(np.int64) if (abs(off) <= _NEARLY_WHOLE * abs(parts.real)).all() else floats)
    if not wide and not (abs(floats - rounded) <= 1e-15 * abs(floats)).all():
        return pd.Series(floats)
    pairs = zip(parts.tolist(), decimals.tolist(), strict=True)
    return typed([None if np.isnan(value.real) else number(value, places) for value, places in pairs], wide=wide)


def typed(amounts: list[Amount | None], *, wide: bool) -> pd.Series:
    """`column`, of exact amounts."""
    if all(amount is not None and amount == int(amount) for amount in amounts):
        whole = [int(amount or 0) for amount in amounts]
        return pd.Series(whole, dtype="int64" if all(map(fits_int64, whole)) else object)
    if wide:
        return pd.Series([None if amount is None else Decimal(amount) for amount in amounts], dtype=object)
    return pd.Series([None if amount is None else float(amount) for amount in amounts], dtype="float64")


def nearest(amount: Amount, exact: list[Amount]) -> Amount:
    """One of some ascending amounts, with the sign of this one, if only noise tells the two apart. Else this one."""
    size = Decimal(amount).copy_abs()
    at = bisect_left(exact, size)
    for other in exact[max(at - 1, 0) : at + 1]:
        if abs(EXACT.subtract(size, other)) <= NOISE * float(size):
            return Decimal(other).copy_sign(amount)
    return amount


def are_wide(amounts: Amounts) -> bool:
    """Whether one of the amounts has more digits than a float keeps."""
    long = amounts.exact(_as_digits(amounts)[2])
    return any(len(Decimal(amount or 0).normalize(EXACT).as_tuple().digits) > FLOAT_DIGITS for amount in long)


def _as_digits(amounts: Amounts) -> tuple[Array, Array, Array]:
    """Each amount with its point left out, its decimals, and the rows that are too long for a float to tell these."""
    value = amounts.value
    digits, decimals = np.rint(value), np.zeros(len(value), np.int8)
    is_long = np.abs(value) >= 10**FLOAT_DIGITS
    if amounts.text.null_count < len(value):
        is_long |= pc.greater(pc.binary_length(amounts.text), FLOAT_DIGITS).fill_null(False).to_numpy(False)
    rows = np.flatnonzero((digits != value) & ~is_long & ~np.isnan(value))
    for places in range(1, _FLOAT_POWERS + 1):
        if not len(rows):
            break
        digits[rows], decimals[rows] = np.rint(value[rows] * 10.0**places), places
        rows = rows[(digits[rows] / 10.0**places != value[rows]) | (np.abs(digits[rows]) >= 10**FLOAT_DIGITS)]
    is_long[rows] = True
    long = np.flatnonzero(is_long)
    digits[long] = np.nan
    return digits, decimals, long[np.isfinite(value[long])]
