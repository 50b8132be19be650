"""Several datasets compared."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Unpack

import pandas as pd

from dhgraphdb.analysis import Analysis
from dhgraphdb.base import HypergraphBase
from dhgraphdb.errors import InputError
from dhgraphdb.keywords import checked
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.null.options import NullOptions
from dhgraphdb.null.sampling import Sampling


@checked
class Comparison:
    """What `compare` found. `table` has the columns `a, b, tau`, with each pair once; `matrix` is tau as a square.

    >>> dh.compare(mail, mail).matrix.shape
    (2, 2)
    """

    def __init__(
        self, members: "dict[str, HypergraphBase | Analysis]", max_size: int | None, null: NullOptions
    ) -> None:
        from dhgraphdb.measures.signature.likeness import likeness

        self._members, self._max_size, self._null = members, max_size, null
        self._likeness = likeness(
            {
                name: member.signature if isinstance(member, Analysis) else member.signature(max_size=max_size)
                for name, member in members.items()
            }
        )
        self.matrix: pd.DataFrame = self._likeness.tau
        self.table: pd.DataFrame = self._likeness.pairs()
        self.table.attrs = {"datasets": list(members), "signature_size": self._likeness.max_size, "max_size": max_size}

    @cached_property
    def analyses(self) -> dict[str, Analysis]:
        """Every measure of each dataset, by name. They are worked out when first needed.

        >>> list(dh.compare(mail, mail, samples=0).analyses)
        ['mail', 'mail (2)']
        """
        return {
            name: member if isinstance(member, Analysis) else member.analyze(max_size=self._max_size, **self._null)
            for name, member in self._members.items()
        }

    def dendrogram(self) -> str:
        """The clusters, by average linkage on 1 - tau, as text. `figures.dendrogram` draws them.

        >>> print(dh.compare(mail, mail).dendrogram())
        tau 1.00
        +- mail
        `- mail (2)
        """
        from dhgraphdb.measures.signature.clusters import dendrogram

        return dendrogram(self._likeness)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a report that sets the datasets side by side for every measure, as one HTML file. Returns its path.

        >>> dh.compare(mail, mail, samples=0).save("both.html").name
        'both.html'
        """
        from dhgraphdb.report import documents, page

        file = page.check_destination(path)
        datasets = {name: replace(analysis._findings, name=name) for name, analysis in self.analyses.items()}
        return page.save(documents.comparison_html(datasets), file)

    def __str__(self) -> str:
        from dhgraphdb.progress import printable
        from dhgraphdb.report import summary

        return f"{printable(summary.aligned(Table.of(self.table), indent=''))}\n\n{self.dendrogram()}"

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(map(repr, self._members))}>"

    def _repr_html_(self) -> str:
        from dhgraphdb.measures.signature import clusters
        from dhgraphdb.report import page

        section = Section("tau", "Signature", clusters.finding(self._likeness), Table.of(self.table))
        return page.render(
            "notebook.html",
            title="Comparison",
            lead=", ".join(self._members),
            cautions=[],
            sections=[section],
            preformatted=self.dendrogram(),
        )


@checked
def compare(
    *datasets: HypergraphBase | Analysis,
    names: Sequence[str] | None = None,
    max_size: int | None = None,
    **null: Unpack[NullOptions],
) -> Comparison:
    """Compare two or more datasets, windows, Hypergraphs or Analyses by weighted Kendall's tau of their signatures.

    That needs no samples. `samples`, `seed` and the other options of the null model are for the report and for
    `analyses`; an Analysis is used as it is. `names` replaces the datasets' own, which are numbered where they clash.

    >>> mail, answers = dh.Hypergraph([({"a"}, {"b", "c"})]), dh.Hypergraph([({"a", "b"}, {"c"})])
    >>> dh.compare(mail, mail, answers, names=["mail", "again", "answers"]).table.round(2)
           a        b   tau
    0   mail    again  1.00
    1   mail  answers -0.13
    2  again  answers -0.13
    """
    for dataset in datasets:
        if not isinstance(dataset, HypergraphBase | Analysis):
            raise InputError(
                f"compare takes datasets, Hypergraphs or Analyses, not {type(dataset).__name__}. "
                "Call it as compare(db['a'], db['b']), or compare(*datasets) for a list."
            )
        if isinstance(dataset, Analysis) and max_size not in (None, dataset.parameters["max_size"]):
            raise InputError(
                f"The Analysis of {dataset.name!r} was not made with max_size={max_size}. Pass its dataset."
            )
    if len(datasets) < 2:
        raise InputError(f"compare needs two datasets or more, and was given {len(datasets)}.")
    if names is not None and (isinstance(names, str) or len(names) != len(datasets)):
        raise InputError(f"names needs one name for each of the {len(datasets)} datasets, not {names!r}.")
    null["seed"] = Sampling(**null).seed  # This checks the options now, and gives all datasets one seed.
    members: dict[str, HypergraphBase | Analysis] = {}
    for i, dataset in enumerate(datasets):
        name = unique = str(names[i]) if names else dataset.name
        copy = 1
        while unique in members:
            unique = f"{name} ({(copy := copy + 1)})"
        members[unique] = dataset
    return Comparison(members, max_size, null)
