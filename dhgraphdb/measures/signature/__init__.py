"""The signature: hyperedges counted by the sizes of their two sides."""

from collections.abc import Iterator

import pandas as pd

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.signature import summary
from dhgraphdb.measures.signature.table import signature_table

_CAPTION = "Hyperedges by their numbers of sources and of targets. One-to-one hyperedges are left out, as in the paper."
_BY_DOMAIN = (
    f"a) {_CAPTION} b) Weighted Kendall's τ between the signatures, and their clusters by average linkage. τ is 1 "
    "where two datasets rank the shapes of their groups alike, and −1 where they rank them in opposite orders."
)


def study(data: Data) -> Study[pd.DataFrame]:
    return Study(lambda _: signature_table(data.observed.view))


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    from dhgraphdb.measures.signature import charts

    yield Heading("Signature", "signature")
    yield Figure({"Hyperedges by source size and target size": charts.signature(found.result)}, _CAPTION)
    yield summary.small_table(found.result)


def contrast(datasets: Compared[Found[pd.DataFrame]]) -> str:
    from dhgraphdb.measures.clustering import within_and_between
    from dhgraphdb.measures.signature import clusters, likeness

    alike = likeness.likeness(datasets.map(lambda found: found.result))
    return f"{within_and_between(alike.tau, datasets, 'tau')} {clusters.finding(alike)}".strip()


def side_by_side(datasets: Compared[Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.journal import TWO_COLUMNS
    from dhgraphdb.measures.signature.by_domain import signatures

    yield Heading("Signature", "signature")
    figure = signatures(datasets.map(lambda found: found.result), TWO_COLUMNS)
    yield Figure({"The signatures, and weighted tau between them": figure}, _BY_DOMAIN, enlarged=True)
    yield ByDataset({name: summary.finding(found) for name, found in datasets.items()})


CHAPTER = Chapter(study, summary.sections, page, contrast, side_by_side)
