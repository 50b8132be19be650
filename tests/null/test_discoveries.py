import tracemalloc

import numpy as np
import pytest

from dhgraphdb.null import discoveries
from dhgraphdb.null.discoveries import Pooled
from dhgraphdb.null.statistics import RunningByKey
from tests.null.twins import plain_high, plain_q


def pooled(observed, samples, **options):
    running = Pooled(np.array(observed), **options)
    for values in samples:
        running.add(np.array(values))
    return running


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("seed", range(16))
def test_running_sums_equal_the_plain_method_on_the_whole_table(seed, counts):
    random = np.random.default_rng(seed)
    means = random.choice([0.02, 0.3, 2, 40], 30)
    observed = random.poisson(means * random.choice([0, 1, 1, 1, 4], len(means)))
    samples = random.poisson(means, ([1, 2, 3, 4, 7, 12, 20, 27][seed % 8], len(means)))
    by_key = RunningByKey(np.flatnonzero(observed), Pooled(observed[observed > 0], counts=counts))
    for values in samples:
        by_key.add((np.flatnonzero(values), values[values > 0]))
    observed, samples, columns = observed[by_key.keys], samples[:, by_key.keys], by_key.running.columns()

    assert columns["q"] == pytest.approx(plain_q(observed, samples, counts=counts))
    assert columns["q_below"] == pytest.approx(plain_q(-observed, -samples, counts=counts))
    assert (columns["q"] >= columns["p"]).all()
    if len(samples) < 3:
        assert by_key.running.by_chance() is None
    else:
        assert by_key.running.by_chance() == pytest.approx(plain_high(samples)[-20:].sum(axis=1).mean())


def test_ten_leaders_among_thirty_leading_samples_of_a_hundred():
    samples = np.zeros((100, 40))
    samples[range(30), range(10, 40)] = 7
    columns = pooled([7] * 10 + [0] * 30, samples, counts=True).columns()
    assert columns["q"][:10] == pytest.approx((1 + 30 / 10) / 101)


def test_the_score_puts_many_occurrences_before_one_with_an_infinite_z():
    columns = pooled([1, 90, 0, 4], [[0, 9, 16, 4], [0, 10, 16, 4], [0, 11, 16, 4]], counts=True).columns()
    assert columns["z"][:3].tolist() == [np.inf, 80, -np.inf]
    assert columns["score"].tolist() == pytest.approx([1, 80 / 9, -4, 0])


def test_neither_rounding_nor_an_undefined_value_makes_a_leader():
    samples = np.array([[0.3] * 50 + [1.0] * 50 + [0]] * 39)
    samples[5, :50], samples[6, 50:100], samples[7, 50:100] = 0.1 + 0.2, 9, np.nan
    running = pooled([0.3] * 50 + [1.0] * 50 + [5], samples, rounding=True)
    assert running.columns()["q"][[0, 50, 100]] == pytest.approx([1, np.nan, 1 / 40], nan_ok=True)
    assert running.by_chance() == 0


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        random = np.random.default_rng(0)
        tracemalloc.start()
        try:
            pooled(np.zeros(2_000), (random.random(2_000) for _ in range(samples))).columns()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(300) < 1.1 * peak(30)


def test_a_long_table_keeps_fewer_samples(monkeypatch):
    monkeypatch.setattr(discoveries, "_RECENT_VALUES", 100)
    samples = np.random.default_rng(0).poisson(1, (9, 30))
    assert np.array_equal([*pooled([0] * 30, samples).high_by_chance()], plain_high(samples)[-3:])
