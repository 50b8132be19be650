import signal
import threading
import tracemalloc
import warnings

import pytest
from pandas.testing import assert_frame_equal

from dhgraphdb import progress
from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.measures.overlap.table import overlap_table
from dhgraphdb.null import chain
from dhgraphdb.null.ensemble import Probe, measure_samples, sample
from dhgraphdb.null.sampling import Sampling
from tests.measures import twins

VIEW = twins.view_of(twins.random_pairs(0, nodes=60, records=300))


def test_probes_get_the_numbered_samples_in_order():
    sampling, taken = Sampling(samples=12, seed=3, workers=3), []
    measure_samples(VIEW, sampling, [Probe(lambda subject: subject.view.pairs(), taken.append)])
    assert taken == [sample(VIEW, sampling, index).pairs() for index in range(12)]


def test_threads_change_nothing_and_a_drawn_seed_is_reported():
    one = overlap_table(VIEW, Sampling(samples=20, workers=1))
    many = overlap_table(VIEW, Sampling(samples=20, workers=4, seed=one.attrs["seed"]))
    assert_frame_equal(one, many, check_exact=True)
    assert one.attrs == many.attrs


def test_a_short_chain_warns_and_the_default_one_does_not():
    with pytest.warns(ResultWarning, match="not mixed.*more attempts"):
        short = measure_samples(VIEW, Sampling(samples=3, seed=1, attempts=100), [])
    assert not short["mixed"]
    assert 0.7 < short["left_in_place"] < 0.9
    assert 0.5 < short["acceptance_rate"] < 1

    one_sender = twins.view_of([({"me"}, t) for _, t in twins.random_pairs(0, nodes=60, records=100)])
    with warnings.catch_warnings(action="error"):
        assert all(measure_samples(view, Sampling(samples=3, seed=1), [])["mixed"] for view in (VIEW, one_sender))


def test_progress_is_shown(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0)
    measure_samples(VIEW, Sampling(samples=4), [])
    assert "Drawing 4 samples: 25%" in capsys.readouterr().err


def test_ctrl_c_stops_samples_that_would_never_end(monkeypatch):
    slices = chain.slices

    def interrupted(total, **options):
        for number, run in enumerate(slices(total, **options)):
            if number == 1:
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            yield run

    monkeypatch.setattr(chain, "slices", interrupted)
    with pytest.raises(KeyboardInterrupt):
        measure_samples(VIEW, Sampling(samples=5, workers=1, attempts=10**15), [])
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("dhgraphdb-sample")]


def test_memory_does_not_grow_with_the_samples():
    tracemalloc.start()
    try:
        measure_samples(VIEW, Sampling(samples=200, workers=2), [Probe(lambda subject: bytes(10**6), len)])
        assert tracemalloc.get_traced_memory()[1] < 20 * 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "options",
    [
        {"samples": -1},
        {"samples": 1.5},
        {"seed": -1},
        {"seed": "1"},
        {"workers": 0},
        {"attempts": -1},
        {"proposal": "edge"},
        {"preserve": "sizes"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Sampling(**options)
