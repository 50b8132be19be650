"""The signature in words, and as a small table."""

from collections import Counter

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.chapter import Found
from dhgraphdb.measures.phrases import NOTHING, listed

SHOWN_SIZE = 8  # A longer signature is cut here in a figure or a summary, as its entries grow with the square.


def sections(found: Found[pd.DataFrame], top: int) -> list[Section]:
    return [Section("signature", "Signature", finding(found), small_table(found.result))]


def finding(found: Found[pd.DataFrame]) -> str:
    if not (total := found.hyperedges):
        return NOTHING
    table = found.result
    sizes = sizes_of(table)
    groups = table[(sizes > 2) & (table["count"] > 0)]
    grouped = total - int(table["count"][sizes == 2].sum())
    if not grouped:
        return "Every hyperedge measured is one-to-one, as in an ordinary directed graph."
    text = f"Groups of three or more nodes make up {percent(grouped / total)} of the hyperedges."
    if groups.empty:
        return f"{text} All of them have more than {sizes.max()} nodes, where the signature ends."
    types: Counter[str] = Counter()
    for sources, targets, count in groups[["source_size", "target_size", "count"]].itertuples(index=False):
        types[f"{'many' if sources > 1 else 'one'}-to-{'many' if targets > 1 else 'one'}"] += count
    shares = listed([f"{percent(count / types.total())} are {name}" for name, count in types.most_common()])
    return f"{text} Of the groups of up to {sizes.max()} nodes, {shares}."


def small_table(table: pd.DataFrame) -> Table:
    """Counts with a row for each source size, and a column for each target size."""
    table = table[sizes_of(table) <= SHOWN_SIZE]
    grid = table.pivot(index="source_size", columns="target_size", values="count")
    rows = [[str(size), *("" if pd.isna(count) else number(count) for count in row)] for size, row in grid.iterrows()]
    return Table(["sources \\ targets", *map(str, grid)], rows if table["count"].any() else [], frozenset())


def sizes_of(signature: pd.DataFrame) -> pd.Series:
    return signature["source_size"] + signature["target_size"]
