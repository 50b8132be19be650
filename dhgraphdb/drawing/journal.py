"""Figures of several panels, made at the width at which a journal prints them, so that their type is never scaled."""

import io
import math
from collections.abc import Sequence
from numbers import Real
from string import ascii_lowercase
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Patch
from matplotlib.text import Text

from dhgraphdb.drawing import canvas, style
from dhgraphdb.drawing.canvas import PLAIN
from dhgraphdb.drawing.drawings import Layout, draw_pattern
from dhgraphdb.errors import InputError

ONE_COLUMN, TWO_COLUMNS = 3.4, 7.0  # inches
TEXT, SMALL_TEXT = 7, 6  # points. Journals ask for 5 to 7.

_WIDTHS = 3, 20
_NARROW = 5  # inches, under which panels go below each other
_LETTER = 0.16  # the inches that the letter of a part takes
_FULL_SIZE = 1.7  # inches: a smaller drawing of a pattern gets thinner lines


class JournalFigure(Figure):
    """A figure whose PDF has TrueType fonts, since journals refuse matplotlib's usual Type 3. A notebook shows it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=150)
        return png.getvalue()


def checked_width(width: float) -> float:
    if not isinstance(width, Real) or not _WIDTHS[0] <= width <= _WIDTHS[1]:
        raise InputError(
            f"width is in inches, from {_WIDTHS[0]} to {_WIDTHS[1]}, not {width!r}. "
            f"One column of a journal is about {ONE_COLUMN}, and two are {TWO_COLUMNS}."
        )
    return float(width)


def is_narrow(width: float) -> bool:
    return width < _NARROW


def figure(width: float, height: float) -> Figure:
    made = JournalFigure((width, height))
    made.set_layout_engine("constrained", h_pad=0.03, w_pad=0.03, hspace=0, wspace=0)
    return made


def parts(width: float, *heights: float) -> tuple[Figure, list[SubFigure]]:
    """A figure in parts of these heights, lettered a, b and so on from the top."""
    lettered = [height + _LETTER for height in heights]
    whole = figure(width, sum(lettered))
    each = list(whole.subfigures(len(heights), squeeze=False, height_ratios=lettered).flat)
    for letter, part in zip(ascii_lowercase, each, strict=False):
        part.suptitle(letter, x=0.03 / width, ha="left", fontweight="bold")
    return whole, each


def rows_of(count: int, columns: int) -> int:
    return math.ceil(count / columns)


def panels(part: SubFigure, count: int, columns: int) -> list[Axes]:
    grid = part.add_gridspec(rows_of(count, columns), columns)
    return [part.add_subplot(grid[divmod(i, columns)]) for i in range(count)]


def title(ax: Axes, name: str, colour: str) -> None:
    ax.set_title(canvas.label(name), loc="left", pad=3, fontweight="bold", color=colour, **PLAIN)


def domain_key(part: SubFigure, domains: Sequence[str]) -> None:
    """Under a part: the colour of each domain."""
    marks = [Patch(color=style.colour(number)) for number in range(len(domains))]
    style.legend_below(part, marks, domains)


def small_pattern(ax: Axes, pattern: str, layout: Layout) -> None:
    """A pattern without its letters, which at this size could not be read, and which only its name needs."""
    draw_pattern(pattern, ax=ax, layout=layout)
    thinner = min(1, max(0.5, canvas.inches(ax).max() / _FULL_SIZE))
    for text in list(ax.texts):
        text.remove()
    for line in ax.lines:
        if line.get_marker() == "None":
            line.set_linewidth(thinner * line.get_linewidth())
    for patch in ax.patches:
        patch.set_linewidth(thinner * patch.get_linewidth())


def finished(whole: Figure) -> Figure:
    """Bring the type and the marks of charts that were drawn for a screen down to those of print."""
    for ax in whole.findobj(Axes):
        ax.tick_params(which="both", labelsize=SMALL_TEXT + 0.5)
        ax.tick_params(pad=2, width=0.6)
        for line in ax.lines:
            line.set(markersize=min(line.get_markersize(), 4), linewidth=min(line.get_linewidth(), 1.1))
    for text in whole.findobj(Text):
        text.set_fontsize(min(text.get_fontproperties().get_size_in_points(), TEXT))
    for part in whole.subfigs:
        part.texts[0].set_fontsize(TEXT + 2)
    return whole
