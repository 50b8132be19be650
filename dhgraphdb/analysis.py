"""Every measure of one dataset."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dhgraphdb.model.simple import whole_number

if TYPE_CHECKING:
    from dhgraphdb.measures.findings import Findings


class Analysis:
    """What `analyze` found. Print it for a summary, `save` it as a report, or take its tables.

    `signature`, `overlap` and `reciprocity` are the tables that the methods of those names give, and `motifs` has one
    for each order. `info` is the row that `info()` gives, and `parameters` has the seed and the mixing diagnostics.

    >>> from dhgraphdb.hypergraph import Hypergraph
    >>> analysis = Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a"})]).analyze(samples=0)
    >>> list(analysis.motifs[3]["pattern"])
    ['a->b; b->a,c']
    """

    def __init__(self, findings: "Findings") -> None:
        self._findings = findings
        self.name: str = findings.name
        self.info: pd.DataFrame = pd.DataFrame([{"name": findings.name, **findings.info}])
        self.signature: pd.DataFrame = findings.signature
        self.overlap: pd.DataFrame = findings.overlap
        self.reciprocity: pd.DataFrame = findings.reciprocity
        self.motifs: dict[int, pd.DataFrame] = findings.motifs
        self.parameters: dict[str, Any] = findings.parameters

    def summary(self, *, top: int = 3) -> str:
        """The findings in plain words, with a small table for each measure and the `top` motifs of each order."""
        from dhgraphdb.report.summary import summary

        return summary(self._findings, top=whole_number(top, "top", least=0))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, with every figure, as one HTML file that opens offline. Returns its path."""
        from dhgraphdb.report import documents, page

        file = page.check_destination(path)
        return page.save(documents.analysis_html(self._findings), file)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Analysis of {self.name!r}: {self.parameters['samples']:,} samples, seed {self.parameters['seed']}>"

    def _repr_html_(self) -> str:
        from dhgraphdb.report import page, summary, words

        return page.render(
            "notebook.html",
            title=self.name,
            lead=words.dataset(self._findings),
            cautions=words.cautions(self._findings),
            sections=summary.sections(self._findings, top=3),
            preformatted="",
        )
