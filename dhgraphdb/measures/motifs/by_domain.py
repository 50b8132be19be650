"""The paper's figures 6 and 7, and the significance profiles. The last two serve graphlets too."""

import math
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dhgraphdb.drawing import canvas, journal, style
from dhgraphdb.drawing.canvas import BLUE, INK, MUTED, PLAIN, RED, RULE, TYPES
from dhgraphdb.drawing.drawings import Layout
from dhgraphdb.measures import likeness_charts, profiles
from dhgraphdb.measures.clustering import Clusters
from dhgraphdb.measures.domains import Compared
from dhgraphdb.measures.motifs.domain_tops import Top, domain_tops
from dhgraphdb.model.patterns import pattern_bounds

_TOP = 3
_ORDERS = range(3, 9)
_MARGIN, _HEADING, _GROUNDS, _KEY = 0.2, 0.18, 0.24, 0.22  # inches, in the figure of top patterns
_PROFILE_STEP = {"auto": 0.62, "groups": 0.85}  # the inches across that a pattern takes under a profile


def possible(width: float) -> Figure:
    """The exponents are on a logarithmic scale, since they too grow exponentially."""
    figure = journal.figure(width, 2.5 if journal.is_narrow(width) else 3.2)
    ax, lines = style.chart(figure.add_subplot()), {}
    for name, colour, marker in (("directed", RED, "o"), ("undirected", BLUE, "s")):
        bounds = np.array([pattern_bounds(order, directed=name == "directed") for order in _ORDERS])
        lower, upper = np.maximum(bounds, 0).T
        ax.fill_between(_ORDERS, lower, upper, color=colour, alpha=0.12, linewidth=0)
        look: dict[str, Any] = {"color": colour, "marker": marker, "clip_on": False}
        (lines[f"{name}, upper bound"],) = ax.plot(_ORDERS, upper, "--", markerfacecolor="white", **look)
        (lines[f"{name}, lower bound"],) = ax.plot(_ORDERS, lower, "-", **look)
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.set_yticks([0, 1, 10, 100, 1000], ["1", "10", "$10^{10}$", "$10^{100}$", "$10^{1000}$"])
    ax.set(xticks=_ORDERS, ylim=(0, None), xlabel="order", ylabel="possible motifs")
    style.grid(ax)
    box: dict[str, Any] = {
        "edgecolor": "white",
        "framealpha": 1,
        "handlelength": 3,
        "markerscale": 0.6,
        "loc": "upper left",
    }
    ax.legend(lines.values(), lines, fontsize=journal.SMALL_TEXT, **box)
    return journal.finished(figure)


def tops(kinds: Mapping[str, Compared[pd.DataFrame]], layout: Layout, width: float) -> Figure:
    """A band for each domain, with its top patterns of each kind, such as "order 3"."""
    found = {kind: tables.by_domain() for kind, tables in kinds.items()}
    domains = list(next(iter(found.values())))
    stacked = journal.is_narrow(width)  # The kinds are then below each other.
    across, down = (1, len(kinds)) if stacked else (len(kinds), 1)
    block = (width - _MARGIN) / across
    row = min(0.55 if stacked else 0.85, 0.9 * block / _TOP) + _GROUNDS
    band = _HEADING + down * row + 0.04
    height = band * len(domains) + _KEY * (layout == "auto")
    figure = journal.JournalFigure((width, height))
    page = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))  # in inches
    page.set_axis_off()
    for number, domain in enumerate(domains):
        top, colour = number * band, style.colour(number)
        page.text(0.02, top + 0.12, canvas.label(domain, 40), color=colour, fontweight="bold", **PLAIN)
        page.hlines(top + 0.16, 0.02, width - 0.02, colour, linewidth=0.8)
        for place, kind in enumerate(kinds):
            x, y = (0, top + _HEADING + place * row) if stacked else (place * width / across, top + _HEADING)
            page.text(x + 0.08, y + row / 2, kind, rotation=90, ha="center", va="center", color=MUTED)
            cell = (width / across - _MARGIN) / _TOP
            _row(page, domain_tops(found[kind][domain], _TOP), layout, (x + _MARGIN, y, cell, row))
    if layout == "auto":
        marks = [Line2D([], [], color=colour) for _, colour in TYPES.values()]
        look = {"frameon": False, "fontsize": journal.SMALL_TEXT, "columnspacing": 0.8, "handlelength": 1}
        figure.legend(marks, [name for name, _ in TYPES.values()], loc="lower center", ncols=4, borderaxespad=0, **look)
    return journal.finished(figure)


