"""Amounts as the detectors weigh them: floats, each with the code of its currency. None of them reaches the user."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from dhgraphdb.model.columns import from_column, numbers
from dhgraphdb.model.records import Records

Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]


class Money(NamedTuple):
    """Positive amounts, with NaN for any other or for none. Equal codes mean the same currency."""

    value: Floats
    currency: Integers

    def at(self, rows: Any) -> "Money":
        return Money(self.value[rows], self.currency[rows])

    def otherwise(self, other: "Money") -> "Money":
        """These amounts, and `other` where one is missing."""
        missing = np.isnan(self.value)
        return Money(np.where(missing, other.value, self.value), np.where(missing, other.currency, self.currency))

    def totals(self, starts: Integers) -> "Money":
        """The sum of each run of rows. It is NaN for a run that has a gap or several currencies."""
        lowest, highest = np.minimum.reduceat(self.currency, starts), np.maximum.reduceat(self.currency, starts)
        return Money(np.where(lowest == highest, np.add.reduceat(self.value, starts), np.nan), lowest)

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


def read_money(records: Records) -> tuple[Money, Money]:
    """The amount of each record, and that of each member, which has its record's currency unless it has its own."""
    codes: dict[str, int] = {}
    of_records, of_members = (_currencies(table, codes) for table in (records.hyperedges, records.members))
    of_members = np.where(of_members == 0, of_records[records.members["record"].to_numpy()], of_members)
    return Money(_values(records.hyperedges), of_records), Money(_values(records.members), of_members)


def _values(table: pa.Table) -> Floats:
    if "amount" not in table.column_names:
        return np.full(table.num_rows, np.nan)
    values = numbers(table["amount"])
    return np.where((values > 0) & np.isfinite(values), values, np.nan)


def _currencies(table: pa.Table, codes: dict[str, int]) -> Integers:
    if "currency" not in table.column_names:
        return np.zeros(table.num_rows, np.int64)
    names = from_column(table["currency"])
    return np.array([0 if name is None else codes.setdefault(str(name), len(codes) + 1) for name in names], np.int64)
