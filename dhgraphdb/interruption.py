"""Stopping long work promptly. Ctrl-C cannot reach into a kernel, nor any thread but the main one."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar

_SLICE_SECONDS = 0.1
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def stopped_by(event: threading.Event) -> Iterator[None]:
    """Make this thread's `slices` raise CancelledError once `event` is set."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


def slices(total: int, *, first: int = 4096) -> Iterator[tuple[int, int]]:
    """Cut `total` steps into (start, stop) runs of about a tenth of a second, for a kernel to do one at a time.

    The cuts depend on the clock, so a result must not depend on them.
    """
    start, length = 0, first
    while start < total:
        if (event := _stop.get()) and event.is_set():
            raise CancelledError
        stop, began = min(total, start + length), time.perf_counter()
        yield start, stop
        took = time.perf_counter() - began
        start, length = stop, max(1, int(length * _SLICE_SECONDS / max(took, _SLICE_SECONDS / 8)))
