"""Numbers as a person reads them. One that is undefined is a dash, and none is rounded to a false 0 or 100%."""

import math

import pandas as pd

UNDEFINED = "-"


def number(value: float | None) -> str:
    """Three significant digits, or all the digits before the point.

    >>> [number(value) for value in (0, 0.000412, 0.25, -12.345, 12345.6, math.inf, math.nan)]
    ['0', '0.000412', '0.25', '-12.3', '12,346', 'inf', '-']
    """
    if value is None or pd.isna(value):
        return UNDEFINED
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0:.3g}"


def percent(share: float) -> str:
    """
    >>> [percent(share) for share in (0, 0.00002, 0.0042, 0.514, 0.9999, 1)]
    ['0%', '0.002%', '0.42%', '51.4%', '>99.9%', '100%']
    """
    if pd.isna(share):
        return UNDEFINED
    if 0 < share < 0.00001:
        return "<0.001%"
    if 0.999 < share < 1:
        return ">99.9%"
    return f"{share * 100:.{2 if share < 0.1 else 3}g}%"


def power_of_ten(exponent: float) -> str:
    """A number given as its logarithm, which may be too large for a float.

    >>> power_of_ten(math.log10(4096)), power_of_ten(50 * math.log10(2))
    ('4,096', '1.1e15')
    """
    return number(10**exponent) if exponent < 6 else f"{10 ** (exponent % 1):.1f}e{math.floor(exponent)}"
