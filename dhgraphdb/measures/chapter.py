"""How a measure takes part in `analyze` and the reports: its module has a `CHAPTER`. One with none takes no part."""

import importlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd

from dhgraphdb.kernels import Ints
from dhgraphdb.measures.blocks import Block, Section
from dhgraphdb.measures.domains import Compared
from dhgraphdb.model.structure import Structure
from dhgraphdb.null.ensemble import Probe, Subject
from dhgraphdb.null.sampling import Sampling

Result = TypeVar("Result", pd.DataFrame, dict[int, pd.DataFrame])  # a table, or one for each order


class Data(NamedTuple):
    """What is analysed. `observed.view` is the simple view, and `structure` has the records, with any times.

    `hyperedge_of` is the hyperedge that each record became, or -1.
    """

    observed: Subject
    structure: Structure
    hyperedge_of: Ints
    sampling: Sampling


@dataclass(frozen=True)
class Study(Generic[Result]):
    """The `probes` see every sample. After that, `result` is called with the parameters of the sampling."""

    result: Callable[[dict[str, Any]], Result]
    probes: Sequence[Probe] = ()


@dataclass(frozen=True, eq=False)
class Found(Generic[Result]):
    """A result, with the numbers of hyperedges measured and of samples drawn."""

    result: Result
    hyperedges: int
    samples: int


@dataclass(frozen=True)
class Chapter(Generic[Result]):
    """A measure's hooks. The two that draw import their charts when called, since matplotlib is slow to import.

    `study` gives None for data that the measure does not suit. `sections` is the summary, and is told how many rows of
    a ranking to show. `page` is the measure's part of a report; by default, the tables of its sections.

    The other two get the datasets of a comparison that have a result, in their domains. `contrast` is a sentence for
    the top of that report, and `side_by_side` the measure's part of it; by default, each dataset's sentences.
    """

    study: Callable[[Data], Study[Result] | None]
    sections: Callable[[Found[Result], int], list[Section]]
    page: Callable[[Found[Result]], Iterable[Block]] | None = None
    contrast: Callable[[Compared[Found[Result]]], str] | None = None
    side_by_side: Callable[[Compared[Found[Result]]], Iterable[Block]] | None = None
    figure_only: bool = False  # Its rows are then no part of the one table that `analyze` saves.


def chapters(measures: Iterable[str]) -> dict[str, Chapter[Any]]:
    """The chapters of those of the measures that have one."""
    modules = {name: importlib.import_module(f"dhgraphdb.measures.{name}") for name in measures}
    return {name: module.CHAPTER for name, module in modules.items() if hasattr(module, "CHAPTER")}
