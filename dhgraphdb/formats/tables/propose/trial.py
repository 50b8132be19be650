"""A sample of a table as a proposal reads it, on which its assumptions are tested."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.survey import Survey
from dhgraphdb.model.columns import numbers

_MOST_KINDS = 30  # of values, in a column that sorts rows into kinds
_ROWS_A_KIND = 3  # at least, unless its name says that a column does so


class Doubt(NamedTuple):
    """What was `seen` that speaks for another reading: the `rival`. One flag takes that, and one keeps this one."""

    topic: str
    seen: str
    rival: str
    change: str
    keep: str

    def __str__(self) -> str:
        return f"{self.seen}. If {self.rival}, give {self.change}. If not, give {self.keep}."


Doubts = Iterator[Doubt]


class Trial:
    """`written` are the amounts with the signs that they came with. `proved` says that a balance follows them."""

    def __init__(self, draft: Draft, survey: Survey, *, proved: bool) -> None:
        self.draft, self.survey, self.sheet, self.proved = draft, survey, survey.sheet, proved
        self.derived, self.places = self.sheet.derived, self.sheet.places
        self.written = np.nan_to_num(numbers(self.derived["amount"]))
        self.pays, self.moves = self.sheet.flags("pays"), self.written != 0
        self.other = self.derived.get("other", self.sheet.nulls())
        self.unused = [name for name in draft.unused() if name in self.sheet.columns and survey.sample(name)]

    @cached_property
    def figures(self) -> dict[str, np.ndarray]:
        """The unused columns of numbers."""
        found = {name: self.survey.numbers(name) for name in self.unused}
        return {name: np.nan_to_num(values) for name, values in found.items() if values is not None}

    @cached_property
    def texts(self) -> list[str]:
        """The unused columns of words."""
        worded = (name for name in self.unused if self.survey.is_text(name) and self.survey.holds("text", name))
        return [name for name in worded if name not in self.figures and not self.survey.holds("time", name)]

    @cached_property
    def kinds(self) -> list[str]:
        """The unused columns that sort the rows into a few kinds, and name no party."""
        counts = {name: self.variety(name) for name in self.texts if not words.is_named(name, "name", "target")}
        named = [name for name in counts if words.is_named(name, "kind", "stage", "direction")]
        repeating = [name for name, count in counts.items() if _ROWS_A_KIND * count <= len(self.sheet)]
        return [name for name in dict.fromkeys(named + repeating) if counts[name] <= _MOST_KINDS]

    def variety(self, name: str, rows: np.ndarray | None = None) -> int:
        text = self.survey.text(name)
        return len((text if rows is None else arrays.where(text, rows)).drop_null().unique())

    def saying(self, name: str, *meanings: str) -> np.ndarray:
        return words.rows_meaning(self.survey.text(name), *meanings)

    def example(self, name: str, rows: np.ndarray) -> str:
        return self.survey.text(name).filter(rows)[0].as_py()
