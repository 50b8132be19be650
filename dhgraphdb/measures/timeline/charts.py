"""The records and the reciprocity of each window, over time."""

from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import BLUE
from dhgraphdb.measures.reciprocity.kernel import KINDS
from dhgraphdb.measures.reciprocity.summary import FEW


def records(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    ax, starts, ends = _over_time(table, ax)
    ax.bar((starts + ends) / 2, table["records"], 0.88 * (ends - starts), color=BLUE)
    style.count_up(ax, "records")
    return ax


def reciprocity(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    if not table["hyperedges"].any():
        return canvas.blank(style.chart(ax), style.NO_HYPEREDGES)
    ax, starts, ends = _over_time(table, ax)
    middles, few = (starts + ends) / 2, (table["hyperedges"] < FEW).to_numpy()
    lines = []
    for i, kind in enumerate(KINDS):
        look: dict[str, Any] = style.series(i) | {"markersize": 4}
        hollow: dict[str, Any] = look | {"linestyle": "none", "markerfacecolor": "white"}
        lines += ax.plot(middles, table[kind].where(~few), **look)
        ax.plot(middles[few], table[kind][few], **hollow)
    top = max(0.01, table["weak"].max())
    ax.set(ylim=(-0.04 * top, 1.05 * top), ylabel="r, the share reciprocated")
    ax.yaxis.set_major_formatter(style.share)
    style.legend(ax, lines, KINDS)
    return ax


def _over_time(table: pd.DataFrame, ax: Axes | None) -> tuple[Axes, np.ndarray, np.ndarray]:
    ax = style.chart(ax)
    if pd.api.types.is_numeric_dtype(table["start"]):
        starts, ends = (table[column].to_numpy(float) for column in ("start", "end"))
        ax.set_xlabel("time, in steps")
    else:
        starts, ends = (matplotlib.dates.date2num(table[column].dt.tz_localize(None)) for column in ("start", "end"))
        ax.xaxis.set_major_locator(ticks := matplotlib.dates.AutoDateLocator(minticks=3, maxticks=8))
        ax.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(ticks))
    ax.set_xlim(starts[0], ends[-1])
    style.grid(ax)
    return ax, starts, ends
