"""Stopping long work promptly. Ctrl-C cannot reach into a kernel, nor any thread but the main one."""

import _thread
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_SLICE_SECONDS = 0.1
_PATIENCE_SECONDS = 1.0
_stop: ContextVar[threading.Event | None] = ContextVar("stop", default=None)


@contextmanager
def stopped_by(event: threading.Event) -> Iterator[None]:
    """Make this thread's `slices` raise CancelledError once `event` is set."""
    token = _stop.set(event)
    try:
        yield
    finally:
        _stop.reset(token)


@contextmanager
def held_back() -> Iterator[None]:
    """Let Ctrl-C take effect when the block ends or, if the block is a long one, a second after it was pressed.

    Neo4j's driver, interrupted between two of its steps, puts a half-read connection back in its pool.
    """
    deliver = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(deliver):
        yield
        return
    presses: list[threading.Timer] = []
    overdue = threading.Event()

    def press_again() -> None:
        overdue.set()
        if hasattr(signal, "pthread_kill"):  # Only a real signal ends a wait for the server.
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
        else:
            _thread.interrupt_main()

    def hold(number: int, frame: FrameType | None) -> None:
        if overdue.is_set():
            presses.clear()
            deliver(number, frame)
        elif not presses:
            presses.append(timer := threading.Timer(_PATIENCE_SECONDS, press_again))
            timer.start()

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, deliver)
        for timer in presses:
            timer.cancel()
            deliver(signal.SIGINT, None)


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
