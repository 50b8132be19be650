"""The look of the charts. No meaning rests on colour alone."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from dhgraphdb.drawing import canvas
from dhgraphdb.drawing.canvas import BLUE, GREEN, INK, MUTED, PLAIN, RED, RULE
from dhgraphdb.drawing.numbers import number

SMALL = 8.5
CAP = 10  # z-scores beyond it, infinite ones too, are drawn at it
NO_HYPEREDGES = "There are no hyperedges."
NO_SAMPLES = "No samples were drawn, so there is nothing to compare with."

_COLOURS = (BLUE, RED, INK, GREEN, "#8a5fbf", "#b57b00", "#2291a6", "#c2549b", "#8c5a3c", "#7d8590", "#7a8a1e")
_PRINTED = 6.5
_MARKERS = "os^DvPX*<>h"
_DASHES = ("-", "--", ":", "-.")


def chart(ax: Axes | None, width: float = 4.9, height: float = 3.5) -> Axes:
    ax = canvas.axes(ax, width, height)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(labelsize=SMALL, color=MUTED)
    return ax


def count_up(ax: Axes, what: str) -> None:
    """Make the y axis one of counts."""
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True))
    ax.yaxis.set_major_formatter(lambda value, _: number(value))
    ax.set_ylabel(what)


def share(value: float, _position: float) -> str:
    """A tick of an axis of shares."""
    return f"{round(100 * value, 6) + 0:g}%"


def grid(ax: Axes, axis: Any = "y") -> None:
    ax.set_axisbelow(True)
    ax.grid(axis=axis, color=RULE, linewidth=0.5)


def colour(i: int) -> str:
    return _COLOURS[i % len(_COLOURS)]


def series(i: int, variant: int = 0) -> dict[str, Any]:
    """The colour, marker and dashes of the i-th line. Its variants, such as a domain's datasets, share its colour."""
    marker, dashes = _MARKERS[(i + 8 * variant) % len(_MARKERS)], _DASHES[(i + variant) % len(_DASHES)]
    return {"color": colour(i), "marker": marker, "linestyle": dashes, "markersize": 5.5}


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Under the x axis, where it hides no data and leaves room for a title."""
    below = ax.transAxes + ScaledTranslation(0, -0.46, ax.figure.dpi_scale_trans)
    _legend(ax, handles, names, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, borderaxespad=0)


def panels(data: Mapping[str, Any], draw: Callable[[Any, Axes], Axes], *, columns: int, height: float) -> Figure:
    """A titled panel for each entry, in rows as wide as a report."""
    rows = math.ceil(len(data) / columns)
    figure = Figure((10, rows * height + 0.3))
    figure.set_layout_engine("constrained", h_pad=0.1, w_pad=0.08)
    for i, (name, entry) in enumerate(data.items()):
        ax = draw(entry, figure.add_subplot(rows, columns, i + 1))
        ax.set_title(canvas.label(name, 30), loc="left", fontsize=10.5, fontweight="bold", **PLAIN)
    share_legend(figure)
    return figure


def share_legend(figure: Figure | SubFigure) -> None:
    """The panels' legends are all the same, so one below them is enough."""
    legends = [box for ax in figure.axes if (box := ax.get_legend())]
    for box in legends:
        box.remove()
    if legends:
        names = [text.get_text() for text in legends[0].get_texts()]
        legend_below(figure, list(filter(None, legends[0].legend_handles)), names)


def legend_below(figure: Figure | SubFigure, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """A part of a figure is for print, where the type is smaller."""
    size = SMALL if isinstance(figure, Figure) else _PRINTED
    _legend(figure, handles, names, loc="outside lower center", fontsize=size, markerscale=(size / SMALL) ** 1.5)


def _legend(
    owner: Axes | Figure | SubFigure,
    handles: Sequence[Artist],
    names: Sequence[str],
    fontsize: float = SMALL,
    **place: Any,
) -> None:
    names = [canvas.label(name) for name in names]
    fitting = int(canvas.inches(owner)[0] / ((0.5 + 0.066 * max(map(len, names))) * fontsize / SMALL))
    place |= {
        "frameon": False,
        "fontsize": fontsize,
        "columnspacing": 1.2,
        "handlelength": 2.4,
        "ncols": max(1, fitting),
    }
    # matplotlib drops an entry whose name starts with an underscore, so the names are set afterwards.
    box = owner.legend(handles, ["-"] * len(names), **place)
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **PLAIN)
