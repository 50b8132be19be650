"""A statement's balances: as a guide to direction and order, and as a check on what was read."""

import warnings
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.formats.tables import marks
from dhgraphdb.formats.tables.amounts import read_amounts
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model import columns
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.reading import BalanceCheck


def floats(sheet: Sheet, name: str, decimal: str | None = None) -> np.ndarray | None:
    """A column of money that only checks others, or None if it cannot be read."""
    text, ways = marks.split_suffix(sheet.text(name))
    mark = decimal if sheet.columns[name].type == pa.string() else "."
    try:
        values = numbers(read_amounts(text, sheet.refusal(name), decimal=mark, point=sheet.point).values)
    except InputError:
        return None
    return np.where(ways < 0, -np.abs(values), values)


class Fit(NamedTuple):
    """How well a running balance follows some amounts: in `hits` of its steps, with the rows in `order`."""

    hits: int
    breaks: np.ndarray  # the rows at which it does not
    order: np.ndarray

    @property
    def is_good(self) -> bool:
        return self.hits > len(self.breaks)


class Running:
    """The balance after each row, or NaN. Rows of one `group`, an account in one currency, share a balance."""

    def __init__(self, balances: np.ndarray, group: np.ndarray | int = 0, times: np.ndarray | int = 0) -> None:
        self._balances, self._group, times = np.broadcast_arrays(balances, group, times)
        rows, steps = np.arange(len(balances)), np.diff(times[~np.isnan(times)])
        as_written = [rows[::-1], rows] if (steps < 0).sum() > (steps > 0).sum() else [rows, rows[::-1]]
        # Some banks put the newest day first, and the rows of each day oldest first.
        self._orders = as_written + [order[np.argsort(times[order], kind="stable")] for order in (rows, rows[::-1])]
        self._grouped = [order[np.argsort(self._group[order], kind="stable")] for order in self._orders]
        self._error = 1e-9 + 1e-12 * np.nansum(np.abs(balances))

    def fit(self, signed: np.ndarray) -> Fit:
        """The fit in the order that suits best."""
        fits = []
        for order, rows in zip(self._orders, self._grouped, strict=True):
            known = ~np.isnan(self._balances[rows])
            rest = np.diff((self._balances[rows] - np.cumsum(np.nan_to_num(signed[rows])))[known])
            steps, good = np.diff(self._group[rows][known]) == 0, np.abs(rest) <= self._error
            fits.append(Fit(int((steps & good).sum()), rows[known][1:][steps & ~good], order))
        return max(fits, key=lambda fit: fit.hits)

    def ways(self, amounts: np.ndarray) -> np.ndarray:
        """For amounts with no sign: -1 or 1 where the balance falls or rises by that much, and 0 elsewhere."""
        best = np.zeros(len(amounts), np.int8)
        for rows in self._grouped:
            steps, ways = np.diff(self._balances[rows]), np.zeros(len(amounts), np.int8)
            shown = (np.diff(self._group[rows]) == 0) & (np.abs(np.abs(steps) - amounts[rows[1:]]) <= self._error)
            ways[rows[1:][shown]] = np.sign(steps[shown])
            best = max(best, ways, key=np.count_nonzero)
        return best


def check(
    sheet: Sheet, account: str, currency: str | None, opening: Decimal, closing: Decimal, entries: list[Decimal]
) -> None:
    """Note whether the entries lead from the opening balance to the closing one, and warn if they do not."""
    total = Decimal(columns.total(entries))
    sheet.balances.append(found := BalanceCheck(account, currency, opening, closing, total))
    if found.agrees:
        sheet.notes.append(f"The entries of {account} lead from its opening balance to its closing one.")
        return
    unit = f" {currency}" if currency else ""
    warnings.warn(
        f"{sheet.name}: the balance of {account} goes from {opening:f} to {closing:f}{unit}, but its entries sum to "
        f"{total:f}, not {closing - opening:f}. Entries may be missing or changed: check the file against the bank's.",
        ResultWarning,
        stacklevel=2,
    )
