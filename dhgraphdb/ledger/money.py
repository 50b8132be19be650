"""Amounts as they are weighed against each other: floats, each with the code of its currency."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

NO_CURRENCY = 0


class Money(NamedTuple):
    """Positive amounts, with NaN for any other or for none. Equal codes mean the same currency."""

    value: Floats
    currency: Integers

    def at(self, rows: Any) -> "Money":
        return Money(self.value[rows], self.currency[rows])

    def where(self, chosen: NDArray[np.bool_], other: "Money") -> "Money":
        """These amounts in the chosen rows, and `other` in the rest."""
        return Money(np.where(chosen, self.value, other.value), np.where(chosen, self.currency, other.currency))

    def otherwise(self, other: "Money") -> "Money":
        """These amounts, and `other` where one is missing."""
        return other.where(np.isnan(self.value), self)

    def totals(self, starts: Integers) -> "Money":
        """The sum of each run of rows. It is NaN for a run that has a gap or several currencies."""
        lowest, highest = np.minimum.reduceat(self.currency, starts), np.maximum.reduceat(self.currency, starts)
        sums, is_one = np.add.reduceat(self.value, starts), lowest == highest
        return Money(np.where(is_one, sums, np.nan), np.where(is_one, lowest, NO_CURRENCY))

    def total(self) -> "Money":
        return self.totals(np.zeros(1, np.int64))

    def likeness(self, other: "Money") -> Floats:
        """The smaller over the larger, row by row. It is NaN where the two cannot be compared.

        >>> Money(np.array([5.0, 5.0]), np.array([0, 0])).likeness(Money(np.array([4.0, 4.0]), np.array([0, 1])))
        array([0.8, nan])
        """
        ratio = np.minimum(self.value, other.value) / np.maximum(self.value, other.value)
        return np.where(self.currency == other.currency, ratio, np.nan)

    def evenness(self) -> float:
        """The lower quartile over the upper, in the commonest currency. NaN if that has fewer than three amounts."""
        values = np.sort(self.value[(self.currency == np.bincount(self.currency).argmax()) & (self.value > 0)])
        return float(values[len(values) // 4] / values[-1 - len(values) // 4]) if len(values) >= 3 else np.nan

    def percentiles(self) -> Floats:
        """Each amount's rank among those of its currency, from 0 to 1, with 0.5 for a missing one."""
        return pd.Series(self.value).groupby(self.currency).rank(pct=True).fillna(0.5).to_numpy()


def positive(values: Floats) -> Floats:
    """The values that are amounts of money, with NaN in place of the rest."""
    return np.where((values > 0) & np.isfinite(values), values, np.nan)
