"""Motifs: the patterns that small connected sets of nodes hold."""

from collections.abc import Iterator, Mapping

import pandas as pd
from markupsafe import Markup

from dhgraphdb.measures.blocks import Block, ByDataset, Figure, Folded, Heading
from dhgraphdb.measures.chapter import Chapter, Data, Found, Study
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.motifs import summary
from dhgraphdb.measures.motifs.summary import COMMON, ByOrder
from dhgraphdb.measures.motifs.table import MotifStudy
from dhgraphdb.measures.thresholds import Z

_ORDERS = (3, 4)
_TOP = 6
_TOP_RARE = 3

_CAPTION = Markup(
    "A pattern is all the hyperedges within a connected set of nodes, at least one of them a group. <i>Top "
    f"motifs</i> are seen at least {COMMON} times, with z&nbsp;≥&nbsp;{Z}. The significant ones come first, and then "
    "the highest scores. The score is the excess over chance, divided by √(variance&nbsp;+&nbsp;excess), so unlike z "
    "it stays small for a pattern that is seen once and in no sample. In a drawing, an arrow is a "
    "one-to-one hyperedge and a square joins the members of a group, with arrowheads at its targets. A dense "
    "pattern is drawn on rails instead: each upright is a hyperedge, with circles for sources and arrowheads for "
    "targets."
)
_SPREAD = (
    "Left: the share of all occurrences that the commonest patterns hold. Right: distinct patterns seen, on a "
    "logarithmic scale, beside the paper's bounds on the number of connected patterns that can exist."
)
_POSSIBLE = "Bounds on the number of motifs that can exist. Each step of the scale multiplies the exponent by ten."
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
    tables = {f"order {order}": table for order, table in found.result.items()}
    yield from _all_patterns(tables, columns=2, height=3.2)


def contrast(datasets: Compared[Found[ByOrder]]) -> str:
    from dhgraphdb.measures.motifs.profile_report import contrast

    return contrast({f"at order {order}": _of_order(datasets, order) for order in _ORDERS})


def side_by_side(datasets: Compared[Found[ByOrder]]) -> Iterator[Block]:
    from dhgraphdb.drawing.journal import ONE_COLUMN, TWO_COLUMNS
    from dhgraphdb.measures.motifs import by_domain
    from dhgraphdb.measures.motifs.profile_report import TOPS, profile_figure

    yield Heading("Motifs", "motifs")
    tops = by_domain.tops({f"order {k}": _of_order(datasets, k) for k in _ORDERS}, "auto", TWO_COLUMNS)
    yield Figure({"Drawings of the top motifs": tops}, _CAPTION + f" {TOPS}", enlarged=True)
    yield Figure({"The number of possible motifs": by_domain.possible(1.4 * ONE_COLUMN)}, _POSSIBLE)
    for order in _ORDERS:
        yield Heading(f"Motifs of order {order}", f"order-{order}")
        yield profile_figure(_of_order(datasets, order), "auto", f"order {order}")
        yield ByDataset({name: summary.finding(found, order) for name, found in datasets.items()})
        for name, found in datasets.items():
            table = found.result[order]
            yield Folded(f"{summary.top_motifs(table, 0)[0]} of {name}", summary.small_table(table, _TOP))
            yield Folded(f"Rarer than chance in {name}", summary.rare_table(table, _TOP_RARE))
        yield Heading(f"All patterns of order {order}", level=3)
        yield from _all_patterns(_of_order(datasets, order), columns=3, height=2.6)


def _of_order(datasets: Compared[Found[ByOrder]], order: int) -> Compared[pd.DataFrame]:
    return datasets.map(lambda found: found.result[order])


def _all_patterns(tables: Mapping[str, pd.DataFrame], *, columns: int, height: float) -> Iterator[Block]:
    from dhgraphdb.drawing.style import panels
    from dhgraphdb.measures.motifs import charts

    censuses = [(name, table.attrs["order"], table) for name, table in tables.items()]
    spread = {
        "The share of occurrences that the commonest patterns hold": charts.ranks(tables),
        "Distinct patterns seen, beside how many can exist": charts.variety(censuses),
    }
    yield Figure(spread, _SPREAD)
    scores = panels(tables, charts.scores, columns=columns, height=height)
    high = [f" {name}: {text}." for name, table in tables.items() if (text := summary.past_threshold(table))]
    yield Figure({"The z-scores of the patterns": scores}, _SCORES + "".join(high))


CHAPTER = Chapter(study, summary.sections, page, contrast, side_by_side)
