"""Overlap: where the nodes' z-scores lie, and how many are past the threshold."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgb
from matplotlib.ticker import EngFormatter, LogLocator

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import BLUE, INK, MUTED, PLAIN, RED, RULE
from dhgraphdb.drawing.numbers import percent
from dhgraphdb.drawing.style import CAP, SMALL
from dhgraphdb.measures.phrases import NO_Z
from dhgraphdb.measures.thresholds import Z, has_samples

_LOW = -4  # Overlap far below chance is very rare.
_NONE = _LOW - 2  # the strip for nodes with no z-score on a side
_ROOM_FOR_TICKS = 2.2  # inches
_HATCHES = ("", "//", "\\\\", "xx")
_SHARES = {"source_only": "source only", "both": "both", "target_only": "target only", "neither": "neither"}
_FILLS = {"source_only": (RED, "///"), "both": (INK, ""), "target_only": (BLUE, "xx"), "neither": (RULE, "")}
_CHANCE: dict[str, Any] = {"marker": "D", "ms": 5, "mfc": "white", "mec": INK, "linestyle": "", "clip_on": False}


def joint(table: pd.DataFrame, ax: Axes | None = None, colour: str = BLUE) -> Axes:
    """Nodes are counted in cells, so the figure is as small for millions of them as for ten."""
    ax = style.chart(ax, 4.9, 4)
    if reason := _missing(table):
        return canvas.blank(ax, reason)
    nodes, distinct = pd.factorize(table["node"])
    z = np.full((2, len(distinct)), float(_NONE))
    capped = np.clip(table["z"].to_numpy(float), _LOW, CAP)
    z[(table["side"] == "target").to_numpy(int), nodes] = np.nan_to_num(capped, nan=_NONE)
    edges = np.arange(_NONE, CAP + 2)
    counts = np.histogram2d(z[1], z[0], edges)[0]
    shades = LinearSegmentedColormap.from_list("nodes", [0.85 + 0.15 * np.array(to_rgb(colour)), colour], 32)
    scale = LogNorm(1, max(10, counts.max()))
    cells = ax.pcolormesh(edges, edges, np.ma.masked_equal(counts, 0), cmap=shades, norm=scale)
    for line in (ax.axvline, ax.axhline):
        line(Z, color=INK, linewidth=0.9, linestyle="--")
        line(_LOW - 0.5, color=MUTED, linewidth=0.5)
    ticks = {_NONE + 0.5: "none", -2: "−2", 0: "0", 2: "2", 4: "4", 6: "6", 8: "8", CAP + 0.5: f"≥{CAP}"}
    if is_small := canvas.inches(ax)[0] < _ROOM_FOR_TICKS:
        ticks = {z: ticks[z] for z in (_NONE + 0.5, 0, 2, 6, CAP + 0.5)}
    ax.set_xticks(list(ticks), ticks.values())
    ax.set_yticks(list(ticks), ticks.values())
    ax.set(xlabel="z of source overlap", ylabel="z of target overlap")
    for side, values in zip(("source", "target"), z, strict=True):
        if (values == _NONE).all():
            note = f"no\n{side}\nz" if is_small else f"{side.capitalize()} overlap\nnever varies, so\nit has no z."
            ax.text(6.5, 6.5, note, ha="center", va="center", fontsize=7.5, color=MUTED)
    bar = ax.figure.colorbar(cells, cax=ax.inset_axes((1.03, 0, 0.035, 1)), format=EngFormatter(sep="", usetex=False))
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 3) if counts.max() < 1000 else (1,)))
    bar.ax.minorticks_off()
    bar.ax.tick_params(labelsize=SMALL, length=2)
    bar.ax.set_title("nodes", fontsize=SMALL, loc="left")
    bar.outline.set(visible=False)
    return ax


def shares(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax = style.chart(ax, 4.9, 4)
    if reason := _missing(table):
        return canvas.blank(ax, reason)
    chance = _by_chance(table)
    for key, name in _SHARES.items():
        share, (colour, hatch) = table.attrs["shares"][key], _FILLS[key]
        bar = ax.bar(name, share, 0.6, color=colour, hatch=hatch, edgecolor="white")
        ax.bar_label(bar, [percent(share)], fontsize=SMALL, padding=2)
    if chance["neither"] is not None:
        marks = ax.plot(np.arange(len(_SHARES)) + 0.38, [chance[key] for key in _SHARES], **_CHANCE)
        style.legend(ax, marks, ["by chance"])
    ax.yaxis.set_major_formatter(style.share)
    ax.set(ylim=(0, 1.07), ylabel="nodes", xlabel=f"sides with z ≥ {Z}")
    return ax


def stacked_shares(tables: Mapping[str, pd.DataFrame], ax: Axes | None = None) -> Axes:
    """A bar for each dataset."""
    ax = style.chart(ax, 8, 1.1 + 0.42 * len(tables))
    handles, marks = {}, {}
    for row, table in enumerate(tables.values()):
        if reason := _missing(table):
            ax.text(0.01, row, reason, va="center", fontsize=SMALL, color=MUTED)
            continue
        left = 0
        for key, name in _SHARES.items():
            share, (colour, hatch) = table.attrs["shares"][key], _FILLS[key]
            handles[name] = ax.barh(row, share, 0.7, left, color=colour, hatch=hatch, edgecolor="white").patches[0]
            left += share
        if (neither := _by_chance(table)["neither"]) is not None:
            (marks["any side, by chance"],) = ax.plot(1 - neither, row, **_CHANCE)
    ax.set_yticks(range(len(tables)), [canvas.label(name) for name in tables], **PLAIN)
    ax.xaxis.set_major_formatter(style.share)
    ax.set(xlim=(0, 1), ylim=(len(tables) - 0.5, -0.5), xlabel=f"nodes, by their sides with z ≥ {Z}")
    if handles:
        style.legend(ax, [*handles.values(), *marks.values()], [*handles, *marks])
    return ax


def grouped_shares(tables: Mapping[str, pd.DataFrame], ax: Axes) -> Axes:
    """For each of the four shares, a bar for each table."""
    style.chart(ax)
    reasons = [_missing(table) for table in tables.values()]
    if all(reasons):
        return canvas.blank(ax, str(reasons[0]))
    handles, marks, step = {}, {}, 0.84 / len(tables)
    for number, (name, table) in enumerate(tables.items()):
        if reasons[number]:
            continue
        x, chance = np.arange(len(_SHARES)) - 0.42 + step * (number + 0.5), _by_chance(table)
        fill: dict[str, Any] = {"color": style.colour(number), "hatch": _HATCHES[number % len(_HATCHES)]}
        heights = [table.attrs["shares"][key] for key in _SHARES]
        handles[name] = ax.bar(x, heights, step, edgecolor="white", linewidth=0.4, **fill).patches[0]
        if chance["neither"] is not None:
            (marks["by chance"],) = ax.plot(x, [chance[key] for key in _SHARES], **_CHANCE)
            marks["by chance"].set(markersize=2.5, markeredgewidth=0.5)
    ax.set_xticks(range(len(_SHARES)), _SHARES.values())
    ax.yaxis.set_major_formatter(style.share)
    ax.set(ylim=(0, 1), ylabel="nodes", xlabel=f"sides with z ≥ {Z}")
    style.grid(ax)
    style.legend(ax, [*handles.values(), *marks.values()], [*handles, *marks])
    return ax


def _by_chance(table: pd.DataFrame) -> dict[str, Any]:
    """A table that an earlier release saved has no such shares."""
    return table.attrs.get("shares_by_chance", dict.fromkeys(_SHARES))


def _missing(table: pd.DataFrame) -> str | None:
    if table.empty:
        return style.NO_HYPEREDGES
    if not has_samples(table):
        return style.NO_SAMPLES
    return f"No node has a z-score. {NO_Z}" if table["z"].isna().all() else None
