"""Drawings of one pattern, and of a few records."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dhgraphdb.base import HypergraphBase
from dhgraphdb.dataset import Dataset
from dhgraphdb.drawing import drawings
from dhgraphdb.drawing.drawings import Layout
from dhgraphdb.errors import NotFoundError
from dhgraphdb.formats.read import read
from dhgraphdb.keywords import checked
from dhgraphdb.model.identity import rows_of, spellings
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.store.reading import read_records


@checked
def pattern(text: str, *, layout: Layout = "auto", ax: Axes | None = None) -> Axes:
    """One pattern, such as "a,b->c; c->a".

    On a "ring", an arrow is a one-to-one hyperedge, and a square joins the members of a group. On "rails", each upright
    is a hyperedge, with circles for sources and arrowheads for targets. "auto" takes rails for a dense pattern.

    "ordered" is for a motif in time, and keeps the arrows in their order. "groups" is for a graphlet, whose letters
    each stand for one or more nodes, and "ordered-groups" for a graphlet in time.

    >>> dh.figures.pattern("a,b->c; c->a").figure.savefig("pattern.png")
    """
    return drawings.draw_pattern(parse_pattern(text), ax=ax, layout=layout)


@checked
def hypergraph(
    data: Any, *, records: Sequence[str] | None = None, highlight: Collection[str] = (), ax: Axes | None = None
) -> Axes:
    """A small hypergraph as a flow, with each record as a junction and the amounts on its links.

    `data` is a dataset, a Hypergraph, or whatever a Hypergraph takes. `records` chooses records by id, and `highlight`
    nodes. At most 40 records are drawn, and 7 members of a side; the drawing says what it leaves out.

    >>> ax = dh.figures.hypergraph([({"a"}, {"b", "c"}), ({"c"}, {"a"})], highlight=["a"])
    """
    ids = None if records is None else [records] if isinstance(records, str) else list(map(str, records))
    if isinstance(data, Dataset):
        held = read_records(data._scope, ids=ids)
    else:
        held = data._records() if isinstance(data, HypergraphBase) else read(data)
    if ids is not None:
        held = held.numbered()
        if -1 in (rows := rows_of(ids, held.hyperedges["id"]).tolist()):
            raise NotFoundError(f"There is no record with the id {ids[rows.index(-1)]!r} to draw.")
        held = held.select(np.isin(np.arange(len(held)), rows))
    nodes = spellings([highlight] if isinstance(highlight, str) else map(str, highlight), held.nodes["id"])
    return drawings.draw_records(held, ax=ax, highlight=[same[0] for same in nodes.values()])
