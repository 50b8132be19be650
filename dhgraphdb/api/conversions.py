"""Files, tables and other libraries' objects, made from the records."""

from os import PathLike
from typing import TYPE_CHECKING, Any

from dhgraphdb.api.core import Core, view_and_records
from dhgraphdb.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from dhgraphdb.formats.libraries.scipy import Incidence
    from dhgraphdb.formats.writing.rows import Shape
    from dhgraphdb.model.records import Records


class Conversions(Core):
    def export(
        self, path: str | PathLike[str], *, format: str | None = None, nodes: str | PathLike[str] | None = None
    ) -> None:
        """Write a .csv, .tsv, .xlsx, .jsonl, .parquet, .hif.json or .graphml file, whole or not at all.

        `format` overrides the suffix, and is the way to "hypergraphx". `nodes` names a second table, for the nodes.

        >>> mail.export("mail.hif.json")
        """
        from dhgraphdb.formats.write import format_of, write

        format_of(path, format)  # before a long read
        write(self._exported(), path, format=format, nodes=nodes)

    def to_frame(self, shape: "Shape | None" = None) -> "pd.DataFrame":
        """A row for each of the "records" or of the "memberships". By default, records where that loses nothing.

        >>> dh.Hypergraph([({"a"}, {"b", "c"})]).to_frame()
          source  target
        0    [a]  [b, c]
        """
        from dhgraphdb.formats.writing.files import to_frame
        from dhgraphdb.formats.writing.rows import lay_out

        if shape not in (None, "records", "memberships"):
            raise InputError(f"The shape is 'records' or 'memberships', not {shape!r}.")
        return to_frame(lay_out(self._records(), "typed", shape))

    def to_xgi(self) -> Any:
        """An `xgi.DiHypergraph`, whose tails are the sources.

        >>> mail.to_xgi().num_edges
        40
        """
        from dhgraphdb.formats.libraries.xgi import to_xgi

        return to_xgi(self._exported())

    def to_hypergraphx(self) -> Any:
        """A `hypergraphx.DirectedHypergraph`, in which a hyperedge's weight counts its repeats.

        >>> mail.to_hypergraphx().num_nodes()
        8
        """
        from dhgraphdb.formats.libraries.hypergraphx import to_hypergraphx

        return to_hypergraphx(self._exported())

    def to_networkx(self, *, bipartite: bool = True) -> Any:
        """A `networkx.DiGraph` of nodes and `("record", id)`, or else with an edge from each source to each target.

        >>> mail.to_networkx(bipartite=False).has_edge("a", "b")
        True
        """
        from dhgraphdb.formats.libraries.networkx import to_bipartite, to_pairwise

        return (to_bipartite if bipartite else to_pairwise)(self._exported())

    def to_py2neo(self) -> Any:
        """A `py2neo.Subgraph` of :Node and :Hyperedge nodes.

        >>> sorted(mail.to_py2neo().types())
        ['SOURCE', 'TARGET']
        """
        from dhgraphdb.formats.libraries.py2neo import to_py2neo

        return to_py2neo(self._records())

    def to_scipy(self, *, simple: bool = False) -> "Incidence":
        """`(sources, targets, nodes, records)`: two sparse matrices of nodes by records, and the ids along them.

        With `simple`, they are of the simple view: a column for each hyperedge, under the id of its first record.

        >>> mail.to_scipy().sources.shape
        (8, 40)
        >>> mail.to_scipy(simple=True).sources.shape
        (8, 35)
        """
        import numpy as np

        from dhgraphdb.formats.libraries.scipy import to_scipy

        def of_view() -> "Incidence":
            view, record_ids = view_and_records(self._source, self._loops, None)
            return to_scipy(view.records())._replace(records=record_ids(np.arange(len(view))))

        return self._stable(of_view) if simple else to_scipy(self._records())

    def _exported(self) -> "Records":
        from dhgraphdb.formats.read import records_of

        return records_of(self)
