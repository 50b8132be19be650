"""Hypergraphlets: how two hyperedges of any size overlap, after Moon, Kim, Kim and Shin (CODA)."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading, Section
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.class_report import class_page
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.graphlets.classes import untimed_classes
from dhgraphdb.measures.graphlets.counting import untimed_pairs
from dhgraphdb.measures.graphlets.table import PairStudy, numbered
from dhgraphdb.measures.motifs.summary import seen, small_table, verdict
from dhgraphdb.measures.pattern_words import graphlet_words
from dhgraphdb.null.ensemble import parameters_of

# What an analysis spends on graphlets, in steps of the walk. They can cost far more than all its other measures.
_STEPS, _STEPS_PER_MEMBERSHIP = 50_000_000, 50  # on the data, whichever is more
_STEPS_PER_SAMPLE = 300_000
_SETTING_UP = 10  # steps that a membership costs before any walk

_CAPTION = (
    "A graphlet is the way in which two hyperedges of any size overlap. Each square is a hyperedge, with arrowheads at "
    "its targets. A stack of discs stands for one or more nodes: all those that have the same "
    "part in both hyperedges."
)


def study(data: Data) -> Study[pd.DataFrame] | None:
    """Only a small hypergraph's graphlets are held against the samples."""
    view = data.observed.view
    affordable = max(_STEPS, _STEPS_PER_MEMBERSHIP * len(view.members))
    observed = untimed_pairs(affordable, view)
    pairs = PairStudy(untimed_classes(), observed, len(view))
    if observed.steps + _SETTING_UP * len(view.members) <= _STEPS_PER_SAMPLE:
        return Study(lambda parameters: numbered(pairs.table(parameters)), [pairs.probe(affordable)])
    return Study(lambda _: numbered(pairs.table(parameters_of(view, replace(data.sampling, samples=0)))))


def sections(found: Found[pd.DataFrame], top: int) -> list[Section]:
    return [Section("graphlets", "Graphlets", _finding(found, named=top > 0), small_table(found.result, top))]


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    return class_page(sections(found, 0)[0], found.result, _CAPTION)


def contrast(datasets: Compared[Found[pd.DataFrame]]) -> str:
    from dhgraphdb.measures.motifs.profile_report import contrast

    return contrast({"of graphlets": datasets.map(lambda found: found.result)})


def side_by_side(datasets: Compared[Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.journal import TWO_COLUMNS
    from dhgraphdb.measures.motifs import by_domain
    from dhgraphdb.measures.motifs.profile_report import TOPS, profile_figure

    tables = datasets.map(lambda found: found.result)
    yield Heading("Graphlets", "graphlets")
    tops = by_domain.tops({"graphlets": tables}, "groups", TWO_COLUMNS)
    yield Figure({"Drawings of the top graphlets": tops}, f"{_CAPTION} {TOPS}", enlarged=True)
    yield profile_figure(tables, "groups", "graphlets")
    yield ByDataset({name: _finding(found, named=True) for name, found in datasets.items()})


def _finding(found: Found[pd.DataFrame], *, named: bool) -> str:
    table = found.result
    if seen(table).empty:
        return "No two hyperedges share a node."
    text = verdict(table, graphlet_words, named=named)
    if table.attrs["estimate"]:
        text += f" These are estimates, from the pairs of {table.attrs['looked_at']:.1%} of the hyperedges."
    if found.samples and not table.attrs["samples"]:
        text += " To save time, they are not held against the samples here. The graphlets command does that."
    return text


CHAPTER = Chapter(study, sections, page, contrast, side_by_side, figure_only=True)
