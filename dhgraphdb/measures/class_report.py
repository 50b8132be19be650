"""A table of triples or of graphlets as a part of a report."""

from collections.abc import Iterator

import pandas as pd

from dhgraphdb.measures.blocks import Block, Figure, Heading, Section
from dhgraphdb.measures.motifs.summary import small_table

TOP = 6  # drawings in a report


def class_page(section: Section, table: pd.DataFrame, caption: str) -> Iterator[Block]:
    from dhgraphdb.drawing.drawings import layout_of
    from dhgraphdb.measures.motifs.charts import gallery

    yield Heading(section.title, section.anchor)
    yield Figure({f"Drawings: {section.title.lower()}": gallery(table, TOP, layout_of(table))}, caption)
    yield small_table(table, TOP)
