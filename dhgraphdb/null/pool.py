"""What runs the jobs of samples side by side: threads here, or Dask in `cluster`."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias, TypeVar

from dhgraphdb.interruption import stopped_by

Result = TypeVar("Result")
Job: TypeAlias = Callable[[int], Result]


class Pool(NamedTuple):
    """Starts the job for a sample, and says how many can run at once."""

    submit: Callable[[int], Future[Any]]
    width: Callable[[], int]


@contextmanager
def threads(job: Job[Result], count: int) -> Iterator[Pool]:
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
