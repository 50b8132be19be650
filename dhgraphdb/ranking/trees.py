"""Gradient-boosted trees. scikit-learn grows them, and a kernel walks them and tells what each feature added."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.errors import Error
from dhgraphdb.kernels import at, kernel
from dhgraphdb.ledger.columns import Array

BOOSTING: dict[str, Any] = {
    "max_iter": 80,
    "learning_rate": 0.15,
    "max_leaf_nodes": 12,
    "max_depth": 6,
    "min_samples_leaf": 10,
    "l2_regularization": 5,
    "max_features": 0.25,
    "max_bins": 63,
    "early_stopping": False,
}
_LANES = 16


class Trees(NamedTuple):
    """The branches of all trees, end to end. A leaf is its own child. `value` is the mean of the leaves below."""

    base: float
    roots: Array
    depths: Array
    feature: Array
    threshold: Array
    children: Array  # for a value at most the threshold, above it, and missing
    value: Array

    def log_odds(self, table: Array) -> Array:
        result = np.full(len(table), self.base)
        _walk(self, table, np.empty(_LANES, np.int32), result, np.empty((0, 0)))
        return result

    def contributions(self, table: Array) -> Array:
        """What each feature adds to each row's log odds: the change in value at every branch on it."""
        parts = np.zeros(table.shape)
        _walk(self, table, np.empty(_LANES, np.int32), np.zeros(len(table)), parts)
        return parts


def matrix(columns: dict[str, Array], rows: Any = slice(None)) -> Array:
    return np.ascontiguousarray(np.array([column[rows] for column in columns.values()], np.float32).T)


def grow(table: Array, labels: Array, seed: int) -> Trees:
    """Trees for labels of 0 and 1. With nothing to tell apart there are none, and every row has the same odds."""
    import sklearn
    from sklearn.ensemble import HistGradientBoostingClassifier
    from threadpoolctl import threadpool_limits

    varied = np.flatnonzero(np.fmin.reduce(table, initial=np.inf) < np.fmax.reduce(table, initial=-np.inf))
    if len(np.unique(labels)) < 2 or not len(varied):
        none = np.empty(0, np.int32)
        base = float(np.log((labels.sum() + 0.5) / (len(labels) - labels.sum() + 0.5)))
        return Trees(base, none, none, none, np.empty(0), np.empty((0, 3), np.int32), np.empty(0))
    # OpenMP's threads spin while they wait, which makes small fits many times slower on a busy machine.
    with threadpool_limits(1, "openmp"):
        model = HistGradientBoostingClassifier(**BOOSTING, random_state=seed).fit(table[:, varied], labels)
        # The trees are under private names, so they are used only if they give the odds that the model itself gives.
        odds = model.decision_function(table[:, varied])
    with suppress(AttributeError, LookupError, TypeError, ValueError):
        trees = _flattened(model, varied)
        if np.allclose(trees.log_odds(table), odds):
            return trees
    raise Error(
        f"Cannot learn from labels, since scikit-learn {sklearn.__version__} keeps its trees in a form that is new to "
        "dhgraphdb. Upgrade dhgraphdb, or run `pip install 'scikit-learn<1.10'`."
    )


def _flattened(model: Any, columns: Array) -> Trees:
    trees = [predictors[0].nodes for predictors in model._predictors]
    sizes = np.array([len(tree) for tree in trees])
    roots, nodes = np.cumsum(sizes) - sizes, np.concatenate(trees)
    left, right = (
        np.where(nodes["is_leaf"], np.arange(len(nodes)), nodes[side] + np.repeat(roots, sizes))
        for side in ("left", "right")
    )
    value, count, depths, leaf = nodes["value"].copy(), nodes["count"], nodes["depth"], nodes["is_leaf"] != 0
    # This also keeps the kernel within its arrays. The odds would not show such a fault, but the reasons would.
    if not (leaf | (count[left] + count[right] == count) & (depths[left] == depths + 1)).all() or not count.all():
        raise ValueError("A branch is not the sum of its two children.")
    for depth in reversed(range(depths.max())):
        inner = (depths == depth) & ~leaf
        value[inner] = sum(value[side[inner]] * count[side[inner]] for side in (left, right)) / count[inner]
    return Trees(
        float(model._baseline_prediction.item()),
        roots.astype(np.int32),
        np.maximum.reduceat(depths, roots).astype(np.int32),
        columns[nodes["feature_idx"]].astype(np.int32),
        nodes["num_threshold"].copy(),
        np.column_stack([left, right, np.where(nodes["missing_go_to_left"], left, right)]).astype(np.int32),
        value,
    )


@kernel
def _walk(trees: Trees, table: Array, nodes: Array, result: Array, parts: Array) -> None:
    # A few rows go down a tree in step. They do not wait on each other, and no jump depends on a value.
    for start in range(0, len(table), len(nodes)):
        count = min(len(nodes), len(table) - start)
        for tree in range(len(trees.roots)):
            for lane in range(count):
                nodes[lane] = trees.roots[tree]
            for _ in range(trees.depths[tree]):
                for lane in range(at(count)):
                    row, node = at(start + lane), at(nodes[lane])
                    feature = at(trees.feature[node])
                    value = table[row, feature]
                    nodes[lane] = trees.children[node, at((value > trees.threshold[node]) + 2 * np.isnan(value))]
                    if len(parts):
                        parts[row, feature] += trees.value[nodes[lane]] - trees.value[node]
            for lane in range(count):
                result[start + lane] += trees.value[nodes[lane]]