def _row(page: Axes, shown: list[Top], layout: Layout, first: tuple[float, float, float, float]) -> None:
    """`first` is the left, top, width and height of the first cell."""
    left, top, width, height = first
    if not shown:
        page.text(left, top + height / 2, "No pattern occurs.", va="center", color=MUTED)
    for place, (pattern, grounds) in enumerate(shown):
        x = left + place * width
        inset = page.inset_axes(
            (x + 0.07 * width, top + 0.02, 0.86 * width, height - _GROUNDS), transform=page.transData
        )
        journal.small_pattern(inset, pattern, layout)
        look = {"ha": "center", "va": "top", "fontsize": journal.SMALL_TEXT, "color": INK}
        page.text(x + width / 2, top + height - _GROUNDS + 0.04, grounds, look)


def significance_profiles(tables: Compared[pd.DataFrame], layout: Layout, width: float) -> Figure:
    vectors = profiles.profiles(tables)
    heights = 2.5 + 0.13 * math.ceil(len(tables) / (width // 1.5)), likeness_charts.clustered_height(len(tables), width)
    figure, (lines, clusters) = journal.parts(width, *heights)
    if vectors.isna().all(axis=None):
        canvas.blank(lines.add_subplot(), "No dataset has a profile. That takes some pattern, and two samples or more.")
    else:
        ax, strip = (lines.add_subplot(cell) for cell in lines.add_gridspec(2, 1, height_ratios=[2.7, 1]))  # type: ignore[attr-defined]
        shown = _weightiest(vectors, tables, int((width - 0.5) // _PROFILE_STEP[layout]))
        _profile_lines(ax, vectors.loc[shown], tables)
        strip.set(xticks=[], yticks=[], xlabel=f"{len(shown)} of {len(vectors):,} patterns, weighty in some domain")
        strip.spines[:].set_visible(False)
        for place, pattern in enumerate(shown):
            journal.small_pattern(
                strip.inset_axes(((place + 0.06) / len(shown), 0, 0.88 / len(shown), 1)), pattern, layout
            )
        style.share_legend(lines)
    likeness_charts.clustered(clusters, Clusters.of(profiles.likeness(vectors)), tables, "cosine")
    return journal.finished(figure)


def _weightiest(vectors: pd.DataFrame, tables: Compared[pd.DataFrame], count: int) -> list[str]:
    """The domains take turns to choose the pattern that is furthest from 0 in their profiles."""
    weights = (vectors[list(names)].abs().mean(axis=1).dropna() for names in tables.domains.values())
    turns = zip_longest(*(each[each > 0].nlargest(count).index for each in weights))
    chosen = list(dict.fromkeys(pattern for turn in turns for pattern in turn if pattern))[:count]
    return list(vectors.loc[chosen].mean(axis=1).sort_values(ascending=False).index)


def _profile_lines(ax: Axes, vectors: pd.DataFrame, tables: Compared[pd.DataFrame]) -> None:
    style.chart(ax)
    names = [name for name in tables if vectors[name].notna().any()]
    lines = [ax.plot(vectors[name].to_numpy(), **style.series(*tables.place(name)))[0] for name in names]
    ax.axhline(0, color=MUTED, linewidth=0.8, zorder=1)
    ax.set(xlim=(-0.5, len(vectors) - 0.5), ylabel="score, scaled to length 1")
    ax.set_xticks(range(len(vectors)), [""] * len(vectors))
    ax.grid(axis="x", color=RULE, linewidth=0.5)
    style.legend(ax, lines, names)
