"""Every measure of one hypergraph, from one set of samples."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dhgraphdb.model.simple import simple_view
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.summary import summarize
from dhgraphdb.null.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Findings:
    """The tables of an analysis. `info` has the columns of `info`, and `motifs` a table for each order."""

    name: str
    info: dict[str, Any]
    signature: pd.DataFrame
    overlap: pd.DataFrame
    reciprocity: pd.DataFrame
    motifs: dict[int, pd.DataFrame]
    parameters: dict[str, Any]


def analyze(
    structure: Structure,
    *,
    name: str,
    loops: Loops,
    max_size: int | None,
    sampling: Sampling,
    orders: Iterable[int] = (3, 4),
) -> Findings:
    """Each table equals the one that its measure gives alone with the same seed."""
    from dhgraphdb.measures.motifs.table import MotifStudy
    from dhgraphdb.measures.overlap.table import OverlapStudy
    from dhgraphdb.measures.reciprocity.table import ReciprocityStudy
    from dhgraphdb.measures.signature.table import signature_table
    from dhgraphdb.null.ensemble import measure_samples, observed_subject

    view = simple_view(structure, loops=loops, max_size=max_size)
    info = {"name": name, **summarize(structure, loops=loops)}
    observed = observed_subject(view, sampling)
    overlap, reciprocity = OverlapStudy(observed), ReciprocityStudy(observed)
    motifs = {order: MotifStudy(observed, order) for order in orders}
    probes = [overlap.probe, reciprocity.probe, *(study.probe for study in motifs.values())]
    parameters = measure_samples(view, sampling, probes)
    return Findings(
        name,
        info,
        signature_table(view),
        overlap.table(parameters),
        reciprocity.table(parameters),
        {order: study.table(parameters) for order, study in motifs.items()},
        parameters,
    )
