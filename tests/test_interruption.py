import os
import signal
import time

import pytest

from dhgraphdb import interruption


def test_ctrl_c_waits_for_the_end_of_a_short_block():
    steps = []
    with pytest.raises(KeyboardInterrupt), interruption.held_back():
        steps += [signal.raise_signal(signal.SIGINT), signal.raise_signal(signal.SIGINT), "last"]
    assert steps[-1] == "last"
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.skipif(os.name == "nt", reason="needs signals that end a wait")
def test_ctrl_c_ends_a_long_block(monkeypatch):
    monkeypatch.setattr(interruption, "_PATIENCE_SECONDS", 0.05)
    steps = []
    with pytest.raises(KeyboardInterrupt), interruption.held_back():
        steps += [signal.raise_signal(signal.SIGINT), time.sleep(60), "last"]
    assert not steps
