"""Overlap: how much a node keeps the same company."""

from collections.abc import Iterator, Mapping

import pandas as pd
from markupsafe import Markup

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading, Table
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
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


def side_by_side(datasets: Mapping[str, Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.style import panels
    from dhgraphdb.measures.overlap import charts

    tables = {name: found.result for name, found in datasets.items()}
    yield Heading("Overlap", "overlap")
    joint = panels(tables, charts.joint, columns=3, height=3)
    yield Figure({"Nodes by the z-scores of their overlap": joint}, _CAPTION)
    yield Figure({_SHARES: charts.stacked_shares(tables)})
    yield ByDataset({name: summary.finding(found) for name, found in datasets.items()})


CHAPTER = Chapter(study, summary.sections, page, summary.contrast, side_by_side)
