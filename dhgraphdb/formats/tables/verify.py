"""Sums on what was read: running balances, opening and closing balances, net amounts, and the count of rows."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables.apply import changes
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model import columns
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.reading import BalanceCheck, Check
from dhgraphdb.progress import counted


class Fit(NamedTuple):
    """How well a running balance follows some amounts: in `hits` of its moves, with the rows in `order`."""

    hits: int
    breaks: np.ndarray  # the rows at which it does not
    order: np.ndarray
    stated: np.ndarray  # the rows whose balance is the one just after them
    in_time: bool  # whether that order agrees with the times

    @property
    def is_good(self) -> bool:
        return self.hits > len(self.breaks)


class Running:
    """The balance after each row, or NaN. Rows of one `group`, an account in one currency, share a balance."""

    def __init__(self, balances: np.ndarray, group: np.ndarray | int = 0, times: np.ndarray | int = 0) -> None:
        self._balances, self._group, self._times = np.broadcast_arrays(balances, group, times)
        rows, steps = np.arange(len(balances)), np.diff(self._times[~np.isnan(self._times)])
        as_written = [rows[::-1], rows] if (steps < 0).sum() > (steps > 0).sum() else [rows, rows[::-1]]
        # Some banks put the newest day first, and the rows of each day oldest first.
        by_time = [order[np.argsort(self._times[order], kind="stable")] for order in (rows, rows[::-1])]
        self._orders = as_written + by_time
        self._grouped = [order[np.argsort(self._group[order], kind="stable")] for order in self._orders]
        self._error = 1e-9 + 1e-12 * np.nansum(np.abs(balances))

    @classmethod
    def of(cls, sheet: Sheet, balances: np.ndarray) -> "Running":
        return cls(balances, groups(sheet), numbers(sheet.derived["time"]))

    def fit(self, signed: np.ndarray, *, before: bool = False) -> Fit:
        """The fit in the order that suits best. The balances may be those `before` each row."""
        fits = []
        for order, rows in zip(self._orders, self._grouped, strict=True):
            known = self._stated(rows)
            balances = self._balances[rows] + before * np.nan_to_num(signed[rows])
            steps = np.diff(self._group[rows][known]) == 0
            good = np.abs(np.diff((balances - np.cumsum(np.nan_to_num(signed[rows])))[known])) <= self._error
            hits = steps & good & (np.diff(balances[known]) != 0)
            fits.append(
                Fit(
                    int(hits.sum()),
                    rows[known][1:][steps & ~good],
                    order,
                    rows[known],
                    bool(np.nansum(np.sign(np.diff(self._times[order]))) >= 0),
                )
            )
        return max(fits, key=lambda fit: (fit.hits, -len(fit.breaks)))

    def _stated(self, rows: np.ndarray) -> np.ndarray:
        """Some banks write a day's last balance on each of its rows."""
        one_day = (np.diff(self._times[rows]) == 0) & (np.diff(self._group[rows]) == 0)
        repeated = (np.diff(self._balances[rows])[one_day] == 0).all()
        return ~np.isnan(self._balances[rows]) & ~np.append(one_day & repeated, False)[: len(rows)]

    def ways(self, amounts: np.ndarray) -> np.ndarray:
        """For amounts with no sign: -1 or 1 where the balance falls or rises by that much, and 0 elsewhere."""
        best = np.zeros(len(amounts), np.int8)
        for rows in self._grouped:
            steps, ways = np.diff(self._balances[rows]), np.zeros(len(amounts), np.int8)
            shown = (np.diff(self._group[rows]) == 0) & (np.abs(np.abs(steps) - amounts[rows[1:]]) <= self._error)
            ways[rows[1:][shown]] = np.sign(steps[shown])
            best = max(best, ways, key=np.count_nonzero)
        return best


def groups(sheet: Sheet) -> np.ndarray:
    """A number for each row's account and currency."""
    own, currency = (arrays.encode(sheet.derived[role])[0] for role in ("own", "currency"))
    return own.astype(np.int64) << 32 | (currency + 1)


def moved(sheet: Sheet, pays: np.ndarray, fees: np.ndarray) -> np.ndarray:
    """`changes` as floats, for any directions and fees."""
    signed = np.where(pays, -1, 1) * np.abs(np.nan_to_num(numbers(sheet.derived["amount"])))
    return np.where(sheet.flags("unbooked"), 0, signed - np.nan_to_num(fees))


def is_net(net: np.ndarray, change: np.ndarray) -> bool:
    """Whether a column gives the size of each row's change, with or without its sign."""
    return bool(np.allclose(np.abs(np.nan_to_num(net)), np.abs(change), rtol=1e-9, atol=1e-9))


def check_running(sheet: Sheet) -> Fit | None:
    """Check each `balance` against the one before it and the entries between them."""
    derived = sheet.derived
    if "balance" not in derived or not arrays.has_values(derived["balance"]):
        return None
    change = moved(sheet, sheet.flags("pays"), numbers(derived.get("fee", sheet.nulls())))
    fit = Running.of(sheet, numbers(derived["balance"])).fit(change)
    if len(fit.breaks):
        steps = counted(fit.hits + len(fit.breaks), "step")
        text = (
            f"The running balance does not follow from the amounts in {len(fit.breaks):,} of {steps} "
            f"({sheet.places(fit.breaks)}). Rows may be missing, or not booked, or an amount or a fee misread."
        )
        sheet.checks.append(Check(text, False))
    elif fit.hits:
        sheet.checks.append(Check(f"The running balance agrees on all {len(fit.stated):,} rows.", True))
    return fit


def check_periods(sheet: Sheet, rows_of: list[np.ndarray]) -> None:
    """Check that the entries of each period lead from its opening balance to its closing one."""
    booked = ~sheet.flags("unbooked")
    for period, rows in zip(sheet.periods, rows_of, strict=True):
        if (opening := period.opening) is None or (closing := period.closing) is None:
            continue
        account = sheet.derived["own"][rows[0]].as_py() if len(rows) else period.account or sheet.name
        total = Decimal(columns.total(changes(sheet, rows[booked[rows]])))
        sheet.balances.append(found := BalanceCheck(account, period.currency, opening, closing, total))
        unit = f" {period.currency}" if period.currency else ""
        differs = (
            f"The balance of {account} goes from {opening:f} to {closing:f}{unit}, but its entries sum to {total:f}, "
            f"not {closing - opening:f}. Entries may be missing or changed: check the file against the bank's."
        )
        agrees = f"The entries of {account} lead from its opening balance to its closing one."
        sheet.checks.append(Check(agrees if found.agrees else differs, found.agrees))


def check_rows(sheet: Sheet, read: int) -> None:
    """Check that each row that was read is kept, or counted among those left out."""
    kept, left = len(sheet) - int(sheet.flags("second").sum()), sum(rows.rows for rows in sheet.left_out)
    if kept != read or left:
        verdict = "" if kept + left == read else " That does not add up, which is a fault of dhgraphdb."
        sheet.checks.append(
            Check(f"Of {counted(read, 'row')}, kept {kept:,} and left out {left:,}.{verdict}", not verdict)
        )
