"""The pooled statistics, from the whole table of samples and in exact fractions."""

import math
from fractions import Fraction
from functools import cache
from statistics import mean, variance

import numpy as np
from scipy.stats import false_discovery_control


def plain_score(value, others, *, counts):
    others = [Fraction(float(other)) for other in others]
    excess = Fraction(float(value)) - mean(others)
    spread = variance(others) + counts * abs(excess)
    return round(excess / math.sqrt(spread), 9) if spread else excess and math.copysign(math.inf, excess)


def plain_q(observed, samples, *, counts, families=None):
    """`samples` has a row for each sample."""
    q = false_discovery_control((1 + (samples >= observed).sum(axis=0)) / (1 + len(samples))).tolist()
    if len(samples) < 3:
        return q
    leaders = {}  # the score of each, by who leads and in which row
    for row, values in enumerate(samples.T):
        *beaten, top = sorted(values)
        if observed[row] > top:
            leaders["data", row] = plain_score(observed[row], values, counts=counts)
        if top > beaten[-1]:
            leaders[values.argmax(), row] = plain_score(top, beaten, counts=counts)
    orders = [leaders]
    if families is not None:
        kin = {family: [s for (_, row), s in leaders.items() if families[row] == family] for family in families}
        orders.append({(who, row): (-sum(o >= s for o in kin[families[row]]), s) for (who, row), s in leaders.items()})

    @cache
    def rate(who, way, threshold):
        through = [other for (other, _), place in orders[way].items() if place >= threshold]
        return Fraction(len(through), through.count(who) * (1 + len(samples)))

    def least_rate(who, row):
        own = [leader for leader in leaders if leader[0] == who]
        passed = {(way, order[at]) for way, order in enumerate(orders) for at in own if order[at] <= order[who, row]}
        return min(rate(who, *threshold) for threshold in passed)

    rates = {leader: least_rate(*leader) for leader in leaders}
    found = {row: rate for (who, row), rate in rates.items() if who == "data"}
    best = min(found.values(), default=0)
    as_good = {who for (who, _), rate in rates.items() if rate <= best}
    for row, own in found.items():
        q[row] = min(q[row], float(max(own, Fraction(len(as_good), 1 + len(samples)) if counts else 0)))
    return q


def plain_high(samples):
    """For each sample, the rows in which it has z >= 2 against the others."""
    return np.array(
        [
            [plain_score(values[one], np.delete(values, one), counts=False) >= 2 for values in samples.T]
            for one in range(len(samples))
        ]
    )
