"""Bursts: stretches of time in which one owner deals with many different parties."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dhgraphdb.detectors.money import Integers
from dhgraphdb.detectors.timelines import Timelines, runs


class Burst(NamedTuple):
    """`rows` are those of overlapping windows that each have enough parties. `peak`, the busiest, has `parties`."""

    rows: Integers
    peak: Integers
    parties: int


def find_bursts(owner: Integers, party: Integers, tick: Integers, latest: Integers, least: int) -> Iterator[Burst]:
    """The bursts of at least `least` parties. A window runs from a row's tick to `latest` of that tick."""
    lines = Timelines(owner, tick)
    start, stop = lines.between(owner[lines.rows], tick[lines.rows], latest[tick[lines.rows]])
    parties = lines.distinct(party, start, stop)
    busy = np.flatnonzero(parties >= least)
    for windows in runs(busy, start[busy[1:]] >= stop[busy[:-1]]):
        peak = windows[parties[windows].argmax()]
        rows = lines.rows[start[windows[0]] : stop[windows[-1]]]
        yield Burst(rows, lines.rows[start[peak] : stop[peak]], int(parties[peak]))
