"""Running one job for each sample, on threads or on Dask, and handing the results back in order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias, TypeVar

import psutil

from dhgraphdb.interruption import stopped_by
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.progress import progress

Result = TypeVar("Result")
Job: TypeAlias = Callable[[int], Result]

_BYTES_PER_MEMBERSHIP = 120  # that a thread needs for its sample and the measures of it


class Pool(NamedTuple):
    """Starts the job for a sample, and says how many can run at once."""

    submit: Callable[[int], Future[Any]]
    width: Callable[[], int]


def for_each_sample(
    prepare: Callable[[], Job[Result]], take: Callable[[Result], None], sampling: Sampling, *, memberships: int
) -> None:
    """Call `take(job(i))` for each sample i in turn, where `job = prepare()` is made once in each process.

    Taking results in order makes sums the same to the last bit wherever the jobs ran. Only a few wait at any time.
    """
    if not sampling.samples:
        return
    if sampling.scheduler is None:
        job, room = prepare(), psutil.virtual_memory().available // (_BYTES_PER_MEMBERSHIP * memberships + 1)
        pooled = _threads(job, sampling.workers or max(1, min(cores(), room)))
    else:
        from dhgraphdb.null.cluster import cluster

        pooled = cluster(prepare, sampling.scheduler)
    with pooled as pool, progress(f"Drawing {sampling.samples:,} samples", sampling.samples) as advance:
        waiting: deque[Future[Result]] = deque()
        for taken in range(sampling.samples):
            while len(waiting) < min(2 * pool.width(), sampling.samples - taken):
                waiting.append(pool.submit(taken + len(waiting)))
            take(waiting.popleft().result())
            advance(1)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _threads(job: Job[Result], count: int) -> Iterator[Pool]:
    stop = threading.Event()

    def run(index: int) -> Result:
        with stopped_by(stop):
            return job(index)

    executor = ThreadPoolExecutor(count, thread_name_prefix="dhgraphdb-sample")
    try:
        yield Pool(lambda index: executor.submit(run, index), lambda: count)
    finally:
        stop.set()
        executor.shutdown(cancel_futures=True)
