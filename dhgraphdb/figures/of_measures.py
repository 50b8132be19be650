"""A chart for each measure, on one pair of axes."""

from typing import Any

from matplotlib.axes import Axes

from dhgraphdb.comparison import Comparison
from dhgraphdb.drawing import drawings
from dhgraphdb.drawing.drawings import Layout
from dhgraphdb.errors import InputError
from dhgraphdb.figures.inputs import Data, censuses_of, compared, orders_of, table_of, tables_of
from dhgraphdb.keywords import checked
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.motifs import charts as _motifs
from dhgraphdb.measures.overlap import charts as _overlap
from dhgraphdb.measures.reciprocity import charts as _reciprocity
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.signature import charts as _signature
from dhgraphdb.measures.thresholds import has_samples
from dhgraphdb.model.simple import whole_number


def signature(data: Data, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Hyperedges by source size and target size, leaving out the one-to-one.

    >>> dh.figures.signature(mail).get_ylabel()
    'hyperedges'
    """
    return _signature.signature(table_of(data, "signature", options), ax)


def overlap(data: Data, *, ax: Axes | None = None, **options: Any) -> Axes:
    """The joint distribution of the nodes' source and target z-scores.

    >>> dh.figures.overlap(mail, samples=20, seed=1).get_xlabel()
    'z of source overlap'
    """
    return _overlap.joint(table_of(data, "overlap", options), ax)


def overlap_shares(data: Data | Comparison, *, ax: Axes | None = None, **options: Any) -> Axes:
    """The shares of nodes with z >= 2 as a source only, on both sides, as a target only, and on neither.

    >>> ax = dh.figures.overlap_shares(mail, samples=20, seed=1)
    """
    if isinstance(data, Comparison):
        return _overlap.stacked_shares(tables_of(data, "overlap", options), ax)
    table = table_of(data, "overlap", options)
    if has_samples(table) and "shares" not in table.attrs:
        raise InputError("This figure reads the table's attrs, which it has lost. Pass the table as overlap() gave it.")
    return _overlap.shares(table, ax)


def reciprocity(data: Data | Comparison, *, ax: Axes | None = None, **options: Any) -> Axes:
    """Exact, strong and weak reciprocity beside the samples' mean, with rho. A Comparison has a line of rho each.

    >>> ax = dh.figures.reciprocity(mail.reciprocity(samples=20, seed=1))
    """
    if isinstance(data, Comparison):
        return _reciprocity.across_kinds(tables_of(data, "reciprocity", options), ax)
    return _reciprocity.overall(table_of(data, "reciprocity", options), ax)


def reciprocity_by_size(
    data: Data | Comparison,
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
        lines = {name: t[t["kind"] == (kind or "weak")] for name, t in tables_of(data, "reciprocity", options).items()}
    else:
        lines = _reciprocity.kinds(table_of(data, "reciprocity", options))
        lines = {kind: lines[kind]} if kind else lines
    return _reciprocity.by_size(lines, value or _reciprocity.best_value(lines), ax)


def motifs(
    data: Data,
    *,
    order: int | None = None,
    top: int = 3,
    layout: Layout = "auto",
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Drawings of the `top` motifs of an order (3), or else of the commonest.

    Top motifs are seen at least 5 times, with z >= 2. Significant ones come first, and then the highest scores.
    Motifs in time, from `within`, are drawn in their order.

    >>> ax = dh.figures.motifs(mail, order=4, top=2, samples=0)
    """
    (table,) = orders_of(data, order, (3,), options).values()
    layout = drawings.layout_of(table) if layout == "auto" else layout
    return _motifs.gallery(table, whole_number(top, "top", least=1), layout, ax)


def graphlets(data: Data, *, top: int = 3, ax: Axes | None = None, **options: Any) -> Axes:
    """Drawings of the `top` graphlets, chosen as motifs are. With `within`, the two hyperedges are numbered in time.

    >>> ax = dh.figures.graphlets(mail, samples=20, seed=1)
    """
    table = table_of(data, "graphlets", options)
    if not (table["pattern"].str.count(";") == 1).all() or drawings.layout_of(table) == "auto":
        raise InputError("This figure takes a table from graphlets(), with its attrs. For motifs, use figures.motifs.")
    return _motifs.gallery(table, whole_number(top, "top", least=1), drawings.layout_of(table), ax)


def motif_scores(data: Data, *, order: int | None = None, ax: Axes | None = None, **options: Any) -> Axes:
    """The distribution of the z-scores of the patterns of an order (3), capped at 10 either way.

    >>> ax = dh.figures.motif_scores(mail, samples=20, seed=1)
    """
    (table,) = orders_of(data, order, (3,), options).values()
    return _motifs.scores(table, ax)


def motif_ranks(data: Data | Comparison, *, order: int | None = None, ax: Axes | None = None, **options: Any) -> Axes:
    """The cumulative share of occurrences by rank of pattern, for orders 3 and 4. A Comparison shows one order (3).

    >>> dh.figures.motif_ranks(mail).get_xlabel()
    'patterns, commonest first'
    """
    tables = {name: table for name, _, table in censuses_of(data, order, options)}
    return _motifs.ranks(Compared(tables, data.groups) if isinstance(data, Comparison) else tables, ax)


def pattern_counts(
    data: Data | Comparison, *, order: int | None = None, ax: Axes | None = None, **options: Any
) -> Axes:
    """Distinct patterns seen, beside the paper's bounds, for orders 3 and 4. A Comparison shows one order (3).

    >>> dh.figures.pattern_counts(mail).get_xlabel()
    'distinct patterns'
    """
    return _motifs.variety(censuses_of(data, order, options), ax)


@checked
def similarity(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The matrix of tau between signatures, in the dendrogram's order.

    >>> ax = dh.figures.similarity(dh.compare(mail, mail))
    """
    return _signature.similarity(compared(comparison)._likeness.clusters, ax)


@checked
def dendrogram(comparison: Comparison, *, ax: Axes | None = None) -> Axes:
    """The clusters of signatures, by average linkage on 1 - tau.

    >>> ax = dh.figures.dendrogram(dh.compare(mail, mail))
    """
    return _signature.dendrogram(compared(comparison)._likeness.clusters, ax)
