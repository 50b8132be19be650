"""The look of the charts. No meaning rests on colour alone."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from dhgraphdb.report import canvas
from dhgraphdb.report.canvas import BLUE, GREEN, INK, MUTED, PLAIN, RED, RULE
from dhgraphdb.report.numbers import number

SMALL = 8.5
CAP = 10  # z-scores beyond it, infinite ones too, are drawn at it
NO_HYPEREDGES = "There are no hyperedges."
NO_SAMPLES = "No samples were drawn, so there is nothing to compare with."

_COLOURS = (BLUE, RED, INK, GREEN, "#8a5fbf", "#c98a00", "#2a9fb5")
_MARKERS = "os^DvPX*<>h"
_DASHES = ("-", "--", ":", "-.")


def chart(ax: Axes | None, width: float = 4.9, height: float = 3.3) -> Axes:
    ax = canvas.axes(ax, width, height)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(labelsize=SMALL, color=MUTED)
    return ax


def tick(value: float, _position: int) -> str:
    return number(value)


def grid(ax: Axes, axis: Any = "y") -> None:
    ax.set_axisbelow(True)
    ax.grid(axis=axis, color=RULE, linewidth=0.5)


def series(i: int) -> dict[str, Any]:
    """The colour, marker and dashes of the i-th line."""
    marker, dashes = _MARKERS[i % len(_MARKERS)], _DASHES[i % len(_DASHES)]
    return {"color": _COLOURS[i % len(_COLOURS)], "marker": marker, "linestyle": dashes, "markersize": 5.5}


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[str]) -> None:
    """Above the axes, where it hides no data."""
    names = [canvas.label(name) for name in names]
    fitting = int(ax.bbox.width / ax.figure.dpi / (0.5 + 0.066 * max(map(len, names))))
    # matplotlib drops an entry whose name starts with an underscore, so the names are set afterwards.
    box = ax.legend(
        handles,
        ["-"] * len(names),
        ncols=max(1, fitting),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        frameon=False,
        fontsize=SMALL,
        borderaxespad=0.2,
        columnspacing=1.2,
        handlelength=2.4,
    )
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set(text=name, **PLAIN)
