"""A table of triples or of graphlets in words, and as a part of a report."""

from collections.abc import Iterator

import pandas as pd

from dhgraphdb.drawing.numbers import number, percent
from dhgraphdb.measures.blocks import Block, Figure, Heading, Section
from dhgraphdb.measures.motifs.summary import seen, small_table, standing_out
from dhgraphdb.measures.phrases import for_want_of_samples, is_or_are
from dhgraphdb.measures.thresholds import ALPHA, has_samples

TOP = 6  # drawings in a report


def verdict(table: pd.DataFrame) -> str:
    """How many classes are significant, and the top one. With no samples, the commonest."""
    if not has_samples(table):
        commonest = seen(table).iloc[0]
        return f"The commonest makes up {percent(commonest['count'] / table['count'].sum())}."
    significant = table[table["q"] <= ALPHA]
    if significant.empty:
        ending = for_want_of_samples(standing_out(table), table.attrs["samples"])
        return f"None is significantly commoner than chance (q <= {ALPHA}){ending}"
    top = significant.nlargest(1, "score").iloc[0]
    return (
        f"{len(significant):,} {is_or_are(len(significant))} significantly commoner than chance (q <= {ALPHA}). "
        f"The top one has a count of {top['count']:,}, against an average of {number(top['null_mean'])} in the samples."
    )


def class_page(section: Section, table: pd.DataFrame, caption: str) -> Iterator[Block]:
    from dhgraphdb.drawing.drawings import layout_of
    from dhgraphdb.measures.motifs.charts import gallery

    yield Heading(section.title, section.anchor)
    yield Figure({f"Drawings: {section.title.lower()}": gallery(table, TOP, layout_of(table))}, caption)
    yield small_table(table, TOP)
