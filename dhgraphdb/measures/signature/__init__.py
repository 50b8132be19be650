"""The signature: hyperedges counted by the sizes of their two sides."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Heading
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.signature import summary
from dhgraphdb.measures.signature.table import signature_table

_CAPTION = "Hyperedges by their numbers of sources and of targets. One-to-one hyperedges are left out, as in the paper."
_TAU = (
    "Weighted Kendall's τ between the signatures, and their clusters by average linkage. τ is 1 where two datasets "
    "rank the shapes of their groups alike, and −1 where they rank them in opposite orders."
)


def study(data: Data) -> Study[pd.DataFrame]:
    return Study(lambda _: signature_table(data.observed.view))


def page(found: Found[pd.DataFrame]) -> Iterator[Block]:
    from dhgraphdb.measures.signature import charts

    yield Heading("Signature", "signature")
    yield Figure({"Hyperedges by source size and target size": charts.signature(found.result)}, _CAPTION)
    yield summary.small_table(found.result)


def contrast(datasets: Mapping[str, Found[pd.DataFrame]]) -> str:
    from dhgraphdb.measures.signature import clusters, likeness

    return clusters.finding(likeness.likeness({name: found.result for name, found in datasets.items()}))


def side_by_side(datasets: Mapping[str, Found[pd.DataFrame]]) -> Iterator[Block]:
    from dhgraphdb.drawing.style import panels
    from dhgraphdb.measures.signature import charts, likeness

    tables = {name: found.result for name, found in datasets.items()}
    alike = likeness.likeness(tables)
    yield Heading("Signature", "signature")
    tau, tree = charts.similarity(alike.in_leaf_order()), charts.dendrogram(alike.linkage, alike.ranked)
    yield Figure({"Weighted tau between the signatures": tau, "Clusters of the signatures": tree}, _TAU)
    yield Figure({"The signatures": panels(tables, charts.signature, columns=2, height=2.5)}, _CAPTION)
    yield ByDataset({name: summary.finding(found) for name, found in datasets.items()})


CHAPTER = Chapter(study, summary.sections, page, contrast, side_by_side)
