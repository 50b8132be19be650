"""Every figure of a report, as a function that takes and returns matplotlib axes.

`data` is a result table, an Analysis, or a Hypergraph or dataset, which is measured first; further keywords such as
`samples` and `seed` go to that measure. Where it says so, `data` may also be a Comparison.

With no `ax`, a function makes a figure of its own, which pyplot does not know of. Save it with
`ax.figure.savefig("name.png")`, or as SVG or PDF. A notebook shows it when the axes are the value of a cell.
"""

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dhgraphdb.analysis import Analysis
from dhgraphdb.base import HypergraphBase
from dhgraphdb.comparison import Comparison
from dhgraphdb.dataset import Dataset
from dhgraphdb.drawing import drawings
from dhgraphdb.drawing.drawings import Layout
from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.formats.read import read
from dhgraphdb.keywords import checked
from dhgraphdb.measures.motifs import charts as _motifs
from dhgraphdb.measures.overlap import charts as _overlap
from dhgraphdb.measures.reciprocity import charts as _reciprocity
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.signature import charts as _signature
from dhgraphdb.measures.thresholds import has_samples
from dhgraphdb.model.identity import rows_of, spellings
from dhgraphdb.model.patterns import parse_pattern
from dhgraphdb.model.simple import whole_number
from dhgraphdb.store.reading import read_records

__all__ = [
    "dendrogram",
    "hypergraph",
    "motif_ranks",
    "motif_scores",
    "motifs",
    "overlap",
    "overlap_shares",
    "pattern",
    "pattern_counts",
    "reciprocity",
    "reciprocity_by_size",
    "signature",
    "similarity",
]

_Data: TypeAlias = pd.DataFrame | Analysis | HypergraphBase

_COLUMNS = {
    "signature": ("source_size", "target_size", "count"),
    "overlap": ("node", "side", "overlap"),
    "reciprocity": ("kind", "size", "hyperedges", "reciprocated", "r"),
    "motifs": ("pattern", "count"),
}


