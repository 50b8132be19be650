import numpy as np
import pandas as pd
import pytest

from dhgraphdb.errors import InputError
from dhgraphdb.measures.signature.likeness import likeness


def signature(*counts, size=4):
    shapes = [(s, t) for s in range(1, size) for t in range(1, size - s + 1)]
    return pd.DataFrame(
        [(*shape, count) for shape, count in zip(shapes, counts, strict=True)],
        columns=["source_size", "target_size", "count"],
    )


def plain_weighted_tau(x, y):
    """Vigna's additive hyperbolic tau, averaged over ranking by (x, y) and by (y, x)."""

    def ranked_by(first, second):
        order = sorted(range(len(x)), key=lambda i: (first[i], second[i]), reverse=True)
        weight = {i: 1 / (rank + 1) for rank, i in enumerate(order)}

        def inner(u, v):
            pairs = [(i, j) for i in weight for j in range(i)]
            return sum(np.sign(u[i] - u[j]) * np.sign(v[i] - v[j]) * (weight[i] + weight[j]) for i, j in pairs)

        return inner(x, y) / np.sqrt(inner(x, x) * inner(y, y))

    return (ranked_by(x, y) + ranked_by(y, x)) / 2


@pytest.mark.parametrize("seed", range(10))
def test_tau_follows_its_definition_and_leaves_out_one_to_one(seed):
    x, y = np.random.default_rng(seed).integers(0, 6, (2, 15))
    tau = likeness({"x": signature(*x, size=6), "y": signature(*y, size=6).iloc[::-1]}).tau
    assert tau.at["x", "y"] == tau.at["y", "x"] == pytest.approx(plain_weighted_tau(x[1:], y[1:]))


def test_clusters_join_at_the_mean_distance():
    found = likeness(
        {"a": signature(0, 5, 4, 3, 2, 1), "c": signature(0, 1, 2, 3, 4, 5), "b": signature(0, 5, 4, 3, 1, 2)}
    )
    tau = found.tau
    assert found.clusters.linkage[:, 2] == pytest.approx(
        [1 - tau.at["a", "b"], 1 - (tau.at["a", "c"] + tau.at["b", "c"]) / 2]
    )
    assert list(found.clusters.in_leaf_order()) == ["c", "a", "b"]
    assert found.pairs()[["a", "b"]].to_numpy().tolist() == [["a", "c"], ["a", "b"], ["c", "b"]]


def test_a_signature_with_no_ranks_has_no_tau_and_no_cluster():
    found = likeness({"graph": signature(9, 0, 0, 0, 0, 0), "a": signature(0, 1, 0, 0, 0, 0)})
    assert found.pairs()["tau"].isna().all()
    assert (found.clusters.known, len(found.clusters.linkage)) == (["a"], 0)


def test_signatures_of_different_lengths_are_refused():
    with pytest.raises(InputError, match="4 for 'a', 3 for 'b'"):
        likeness({"a": signature(0, 1, 2, 3, 4, 5), "b": signature(1, 2, 3, size=3)})
