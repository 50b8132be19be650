"""Counting labelled masks, so that only the distinct ones need a canonical form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, kernel, mix, step, table_size
from dhgraphdb.measures.motifs.census.masks import WORDS, Census, canonical_keys, sum_by_key


class Tally(NamedTuple):
    """Rows of a labelled mask, its findings and its repeats; a hash table of their numbers, from 1; and how many."""

    rows: Ints
    table: Ints
    used: Ints


class Counter:
    """A tally that grows. A kernel cannot allocate, so when it runs out of rows its slice is done again with more."""

    def __init__(self, expected: int) -> None:
        self._tally = _empty(table_size(expected))

    def run(self, count: Callable[..., None], steps: int, *arguments: object, first: int = 4096) -> None:
        """Call the kernel `count(start, stop, tally, *arguments)` until all the steps are done."""
        for start, stop in slices(steps, first=first):
            before = self._rows().copy()
            count(start, stop, self._tally, *arguments)
            while self._tally.used[0] > len(self._tally.rows):
                self._tally = _empty(4 * len(self._tally.rows))
                _restore(self._tally, before)
                count(start, stop, self._tally, *arguments)

    def census(self, order: int) -> Census:
        rows = self._rows()
        keys, findings, repeats, labellings = sum_by_key(
            canonical_keys(rows, order), rows[:, WORDS], rows[:, WORDS + 1], np.ones(len(rows), np.int64)
        )
        counts = findings // (repeats // labellings)
        return Census(keys[counts > 0], counts[counts > 0])

    def _rows(self) -> Ints:
        return self._tally.rows[: self._tally.used[0]]


@step
def add(tally: Tally, low: int, middle: int, high: int, findings: int, repeats: int) -> None:
    """Count findings of a mask. The search finds each occurrence of its pattern `repeats` times."""
    rows, last = tally.rows, len(tally.table) - 1
    slot = mix(low + mix(middle + mix(high))) & last
    while tally.table[at(slot)]:
        row = at(tally.table[at(slot)] - 1)
        if (rows[row, 0] == low) & (rows[row, 1] == middle) & (rows[row, 2] == high):
            rows[row, WORDS] += findings
            return
        slot = slot + 1 & last
    new = at(tally.used[0])
    tally.used[0] += 1
    if tally.used[0] <= len(rows):
        tally.table[at(slot)] = tally.used[0]
        rows[new, 0], rows[new, 1], rows[new, 2] = low, middle, high
        rows[new, WORDS], rows[new, WORDS + 1] = findings, repeats


def _empty(rows: int) -> Tally:
    return Tally(np.empty((rows, WORDS + 2), np.int64), np.zeros(2 * rows, np.int32), np.zeros(1, np.int64))


@kernel
def _restore(tally: Tally, rows: Ints) -> None:
    for row in rows:
        add(tally, row[0], row[1], row[2], row[WORDS], row[WORDS + 1])
