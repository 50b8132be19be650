"""Learning from labels, in two steps: which payments are suspect, and then which nodes or records.

Labelled rows are dealt into folds, and each step has a model for each fold that never saw its labels. A labelled row
is scored by the models of its fold, and any other row by the mean of all.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from dhgraphdb.detectors.clusters import components
from dhgraphdb.ledger.columns import Array
from dhgraphdb.ranking.features import Features
from dhgraphdb.ranking.neighbours import association, at_ends
from dhgraphdb.ranking.threads import in_blocks
from dhgraphdb.ranking.totals import largest
from dhgraphdb.ranking.trees import Trees, grow, matrix

FOLDS = 4
_ENOUGH_CLEARED, _PRESUMED = 200, 2_000
_MOST = 12_000  # rows of either label that one step learns from
_DOUBT = 4  # the root of the flagged rows at which the trees are half trusted
_UNUSUAL_ODDS = 0.5  # log odds for each unit of how unusual a row is
_SOFTENING = 4  # Plain odds would make the best rows all score 1.
_LARGEST_GROUP = 100  # rows that are kept in one fold


class Learned(NamedTuple):
    """Each row's log odds, which is the sum of three parts, and what it takes to explain them."""

    from_trees: Array
    from_unusual: Array
    from_neighbours: Array
    trust: float
    folds: Array
    columns: dict[str, Array]
    row_trees: list[Trees]
    payment_trees: list[Trees]
    chances: Array

    @property
    def odds(self) -> Array:
        return self.from_trees + self.from_unusual + self.from_neighbours

    @property
    def scores(self) -> Array:
        return expit(self.odds / _SOFTENING)

    def parts_of_rows(self, rows: Array) -> dict[str, Array]:
        """What each of their features adds to the log odds that the trees give these rows."""
        return self._parts(self.row_trees, rows, {name: column[rows] for name, column in self.columns.items()})

    def parts_of_payments(self, rows: Array, columns: dict[str, Array]) -> dict[str, Array]:
        """The same for one payment of each row, whose features are `columns`."""
        return self._parts(self.payment_trees, rows, columns)

    def _parts(self, models: list[Trees], rows: Array, columns: dict[str, Array]) -> dict[str, Array]:
        table, folds = matrix(columns), self.folds[rows]
        parts = sum(shares(folds, fold)[:, None] * trees.contributions(table) for fold, trees in enumerate(models))
        return dict(zip(columns, np.transpose(parts), strict=True))


def learn(features: Features, of: str, labels: Array, seed: int) -> Learned:
    """Learn from `labels`, which are 1, 0 or NaN for each row, with at least one 1."""
    random = np.random.default_rng(seed)
    taught = _with_presumed_clean(labels, random)
    folds = np.where(np.isnan(taught), -1, _deal(features, of, random))
    payment_trees = _learn_payments(features, of, taught, folds, random)

    def judge_payments(rows: Array) -> dict[str, Array]:
        table = matrix(features.of_payments(rows))
        return {str(fold): expit(trees.log_odds(table)) for fold, trees in enumerate(payment_trees)}

    chances = list(in_blocks(judge_payments, len(features.payments)).values())
    columns = features.of_nodes() if of == "nodes" else _record_columns(features)
    for fold, chance in enumerate(chances):
        for name, column in (_near_nodes if of == "nodes" else _near_records)(features, labels, chance).items():
            columns[name] = columns.get(name, 0) + shares(folds, fold) * column[: len(labels)].astype(np.float32)
    link = columns.pop("link") if of == "nodes" else np.nan_to_num(columns["suspect"])
    rows = _sample(taught, random)
    row_trees = _grow_folds(matrix(columns, rows), taught[rows], folds[rows, None], random)

    def judge_rows(rows: Array) -> dict[str, Array]:
        table = matrix(columns, rows)
        each = [shares(folds[rows], fold) * trees.log_odds(table) for fold, trees in enumerate(row_trees)]
        return {"odds": np.sum(each, axis=0)}

    # Few labels teach little. The fewer there are, the more a row's score is how unusual it is.
    trust = np.sqrt((labels == 1).sum()) / (np.sqrt((labels == 1).sum()) + _DOUBT)
    from_trees = trust * in_blocks(judge_rows, len(labels))["odds"].astype(float)
    from_unusual = (1 - trust) * _UNUSUAL_ODDS * columns["unusual"]
    chance = np.mean(chances, axis=0)
    from_neighbours = association(features, of, labels, folds >= 0, from_trees + from_unusual, link)
    return Learned(from_trees, from_unusual, from_neighbours, trust, folds, columns, row_trees, payment_trees, chance)


def shares(folds: Array, fold: int) -> Array:
    """How much the models of one fold count for each row."""
    return np.where(folds < 0, 1 / FOLDS, folds == fold).astype(np.float32)


def _deal(features: Features, of: str, random: np.random.Generator) -> Array:
    """A fold for each row. A node goes with the partner of its oddest payment, which keeps most of a scheme together.

    A model that has seen half a scheme knows the other half by heart, and would seem better than it is. The labels
    have no say here, since the company that a row keeps in its fold would then give its label away.
    """
    payments, oddness = features.payments, features.oddness
    source, target = payments.source.node, payments.target.node
    oddest = np.fmax(largest(source, oddness, payments.owners), largest(target, oddness, payments.owners))
    linked = (oddness > 0) & ((oddness == oddest[source]) | (oddness == oddest[target]))
    group = groups(features, of, linked, _LARGEST_GROUP)
    return random.integers(FOLDS, size=group.max() + 1)[group]


