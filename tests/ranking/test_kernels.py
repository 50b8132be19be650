"""Each kernel beside its plain twin."""

from bisect import bisect_left

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from dhgraphdb.errors import Error
from dhgraphdb.ranking import shapes, timing, trees
from tests.ranking.ledgers import features_of, tangle


@pytest.fixture(scope="module", params=[{"seed": 0}, {"seed": 1, "nodes": 40}, {"seed": 2, "times": False}], ids=str)
def payments(request):
    return features_of(tangle(**request.param, records=100)).payments


def line(end, node):
    return np.flatnonzero(end.node == node).tolist()


def plain_around(payments, row):
    """What the target sent around the time when it got this payment."""
    sent = line(payments.source, payments.target.node[row])
    gap = {other: payments.time[other] - payments.time[row] for other in sent}
    ratio = {other: payments.source.size[other] - payments.target.size[row] for other in sent}
    figures = [sum(abs(gap[other]) <= window for other in sent) for window in payments.windows]
    near = [other for other in sent if payments.record[other] < payments.record[row]][-timing.NEAREST :]
    near += [other for other in sent if payments.record[other] > payments.record[row]][: timing.NEAREST]
    for sign in (-1, 1):
        side = [other for other in near if sign * gap[other] >= 0]
        best = min(
            side, key=lambda other: (abs(gap[other]), np.nan_to_num(abs(ratio[other]), nan=np.inf)), default=None
        )
        figures += [np.nan] * 2 if best is None else [abs(gap[best]), ratio[best]]
    period = [other for other in near if abs(gap[other]) <= payments.windows[2] and not np.isnan(ratio[other])]
    best = min(period, key=lambda other: abs(ratio[other]), default=None)
    figures += [np.nan] * 2 if best is None else [abs(ratio[best]), abs(gap[best])]
    counts = [sum(abs(ratio[other]) < bound for other in period) for bound in (timing.SAME, timing.LIKE)]
    return figures + ([np.nan] * 2 if np.isnan(payments.target.size[row]) else counts)


def test_around(payments):
    rows = np.arange(len(payments))
    found = timing.around(payments, payments.sent, payments.target, rows)
    np.testing.assert_allclose(np.array(list(found.values())).T, [plain_around(payments, row) for row in rows])


def test_nearby_sums(payments):
    values, window = np.random.default_rng(0).random(len(payments)), payments.windows[2]
    expected = [
        sum(
            values[other]
            for other in line(payments.target, payments.source.node[row])
            if payments.record[other] != payments.record[row]
            and abs(payments.time[other] - payments.time[row]) <= window
        )
        for row in range(len(payments))
    ]
    found = timing.nearby_sums(payments, payments.received, payments.source.node, values, window)
    np.testing.assert_allclose(found, expected, atol=1e-5)


