"""Reciprocity: how often the targets of a hyperedge answer its sources."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from markupsafe import Markup

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.reciprocity import summary
from dhgraphdb.measures.reciprocity.summary import FEW
from dhgraphdb.measures.reciprocity.table import measure, table_of
from dhgraphdb.null.ensemble import Probe
from dhgraphdb.null.statistics import Running

_CAPTION = Markup(
    "A source of a hyperedge is <i>answered</i> if one of the hyperedge's targets sends to it. Reciprocity is "
    "<i>weak</i> if some source is answered, <i>strong</i> if all are, and <i>exact</i> if the reversed hyperedge "
    "exists. With one source, strong and weak are the same. "
    "ρ&nbsp;=&nbsp;(r&nbsp;−&nbsp;mean)&nbsp;/&nbsp;(1&nbsp;−&nbsp;mean), with the mean r of the samples: 0 is "
    "chance, and 1 is the most there can be."
)
_BY_SIZE = (
    f"By size, which is sources plus targets. A hollow point is unsteady: it rests on fewer than {FEW} hyperedges, "
    f"or for ρ on fewer than {FEW} that chance leaves unreciprocated. A ρ below −1 is drawn at −1."
)


def study(data: Data) -> Study[pd.DataFrame]:
    running = Running(measure(data.observed))
    return Study(partial(table_of, running, data.observed.view.sizes), [Probe(measure, running.add)])


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    from dhgraphdb.measures.reciprocity import charts

    yield Heading("Reciprocity", "reciprocity")
    yield Figure({"Reciprocity beside the samples' mean": charts.overall(found.result)}, _CAPTION)
    yield summary.small_table(found.result)
    kinds = charts.kinds(found.result)
    r, rho = charts.by_size(kinds, "r"), charts.by_size(kinds, "rho")
    yield Figure({"Reciprocity by size": r, "Reciprocity beyond chance, by size": rho}, _BY_SIZE)


def side_by_side(datasets: Compared[Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.journal import TWO_COLUMNS
    from dhgraphdb.measures.reciprocity.by_domain import reciprocity

    yield Heading("Reciprocity", "reciprocity")
    figure = reciprocity(datasets.map(lambda found: found.result), TWO_COLUMNS)
    pooled = " A domain has the hyperedges of all its datasets." if datasets.is_grouped else ""
    caption = "a) " + _CAPTION + f" b) {_BY_SIZE}{pooled}"
    yield Figure({"Exact, strong and weak reciprocity, overall and by size": figure}, caption, enlarged=True)
    yield ByDataset({name: summary.finding(found) for name, found in datasets.items()})


CHAPTER = Chapter(study, summary.sections, page, summary.contrast, side_by_side)
