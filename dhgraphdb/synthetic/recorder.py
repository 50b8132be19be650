"""What a synthetic ledger is recorded in: numbered accounts and records, as arrays that grow."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhgraphdb.model.records import SOURCE, TARGET

Integers: TypeAlias = NDArray[np.int64]

HOUR = 3_600
DAY = 24 * HOUR
MONTHS = 6
MONTH = 30 * DAY
SPAN = MONTHS * MONTH


class Listings(NamedTuple):
    """Members of records, a row a listing."""

    record: Integers
    side: Integers
    account: Integers
    amount: Integers


class Recorder:
    """Times are seconds from the start of the ledger, and amounts are whole cents."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.accounts = 0
        self.records = 0
        self._times: list[Integers] = []
        self._listings: list[Listings] = []

    def open_accounts(self, count: int) -> Integers:
        self.accounts += count
        return np.arange(self.accounts - count, self.accounts)

    def open_records(self, times: ArrayLike) -> Integers:
        """Start a record at each time. `debit` and `credit` give them their members."""
        self._times.append(np.atleast_1d(times).astype(np.int64))
        self.records += len(self._times[-1])
        return np.arange(self.records - len(self._times[-1]), self.records)

    def debit(self, records: ArrayLike, accounts: ArrayLike, amounts: ArrayLike) -> None:
        self._list(records, SOURCE, accounts, amounts)

    def credit(self, records: ArrayLike, accounts: ArrayLike, amounts: ArrayLike) -> None:
        self._list(records, TARGET, accounts, amounts)

    def transfer(self, times: ArrayLike, payers: ArrayLike, payees: ArrayLike, amounts: ArrayLike) -> Integers:
        """A record at each time, with one source and one target."""
        records = self.open_records(times)
        self.debit(records, payers, amounts)
        self.credit(records, payees, amounts)
        return records

    def amounts(self, count: int, median: float, spread: float) -> Integers:
        """Log-normal amounts of at least one whole unit."""
        return 100 + self.random.lognormal(np.log(median), spread, count).astype(np.int64)

    def between(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def moments(self, count: int) -> Integers:
        return self.random.integers(SPAN, size=count)

    def times(self) -> Integers:
        return np.concatenate(self._times)

    def listings(self) -> Listings:
        return Listings(*map(np.concatenate, zip(*self._listings, strict=True)))

    def _list(self, records: ArrayLike, side: int, accounts: ArrayLike, amounts: ArrayLike) -> None:
        columns = np.broadcast_arrays(records, side, accounts, amounts)
        self._listings.append(Listings(*(column.astype(np.int64) for column in columns)))
