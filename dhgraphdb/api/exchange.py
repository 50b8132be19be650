"""Handing records to files and to other libraries."""

from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.formats.libraries import hypergraphx, networkx, py2neo, scipy, xgi
from dhgraphdb.formats.read import records_of
from dhgraphdb.formats.tables.layout import Shape, lay_out
from dhgraphdb.formats.tables.writers import to_frame
from dhgraphdb.formats.write import format_of, write
from dhgraphdb.model.records import Records


class Exchange:
    """What a hypergraph or a dataset can be turned into. Each holds the records as loaded, and loads again."""

    if TYPE_CHECKING:

        def _records(self) -> Records: ...

    def export(
        self, path: str | PathLike[str], *, format: str | None = None, nodes: str | PathLike[str] | None = None
    ) -> None:
        """Write a .csv, .tsv, .xlsx, .jsonl, .parquet, .hif.json or .graphml file, whole or not at all.

        `format` overrides the suffix, and is the way to "hypergraphx". `nodes` names a second table, for the nodes.
        """
        format_of(path, format)  # before a long read
        write(records_of(self), path, format=format, nodes=nodes)

    def to_frame(self, shape: Shape | None = None) -> pd.DataFrame:
        """A row for each of the "records" or of the "memberships". By default, records where that loses nothing.

        >>> import dhgraphdb as dh
        >>> dh.Hypergraph([({"a"}, {"b", "c"})]).to_frame()
          source  target
        0    [a]  [b, c]
        """
        if shape not in (None, "records", "memberships"):
            raise InputError(f"The shape is 'records' or 'memberships', not {shape!r}.")
        return to_frame(lay_out(self._records(), "typed", shape))

    def to_xgi(self) -> Any:
        """An `xgi.DiHypergraph`, whose tails are the sources."""
        return xgi.to_xgi(records_of(self))

    def to_hypergraphx(self) -> Any:
        """A `hypergraphx.DirectedHypergraph`, in which a hyperedge's weight counts its repeats."""
        return hypergraphx.to_hypergraphx(records_of(self))

    def to_networkx(self, *, bipartite: bool = True) -> Any:
        """A `networkx.DiGraph` of nodes and `("record", id)`, or else with an edge from each source to each target."""
        return (networkx.to_bipartite if bipartite else networkx.to_pairwise)(records_of(self))

    def to_py2neo(self) -> Any:
        """A `py2neo.Subgraph` of :Node and :Hyperedge nodes."""
        return py2neo.to_py2neo(self._records())

    def to_scipy(self) -> scipy.Incidence:
        """`(sources, targets, nodes, records)`: two sparse matrices of nodes by records, and the ids along them."""
        return scipy.to_scipy(self._records())
