import tracemalloc

import numpy as np
import pytest

from dhgraphdb.measures.motifs.census.masks import keys_of, spanning_hyperedges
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


@pytest.mark.parametrize("seed", range(6))
def test_families_equal_the_plain_method(seed):
    random = np.random.default_rng(seed)
    families = random.integers(0, 3, 30)
    means, bursts = np.array([30, 2, 0.05])[families], random.choice([1, 1, 1, 2], (13, 1))
    observed, *samples = random.poisson(means * bursts)
    observed, samples = observed + random.choice([0, 0, 4], 30), np.array(samples)
    columns = pooled(observed, samples, counts=True).columns(families)
    assert columns["q"] == pytest.approx(plain_q(observed, samples, counts=True, families=families))
    assert columns["q_below"] == pytest.approx(plain_q(-observed, -samples, counts=True, families=families))


@pytest.mark.parametrize(
    ("names", "order"),
    [
        (["a->b; a->c,d", "a,b->c,d; c->a", "a,b->c,d; a,c->b,d"], 4),
        (["a->b,c,d; d->e", "a->b; d,e->a,b,c", "a->b,c,d,e; e->a,b,c,d"], 5),
    ],
)
def test_a_family_is_by_the_hyperedges_that_hold_every_node(names, order):
    assert spanning_hyperedges(keys_of(names, order), order).tolist() == [0, 1, 2]


def test_a_noisy_family_does_not_hide_a_quiet_one():
    samples = np.zeros((100, 61))
    samples[range(60), range(1, 61)] = np.arange(100, 160)
    running = pooled([8] + [0] * 60, samples, counts=True)
    assert running.columns()["q"][0] > 0.5
    # The data comes second by family. The two samples that come first and second by score do as well.
    assert running.columns(np.array([1] + [0] * 60))["q"][0] == pytest.approx(3 / 101)


def test_no_more_than_one_draw_in_twenty_has_a_discovery_when_counts_come_in_bursts():
    # Draw d leads 2 ** d rows, each burst with lower scores than the last, so every one holds half of those above it.
    draws = np.zeros((40, 1000))
    for draw in range(6):
        draws[draw, 2**draw : 2 ** (draw + 1)] = 100 - draw
    found = [pooled(draws[d], np.delete(draws, d, 0), counts=True).columns()["q"].min() <= 0.05 for d in range(6)]
    assert sum(found) == 2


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
