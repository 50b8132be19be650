import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhgraphdb.null.discoveries import benjamini_hochberg
from dhgraphdb.null.statistics import Running, RunningByKey

counts = st.dictionaries(st.integers(0, 9), st.integers(1, 5))


def statistics(observed, samples, **options):
    running = Running(np.array([observed]), **options)
    for value in samples:
        running.add(np.array([value]))
    return {name: column[0] for name, column in running.columns().items()}


@given(counts, st.lists(counts, min_size=2, max_size=8))
def test_running_sums_equal_those_of_the_whole_table(observed, samples):
    def arrays(found):
        return np.array(sorted(found), np.int64), np.array([found[key] for key in sorted(found)], np.int64)

    keys, values = arrays(observed)
    by_key = RunningByKey(keys, Running(values))
    for found in samples:
        by_key.add(arrays(found))
    keys = sorted(set(observed).union(*samples))
    own, *others = np.array([[found.get(key, 0) for key in keys] for found in (observed, *samples)])
    columns = by_key.running.columns()
    assert by_key.keys.tolist() == keys
    assert by_key.running.observed.tolist() == own.tolist()
    assert columns["null_mean"] == pytest.approx(np.mean(others, axis=0))
    assert columns["null_std"] == pytest.approx(np.std(others, axis=0, ddof=1))
    assert columns["p"].tolist() == ((1 + (np.array(others) >= own).sum(axis=0)) / (1 + len(samples))).tolist()


@pytest.mark.parametrize(("observed", "z"), [(0.1, math.nan), (0.2, math.inf), (0.05, -math.inf)])
def test_no_variance_is_exactly_none(observed, z):
    assert statistics(observed, [0.1] * 100)["z"] == pytest.approx(z, nan_ok=True)


def test_rounding_error_is_not_variance():
    sums = [0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1] * 5
    same = statistics(max(sums), sums, rounding=True)
    assert (same["null_std"], math.isnan(same["z"]), same["p"]) == (0, True, 1)
    assert statistics(0.7, sums, rounding=True)["z"] == math.inf


def test_large_whole_numbers_keep_their_last_digit():
    assert statistics(10**14 + 3, [10**14 - 1, 10**14, 10**14 + 1], rounding=True)["z"] == 3


def test_one_sample_has_no_z_and_an_undefined_value_no_p():
    assert math.isnan(statistics(2, [1])["z"])
    assert all(map(math.isnan, statistics(2, [1, math.nan, 3], rounding=True).values()))


def test_q_leaves_out_what_is_undefined():
    q = benjamini_hochberg(np.array([0.01, math.nan, 0.04]))
    assert q == pytest.approx([0.02, math.nan, 0.04], nan_ok=True)
