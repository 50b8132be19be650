"""Rows grouped by an owner and ordered in time, so that a window of one owner's rows is a slice."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhgraphdb.ledger.money import Integers


class Timelines:
    """`rows` lists the row numbers by owner, then by tick, then as given. Methods speak of places in that list."""

    def __init__(self, owner: Integers, tick: Integers) -> None:
        keys = _key(owner, tick)
        self.rows = np.argsort(keys, kind="stable")
        self._keys = keys[self.rows]

    def between(self, owner: ArrayLike, first: ArrayLike, last: ArrayLike) -> tuple[Integers, Integers]:
        """Where each owner's rows with first <= tick <= last start and stop."""
        return self._keys.searchsorted(_key(owner, first)), self._keys.searchsorted(_key(owner, last), "right")

    def window(self, owner: int, first: int, last: int) -> Integers:
        """One owner's rows with first <= tick <= last."""
        return self.rows[slice(*self.between(owner, first, last))]

    def count(self, owner: ArrayLike) -> Integers:
        """How many rows each owner has in all."""
        start, stop = self.between(owner, 0, 2**31 - 1)
        return stop - start

    def distinct(self, values: Integers, start: Integers, stop: Integers) -> Integers:
        """The number of different `values` in each slice. Neither `start` nor `stop` may ever fall.

        >>> lines = Timelines(np.zeros(4, int), np.arange(4))
        >>> lines.distinct(np.array([7, 7, 8, 7]), np.array([0, 0, 2]), np.array([2, 3, 4]))
        array([1, 2, 2])
        """
        values, place = values[self.rows], np.arange(len(self.rows))
        by_value = np.argsort(values, kind="stable")
        repeats = np.flatnonzero(np.diff(values[by_value]) == 0)
        previous = np.full(len(place), -1)
        previous[by_value[repeats + 1]] = by_value[repeats]
        # A row counts in the slices that hold it but not the previous row with its value, and those are consecutive.
        enters = np.maximum(start.searchsorted(previous, "right"), stop.searchsorted(place, "right"))
        leaves = np.maximum(enters, start.searchsorted(place, "right"))
        changes = np.bincount(enters, minlength=len(start) + 1) - np.bincount(leaves, minlength=len(start) + 1)
        return np.cumsum(changes)[:-1]


def find_bursts(
    owner: Integers, party: Integers, tick: Integers, latest: Integers, least: int
) -> Iterator[tuple[Integers, Integers, int]]:
    """Overlapping windows, each from a row's tick to `latest` of it, in which one owner has `least` parties or more.

    A burst is the rows of all its windows, the rows of the busiest, and the number of parties in that one.
    """
    lines = Timelines(owner, tick)
    start, stop = lines.between(owner[lines.rows], tick[lines.rows], latest[tick[lines.rows]])
    parties = lines.distinct(party, start, stop)
    busy = np.flatnonzero(parties >= least)
    for windows in runs(busy, start[busy[1:]] >= stop[busy[:-1]]):
        peak = windows[parties[windows].argmax()]
        rows = lines.rows[start[windows[0]] : stop[windows[-1]]]
        yield rows, lines.rows[start[peak] : stop[peak]], int(parties[peak])


def runs(items: Integers, breaks: NDArray[np.bool_]) -> list[Integers]:
    """Split `items` into runs. `breaks` says, of each item but the first, whether it starts a new one."""
    return np.split(items, np.flatnonzero(breaks) + 1) if len(items) else []


def _key(owner: ArrayLike, tick: ArrayLike) -> Integers:
    return np.asarray(owner, np.int64) << 31 | np.asarray(tick, np.int64)
