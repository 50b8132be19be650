"""Reciprocity in one window of time after another."""

import math
import warnings
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Any

import pandas as pd

from dhgraphdb.errors import InputError, LimitError, ResultWarning, warn
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.reciprocity.table import reciprocity_table
from dhgraphdb.model.simple import check_max_size, simple_view
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import DurationLike, to_duration
from dhgraphdb.model.windows import Windows
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.progress import counted

MOST_WINDOWS = 10_000

_STATS = {"r": "", "rho": "_rho", "null_mean": "_null_mean", "null_std": "_null_std", "z": "_z", "p": "_p"}


def timeline_table(
    windows: Windows, every: DurationLike, sampling: Sampling, *, loops: Loops, max_size: int | None
) -> pd.DataFrame:
    """A row for each window, with the figures that `reciprocity` gives for that window alone with the same seed."""
    max_size = check_max_size(max_size)
    if not windows.span:
        raise InputError("A timeline needs times, and these records have none. Load them with a time column.")
    dated = isinstance(windows.span[0], datetime)
    length = to_duration(every, "dates" if dated else "steps")
    if not length:
        raise InputError(f"The windows of a timeline must be longer than {every}.")
    rows, unmixed = [], 0
    for start, end in pairwise(_edges(windows, length)):
        structure = windows.between(start, end)
        view = simple_view(structure, loops=loops, max_size=max_size)
        row = {"start": start, "end": end, "records": structure.records, "hyperedges": len(view)}
        if len(view):
            with warnings.catch_warnings(action="ignore", category=ResultWarning):  # One warning is given for all.
                found = reciprocity_table(view, sampling)
            unmixed += found.attrs["mixed"] is False
            for overall in found.iloc[:: len(found) // len(KINDS)].to_dict("records"):
                row |= {overall["kind"] + suffix: overall[stat] for stat, suffix in _STATS.items()}
        rows.append(row)
    figures = [kind + suffix for suffix in _STATS.values() for kind in KINDS]
    table = pd.DataFrame(rows, columns=["start", "end", "records", "hyperedges", *figures])
    table = table.astype({"records": "int64", "hyperedges": "int64"} | dict.fromkeys(figures, "float64"))
    if unmixed:
        warn(
            f"The null model has not mixed in {counted(unmixed, 'window')} of {len(rows):,}, where the samples "
            "resemble the data. Try longer windows, or more attempts."
        )
    table.attrs = {"every": str(every) if dated else length, "samples": sampling.samples, "seed": sampling.seed}
    table.attrs |= {"preserve": sampling.preserve, "proposal": sampling.proposal, "attempts": sampling.attempts}
    table.attrs |= {"mixed": not unmixed if sampling.samples else None, "loops": loops, "max_size": max_size}
    return table


def _edges(windows: Windows, length: Any) -> list[Any]:
    """The starts of the windows, and the end of the last. They begin at `since`, or else on a round time."""
    ends: tuple[Any, ...] = (*windows.span, windows.since, windows.until)
    first, last, since, until = ends
    if isinstance(length, timedelta):
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        first = midnight if length.days else first - (first - midnight) % length
        return _steps(first if since is None else since, last, until, length)
    # As decimals, ten windows of 0.1 end at 1 exactly.
    first, last, since, until = (None if end is None else Decimal(str(end)) for end in ends)
    edges = _steps(first if since is None else since, last, until, Decimal(str(length)))
    return list(map(int if all(edge == int(edge) for edge in edges) else float, edges))


def _steps(start: Any, last: Any, until: Any, length: Any) -> list[Any]:
    if last < start or (until is not None and until <= start):
        return []
    count = math.floor((last - start) / length) + 1
    if until is not None:
        count = min(count, math.ceil((until - start) / length))
    if count > MOST_WINDOWS:
        raise LimitError(
            f"That makes {count:,} windows, and a timeline may have {MOST_WINDOWS:,}. Make them longer, or choose a "
            "part of the time with --since and --until."
        )
    try:
        end = start + count * length
    except OverflowError:
        end = datetime.max.replace(tzinfo=UTC)
    return [*(start + place * length for place in range(count)), end if until is None else min(end, until)]