def groups(features: Features, of: str, linked: Array, most: float) -> Array:
    """A number for each row, which those share that `linked` payments join, unless they are more than `most`."""
    payments, count = features.payments, len(features.arranged.ids(of))
    source, target = payments.source.node[linked], payments.target.node[linked]
    component, alone = components(source, target, payments.owners), payments.owners + np.arange(count)
    group = component[:count] if of == "nodes" else alone.copy()
    if of == "records":
        group[payments.record[linked]] = component[source]
    return np.where(np.bincount(group)[group] > most, alone, group)


def _with_presumed_clean(labels: Array, random: np.random.Generator) -> Array:
    """Where few rows are cleared, random unlabelled ones stand in, since most rows of a ledger are clean."""
    taught, flagged = labels.copy(), (labels == 1).sum()
    if (labels == 0).sum() < max(_ENOUGH_CLEARED, 2 * flagged):
        taught[random.permutation(np.flatnonzero(np.isnan(labels)))[: max(_PRESUMED, 5 * flagged)]] = 0
    return taught


def _sample(labels: Array, random: np.random.Generator) -> Array:
    return np.concatenate([random.permutation(np.flatnonzero(labels == label))[:_MOST] for label in (0, 1)])


def _grow_folds(table: Array, labels: Array, folds: Array, random: np.random.Generator) -> list[Trees]:
    """Trees for each fold, from the rows that have it in no column of `folds`."""
    # One after another: a fit changes the warning filters of the whole process, which threads would leave in disorder.
    shown = [(folds != fold).all(axis=1) for fold in range(FOLDS)]
    return [grow(table[rows], labels[rows], int(random.integers(2**31))) for rows in shown]


def _learn_payments(
    features: Features, of: str, labels: Array, folds: Array, random: np.random.Generator
) -> list[Trees]:
    """A payment has its record's label. By nodes, it is suspect between two flagged ones and clean at a cleared one."""
    payments = features.payments
    if of == "records":
        taught, ends = labels[payments.record], folds[payments.record, None]
    else:
        nodes = np.column_stack([payments.source.node, payments.target.node])
        labels = payments.with_pools(labels, np.nan)
        at, ends = labels[nodes], payments.with_pools(folds, -1)[nodes]
        taught = np.where((at == 0).any(axis=1), 0, at.min(axis=1))
        # A flagged node with no flagged partner was flagged for something, most likely for its oddest payment.
        lonely = labels == 1
        lonely[nodes[taught == 1]] = False
        oddest = features.most(of, np.where(taught == 0, np.nan, features.oddness))
        for end in nodes.T:
            rows = np.flatnonzero(lonely[end] & (taught != 0))
            taught[rows[features.oddness[rows] == oddest[end[rows]]]] = 1
    rows = _sample(taught, random)
    return _grow_folds(matrix(features.of_payments(rows)), taught[rows], ends[rows], random)


def _record_columns(features: Features) -> dict[str, Array]:
    signs = {name: features.most("records", sign) for name, sign in features.signs.items()}
    return signs | {"unusual": features.unusual("records")}


def _near_records(features: Features, labels: Array, chance: Array) -> dict[str, Array]:
    """How suspect each record's payments are, and the payments next to those."""
    soon, period = (at_ends(features.payments, chance, window) for window in features.payments.windows[1:])
    columns = {"suspect": chance, "suspect_soon": np.sum(soon, axis=0), "suspect_in_period": np.sum(period, axis=0)}
    columns |= {f"suspect_near_{place}": sums for place, sums in enumerate(soon + period)}
    return {name: features.most("records", column) for name, column in columns.items()}


def _near_nodes(features: Features, labels: Array, chance: Array) -> dict[str, Array]:
    """How suspect each node's payments are, and those of its partners. `link` is the most with a flagged partner."""
    payments, count = features.payments, features.payments.owners
    node = np.concatenate([payments.source.node, payments.target.node])
    partner, both = np.roll(node, len(chance)), np.tile(chance, 2)
    # A payment with a cleared partner is innocent. The partner's label alone is used, never the node's own.
    cleared, flagged = (payments.with_pools(labels == label, 0)[partner] for label in (0, 1))
    open_ = both * ~cleared
    total, best = np.bincount(node, both, count).astype(np.float32), largest(node, open_, count)
    sent, received = (np.bincount(*half, count) for half in zip(np.split(node, 2), np.split(open_, 2), strict=True))
    near = (at_ends(payments, chance, window) for window in payments.windows[1:])
    beyond = [np.concatenate([sums[2] + sums[3], sums[0] + sums[1]]) for sums in near]
    return {
        "link": np.nan_to_num(largest(node, both * flagged, count)),
        "suspect": best,
        "suspect_second": largest(node, np.where(open_ < best[node], open_, 0), count),
        "suspect_sum": sent + received,
        "suspect_sent": sent,
        "suspect_received": received,
        "suspect_with_cleared": total,
        "suspect_soon": largest(node, open_ * beyond[0], count),
        "suspect_in_period": largest(node, open_ * beyond[1], count),
        "suspect_ever": largest(node, open_ * (total[partner] - both), count),
    }
