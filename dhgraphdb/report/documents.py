"""The HTML reports: of one dataset, and of several side by side."""

import platform
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

import matplotlib.style
import numpy as np

from dhgraphdb.drawing.numbers import UNDEFINED, number, percent
from dhgraphdb.measures.blocks import Block, ByDataset, Heading, Table
from dhgraphdb.measures.chapter import Chapter, Found, chapters
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.findings import Findings
from dhgraphdb.measures.thresholds import ALPHA
from dhgraphdb.report import summary
from dhgraphdb.report.page import figure_html, render

_TOP = 6
_LIBRARIES = ("dhgraphdb", "numpy", "numba", "scipy", "pandas", "matplotlib")
_DIAGNOSTICS = ("acceptance_rate", "left_in_place", "mixed")
_SETTINGS = (
    "since",
    "until",
    "loops",
    "max_size",
    "samples",
    "seed",
    "preserve",
    "proposal",
    "attempts",
    *_DIAGNOSTICS,
)


@contextmanager
def _house_style() -> Iterator[None]:
    """A report looks the same whatever style its user has set, and leaves that style as it was."""
    with matplotlib.style.context(["default", {"font.size": 9.5}]):
        yield


@_house_style()
def analysis_html(findings: Findings) -> str:
    blocks: list[Block] = []
    for measure, chapter in chapters(findings.results).items():
        found = findings.found(measure)
        blocks += chapter.page(found) if chapter.page else _plain_page(chapter, found)
    return _report(
        {findings.name: findings},
        blocks,
        [(section.anchor, section.title, section.finding) for section in findings.sections(1)],
        title=f"{findings.name}: a directed hypergraph",
        heading=findings.name,
        lead=summary.dataset(findings),
    )


@_house_style()
def comparison_html(datasets: Compared[Findings]) -> str:
    blocks: list[Block] = []
    contrasts = []
    for measure, chapter in chapters(measure for findings in datasets.values() for measure in findings.results).items():
        held = {name: findings.found(measure) for name, findings in datasets.items() if measure in findings.results}
        found = Compared(held, datasets.domains)
        blocks += chapter.side_by_side(found) if chapter.side_by_side else _plain_side_by_side(chapter, found)
        if chapter.contrast:
            contrasts.append((measure, measure.capitalize(), chapter.contrast(found)))
    title = f"{len(datasets)} directed hypergraphs compared"
    return _report(datasets, blocks, contrasts, title=title, heading=title, lead=datasets.listed())


def _plain_page(chapter: Chapter[Any], found: Found[Any]) -> Iterator[Block]:
    for section in chapter.sections(found, _TOP):
        yield Heading(section.title, section.anchor)
        yield section.table


def _plain_side_by_side(chapter: Chapter[Any], datasets: Mapping[str, Found[Any]]) -> Iterator[Block]:
    under: dict[Heading, dict[str, str]] = {}
    for name, found in datasets.items():
        for section in chapter.sections(found, 1):
            under.setdefault(Heading(section.title, section.anchor), {})[name] = section.finding
    for heading, findings in under.items():
        yield heading
        yield ByDataset(findings)


def _report(
    datasets: Mapping[str, Findings], blocks: list[Block], findings: list[tuple[str, str, str]], **words: str
) -> str:
    """Each of the `findings` is an anchor, a title and a few sentences. Other anchors are linked below them."""
    linked = {"", *(anchor for anchor, _, _ in findings)}
    versions = [f"{library} {version(library)}" for library in _LIBRARIES]
    return render(
        "measures.html",
        **words,
        compared=len(datasets) > 1,
        cautions=[(name, caution) for name, each in datasets.items() for caution in summary.cautions(each)],
        findings=findings,
        also=[block for block in blocks if isinstance(block, Heading) and block.anchor not in linked],
        blocks=[(type(block).__name__, block) for block in blocks],
        image=figure_html,
        datasets=_datasets(datasets),
        parameters=_parameters(datasets),
        versions=", ".join([*versions, f"Python {platform.python_version()}"]),
        alpha=ALPHA,
        joint=any(each.parameters["preserve"] == "joint" for each in datasets.values()),
    )


def _datasets(datasets: Mapping[str, Findings]) -> Table:
    """The columns of the paper's table of datasets, and then those of the simple view."""
    means = {"mean_source_size": "mean source size", "mean_target_size": "mean target size"}
    counts = {"records_with_loops": "with loops", "one_sided": "one-sided", "repeats": "repeats"}
    columns = {"nodes": "nodes", "records": "records", **means, **counts, "hyperedges": "hyperedges"}
    rows = [
        [
            name,
            *(f"{f.info[key]:.3f}" if key in means and f.info["records"] else number(f.info[key]) for key in columns),
        ]
        for name, f in datasets.items()
    ]
    return Table(["dataset", *columns.values()], rows, frozenset(["dataset"]))


def _parameters(datasets: Mapping[str, Findings]) -> Table:
    """What it takes to repeat each analysis, and how well its chain mixed."""

    def cell(key: str, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return UNDEFINED
        return percent(value) if isinstance(value, float) and key in _DIAGNOSTICS else str(value)

    shown = [key for key in _SETTINGS if any(f.parameters.get(key) is not None for f in datasets.values())]
    rows = [[name, *(cell(key, f.parameters.get(key)) for key in shown)] for name, f in datasets.items()]
    return Table(["dataset", *shown], rows, frozenset(["dataset", "loops", "preserve", "proposal", "mixed"]))
