"""Drawings of one pattern, and of a few records with their amounts."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Literal, get_args

import pandas as pd
import pyarrow.compute as pc
from matplotlib.axes import Axes

from dhgraphdb.drawing import canvas, pattern_grid, pattern_groups, pattern_ring, record_diagram
from dhgraphdb.drawing.diagram import diagram
from dhgraphdb.errors import InputError
from dhgraphdb.model.patterns import Pattern, parse_pattern
from dhgraphdb.model.records import Records

Layout = Literal["auto", "ring", "rails", "ordered", "groups", "ordered-groups"]

MOST_RECORDS = 40

_RING_NODES = 7
_RING_GROUPS, _RING_LINES = 3, 13  # With more junctions or more lines than these, they run together.


def draw_pattern(pattern: Pattern | str, *, ax: Axes | None = None, layout: Layout = "auto") -> Axes:
    """Draw a pattern on a ring if it is sparse, and on rails if it is dense. Each `*` is a node of its own.

    "ordered" puts the arrows on rails as they are written, which is in order of time. A pattern that repeats an arrow
    has no other meaning. "groups" draws a graphlet, whose letters each stand for one or more nodes, and
    "ordered-groups" also shows which of its two arrows comes first.
    """
    if isinstance(pattern, str):
        pattern = parse_pattern(pattern)
    letters = sorted(pattern.letters)

    def side(members: tuple[str, ...], more: bool) -> tuple[int, ...]:
        letters.extend("*" * more)
        return *map(letters.index, members), *[len(letters) - 1] * more

    hyperedges = [(side(a.sources, a.more_sources), side(a.targets, a.more_targets)) for a in pattern.arrows]
    if layout not in get_args(Layout):
        raise InputError(f"There is no layout {layout!r}. Choose from {', '.join(map(repr, get_args(Layout)))}.")
    if layout == "auto" and len(set(hyperedges)) < len(hyperedges):
        layout = "ordered"
    if layout == "ring" and len(letters) > _RING_NODES:
        raise InputError(f"A ring holds {_RING_NODES} nodes, and this pattern has {len(letters)}. Use layout='rails'.")
    if layout in ("groups", "ordered-groups"):
        if len(hyperedges) != 2:
            raise InputError(f"A graphlet has two arrows, and this pattern has {len(hyperedges)}. Use another layout.")
        ax = canvas.axes(ax, *pattern_groups.SIZE)
        pattern_groups.paint(ax, letters, hyperedges, numbered=layout == "ordered-groups")
    elif layout == "ring" or (layout == "auto" and len(letters) <= _RING_NODES and _is_sparse(hyperedges)):
        ax = canvas.axes(ax, 2.4, 2.2)
        pattern_ring.paint(ax, letters, hyperedges)
    else:
        ax = canvas.axes(ax, *pattern_grid.size(letters, hyperedges))
        pattern_grid.paint(ax, letters, hyperedges, in_time=layout == "ordered")
    ax.set_axis_off()
    return ax


def layout_of(table: pd.DataFrame) -> Layout:
    """What the patterns in a table of `motifs` or `graphlets` need, to be drawn as they are meant."""
    if "number" in table:
        return "groups"
    if table.attrs.get("within") is None:
        return "auto"
    return "ordered-groups" if (table["pattern"].str.count(";") == 1).all() else "ordered"


def draw_records(records: Records, *, ax: Axes | None = None, highlight: Collection[str] = ()) -> Axes:
    """Draw the flow through a few records: nodes are rounded, records are square, and links carry the amounts.

    New axes are sized to fit. The first MOST_RECORDS records are drawn, and the drawing says what it leaves out.
    The nodes in `highlight` get a heavy outline.
    """
    if not len(records):
        return canvas.blank(canvas.axes(ax, 4, 1.2), "There are no records to draw.")
    members = records.members.filter(pc.field("record") < MOST_RECORDS)
    first = replace(records, hyperedges=records.hyperedges[:MOST_RECORDS], members=members).rows()
    first.sort(key=lambda record: (record.time is None, record.time))
    footnote = f"The first {len(first)} of {len(records):,} records." if len(first) < len(records) else ""
    boxes, links = diagram(first, set(highlight))
    return record_diagram.paint(boxes, links, footnote, ax)


def _is_sparse(hyperedges: Sequence[pattern_ring.Hyperedge]) -> bool:
    members = [sources + targets for sources, targets in hyperedges]
    groups = [group for group in members if len(group) > 2]
    lines = len({frozenset(pair) for pair in members if len(pair) == 2}) + sum(map(len, groups))
    return len(groups) <= _RING_GROUPS and lines <= _RING_LINES
