"""How well the ranking finds a user's own labels when some are hidden from it, beside simpler ways to rank."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.ledger.columns import Array
from dhgraphdb.model.simple import whole_number
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.labels import Labels, aligned
from dhgraphdb.ranking.learning import groups
from dhgraphdb.ranking.scores import Ranking

ROUNDS = 3


def backtest(features: Features, labels: Labels, *, of: str = "nodes", seed: int = 0) -> pd.DataFrame:
    """`method, average_precision, precision_at_100`, over the labelled rows, each scored while its label was hidden.

    With no label of 0, the unlabelled rows count as clean, and the figures are a lower bound.
    """
    seed, arranged = whole_number(seed, "seed", least=0), features.arranged
    known = aligned(labels, arranged.ids(of), of)
    if (flagged := int((known == 1).sum())) < ROUNDS:
        raise InputError(f"A backtest needs at least {ROUNDS} {of} with the label 1, and there are {flagged}.")
    presumed = not (known == 0).any()
    truth = np.nan_to_num(known) if presumed else known
    by_time = of == "records" and len(np.unique(arranged.time[(known == 1) & ~np.isnan(arranged.time)])) > ROUNDS
    scores = np.full(len(truth), np.nan)
    for shown, hidden in _by_time(arranged.time, truth) if by_time else _by_scheme(features, of, truth, seed):
        scores[hidden] = Ranking(features, of, np.where(shown, known, np.nan), seed).scores[hidden]
    tested = ~np.isnan(scores)
    if truth[tested].all():
        which = "later records" if by_time else of
        raise InputError(f"All the {which} to test on have the label 1, so any order is perfect. Label some 0.")
    degree = np.bincount(arranged.parties.node, minlength=len(arranged.nodes))
    if of == "records":
        degree = np.bincount(arranged.parties.record, degree[arranged.parties.node], len(arranged.records))
    methods = {"with labels": scores, "no labels": features.unusual(of), "degree": degree, "chance": 0 * degree}
    rows = [(method, *precision(truth[tested], values[tested])) for method, values in methods.items()]
    table = pd.DataFrame(rows, columns=["method", "average_precision", "precision_at_100"])
    table.attrs = {"of": of, "split": "time" if by_time else "scheme", "seed": seed, "unlabelled_as_clean": presumed}
    table.attrs |= {"tested": int(tested.sum()), "flagged": int(truth[tested].sum())}
    return table


def precision(truth: Array, scores: Array) -> tuple[float, float]:
    """Average precision, and precision among the best 100, where a tie at the cut counts as its share of positives.

    >>> precision(np.array([1, 0, 1, 0]), np.array([4, 3, 2, 1]))
    (0.8333333333333333, 0.5)
    """
    from sklearn.metrics import average_precision_score

    best = min(100, len(scores))
    cut = np.sort(scores)[-best]
    above, tied = truth[scores > cut], truth[scores == cut]
    return float(average_precision_score(truth, scores)), float(above.sum() + (best - len(above)) * tied.mean()) / best


def _by_scheme(features: Features, of: str, truth: Array, seed: int) -> Iterator[tuple[Array, Array]]:
    """Folds of the labelled rows, in which flagged rows that touch stay together: a scheme is found, not finished."""
    payments, random = features.payments, np.random.default_rng(seed)
    flagged, clean = np.flatnonzero(truth == 1), random.permutation(np.flatnonzero(truth == 0))
    if of == "nodes":
        linked = np.isin(payments.source.node, flagged) & np.isin(payments.target.node, flagged)
    else:
        linked = np.isin(payments.record, flagged)
    scheme = groups(features, of, linked, len(flagged) / ROUNDS)[flagged]
    scheme = random.permutation(scheme.max() + 1)[scheme]
    folds = np.full(len(truth), -1)
    folds[flagged] = np.sort(scheme).searchsorted(scheme) * ROUNDS // len(flagged)
    folds[clean] = np.arange(len(clean)) % ROUNDS
    for fold in range(ROUNDS):
        yield folds != fold, folds == fold


def _by_time(time: Array, truth: Array) -> Iterator[tuple[Array, Array]]:
    """Stretches of time with equally many flagged moments. Each but the first is ranked by the labels before it."""
    moments = np.unique(time[(truth == 1) & ~np.isnan(time)])
    cuts = np.append(moments[len(moments) * np.arange(1, ROUNDS + 1) // (ROUNDS + 1)], np.inf)
    for start, stop in pairwise(cuts):
        yield time < start, (time >= start) & (time < stop) & ~np.isnan(truth)
