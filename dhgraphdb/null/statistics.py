"""Observed values against their values in the samples: mean, standard deviation, z and p."""

from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

STATISTICS = ("null_mean", "null_std", "z", "p")

_ROUNDING = 1e-12  # Relative to their size, values that are closer than this differ by rounding alone.


class Running:
    """The samples' values, summed up as they come, so that memory does not grow with their number.

    Welford's update gives a variance of exactly 0 where every sample has the same value. Values that may hold
    `rounding` errors, as a float summed in another order does, count as equal where they nearly are.
    """

    def __init__(self, observed: NDArray, *, rounding: bool = False) -> None:
        self.observed = observed
        self._rounding = rounding
        self._samples = 0
        self._mean, self._squares = np.zeros((2, len(observed)))
        self._at_or_above, self._at_or_below = np.zeros((2, len(observed)), np.int32)
        self._whole = _is_whole(observed) if rounding else np.ones(len(observed), bool)

    def add(self, values: NDArray) -> None:
        self._samples += 1
        with np.errstate(invalid="ignore"):  # An infinite value has no mean.
            change = values - self._mean
            self._mean += change / self._samples
            change *= values - self._mean
            self._squares += change
            least = most = values
            if self._rounding:
                self._whole &= _is_whole(values)
                least, most = values - self._noise(values), values + self._noise(values)
        self._at_or_above += most >= self.observed
        self._at_or_below += least <= self.observed

    def insert(self, rows: NDArray[np.intp]) -> None:
        """Make room, before these rows, for values that have been 0 until now, and were observed as 0."""
        self.observed, self._mean, self._squares = (
            np.insert(column, rows, 0) for column in (self.observed, self._mean, self._squares)
        )
        self._at_or_above = np.insert(self._at_or_above, rows, self._samples)
        self._at_or_below = np.insert(self._at_or_below, rows, self._samples)
        self._whole = np.insert(self._whole, rows, True)

    def columns(self) -> dict[str, NDArray[np.float64]]:
        """STATISTICS. With no variance, z is NaN where the observed value is the mean, and infinite elsewhere.

        >>> running = Running(np.array([4, 1, 2]))
        >>> for values in [1, 1, 1], [2, 1, 1], [3, 1, 1]:
        ...     running.add(np.array(values))
        >>> running.columns()["z"].tolist(), running.columns()["p"].tolist()
        ([2.0, nan, inf], [0.25, 1.0, 0.25])
        """
        if not self._samples:
            return {name: np.full(len(self.observed), np.nan) for name in STATISTICS}
        with np.errstate(divide="ignore", invalid="ignore"):
            deviation, excess = np.sqrt(self._squares / (self._samples - 1)), self.observed - self._mean
            if self._rounding:
                noise = self._noise(self._mean)
                deviation[deviation <= noise] = 0
                excess[(np.abs(excess) <= noise) & (deviation == 0)] = 0
            z = excess / deviation
        return dict(zip(STATISTICS, (self._mean, deviation, z, self._p(self._at_or_above)), strict=True))

    def p_below(self) -> NDArray[np.float64]:
        """The p of the lower tail."""
        return self._p(self._at_or_below)

    def _p(self, as_extreme: NDArray[np.int32]) -> NDArray[np.float64]:
        with np.errstate(invalid="ignore"):
            undefined = np.isnan(self.observed - self._mean) | (not self._samples)
        return np.where(undefined, np.nan, (1 + as_extreme) / (1 + self._samples))

    def _noise(self, values: NDArray) -> NDArray[np.float64]:
        """How far rounding may have moved a value of each row."""
        return _ROUNDING * np.abs(values) * ~self._whole


Sums = TypeVar("Sums", bound=Running)


class RunningByKey(Generic[Sums]):
    """The same, for values under ascending keys. A key that is missing from a sample, or was not observed, counts 0."""

    def __init__(self, keys: NDArray, running: Sums) -> None:
        self.keys, self.running = keys, running

    def add(self, sample: tuple[NDArray, NDArray]) -> None:
        keys, values = sample
        rows = np.searchsorted(self.keys, keys)
        new = rows == len(self.keys)
        new[~new] = self.keys[rows[~new]] != keys[~new]
        if new.any():
            self.keys = np.insert(self.keys, rows[new], keys[new])
            self.running.insert(rows[new])
            rows += np.cumsum(new) - new
        every = np.zeros(len(self.keys))
        every[rows] = values
        self.running.add(every)


def _is_whole(values: NDArray) -> NDArray[np.bool_]:
    """Whole numbers that a float holds exactly, such as sums of satoshis, have no rounding error."""
    return (values == np.round(values)) & (np.abs(values) <= 2**53)
