"""Whether a record with equal outputs can be the work of as many payers, which is what tells a mix from a batch.

Each payer brings some of the sources, and takes one of the equal outputs. What is left over comes back as that payer's
change, or goes to the fee. The answer is no only if no such split exists, since a mix that is missed joins strangers.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

_BONUS = 0.01  # A payer may gain this share of the amount: some mixes pay those who join, or top up one who is short.
_DUST_RATIO = 100  # An output this many times smaller than a payer's stake is not what that payer came for.
_POOLING_EXACTLY = 0.25  # the most payers, as a share, whose several stakes leave no change
_MOST_SEARCHED = 16  # amounts, of which every subset is added up
_MOST_TRIES = 500


@dataclass(frozen=True, eq=False)
class Funding:
    """`payers` outputs of `amount` each, in one currency. `stakes` are what each source put in, and `others` are the
    other outputs, both in ascending order."""

    amount: float
    payers: int
    stakes: NDArray[np.float64]
    others: NDArray[np.float64]

    def is_possible(self) -> bool:
        """Whether the stakes can be split among the payers, each with exact funds or with change of its own.

        >>> Funding(10, 3, np.array([12.0, 25, 30]), np.array([2.0, 15, 20])).is_possible()
        True
        >>> Funding(10, 3, np.array([12.0, 25, 30]), np.array([3.0, 7, 27])).is_possible()
        False
        """
        if not self._has_enough_stakes():
            return False
        some_stakes_are_unknown = self._fee < -self._bonus
        return some_stakes_are_unknown or (self._has_enough_change() and self._may_balance())

    @cached_property
    def _bonus(self) -> float:
        return _BONUS * self.amount

    @cached_property
    def _fee(self) -> float:
        return self.stakes.sum() - self.others.sum() - self.payers * self.amount

    @cached_property
    def _fees(self) -> float:
        """The most that the payers can have lost in all. Any one small output may be a coordinator's fee."""
        small = self.others[self.others <= self.payers * self._bonus]
        return self._fee + small.max(initial=0)

    def _has_enough_stakes(self) -> bool:
        """A payer may pool small stakes, but those do not add up to the amount exactly, so that payer needs change."""
        if len(self.stakes) < self.payers or self.stakes[-self.payers] > _DUST_RATIO * self.amount:
            return False
        enough = self.amount - self._bonus
        small = self.stakes[self.stakes < enough]
        pooling = min(small.sum() // enough, len(self.others))
        return len(self.stakes) - len(small) + pooling >= self.payers

    def _has_enough_change(self) -> bool:
        """A payer with no change has one stake of just the amount, but for the few whose small stakes add up to it."""
        most = self.amount + self._fees + (self.payers - 1) * self._bonus
        exact = np.count_nonzero((self.stakes >= self.amount - self._bonus) & (self.stakes <= most))
        return int(exact) + len(self.others) + math.ceil(self.payers * _POOLING_EXACTLY) >= self.payers

    def _may_balance(self) -> bool:
        """Search for the split itself. Where there are too many ways to try, chance alone is likely to give one."""
        # One payer has the largest change and all that the others leave, so only those others need to be found.
        change = self.others[:-1]
        budget = self._fees + self._bonus
        most_lost = budget + (self.payers - 2) * self._bonus
        stakes = self.stakes[self.stakes <= self.amount + change.sum() + most_lost]
        if len(stakes) + len(change) > _MOST_SEARCHED:
            return True
        loss = np.array([-self.amount])  # for each subset of the amounts, as a mask of bits
        for amount in (*stakes, *-change):
            loss = np.append(loss, loss + amount)
        subsets = np.flatnonzero((loss >= -self._bonus) & (loss <= most_lost))
        tries = enumerate(_tries(subsets, loss, self.payers - 1, budget))
        return any(is_found or number == _MOST_TRIES for number, is_found in tries)


def _tries(subsets: NDArray[np.int64], loss: NDArray[np.float64], wanted: int, budget: float) -> Iterator[bool]:
    """For each step of a search, whether it found `wanted` subsets that share nothing and lose `budget` at most."""
    yield wanted == 0 and budget >= 0
    if wanted:
        for place in range(len(subsets) - wanted + 1):
            chosen, later = subsets[place], subsets[place + 1 :]
            yield from _tries(later[later & chosen == 0], loss, wanted - 1, budget - loss[chosen])
