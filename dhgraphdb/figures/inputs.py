"""From what a figure is given to the tables that it draws."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd

from dhgraphdb.analysis import Analysis
from dhgraphdb.base import HypergraphBase
from dhgraphdb.comparison import Comparison
from dhgraphdb.errors import InputError
from dhgraphdb.measures.domains import Compared
from dhgraphdb.model.patterns import parse_pattern

Data: TypeAlias = pd.DataFrame | Analysis | HypergraphBase

_COLUMNS = {
    "signature": ("source_size", "target_size", "count"),
    "overlap": ("node", "side", "overlap"),
    "reciprocity": ("kind", "size", "hyperedges", "reciprocated", "r"),
    "motifs": ("pattern", "count"),
    "graphlets": ("pattern", "count"),
}


def table_of(data: Data, measure: str, options: dict[str, Any]) -> Any:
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


def tables_of(comparison: Comparison, measure: str, options: dict[str, Any]) -> Compared[pd.DataFrame]:
    return comparison._analyses().map(lambda analysis: table_of(analysis, measure, options))


def orders_of(data: Data, order: int | None, usual: Sequence[int], options: dict[str, Any]) -> dict[int, pd.DataFrame]:
    """The motif tables of the order asked for, or of the usual ones. A table has an order of its own."""
    orders = usual if order is None else [order]
    if isinstance(data, HypergraphBase):
        return {order: table_of(data, "motifs", options | {"order": order}) for order in orders}
    held = table_of(data, "motifs", options)
    if isinstance(held, pd.DataFrame):
        own = len(parse_pattern(held["pattern"].iloc[0]).letters) if len(held) else held.attrs.get("order", orders[0])
        held, orders = {own: held}, [own] if order is None else orders
    if orders[0] not in held:
        raise InputError(f"These motifs are not of order {order}. Pass the table from motifs(order={order}).")
    return {order: held[order] for order in orders}


def censuses_of(
    data: Data | Comparison, order: int | None, options: dict[str, Any]
) -> list[tuple[str, int, pd.DataFrame]]:
    if isinstance(data, Comparison):
        each = data.analyses.items()
        return [(name, *item) for name, one in each for item in orders_of(one, order, (3,), options).items()]
    if isinstance(data, HypergraphBase):
        options = {"samples": 0} | options  # Counts need no null model.
    return [(f"order {order}", order, table) for order, table in orders_of(data, order, (3, 4), options).items()]


def compared(comparison: Comparison) -> Comparison:
    if not isinstance(comparison, Comparison):
        raise InputError(f"This figure takes the result of compare(), not {type(comparison).__name__}.")
    return comparison
