"""Timing a piece of work, and the rows that the benchmarks print."""

import gc
import multiprocessing
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from typing import Any

import psutil


@dataclass(frozen=True)
class Measured:
    """The result of some work, its wall time, and how far it raised the process's resident memory, in bytes."""

    result: Any
    seconds: float
    memory: int


@dataclass(frozen=True)
class Comparison:
    """One stage, ours against another way of doing it, in seconds and in bytes.

    `theirs` is None for a stage that stands alone, such as compiling. `agrees` says whether both gave one answer, and
    is None where there is none to compare. `target` is the ratio that we aim for.
    """

    stage: str
    against: str
    ours: float
    theirs: float | None = None
    target: float | None = None
    agrees: bool | None = None
    our_memory: int | None = None
    their_memory: int | None = None

    @classmethod
    def of(
        cls,
        stage: str,
        against: str,
        ours: Measured,
        theirs: Measured,
        *,
        target: float | None = None,
        agrees: bool | None = None,
    ) -> "Comparison":
        return cls(stage, against, ours.seconds, theirs.seconds, target, agrees, ours.memory, theirs.memory)

    @property
    def ratio(self) -> float | None:
        return None if self.theirs is None else self.theirs / self.ours


def measure(work: Callable[[], Any], *, repeats: int = 1) -> Measured:
    """The quickest of `repeats` runs, and the highest memory of any, sampled every 10 ms."""
    process = psutil.Process()
    gc.collect()
    before = peak = process.memory_info().rss
    finished = threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(0.01):
            peak = max(peak, process.memory_info().rss)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    times = []
    try:
        for _ in range(repeats):
            result = None  # so that one run's result does not count toward the next one's memory
            started = time.perf_counter()
            result = work()
            times.append(time.perf_counter() - started)
    finally:
        finished.set()
        watcher.join()
    return Measured(result, min(times), max(peak, process.memory_info().rss) - before)


def in_new_process(function: Callable[..., Measured], *arguments: Any) -> Measured:
    """Call `function` where no earlier stage has left caches, or freed memory that this one could reuse unseen."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
