"""The HTML reports: of one dataset, and of several side by side."""

import math
import platform
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dhgraphdb.drawing import canvas, style
from dhgraphdb.measures import thresholds
from dhgraphdb.measures.findings import Findings
from dhgraphdb.measures.motifs import charts as motifs
from dhgraphdb.measures.overlap import charts as overlap
from dhgraphdb.measures.reciprocity import charts as reciprocity
from dhgraphdb.measures.signature import charts as signature
from dhgraphdb.measures.signature.likeness import likeness
from dhgraphdb.report import clusters, summary, tables, words
from dhgraphdb.report.page import figure_html, render

_TOP = 6
_TOP_SIDE_BY_SIDE = 3
_WIDTH = 10  # inches
_LIBRARIES = ("dhgraphdb", "numpy", "numba", "scipy", "pandas", "matplotlib")


def analysis_html(findings: Findings) -> str:
    orders = {f"order {order}": table for order, table in findings.motifs.items()}
    kinds = reciprocity.kinds(findings.reciprocity)
    with _house_style():
        figures = {
            "signature": _html(signature.signature(findings.signature), "Hyperedges by source size and target size"),
            "overlap": _html(overlap.joint(findings.overlap), "Nodes by the z-scores of source and target overlap"),
            "shares": _html(overlap.shares(findings.overlap), "Shares of nodes with z of 2 or more"),
            "reciprocity": _html(reciprocity.overall(findings.reciprocity), "Reciprocity beside the samples' mean"),
            "r": _html(reciprocity.by_size(kinds, "r"), "Reciprocity by size"),
            "rho": _html(reciprocity.by_size(kinds, "rho"), "Reciprocity beyond chance, by size"),
            "ranks": _html(motifs.ranks(orders), "The share of occurrences that the commonest patterns hold"),
            "variety": _html(
                motifs.variety([(f"order {order}", order, table) for order, table in findings.motifs.items()]),
                "Distinct patterns seen, beside how many can exist",
            ),
            "scores": _panels(orders, motifs.scores, "The z-scores of the patterns", columns=2, height=3.2),
        }
        galleries = {
            order: _html(motifs.gallery(table, _TOP), f"Drawings of patterns of order {order}")
            for order, table in findings.motifs.items()
        }
    return render(
        "analysis.html",
        name=findings.name,
        dataset=words.dataset(findings),
        cautions=words.cautions(findings),
        sections={section.anchor: section for section in summary.sections(findings, top=_TOP)},
        headings={order: thresholds.top_motifs(table, _TOP)[0] for order, table in findings.motifs.items()},
        figures=figures,
        galleries=galleries,
        nodes=tables.top_nodes(findings.overlap, 10),
        **_appendix({findings.name: findings}),
    )


def comparison_html(datasets: Mapping[str, Findings]) -> str:
    signatures = {name: findings.signature for name, findings in datasets.items()}
    overlaps = {name: findings.overlap for name, findings in datasets.items()}
    reciprocities = {name: findings.reciprocity for name, findings in datasets.items()}
    alike, value = likeness(signatures), reciprocity.best_value(reciprocities)
    by_kind = {kind: {name: t[t["kind"] == kind] for name, t in reciprocities.items()} for kind in thresholds.KINDS}
    with _house_style():
        figures = {
            "tau": _html(signature.similarity(alike.in_leaf_order()), "Weighted tau between the signatures"),
            "dendrogram": _html(signature.dendrogram(alike.linkage, alike.ranked), "Clusters of the signatures"),
            "signatures": _panels(signatures, signature.signature, "The signatures", columns=2, height=2.5),
            "overlap": _panels(overlaps, overlap.joint, "Nodes by the z-scores of their overlap", columns=3, height=3),
            "shares": _html(overlap.stacked_shares(overlaps), "Shares of nodes with z of 2 or more"),
            "reciprocity": _html(reciprocity.across_kinds(reciprocities), "Exact, strong and weak reciprocity"),
            "by_size": _panels(
                by_kind,
                lambda lines, ax: reciprocity.by_size(lines, value, ax),
                "Reciprocity by size",
                columns=2,
                height=3.6,
            ),
        }
        orders = {order: _motif_figures(datasets, order) for order in next(iter(datasets.values())).motifs}
    return render(
        "comparison.html",
        names=list(datasets),
        likeness=clusters.finding(alike),
        contrasts=words.contrasts(datasets),
        cautions=[(name, caution) for name, findings in datasets.items() for caution in words.cautions(findings)],
        sections={name: {s.anchor: s for s in summary.sections(f, top=0)} for name, f in datasets.items()},
        figures=figures,
        orders=orders,
        **_appendix(datasets),
    )


def _motif_figures(datasets: Mapping[str, Findings], order: int) -> dict[str, object]:
    by_name = {name: findings.motifs[order] for name, findings in datasets.items()}
    return {
        "galleries": {
            name: (
                thresholds.top_motifs(table, 0)[0],
                _html(motifs.gallery(table, _TOP_SIDE_BY_SIDE), f"Drawings of patterns of order {order} in {name}"),
                tables.motifs(table, _TOP_SIDE_BY_SIDE),
            )
            for name, table in by_name.items()
        },
        "ranks": _html(motifs.ranks(by_name), "The share of occurrences that the commonest patterns hold"),
        "variety": _html(
            motifs.variety([(name, order, table) for name, table in by_name.items()]),
            "Distinct patterns seen, beside how many can exist",
        ),
        "scores": _panels(by_name, motifs.scores, "The z-scores of the patterns", columns=3, height=2.6),
    }


def _appendix(datasets: Mapping[str, Findings]) -> dict[str, object]:
    versions = [f"{library} {version(library)}" for library in _LIBRARIES]
    return {
        "datasets": tables.datasets(datasets),
        "parameters": tables.parameters(datasets),
        "versions": ", ".join([*versions, f"Python {platform.python_version()}"]),
        "evidence": thresholds,
        "few": reciprocity.FEW,
    }


def _html(ax: Axes, alt: str) -> Markup:
    assert isinstance(ax.figure, Figure)
    return figure_html(ax.figure, alt)


def _panels(
    data: Mapping[str, Any], draw: Callable[[Any, Axes], Axes], alt: str, *, columns: int, height: float
) -> Markup:
    """A titled panel for each entry, in rows."""
    rows = math.ceil(len(data) / columns)
    figure = Figure((_WIDTH, rows * height + 0.3))
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.08)
    for i, (name, entry) in enumerate(data.items()):
        ax = draw(entry, figure.add_subplot(rows, columns, i + 1))
        ax.set_title(canvas.label(name, 30), loc="left", fontsize=10.5, fontweight="bold", **canvas.PLAIN)
    style.share_legend(figure)
    return figure_html(figure, alt)


@contextmanager
def _house_style() -> Iterator[None]:
    """A report looks the same whatever style its user has set, and leaves that style as it was."""
    with matplotlib.style.context(["default", {"font.size": 9.5}]):
        yield
