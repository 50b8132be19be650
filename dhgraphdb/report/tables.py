"""The small tables of a summary, as text cells, for the terminal and for HTML alike."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dhgraphdb.drawing.numbers import UNDEFINED, number, percent
from dhgraphdb.measures import thresholds
from dhgraphdb.measures.findings import Findings

_DIAGNOSTICS = ("acceptance_rate", "left_in_place", "mixed")
_SETTINGS = ("since", "until", "loops", "max_size", "samples", "seed", "proposal", "attempts", *_DIAGNOSTICS)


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


def signature(table: pd.DataFrame) -> Table:
    """Counts with a row for each source size, and a column for each target size."""
    table = table[thresholds.sizes(table) <= thresholds.SHOWN_SIZE]
    grid = table.pivot(index="source_size", columns="target_size", values="count")
    rows = [[str(size), *("" if pd.isna(count) else number(count) for count in row)] for size, row in grid.iterrows()]
    return Table(["sources \\ targets", *map(str, grid)], rows if table["count"].any() else [], frozenset())


def overlap(table: pd.DataFrame) -> Table:
    """A row for each side. The median z is of the nodes that have one."""
    rows = []
    for side in ("source", "target"):
        if len(nodes := table.loc[table["side"] == side, table.columns.drop("node")]):
            row = {"side": side, "nodes": len(nodes), "mean overlap": nodes["overlap"].mean()}
            if thresholds.has_samples(table):
                z = nodes["z"].dropna().to_numpy()
                row |= {
                    "null_mean": nodes["null_mean"].mean(),
                    # The lower of the middle two, since infinities of both signs have no average.
                    "median z": np.sort(z)[(len(z) - 1) // 2] if len(z) else np.nan,
                    f"z >= {thresholds.Z}": (z >= thresholds.Z).sum(),
                    f"q <= {thresholds.ALPHA}": (nodes["q"] <= thresholds.ALPHA).sum(),
                }
            rows.append(row)
    return Table.of(pd.DataFrame(rows))


def reciprocity(table: pd.DataFrame) -> Table:
    stats = ["null_mean", "rho", "z", "p"] if thresholds.has_samples(table) else []
    return Table.of(thresholds.overall(table)[["kind", "reciprocated", "r", *stats]])


def motifs(table: pd.DataFrame, count: int) -> Table:
    stats = ["null_mean", "z", "p", "q"] if thresholds.has_samples(table) else []
    return Table.of(thresholds.top_motifs(table, count)[1][["count", *stats, "pattern"]])


def top_nodes(table: pd.DataFrame, count: int) -> Table:
    """The nodes with z >= 2 that have the most hyperedges, since a z-score says most where there are many."""
    top = (
        table[table["z"] >= thresholds.Z].nlargest(count, "hyperedges")
        if thresholds.has_samples(table)
        else table.iloc[:0]
    )
    return Table.of(top.filter(["node", "side", "hyperedges", "overlap", "null_mean", "z", "q"]))


def datasets(datasets: Mapping[str, Findings]) -> Table:
    """The columns of the paper's table of datasets, and then those of the simple view."""
    means = {"mean_source_size": "mean source size", "mean_target_size": "mean target size"}
    counts = {"records_with_loops": "with loops", "one_sided": "one-sided", "repeats": "repeats"}
    columns = {"nodes": "nodes", "records": "records", **means, **counts, "hyperedges": "hyperedges"}
    rows = [
        [
            name,
            *(f"{f.info[key]:.3f}" if key in means and f.info["records"] else number(f.info[key]) for key in columns),
        ]
        for name, f in datasets.items()
    ]
    return Table(["dataset", *columns.values()], rows, frozenset(["dataset"]))


def parameters(datasets: Mapping[str, Findings]) -> Table:
    """What it takes to repeat each analysis, and how well its chain mixed."""

    def cell(key: str, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or (isinstance(value, float) and np.isnan(value)):
            return UNDEFINED
        return percent(value) if isinstance(value, float) and key in _DIAGNOSTICS else str(value)

    shown = [key for key in _SETTINGS if any(f.parameters.get(key) is not None for f in datasets.values())]
    rows = [[name, *(cell(key, f.parameters.get(key)) for key in shown)] for name, f in datasets.items()]
    return Table(["dataset", *shown], rows, frozenset(["dataset", "loops", "proposal", "mixed"]))
