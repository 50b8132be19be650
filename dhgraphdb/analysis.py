"""Every measure of one dataset."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from dhgraphdb.keywords import checked
from dhgraphdb.model.simple import whole_number

if TYPE_CHECKING:
    from dhgraphdb.measures.findings import Findings


@checked
class Analysis:
    """What `analyze` found. Print it for a summary, `save` it as a report, or take its tables.

    `signature`, `overlap` and `reciprocity` are the tables that the methods of those names give, and `motifs` has one
    for each order. `info` is the row that `info()` gives, and `parameters` has the seed and the mixing diagnostics.

    `graphlets` is that method's table, with statistics only if the hypergraph is small. `triples` has the motifs in
    time, within a window that suits the data. It is None if there are no times, or no triples.

    >>> analysis = dh.Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a"})]).analyze(samples=0)
    >>> list(analysis.motifs[3]["pattern"])
    ['a->b; b->a,c']
    """

    signature: pd.DataFrame
    overlap: pd.DataFrame
    reciprocity: pd.DataFrame
    motifs: dict[int, pd.DataFrame]
    graphlets: pd.DataFrame
    triples: pd.DataFrame | None = None

    def __init__(self, findings: "Findings") -> None:
        self._findings = findings
        self.name: str = findings.name
        self.info: pd.DataFrame = pd.DataFrame([{"name": findings.name, **findings.info}])
        self.parameters: dict[str, Any] = findings.parameters
        vars(self).update(findings.results)

    def summary(self, *, top: int = 3) -> str:
        """The findings in plain words, with a small table for each measure and the `top` motifs of each order.

        >>> print(mail.analyze(samples=0).summary(top=1))  # doctest: +ELLIPSIS
        mail
          8 nodes and ...
        """
        from dhgraphdb.report.summary import summary

        return summary(self._findings, top=whole_number(top, "top", least=0))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the report, with every figure, as one HTML file that opens offline. Returns its path.

        >>> mail.analyze(samples=0).save("mail.html").name
        'mail.html'
        """
        from dhgraphdb.report import documents, page

        file = page.check_destination(path)
        return page.save(documents.analysis_html(self._findings), file)

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<Analysis of {self.name!r}: {self.parameters['samples']:,} samples, seed {self.parameters['seed']}>"

    def _repr_html_(self) -> str:
        from dhgraphdb.report import page, summary

        return page.render(
            "notebook.html",
            title=self.name,
            lead=summary.dataset(self._findings),
            cautions=summary.cautions(self._findings),
            sections=self._findings.sections(3),
            preformatted="",
        )
