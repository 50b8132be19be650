"""Counting labelled masks, so that only the distinct ones need a canonical form."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, int64, kernel, mix, step, table_size
from dhgraphdb.measures.motifs.census.credits import Credits
from dhgraphdb.measures.motifs.census.masks import WORDS, canonical_keys, sum_by_key


class Tally(NamedTuple):
    """Rows of a labelled mask, its findings and its repeats; a hash table of their numbers, from 1; and how many."""

    rows: Ints
    table: Ints
    used: Ints


class Counter:
    """A tally that grows. A kernel cannot allocate, so when it runs out of rows its slice is done again with more.

    With `credits`, the kernels also log who is in each finding. Without, they are compiled with none of that code.
    """

    def __init__(self, expected: int, credits: Credits | None = None) -> None:
        self._tally, self.credits = _empty(table_size(expected)), credits

    def run(self, count: Callable[..., None], steps: int, *arguments: object, first: int = 4096) -> None:
        """Call the kernel `count(start, stop, tally, log, *arguments)` until all the steps are done."""
        credits = self.credits
        for start, stop in slices(steps, first=first):
            before = self._rows().copy()
            logged = credits.checkpoint(len(before)) if credits else 0
            while True:
                count(start, stop, self._tally, credits and credits.log, *arguments)
                full = self._tally.used[0] > len(self._tally.rows)
                if not full and not (credits and credits.overflowed):
                    break
                self._tally = _empty((4 if full else 1) * len(self._tally.rows))
                _restore(self._tally, before)
                if credits:
                    credits.rewind(logged)

    def census(self, order: int) -> tuple[NDArray, NDArray]:
        """Patterns, as ascending keys, and how often each occurs."""
        rows = self._rows()
        keys, findings, repeats, labellings = sum_by_key(
            canonical_keys(rows, order), rows[:, WORDS], rows[:, WORDS + 1], np.ones(len(rows), np.int64)
        )
        counts = findings // (repeats // labellings)
        return keys[counts > 0], counts[counts > 0]

    def by_node(self, order: int) -> tuple[NDArray, Ints, Ints, Ints]:
        """The keys of the patterns, commonest first. Then, an entry each: a node, the place of a key, and a count."""
        assert self.credits
        rows = self._rows()
        keys, key_of_row = np.unique(canonical_keys(rows, order), return_inverse=True)
        repeats = np.zeros(len(keys), np.int64)
        repeats[key_of_row] = rows[:, WORDS + 1]
        ranked = np.argsort(-np.bincount(key_of_row, rows[:, WORDS]) / repeats, kind="stable")
        node, pattern, findings = self.credits.totals(np.argsort(ranked)[key_of_row])
        ranked = ranked[: pattern.max(initial=-1) + 1]  # The rest were found only to be taken back.
        return keys[ranked], node, pattern, findings // repeats[ranked][pattern]

    def _rows(self) -> Ints:
        return self._tally.rows[: self._tally.used[0]]


@step
def add(tally: Tally, low: int, middle: int, high: int, findings: int, repeats: int) -> int:
    """Count findings of a mask, and return its row. The search finds each occurrence of its pattern `repeats` times."""
    rows, last = tally.rows, len(tally.table) - 1
    slot = mix(low + mix(middle + mix(high))) & last
    while tally.table[at(slot)]:
        row = at(tally.table[at(slot)] - 1)
        if (rows[row, 0] == low) & (rows[row, 1] == middle) & (rows[row, 2] == high):
            rows[row, WORDS] += findings
            return int64(row)
        slot = slot + 1 & last
    new = at(tally.used[0])
    tally.used[0] += 1
    if tally.used[0] <= len(rows):
        tally.table[at(slot)] = tally.used[0]
        rows[new, 0], rows[new, 1], rows[new, 2] = low, middle, high
        rows[new, WORDS], rows[new, WORDS + 1] = findings, repeats
    return int64(new)


def _empty(rows: int) -> Tally:
    return Tally(np.empty((rows, WORDS + 2), np.int64), np.zeros(2 * rows, np.int32), np.zeros(1, np.int64))


@kernel
def _restore(tally: Tally, rows: Ints) -> None:
    for row in rows:
        add(tally, row[0], row[1], row[2], row[WORDS], row[WORDS + 1])
