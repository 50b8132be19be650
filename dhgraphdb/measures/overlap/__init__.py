"""Overlap: how much a node keeps the same company."""

from collections.abc import Iterator

import pandas as pd
from markupsafe import Markup

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading, Table
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.overlap import summary
from dhgraphdb.measures.overlap.table import OverlapStudy
from dhgraphdb.measures.thresholds import ALPHA, Z

_CAPTION = Markup(
    "A node's overlap is high when its hyperedges keep putting it beside the same nodes: the same co-senders where "
    "it is a source, the same co-receivers where it is a target. Darker cells hold more nodes, and the outermost "
    "also hold all that lie beyond. <i>None</i> is for a node with no z on that side: it is never there, or its "
    "overlap is the same in the data and in every sample. The dashed lines are at z&nbsp;=&nbsp;2."
)
_SHARES = "Shares of nodes with z of 2 or more"


def study(data: Data) -> Study[pd.DataFrame]:
    overlap = OverlapStudy(data.observed)
    return Study(overlap.table, [overlap.probe])


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    from dhgraphdb.measures.overlap import charts

    table = found.result
    yield Heading("Overlap", "overlap")
    joint, shares = charts.joint(table), charts.shares(table)
    yield Figure({"Nodes by the z-scores of source and target overlap": joint, _SHARES: shares}, _CAPTION)
    yield summary.small_table(table)
    tails = {"q": table["z"] >= Z, "q_below": table["q_below"] <= ALPHA}
    for (q, chosen), which in zip(tails.items(), (f"with z ≥ {Z}", "whose overlap is below chance"), strict=True):
        if len(nodes := table[chosen].nlargest(10, "hyperedges")):  # A z-score says most where there are many.
            yield Heading(f"The busiest nodes {which}", level=3)
            yield Table.of(nodes[["node", "side", "hyperedges", "overlap", "null_mean", "z", q]])


def side_by_side(datasets: Compared[Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.journal import TWO_COLUMNS
    from dhgraphdb.measures.overlap.by_domain import overlap

    yield Heading("Overlap", "overlap")
    figure = overlap(datasets.map(lambda found: found.result), TWO_COLUMNS)
    pooled = " A domain has the nodes of all its datasets." if datasets.is_grouped else ""
    caption = "a) " + _CAPTION + f" b) {_SHARES}.{pooled}"
    yield Figure({"Nodes by the z-scores of their overlap": figure}, caption, enlarged=True)
    yield ByDataset({name: summary.finding(found) for name, found in datasets.items()})


CHAPTER = Chapter(study, summary.sections, page, summary.contrast, side_by_side)
