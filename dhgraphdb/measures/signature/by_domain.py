"""The paper's figure 2: each dataset's signature, and the clustered matrix of their likeness."""

import pandas as pd
from matplotlib.figure import Figure

from dhgraphdb.drawing import journal, style
from dhgraphdb.measures import likeness_charts
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.signature import charts
from dhgraphdb.measures.signature.likeness import likeness
from dhgraphdb.measures.signature.summary import sizes_of

_PAPER_SIZE = 6  # A longer signature needs a wider panel.


def signatures(tables: Compared[pd.DataFrame], width: float) -> Figure:
    is_long = any(sizes_of(table).max() > _PAPER_SIZE for table in tables.values())
    columns = min(len(tables), (2 if journal.is_narrow(width) or len(tables) == 4 else 3) - is_long)
    height = (0.85 if journal.is_narrow(width) else 1.05) * journal.rows_of(len(tables), columns) + 0.5
    figure, (bars, clusters) = journal.parts(width, height, likeness_charts.clustered_height(len(tables), width))
    for ax, (name, table) in zip(journal.panels(bars, len(tables), columns), tables.items(), strict=True):
        colour = style.colour(tables.place(name)[0])
        journal.title(charts.small_signature(table, colour, ax), name, colour)
    bars.supylabel("hyperedges")
    bars.supxlabel("targets (upper row) for each number of sources (lower row)")
    likeness_charts.clustered(clusters, likeness(tables).clusters, tables, "weighted τ")
    if tables.is_grouped:
        journal.domain_key(clusters, list(tables.domains))
    return journal.finished(figure)
