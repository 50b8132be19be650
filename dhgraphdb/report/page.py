"""HTML pages that are one file, and open offline."""

import base64
import io
import os
import warnings
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from dhgraphdb import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".html", ".htm")

_PIXELS_PER_INCH = 96


def render(template: str, **values: Any) -> str:
    """Fill in a file of `templates/`. Every value is escaped, but for what `figure_html` returns."""
    return _environment().get_template(template).render(**values)


def figure_html(figure: "Figure", alt: str) -> Markup:
    """A figure as an `<img>` that holds its own SVG. `alt` says what it shows."""
    import matplotlib

    svg = io.BytesIO()
    # Text stays text, so the browser sets the scripts that matplotlib's font lacks. The salt makes the bytes repeat.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "dhgraphdb"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return Markup('<img alt="{}" width="{}" src="data:image/svg+xml;base64,{}">').format(
        alt, round(figure.get_figwidth() * _PIXELS_PER_INCH), base64.b64encode(svg.getvalue()).decode()
    )


def check_destination(path: str | os.PathLike[str]) -> Path:
    return files.check_destination(path, SUFFIXES)


def save(html: str, path: str | os.PathLike[str]) -> Path:
    """Write a page whole or not at all, and return its path."""
    file = check_destination(path)
    with files.replacing(file) as partial:
        partial.write_text(html, encoding="utf-8", errors="backslashreplace")
    return file


@cache
def _environment() -> Environment:
    return Environment(
        loader=PackageLoader("dhgraphdb.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
