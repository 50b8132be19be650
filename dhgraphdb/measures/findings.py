"""Every measure of one hypergraph, from one set of samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dhgraphdb.measures.blocks import Section
from dhgraphdb.measures.chapter import Data, Found, chapters
from dhgraphdb.measures.registry import MEASURES, VARIANTS
from dhgraphdb.model.simple import simplify
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.summary import summarize
from dhgraphdb.null.ensemble import measure_samples, observed_subject
from dhgraphdb.null.sampling import Sampling


@dataclass(frozen=True, eq=False)
class Findings:
    """`results` is by measure. `info` has the columns of `info`, and `hyperedges` counts those within `max_size`."""

    name: str
    info: dict[str, Any]
    hyperedges: int
    results: dict[str, Any]
    parameters: dict[str, Any]

    def found(self, measure: str) -> Found[Any]:
        return Found(self.results[measure], self.hyperedges, self.parameters["samples"])

    def sections(self, top: int) -> list[Section]:
        """Every measure's sentences and small tables, with the `top` rows of a ranking."""
        each = chapters(self.results).items()
        return [section for name, chapter in each for section in chapter.sections(self.found(name), top)]

    def table(self) -> pd.DataFrame:
        """The rows of every measure, under a column that names it. The other measures' columns are empty."""
        listed = {name for name, chapter in chapters(self.results).items() if not chapter.figure_only}
        parts = [table.assign(**labels) for labels, table in self._tables() if labels["measure"] in listed]
        # Without a nullable type, the gaps would turn counts into floats.
        whole = pd.concat([part.astype(dict.fromkeys(part.select_dtypes("integer"), "Int64")) for part in parts])
        whole.insert(0, "measure", whole.pop("measure"))
        whole.attrs = {"dataset": self.name, **self.parameters}
        for name, result in self.results.items():
            if name in listed and isinstance(result, pd.DataFrame):
                whole.attrs |= {key: value for key, value in result.attrs.items() if key not in whole.attrs}
        return whole

    def _tables(self) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        for name, result in self.results.items():
            if isinstance(result, pd.DataFrame):
                yield {"measure": name}, result
            else:
                yield from (({"measure": name, "order": order}, table) for order, table in result.items())


def analyze(
    structure: Structure,
    *,
    name: str,
    loops: Loops,
    max_size: int | None,
    sampling: Sampling,
    place: Mapping[str, Any] | None = None,
) -> Findings:
    """Each table equals the one that its measure gives alone with the same seed, and the parameters that it records.

    `place` says which stored records these are, and goes into the parameters of the whole and of each table.
    """
    view, hyperedge_of = simplify(structure, loops=loops, max_size=max_size)
    info = {"name": name, **summarize(structure, loops=loops)}
    data = Data(observed_subject(view, sampling), structure, hyperedge_of, sampling)
    every = chapters([*MEASURES, *VARIANTS])
    studies = {measure: study for measure, chapter in every.items() if (study := chapter.study(data))}
    parameters = measure_samples(view, sampling, [probe for study in studies.values() for probe in study.probes])
    results = {measure: study.result(parameters) for measure, study in studies.items()}
    findings = Findings(name, info, len(view), results, {**parameters, **(place or {})})
    for _, table in findings._tables():
        table.attrs = {**(place or {}), **table.attrs}
    return findings