def signature(data: _Data, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Hyperedges by source size and target size, leaving out the one-to-one.

    >>> dh.figures.signature(mail).get_ylabel()
    'hyperedges'
    """
    return _signature.signature(_table(data, "signature", options), ax)


def overlap(data: _Data, *, ax: Axes | None = None, **options: Any) -> Axes:
    """The joint distribution of the nodes' source and target z-scores.

    >>> dh.figures.overlap(mail, samples=20, seed=1).get_xlabel()
    'z of source overlap'
    """
    return _overlap.joint(_table(data, "overlap", options), ax)


def overlap_shares(data: _Data | Comparison, *, ax: Axes | None = None, **options: Any) -> Axes:
    """The shares of nodes with z >= 2 as a source only, on both sides, as a target only, and on neither.

    >>> ax = dh.figures.overlap_shares(mail, samples=20, seed=1)
    """
    if isinstance(data, Comparison):
        return _overlap.stacked_shares(_tables(data, "overlap", options), ax)
    table = _table(data, "overlap", options)
    if has_samples(table) and "shares" not in table.attrs:
        raise InputError("This figure reads the table's attrs, which it has lost. Pass the table as overlap() gave it.")
    return _overlap.shares(table, ax)


def reciprocity(data: _Data | Comparison, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Exact, strong and weak reciprocity beside the samples' mean, with rho. A Comparison has a line of rho each.

    >>> ax = dh.figures.reciprocity(mail.reciprocity(samples=20, seed=1))
    """
    if isinstance(data, Comparison):
        return _reciprocity.across_kinds(_tables(data, "reciprocity", options), ax)
    return _reciprocity.overall(_table(data, "reciprocity", options), ax)


def reciprocity_by_size(
    data: _Data | Comparison,
    *,
    value: _reciprocity.Value | None = None,
    kind: str | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """`value`, "rho" or "r", by size: rho unless there are no samples. Sizes above 8 are pooled.

    There is a line for each kind, or for the one `kind`. A Comparison has a line for each dataset, of `kind` ("weak").

    >>> dh.figures.reciprocity_by_size(mail, kind="weak", samples=0).get_ylabel()
    'r, the share reciprocated'
    """
    if value not in (None, "r", "rho"):
        raise InputError(f"value is 'rho' or 'r', not {value!r}.")
    if kind not in (None, *KINDS):
        raise InputError(f"kind is 'exact', 'strong' or 'weak', not {kind!r}.")
    if isinstance(data, Comparison):
        lines = {name: t[t["kind"] == (kind or "weak")] for name, t in _tables(data, "reciprocity", options).items()}
    else:
        lines = _reciprocity.kinds(_table(data, "reciprocity", options))
        lines = {kind: lines[kind]} if kind else lines
    return _reciprocity.by_size(lines, value or _reciprocity.best_value(lines), ax)


def motifs(
    data: _Data,
    *,
    order: int | None = None,
    top: int = 3,
    layout: Layout = "auto",
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Drawings of the `top` motifs of an order (3): by score among those seen at least 5 times, or else the commonest.

    >>> ax = dh.figures.motifs(mail, order=4, top=2, samples=0)
    """
    (table,) = _orders(data, order, (3,), options).values()
    return _motifs.gallery(table, whole_number(top, "top", least=1), layout, ax)


def motif_scores(data: _Data, *, order: int | None = None, ax: Axes | None = None, **options: Any) -> Axes:
    """The distribution of the z-scores of the patterns of an order (3), capped at 10 either way.

    >>> ax = dh.figures.motif_scores(mail, samples=20, seed=1)
    """
    (table,) = _orders(data, order, (3,), options).values()
    return _motifs.scores(table, ax)


def motif_ranks(data: _Data | Comparison, *, order: int | None = None, ax: Axes | None = None, **options: Any) -> Axes:
    """The cumulative share of occurrences by rank of pattern, for orders 3 and 4. A Comparison shows one order (3).

    >>> dh.figures.motif_ranks(mail).get_xlabel()
    'patterns, commonest first'
    """
    return _motifs.ranks({name: table for name, _, table in _censuses(data, order, options)}, ax)


def pattern_counts(
    data: _Data | Comparison, *, order: int | None = None, ax: Axes | None = None, **options: Any
) -> Axes:
    """Distinct patterns seen, beside the paper's bounds, for orders 3 and 4. A Comparison shows one order (3).

    >>> dh.figures.pattern_counts(mail).get_xlabel()
    'distinct patterns'
    """
    return _motifs.variety(_censuses(data, order, options), ax)


@checked
def similarity(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The matrix of tau between signatures, in the dendrogram's order.

    >>> ax = dh.figures.similarity(dh.compare(mail, mail))
    """
    return _signature.similarity(_compared(comparison)._likeness.in_leaf_order(), ax)


@checked
def dendrogram(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The clusters of signatures, by average linkage on 1 - tau.

    >>> ax = dh.figures.dendrogram(dh.compare(mail, mail))
    """
    likeness = _compared(comparison)._likeness
    return _signature.dendrogram(likeness.linkage, likeness.ranked, ax)


@checked
def pattern(text: str, *, layout: Layout = "auto", ax: Axes | None = None) -> Axes:
    """One pattern, such as "a,b->c; c->a".

    On a "ring", an arrow is a one-to-one hyperedge, and a square joins the members of a group. On "rails", each upright
    is a hyperedge, with circles for sources and arrowheads for targets. "auto" takes rails for a dense pattern.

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


def _table(data: _Data, measure: str, options: dict[str, Any]) -> Any:
    if isinstance(data, HypergraphBase):
        data, options = getattr(data, measure)(**options), {}
    if not isinstance(data, pd.DataFrame | Analysis):
        raise InputError(
            f"This figure takes a table from {measure}(), an Analysis, a Hypergraph or a dataset, "
            f"not {type(data).__name__}."
        )
    if options:
        raise InputError(f"This data is measured already, so {min(options)!r} has no effect. Leave it out.")
    if isinstance(data, Analysis):
        return getattr(data, measure)
    if missing := [column for column in _COLUMNS[measure] if column not in data]:
        raise InputError(f"This figure takes a table from {measure}(), and this one has no column {missing[0]!r}.")
    if measure == "motifs" and "node" in data:
        raise InputError("This figure takes the counts of the whole, and these are by node. Leave out `by_node`.")
    return data


def _tables(comparison: Comparison, measure: str, options: dict[str, Any]) -> dict[str, pd.DataFrame]:
    return {name: _table(analysis, measure, options) for name, analysis in comparison.analyses.items()}


def _orders(data: _Data, order: int | None, usual: Sequence[int], options: dict[str, Any]) -> dict[int, pd.DataFrame]:
    """The motif tables of the order asked for, or of the usual ones. A table has an order of its own."""
    orders = usual if order is None else [order]
    if isinstance(data, HypergraphBase):
        return {order: _table(data, "motifs", options | {"order": order}) for order in orders}
    held = _table(data, "motifs", options)
    if isinstance(held, pd.DataFrame):
        own = len(parse_pattern(held["pattern"].iloc[0]).letters) if len(held) else held.attrs.get("order", orders[0])
        held, orders = {own: held}, [own] if order is None else orders
    if orders[0] not in held:
        raise InputError(f"These motifs are not of order {order}. Pass the table from motifs(order={order}).")
    return {order: held[order] for order in orders}


def _censuses(
    data: _Data | Comparison, order: int | None, options: dict[str, Any]
) -> list[tuple[str, int, pd.DataFrame]]:
    if isinstance(data, Comparison):
        each = data.analyses.items()
        return [(name, *item) for name, one in each for item in _orders(one, order, (3,), options).items()]
    if isinstance(data, HypergraphBase):
        options = {"samples": 0} | options  # Counts need no null model.
    return [(f"order {order}", order, table) for order, table in _orders(data, order, (3, 4), options).items()]


def _compared(comparison: Comparison) -> Comparison:
    if not isinstance(comparison, Comparison):
        raise InputError(f"This figure takes the result of compare(), not {type(comparison).__name__}.")
    return comparison
