"""Several datasets compared."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Literal, Unpack

import pandas as pd

from dhgraphdb.analysis import Analysis
from dhgraphdb.base import HypergraphBase
from dhgraphdb.errors import InputError, warn
from dhgraphdb.keywords import checked
from dhgraphdb.measures.blocks import Section, Table
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.thresholds import has_samples
from dhgraphdb.null.options import NullOptions
from dhgraphdb.null.sampling import Sampling

Patterns = Literal[3, 4, "graphlets"]


@checked
class Comparison:
    """What `compare` found. `table` has the columns `a, b, tau`, with each pair once; `matrix` is tau as a square.

    `groups` has the names of each domain's datasets. A dataset that was put in no group is a domain of its own.

    >>> dh.compare(mail, mail).matrix.shape
    (2, 2)
    """

    def __init__(
        self,
        members: "dict[str, HypergraphBase | Analysis]",
        max_size: int | None,
        null: NullOptions,
        groups: dict[str, list[str]] | None = None,
    ) -> None:
        from dhgraphdb.measures.signature.likeness import likeness

        self._members, self._max_size, self._null = members, max_size, null
        self.groups: dict[str, list[str]] = groups or {name: [name] for name in members}
        self._graphlet_tables: dict[str, pd.DataFrame] = {}
        signatures = {
            name: member.signature if isinstance(member, Analysis) else member.signature(max_size=max_size)
            for name, member in members.items()
        }
        self._signatures, self._likeness = Compared(signatures, self.groups), likeness(signatures)
        self.matrix: pd.DataFrame = self._likeness.tau
        self.table: pd.DataFrame = self._likeness.pairs()
        self.table.attrs = {"datasets": list(members), "signature_size": self._likeness.max_size, "max_size": max_size}
        if groups:
            self.table.attrs["groups"] = groups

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

    def profiles(self, of: Patterns = 3) -> pd.DataFrame:
        """Each dataset's significance profile: the scores of its motifs of order 3 or 4, or "graphlets", as a column.

        A column is scaled to length 1, so that datasets of any size can be compared. There is a row for each pattern.
        A dataset that has no scores gets a column of NaN, and a warning.

        >>> (dh.compare(mail, mail, samples=20, seed=1).profiles() ** 2).sum().round(6).tolist()
        [1.0, 1.0]
        """
        from dhgraphdb.measures.profiles import profiles

        found = profiles(self._patterns(of, at_any_cost=True))[list(self._members)]
        if lacking := [name for name in found if found[name].isna().all()]:
            warn(
                f"There is no profile for {', '.join(map(repr, lacking))}. That takes two samples or more, and a "
                "pattern whose count differs from theirs. For graphlets, pass the dataset, and not its Analysis."
            )
        return found

    def likeness(self, of: Patterns = 3) -> pd.DataFrame:
        """The cosine of each two `profiles`, as a square: 1 if they favour the same patterns, and -1 if opposite ones.

        >>> dh.compare(mail, mail, samples=20, seed=1).likeness("graphlets").round(2)
                  mail  mail (2)
        mail       1.0       1.0
        mail (2)   1.0       1.0
        """
        from dhgraphdb.measures.profiles import likeness

        return likeness(self.profiles(of))

    def dendrogram(self) -> str:
        """The clusters, by average linkage on 1 - tau, as text. `figures.dendrogram` draws them.

        With `groups`, a last line says whether the datasets of one domain are more alike than others.

        >>> print(dh.compare(mail, mail).dendrogram())
        tau 1.00
        +- mail
        `- mail (2)
        """
        from dhgraphdb.measures.clustering import within_and_between
        from dhgraphdb.measures.signature.clusters import dendrogram

        by_domain = within_and_between(self.matrix, self._signatures, "tau")
        return "\n\n".join(filter(None, [dendrogram(self._likeness), by_domain]))

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write a report that sets the datasets side by side for every measure, as one HTML file. Returns its path.

        >>> dh.compare(mail, mail, samples=0).save("both.html").name
        'both.html'
        """
        from dhgraphdb.report import documents, page

        file = page.check_destination(path)
        datasets = {}
        for name, graphlets in self._patterns("graphlets").items():
            findings = self.analyses[name]._findings
            datasets[name] = replace(findings, name=name, results=findings.results | {"graphlets": graphlets})
        return page.save(documents.comparison_html(Compared(datasets, self.groups)), file)

    def _analyses(self) -> Compared[Analysis]:
        return Compared(self.analyses, self.groups)

    def _patterns(self, of: Patterns, *, at_any_cost: bool = False) -> Compared[pd.DataFrame]:
        if of == "graphlets":
            return Compared({name: self._graphlets(name, at_any_cost) for name in self._members}, self.groups)
        if of not in (3, 4):
            raise InputError(f"of is an order of motifs, 3 or 4, or else 'graphlets', not {of!r}.")
        return self._analyses().map(lambda analysis: analysis.motifs[int(of)])

    def _graphlets(self, name: str, at_any_cost: bool) -> pd.DataFrame:
        """An analysis spares the samples of all but small data. A profile needs them, so they are drawn again here.

        Where even one count was too slow to be exact, that is done only `at_any_cost`.
        """
        member, table = self._members[name], self._graphlet_tables.get(name, self.analyses[name].graphlets)
        is_spared = self.analyses[name].parameters["samples"] and len(table) and not has_samples(table)
        if is_spared and not isinstance(member, Analysis) and (at_any_cost or not table.attrs["estimate"]):
            table = self._graphlet_tables[name] = member.graphlets(max_size=self._max_size, **self._null)
        return table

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
            lead=self._signatures.listed(),
            cautions=[],
            sections=[section],
            preformatted=self.dendrogram(),
        )


@checked
def compare(
    *datasets: HypergraphBase | Analysis,
    names: Sequence[str] | None = None,
    groups: Mapping[str, Sequence[str | HypergraphBase | Analysis]] | None = None,
    max_size: int | None = None,
    **null: Unpack[NullOptions],
) -> Comparison:
    """Compare two or more datasets, windows, Hypergraphs or Analyses by weighted Kendall's tau of their signatures.

    That needs no samples. `samples`, `seed` and the other options of the null model are for the report and for
    `analyses`; an Analysis is used as it is. `names` replaces the datasets' own, which are numbered where they clash.

    `groups` puts datasets in domains, by name or as they were passed: `{"mail": ["enron", "eu"]}`. The figures give
    each domain a colour, and pool its datasets where the paper does.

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
    return Comparison(members, max_size, null, _domains(groups, members) if groups else None)


def _domains(groups: Mapping[str, Sequence[object]], members: Mapping[str, object]) -> dict[str, list[str]]:
    """The groups by their datasets' names, and then each other dataset as a domain of its own."""
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups is a dict of lists, such as {{'mail': ['enron', 'eu']}}, not {type(groups).__name__}."
        )
    domain_of: dict[str, str] = {}
    for domain, given in groups.items():
        if not (datasets := [given] if isinstance(given, str | HypergraphBase | Analysis) else list(given)):
            raise InputError(f"The group {domain!r} is empty. Give it a dataset, or leave it out.")
        for dataset in datasets:
            name = _member(dataset, members, domain)
            if domain_of.setdefault(name, str(domain)) != str(domain):
                raise InputError(f"{name!r} is in the groups {domain_of[name]!r} and {domain!r}. Keep it in one.")
    domains = {domain: [name for name in domain_of if domain_of[name] == domain] for domain in domain_of.values()}
    alone = [name for name in members if name not in domain_of]
    if clashes := [name for name in alone if name in domains]:
        raise InputError(f"{clashes[0]!r} names a group and a dataset outside it. Put that in a group, or rename one.")
    return domains | {name: [name] for name in alone}


def _member(dataset: object, members: Mapping[str, object], domain: str) -> str:
    for name, member in members.items():
        if dataset is member or (isinstance(dataset, str) and dataset == name):
            return name
    raise InputError(
        f"The group {domain!r} has {dataset!r}, which is not among the datasets compared: "
        f"{', '.join(map(repr, members))}. Add it to those, or take it out of the group."
    )
