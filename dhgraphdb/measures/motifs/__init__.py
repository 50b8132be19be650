"""Motifs: the patterns that small connected sets of nodes hold."""

from collections.abc import Iterator, Mapping

import pandas as pd
from markupsafe import Markup

from dhgraphdb.measures.blocks import Block, Figure, Folded, Heading, Note
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.motifs import summary
from dhgraphdb.measures.motifs.summary import COMMON, ByOrder
from dhgraphdb.measures.motifs.table import MotifStudy
from dhgraphdb.measures.thresholds import Z

_ORDERS = (3, 4)
_TOP = 6
_TOP_RARE = 3
_TOP_SIDE_BY_SIDE = 3

_CAPTION = Markup(
    "A pattern is all the hyperedges within a connected set of nodes, at least one of them a group. <i>Top "
    f"motifs</i> are the patterns with the highest score, significant ones first, among those seen at least "
    f"{COMMON} times, with "
    f"z&nbsp;≥&nbsp;{Z}. The score is the excess over chance, divided by √(variance&nbsp;+&nbsp;excess), so unlike z "
    "it stays small for a pattern that is seen once and in no sample. In a drawing, an arrow is a "
    "one-to-one hyperedge and a square joins the members of a group, with arrowheads at its targets. A dense "
    "pattern is drawn on rails instead: each upright is a hyperedge, with circles for sources and arrowheads for "
    "targets."
)
_SPREAD = (
    "Left: the share of all occurrences that the commonest patterns hold. Right: distinct patterns seen, on a "
    "logarithmic scale, beside the paper's bounds on the number of connected patterns that can exist."
)
_SCORES = (
    "The z-scores of the patterns in the data, capped at 10 either way; the end bars include infinite ones. A "
    "pattern seen once, and in no sample, has an infinite z and is still weak evidence."
)


def study(data: Data) -> Study[ByOrder]:
    studies = {order: MotifStudy(data.observed, order) for order in _ORDERS}
    probes = [each.probe for each in studies.values()]
    return Study(lambda parameters: {order: each.table(parameters) for order, each in studies.items()}, probes)


def page(found: Found[ByOrder]) -> Iterator[Block]:
    from dhgraphdb.measures.motifs import charts

    for order, table in found.result.items():
        yield Heading(f"{summary.top_motifs(table, 0)[0]} of order {order}", f"order-{order}")
        gallery = {f"Drawings of patterns of order {order}": charts.gallery(table, _TOP)}
        yield Figure(gallery, _CAPTION if order == _ORDERS[0] else "")
        yield summary.small_table(table, _TOP)
        if len(summary.rare(table)):
            yield Heading(f"Rarer than chance at order {order}", f"rare-{order}", level=3)
            yield Figure({f"Drawings of rare patterns of order {order}": charts.rare_gallery(table, _TOP_RARE)})
            yield summary.rare_table(table, _TOP_RARE)
    yield Heading("All patterns", "patterns")
    censuses = [(f"order {order}", order, table) for order, table in found.result.items()]
    yield from _all_patterns(censuses, columns=2, height=3.2)


def side_by_side(datasets: Mapping[str, Found[ByOrder]]) -> Iterator[Block]:
    from dhgraphdb.measures.motifs import charts

    for order in _ORDERS:
        yield Heading(f"Motifs of order {order}", "motifs" if order == _ORDERS[0] else "")
        if order == _ORDERS[0]:
            yield Note(_CAPTION)
        for name, found in datasets.items():
            table = found.result[order]
            yield Heading(f"{summary.top_motifs(table, 0)[0]} of {name}", level=3)
            gallery = {f"Drawings of patterns of order {order} in {name}": charts.gallery(table, _TOP_SIDE_BY_SIDE)}
            yield Figure(gallery, f"{summary.finding(found, order)} {summary.rare_finding(table)}".strip())
            yield Folded("Names and statistics", summary.small_table(table, _TOP_SIDE_BY_SIDE))
        yield Heading(f"All patterns of order {order}", level=3)
        censuses = [(name, order, found.result[order]) for name, found in datasets.items()]
        yield from _all_patterns(censuses, columns=3, height=2.6)


def _all_patterns(censuses: list[tuple[str, int, pd.DataFrame]], *, columns: int, height: float) -> Iterator[Block]:
    from dhgraphdb.drawing.style import panels
    from dhgraphdb.measures.motifs import charts

    tables = {name: table for name, _, table in censuses}
    spread = {
        "The share of occurrences that the commonest patterns hold": charts.ranks(tables),
        "Distinct patterns seen, beside how many can exist": charts.variety(censuses),
    }
    yield Figure(spread, _SPREAD)
    scores = panels(tables, charts.scores, columns=columns, height=height)
    high = [f" {name}: {text}." for name, table in tables.items() if (text := summary.past_threshold(table))]
    yield Figure({"The z-scores of the patterns": scores}, _SCORES + "".join(high))


CHAPTER = Chapter(study, summary.sections, page, summary.contrast, side_by_side)