def nearest(payments, forward, node, time, early, late):
    """The partners and times of the payments that a search follows."""
    own, other = (payments.source, payments.target) if forward else (payments.target, payments.source)
    found = [(other.node[row], payments.time[row]) for row in line(own, node) if early <= payments.time[row] <= late]
    middle = bisect_left([time for _, time in found], time)
    start = max(0, min(middle - shapes.BRANCHES // 2, len(found) - shapes.BRANCHES))
    return found[start : start + shapes.BRANCHES]


def plain_cycle(payments, row, ordered):
    now, window = payments.time[row], payments.windows[2] if ordered else np.inf
    source, target = payments.source.node[row], payments.target.node[row]

    def search(root, barred, forward):
        paths, queue = {root: [now]}, [root]
        for node in queue:
            time = paths[node][-1]
            early, late = (
                time if ordered and forward else now - window,
                time if ordered and not forward else now + window,
            )
            for other, when in nearest(payments, forward, node, time, early, late):
                if other not in paths and len(paths) < shapes.REACHED and (node, other) != (root, barred):
                    paths[other] = [*paths[node], when]
                    queue.append(other)
        return paths

    ahead, behind = search(target, source, True), search(source, target, False)
    times = min((ahead[node] + behind[node][1:] for node in ahead if node in behind), key=len, default=None)
    return (len(times), max(times) - min(times)) if times else (np.nan, np.nan)


@pytest.mark.parametrize("ordered", [True, False])
def test_cycles(payments, ordered):
    rows = np.arange(0, len(payments), 5)
    hops, spans = shapes.cycles(payments, rows, ordered=ordered)
    np.testing.assert_allclose(np.column_stack([hops, spans]), [plain_cycle(payments, row, ordered) for row in rows])
    assert (hops >= 3).any()
    for row, length in zip(rows, np.nan_to_num(hops), strict=True):
        cycle = shapes.cycle_through(payments, row, ordered=ordered)
        assert sorted(payments.source.node[cycle]) == sorted(set(payments.target.node[cycle]))
        assert len(cycle) == length


@pytest.mark.parametrize(("kind", "first", "second"), [("scatter", 1, 1), ("gather", 0, 0), ("shared", 1, 0)])
def test_squares(payments, kind, first, second):
    def plain(row):
        now, window = payments.time[row], payments.windows[2]

        def partners(forward, node):
            return {other for other, _ in nearest(payments, forward, node, now, now - window, now + window)}

        near, far = (payments.source.node[row], payments.target.node[row])[:: 1 if first else -1]
        return sum(bool(partners(second, w) & partners(second, far) - {near}) for w in partners(first, near) - {far})

    rows = np.arange(0, len(payments), 3)
    found = shapes.squares(payments, rows, kind).tolist()
    assert found == [plain(row) for row in rows] == [len(shapes.squares_beside(payments, row, kind)) for row in rows]
    assert any(found)


def test_triangles(payments):
    ends = list(zip(payments.source.node.tolist(), payments.target.node.tolist(), strict=True))
    partners = [{a + b - node for a, b in ends if node in (a, b)} for node in range(payments.owners)]
    assert shapes.triangles(payments).tolist() == [len(partners[a] & partners[b]) for a, b in ends]


def test_trees_are_those_of_scikit_learn_and_their_contributions_add_up():
    random = np.random.default_rng(0)
    table = random.normal(size=(400, 4)).astype(np.float32)
    table[random.random(table.shape) < 0.2] = np.nan
    table[:, 3] = 1
    labels = (table[:, 0] > 0.5) | np.isnan(table[:, 1])
    model = HistGradientBoostingClassifier(**trees.BOOSTING, random_state=3).fit(table[:, :3], labels)
    grown = trees.grow(table, labels, 3)
    np.testing.assert_allclose(grown.log_odds(table), model.decision_function(table[:, :3]))
    parts = grown.contributions(table)
    np.testing.assert_allclose(parts.sum(axis=1) + grown.base + grown.value[grown.roots].sum(), grown.log_odds(table))
    assert np.abs(parts).mean(axis=0).argsort().tolist()[:2] == [3, 2]


@pytest.mark.parametrize("change", ["renamed", "value", "num_threshold", "count", "depth", "left", "feature_idx"])
def test_trees_that_scikit_learn_keeps_in_a_new_form_are_refused(monkeypatch, change):
    """The model still gives the right odds, while what lies under its private names has changed."""
    decide = HistGradientBoostingClassifier.decision_function

    def decide_and_change(model, table):
        odds = decide(model, table)
        if change == "renamed":
            del model._predictors
        else:
            model._predictors[0][0].nodes[change][-1 if change == "value" else 0] += 1000
        return odds

    monkeypatch.setattr(HistGradientBoostingClassifier, "decision_function", decide_and_change)
    monkeypatch.setitem(trees.BOOSTING, "max_iter", 2)
    table = np.arange(100, dtype=np.float32)[:, None]
    with pytest.raises(Error, match=r"scikit-learn \d.*pip install"):
        trees.grow(table, table[:, 0] > 50, 0)
