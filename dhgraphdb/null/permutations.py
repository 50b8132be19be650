"""Samples of events, which permute the times. Sample i depends on the seed, i and the events alone.

Both null models keep the hyperedges, how often each happens, and the overall rhythm. `times` breaks every burst.
`blocks` permutes only within consecutive blocks of time, each as long as the window, so it keeps the longer bursts.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from dhgraphdb.kernels import Ints
from dhgraphdb.model.events import Events
from dhgraphdb.model.times import Duration
from dhgraphdb.null.ensemble import parameters_of
from dhgraphdb.null.pool import Job, Result
from dhgraphdb.null.sampling import TimeSampling
from dhgraphdb.null.workers import for_each_sample


def measure_permutations(
    events: Events,
    duration: Duration,
    sampling: TimeSampling,
    rows: Ints,
    measure: Callable[[Ints], Result],
    take: Callable[[Result], None],
) -> dict[str, Any]:
    """Give `measure` the `rows`, one for each event, in each sample's order. Return the parameters that repeat it."""
    if sampling.samples:
        blocks = _blocks(events, duration) if sampling.preserve == "blocks" else None
        prepare = partial(_job, rows, blocks, replace(sampling, scheduler=None), measure)
        for_each_sample(prepare, take, sampling, memberships=events.memberships)
    return parameters_of(events.view, sampling) | {"preserve": sampling.preserve}


def _blocks(events: Events, duration: Duration) -> Ints:
    """The block of each place, counted from the first event. In a window of no length, each time is a block."""
    ticks, length = events.ticks(duration)
    block = (ticks - ticks[:1]) // length if length else ticks
    return np.cumsum(np.diff(block, prepend=block[:1]) != 0)


def _job(rows: Ints, blocks: Ints | None, sampling: TimeSampling, measure: Callable[[Ints], Result]) -> Job[Result]:
    def job(index: int) -> Result:
        order = np.random.default_rng(sampling.stream(index)).permutation(len(rows))
        if blocks is not None:
            order = np.argsort(blocks << 32 | order)
        return measure(rows.take(order, axis=0))

    return job
