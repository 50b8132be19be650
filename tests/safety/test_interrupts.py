from concurrent.futures import ProcessPoolExecutor

import pytest

from tests.safety.crashes import processes
from tests.safety.interrupts import OPERATIONS, series


@pytest.mark.long
def test_ctrl_c_leaves_the_old_dataset_or_the_new(own):
    runs = [(seed, OPERATIONS[seed % 3]) for seed in range(6)]
    with ProcessPoolExecutor(1, mp_context=processes()) as child:
        assert child.submit(series, runs, own.root).result().total() == len(runs)
