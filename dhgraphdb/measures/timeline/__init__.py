"""The timeline: records and reciprocity in one window of time after another."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any, cast

import pandas as pd

from dhgraphdb.measures.blocks import Block, Figure, Folded, Heading, Table
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.reciprocity.summary import FEW
from dhgraphdb.measures.timeline.table import timeline_table
from dhgraphdb.model.times import to_duration
from dhgraphdb.model.windows import HeldWindows

_FEWEST, _MOST, _RECORDS = 4, 30, 30  # A report aims at so many windows, with so many records in each.
_LENGTHS = ("1s", "10s", "1min", "10min", "1h", "6h", "1d", "7d", "14d", "30d", "91d", "365d")


def study(data: Data) -> Study[pd.DataFrame] | None:
    """It draws no samples: each window would need its own, which would double the time of an analysis."""
    if data.structure.times is None:
        return None
    windows, view = HeldWindows(data.structure), data.observed.view
    if len(set(windows.span)) < 2:
        return None
    ends: Any = windows.span
    count = min(max(data.structure.records // _RECORDS, _FEWEST), _MOST)
    every, sampling = round_length(ends[1] - ends[0], count), replace(data.sampling, samples=0)
    table = timeline_table(windows, every, sampling, loops=view.loops, max_size=view.max_size)
    return Study(lambda _: table.drop(columns=[name for name in table if "_" in name]))


def round_length(span: Any, count: int) -> str | float:
    """The shortest round length of time of which `count` cover the span."""
    least: Any = span / count
    if isinstance(least, timedelta):
        fitting = (length for length in _LENGTHS if least <= cast(timedelta, to_duration(length, "dates")))
        return next(fitting, f"{365 * math.ceil(least / timedelta(days=365))}d")
    power = math.floor(math.log10(least))
    length = next(length for digit in (1, 2, 5, 10) if (length := float(f"{digit}e{power}")) >= least)
    return max(length, 1) if float(span).is_integer() and span > 1 else length


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    from dhgraphdb.measures.timeline import charts

    table = found.result
    caption = (
        f"Each window of {table.attrs['every']} is measured by itself, so an answer counts only in the same window. "
        f"A hollow point rests on fewer than {FEW} hyperedges. The timeline command tests each window against chance."
    )
    yield Heading("Over time", "timeline")
    yield Figure(
        {"Records over time": charts.records(table), "Reciprocity over time": charts.reciprocity(table)}, caption
    )
    rows = table[["records", "hyperedges", *KINDS]].copy()
    rows.insert(0, "start", [str(start).removesuffix("+00:00").removesuffix(" 00:00:00") for start in table["start"]])
    yield Folded("The windows", Table.of(rows))


CHAPTER = Chapter(study, lambda _found, _top: [], page, figure_only=True)
