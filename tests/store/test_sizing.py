from hypothesis import given
from hypothesis import strategies as st

from dhgraphdb.store import sizing


@given(st.lists(st.integers(0, 30)), st.integers(1, 25))
def test_runs_cover_the_rows_and_are_as_long_as_fits(arrows, size):
    runs = list(sizing.by_arrows(arrows, size))
    assert [row for run in runs for row in run] == list(range(len(arrows)))
    for run in runs:
        weight = len(run) + sum(arrows[run.start : run.stop])
        assert weight <= size or len(run) == 1
        assert run.stop == len(arrows) or weight + 1 + arrows[run.stop] > size
