"""What a measure's part of a summary or a report is made of. Text is escaped in HTML, unless it is Markup."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import pandas as pd

from dhgraphdb.drawing.numbers import number

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure


@dataclass(frozen=True)
class Table:
    """Rows of text under a header. `words` names the columns that are not numbers."""

    header: list[str]
    rows: list[list[str]]
    words: frozenset[str]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Table":
        words = frozenset(name for name in frame if not pd.api.types.is_numeric_dtype(frame[name]))
        cells = [[(str if name in words else number)(value) for value in frame[name]] for name in frame]
        return cls(list(frame), [list(row) for row in zip(*cells, strict=True)], words)


class Section(NamedTuple):
    """A few sentences and a small table. A report links the sentences to the Heading that has this `anchor`."""

    anchor: str
    title: str
    finding: str
    table: Table


class Heading(NamedTuple):
    text: str
    anchor: str = ""
    level: int = 2


class Figure(NamedTuple):
    """Charts side by side over one caption, each under the words that stand in for it.

    A figure that was made for print is `enlarged` to the width of the page.
    """

    charts: "Mapping[str, matplotlib.axes.Axes | matplotlib.figure.Figure]"
    caption: str = ""
    enlarged: bool = False


class Note(NamedTuple):
    text: str


class Folded(NamedTuple):
    """A table that opens on a click."""

    label: str
    table: Table


class ByDataset(NamedTuple):
    findings: Mapping[str, str]


Block: TypeAlias = Heading | Figure | Table | Note | Folded | ByDataset
