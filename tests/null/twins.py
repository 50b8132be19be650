"""The pooled statistics, from the whole table of samples and in exact fractions."""

import math
from fractions import Fraction
from statistics import mean, variance

import numpy as np
from scipy.stats import false_discovery_control


def plain_score(value, others, *, counts):
    others = [Fraction(float(other)) for other in others]
    excess = Fraction(float(value)) - mean(others)
    spread = variance(others) + counts * abs(excess)
    return round(excess / math.sqrt(spread), 9) if spread else excess and math.copysign(math.inf, excess)


def plain_q(observed, samples, *, counts):
    """`samples` has a row for each sample."""
    q = false_discovery_control((1 + (samples >= observed).sum(axis=0)) / (1 + len(samples))).tolist()
    if len(samples) < 3:
        return q
    leaders, chance = {}, []
    for row, values in enumerate(samples.T):
        *beaten, top = sorted(values)
        if observed[row] > top:
            leaders[row] = plain_score(observed[row], values, counts=counts)
        if top > beaten[-1]:
            chance.append(plain_score(top, beaten, counts=counts))
    rates = {
        t: (1 + sum(score >= t for score in chance) / sum(score >= t for score in leaders.values()))
        / (1 + len(samples))
        for t in set(leaders.values())
    }
    for row, score in leaders.items():
        q[row] = min(q[row], *(rate for t, rate in rates.items() if t <= score))
    return q


def plain_high(samples):
    """For each sample, the rows in which it has z >= 2 against the others."""
    return np.array(
        [
            [plain_score(values[one], np.delete(values, one), counts=False) >= 2 for values in samples.T]
            for one in range(len(samples))
        ]
    )
