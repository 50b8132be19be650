"""The signs of laundering that a payment can show, and how unusual each is for this ledger.

A sign is a number that is higher when more suspect, and NaN when absent. Signs of timing are measured against the
node's own pace, so a node that is always busy shows none, and neither does a payment with no time.
"""

import math
from typing import Any

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.ranking import shapes
from dhgraphdb.ranking.compiling import are_few
from dhgraphdb.ranking.payment_index import End, PaymentIndex, Timelines
from dhgraphdb.ranking.threads import in_blocks
from dhgraphdb.ranking.timing import AROUND, around

_FEE = 0.02  # Amounts that differ by less than this are as good as equal.

COMMON = 2.5  # The surprise of a sign that one payment in twelve shows. Only what is rarer counts as unusual.
# These signs are minus the logarithm of a chance, and that of a relay is the lesser of two.
_CHANCES = {"passed_on": 1, "just_received": 1, "passed_on_once": 1, "just_received_once": 1, "relay": 2}


def find_signs(payments: PaymentIndex) -> dict[str, Array]:
    """A column for each sign, with a row for each payment."""
    source, target, (_, reverse, of_pair) = payments.source, payments.target, payments.pairs
    partners = np.diff(payments.partners[0]).astype(np.float32)
    known = payments.size[~np.isnan(payments.size)]
    spread = max(float(known.std()), _FEE) if len(known) else 1
    return in_blocks(lambda rows: _searched(payments, rows, spread), len(payments)) | {
        "large": payments.size,
        "both_ways": _present(of_pair[reverse] > 0),
        "close_knit": _present(shapes.triangles(payments) / np.sqrt(partners[source.node] * partners[target.node])),
        "mix": _present(payments.arranged.mixed[payments.record] - 1),
    }


def surprise(sign: Array) -> Array:
    """Minus the logarithm of the share of payments that show this much of a sign or more.

    >>> np.exp(-surprise(np.array([np.nan, 1, 1, 5]))).round(2).tolist()
    [1.0, 0.75, 0.75, 0.25]
    """
    shown = ~np.isnan(sign)
    _, level, counts = np.unique(sign[shown], return_inverse=True, return_counts=True)
    result = np.zeros(len(sign), np.float32)
    result[shown] = np.log(len(sign) / np.cumsum(counts[::-1])[::-1])[level]
    return result


def strength(name: str, sign: Array) -> Array:
    """How much a sign counts in each payment: its surprise beyond COMMON, less the part that chance accounts for.

    If 100 payments show so much of a sign, and chance would give 80, each counts for a fifth.
    """
    rarity = surprise(sign)
    result = np.maximum(rarity - np.float32(COMMON), 0)
    if name in _CHANCES:
        result *= np.nan_to_num(-np.expm1(np.minimum(rarity - _CHANCES[name] * sign, 0)))
    return result


def burst_chance(payments: PaymentIndex, count: Any, total: Any, window: float) -> Any:
    """The chance of `count` payments or more within the window around one, if the node's `total` fell at random."""
    tick, span = payments.pace
    within = min(1, (2 * window + tick) / span)
    if are_few(len(payments)):  # Importing SciPy would take longer than the whole ranking.
        return np.vectorize(_binomial_tail, [float])(count - 1, total - 1, within)
    from scipy.special import betainc

    return np.where(count > 1, betainc(count - 1.0, total - count + 1.0, within), 1)


def _binomial_tail(least: float, trials: float, chance: float) -> float:
    """The chance of `least` successes or more."""
    if least <= 0:
        return 1
    counts = range(int(least), int(trials) + 1)
    return math.fsum(math.comb(int(trials), k) * chance**k * (1 - chance) ** (trials - k) for k in counts)


def _searched(payments: PaymentIndex, rows: Array, spread: float) -> dict[str, Array]:
    source, target = payments.source, payments.target
    once, timed = np.where(payments.one_off[rows], 1, np.nan), payments.timed[rows]
    (tick, span), windows = payments.pace, payments.windows

    def seen(lines: Timelines, end: End) -> tuple[dict[str, Array], Array]:
        node = end.node[rows]
        return around(payments, lines, end, rows), lines.bounds[node + 1] - lines.bounds[node]

    def burst(near: dict[str, Array], total: Array) -> Array:
        least = np.ones(len(rows))
        for name, window in zip(AROUND, windows, strict=False):
            many = np.flatnonzero((near[name] > 1) & timed)
            least[many] = np.minimum(least[many], burst_chance(payments, near[name][many], total[many], window))
        return _present(-np.log(least + 1e-300)) * once

    def passing(lines: Timelines, end: End, when: str) -> Array:
        """How unlikely it is that chance puts a payment the other way so near in time and amount."""
        near, total = seen(lines, end)
        in_amount = np.fmin((np.abs(near[f"ratio_{when}"]) + _FEE) / spread, 1)
        in_time = np.clip((near[f"gap_{when}"] + max(tick, windows[0])) / span, np.where(timed, 0, 1), 1)
        return -np.log(in_time * total * in_amount)

    gathered, scattered = seen(payments.received_once, target), seen(payments.sent_once, source)
    alike = [near["like_amounts"] / np.sqrt(near["in_period"] + 1) for near, _ in (gathered, scattered)]
    onward, back = passing(payments.sent_once, target, "after"), passing(payments.received_once, source, "before")
    quick = windows[1] / (shapes.cycles(payments, rows, ordered=True)[1] + windows[1])
    scatter, gather, shared = (shapes.squares(payments, rows, kind) for kind in ("scatter", "gather", "shared"))
    return {
        "fan_in": burst(*gathered),
        "fan_out": burst(*scattered),
        "like_amounts": _present(np.fmax(*alike)) * once,
        "passed_on": passing(payments.sent, target, "after"),
        "just_received": passing(payments.received, source, "before"),
        "passed_on_once": onward * once,
        "just_received_once": back * once,
        "relay": np.minimum(onward, back) * once,
        "quick_cycle": np.where(timed, quick, np.nan),
        "short_cycle": 1 / shapes.cycles(payments, rows, ordered=False)[0],
        "scatter_gather": _present(scatter + gather) * once,
        "shared_payees": _present(shared) * once,
    }


def _present(values: Array) -> Array:
    return np.where(values > 0, values, np.nan).astype(np.float32)
