"""Running one job for each sample, on threads or on Dask, and handing the results back in order."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

import psutil

from dhgraphdb.null.pool import Job, Result, threads
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.process import cores
from dhgraphdb.progress import progress

_BYTES_PER_MEMBERSHIP = 120  # that a thread needs for its sample and the measures of it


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
        pooled = threads(job, sampling.workers or max(1, min(cores(), room)))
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
