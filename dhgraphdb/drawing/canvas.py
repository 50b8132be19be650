"""What every figure shares: axes that pyplot does not know of, the colours, and users' text kept as text."""

import io
import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from numpy.typing import NDArray

from dhgraphdb.progress import printable

INK, MUTED, RULE, WASH = "#1c2128", "#57606a", "#c9cfd6", "#eef1f4"
BLUE, RED, GREEN, GOLD = "#1f5fa8", "#d1493f", "#4da167", "#f5c451"

# The paper's colours, by (many sources, many targets). Position or shape always says the same.
TYPES = {
    (False, False): ("one-to-one", INK),
    (False, True): ("one-to-many", BLUE),
    (True, False): ("many-to-one", RED),
    (True, True): ("many-to-many", GREEN),
}

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}  # for any text that holds an id or a name


class _NotebookAxes(Axes):
    """Axes that show their figure when they are the value of a notebook cell."""

    def _repr_png_(self) -> bytes:
        png = io.BytesIO()
        if isinstance(self.figure, Figure):
            self.figure.savefig(png, format="png")
        return png.getvalue()


def axes(ax: Axes | None, width: float, height: float) -> Axes:
    """The caller's axes, or new ones in a figure of this size in inches."""
    return ax or Figure((width, height), layout="constrained").add_subplot(axes_class=_NotebookAxes)


def inches(area: Axes | Figure | SubFigure) -> NDArray[np.float64]:
    """The width and height that there is to draw in."""
    return np.array(area.bbox.size) / area.figure.dpi


def blank(ax: Axes, reason: str) -> Axes:
    """Say why there is nothing to draw."""
    ax.set(xticks=[], yticks=[], facecolor=WASH)
    ax.spines[:].set_visible(False)
    ax.text(0.5, 0.5, textwrap.fill(reason, 34), ha="center", va="center", color=MUTED, transform=ax.transAxes)
    return ax


def label(text: str, length: int = 24) -> str:
    r"""An id or a name on one line, cut in the middle if it is long, since both ends tell ids apart.

    >>> label("1BoatSLRHtKNngkdXEeobR76b53LETtpyT", 11), label("a\nb")
    ('1Boat…TtpyT', 'a b')
    """
    text = printable(text).replace("\n", " ").replace("\t", " ")
    return text if len(text) <= length else f"{text[: length // 2]}…{text[-((length - 1) // 2) :]}"
