"""False discovery rates, from the scores of the values that lead their rows, in the data and in the samples.

A threshold lets through R leaders of the data and V of the N samples. Its rate is (1 + V / R) / (1 + N).
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class Leaders(NamedTuple):
    """Each leader's score, its *draw*, and its row's family. The N samples are draws 0 to N - 1, and the data is N."""

    scores: Floats
    draws: NDArray
    families: NDArray | None


def pooled_rates(observed: NDArray, chance: NDArray, samples: int) -> Floats:
    """For each observed leader's score, the least rate of a threshold that lets it through."""
    scores, score, leaders = np.unique(observed, return_inverse=True, return_counts=True)
    found = np.cumsum(leaders[::-1])[::-1]
    false = len(chance) - np.searchsorted(np.sort(chance), scores)
    return np.minimum.accumulate((1 + false / found) / (1 + samples))[score]


def calibrated_rates(leaders: Leaders, samples: int) -> Floats:
    """The same for counts, where a threshold is on the score, or on the place within a family.

    Counts come in bursts, and a choice of thresholds gives chance two tries. So each sample is also judged as if it
    were the data, and no rate is put below the share of the draws that do as well as the data does at its best. If the
    data is one more sample, that share is under 5% one time in twenty.
    """
    orders = [leaders.scores] if leaders.families is None else [leaders.scores, _by_family(leaders)]
    observed = leaders.draws == samples
    rates = np.min([pooled_rates(order[observed], order[~observed], samples) for order in orders], axis=0)
    best = np.full(1 + samples, np.inf)
    for order in orders:
        np.minimum.at(best, leaders.draws, _at_or_above(order) / _at_or_above(order, leaders.draws))
    return np.maximum(rates, np.mean(best <= best[samples]))


def _by_family(leaders: Leaders) -> NDArray:
    """Scores that put the first of every family before the second of any. Leaders of one place keep their order."""
    places = _at_or_above(leaders.scores, leaders.families)
    return -(places * len(places) + _at_or_above(leaders.scores))


def _at_or_above(values: NDArray, groups: NDArray | None = None) -> NDArray[np.intp]:
    """For each value, how many in its group are at least as large, itself included."""
    firsts = (np.zeros(len(values), np.int64) if groups is None else groups.astype(np.int64)) * len(values)
    keys = firsts + np.unique(values, return_inverse=True)[1]
    ordered = np.sort(keys)
    return np.searchsorted(ordered, firsts + len(values)) - np.searchsorted(ordered, keys)
