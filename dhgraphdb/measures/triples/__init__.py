"""Triples, or temporal motifs: three events on two or three nodes, in order of time and within a window."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from dhgraphdb.measures.blocks import Block, Section
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.class_report import class_page
from dhgraphdb.measures.classes import has_many_ties
from dhgraphdb.measures.motifs.summary import small_table, verdict
from dhgraphdb.measures.pattern_words import sequence_words
from dhgraphdb.measures.thresholds import ENOUGH_SAMPLES
from dhgraphdb.measures.timeline import round_length
from dhgraphdb.measures.triples.table import triple_table
from dhgraphdb.model.events import Events
from dhgraphdb.null.sampling import Sampling, TimeSampling
from dhgraphdb.progress import counted

_SWAPS_PER_EVENT = 12  # An event costs a sample up to a third of what so many swaps do.

_CAPTION = (
    "A triple is three records on two or three nodes. Time runs from left to right: each upright is a record, with "
    "circles for sources and arrowheads for targets. The window is a round length that holds two of the usual gaps "
    "between a node's records. To choose another, use motifs --within."
)


def study(data: Data) -> Study[pd.DataFrame] | None:
    """It draws samples of its own, in blocks."""
    if data.structure.times is None:
        return None
    events, sampling = Events.of(data.structure, data.observed.view, data.hyperedge_of), data.sampling
    if (within := _usual_window(events)) is None:
        return None
    samples = _affordable_samples(events, sampling)
    in_blocks = TimeSampling(samples, sampling.seed, sampling.workers, scheduler=sampling.scheduler, preserve="blocks")
    table = triple_table(events, within, in_blocks)
    table.attrs |= events.described(within)
    return Study(lambda _: table) if table["count"].any() else None


def sections(found: Found[pd.DataFrame], top: int) -> list[Section]:
    return [Section("triples", "Motifs in time", _finding(found, named=top > 0), small_table(found.result, top))]


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    return class_page(sections(found, 0)[0], found.result, _CAPTION)


def _affordable_samples(events: Events, sampling: Sampling) -> int:
    """As many as the analysis draws, or fewer where repeats make them dear, or none if so few could show nothing."""
    swaps = sampling.samples * replace(sampling, attempts=None).attempts_for(events.view)
    affordable = min(sampling.samples, swaps // (_SWAPS_PER_EVENT * len(events)))
    return affordable if affordable >= min(sampling.samples, ENOUGH_SAMPLES) else 0


def _usual_window(events: Events) -> str | float | None:
    """A round length that holds twice the median gap between a node's events, or None if no node has two times."""
    held = events.view.take(events.hyperedges)
    by_node = np.sort(held.members.astype(np.int64) << 32 | held.side_of_members() >> 1)
    gaps = np.diff(events.times[by_node & 0xFFFFFFFF])[np.diff(by_node >> 32) == 0]
    gaps = gaps[gaps.astype(bool)]
    return round_length(2 * np.partition(gaps, len(gaps) // 2)[len(gaps) // 2].item(), 1) if len(gaps) else None


def _finding(found: Found[pd.DataFrame], *, named: bool) -> str:
    table, within = found.result, found.result.attrs["within"]
    window = within if isinstance(within, str) else counted(within, "step")
    text = f"{verdict(table, sequence_words, named=named)} Each occurrence is three records within {window}."
    if table.attrs["samples"]:
        text += f" Here chance is {counted(table.attrs['samples'], 'shuffle')} of the times, within blocks of {window}."
    elif found.samples:
        text += " To save time, they are not held against samples here. The command motifs --within does that."
    if has_many_ties(table.attrs["tied"], table.attrs["events"]):
        text += " Many records have equal times, and no triple holds two of those."
    return text


CHAPTER = Chapter(study, sections, page, figure_only=True)
