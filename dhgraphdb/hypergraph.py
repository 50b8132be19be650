"""A hypergraph in memory."""

from collections.abc import Callable, Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from dhgraphdb.base import HypergraphBase
from dhgraphdb.errors import InputError
from dhgraphdb.formats import profiles
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import SimpleView, check_loops
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.null.options import NullOptions
from dhgraphdb.null.sampling import Sampling

_SHOWN_HYPEREDGES = 5
_SHOWN_MEMBERS = 8


class Hypergraph(HypergraphBase):
    """The same measures as a dataset has, with no database. It takes whatever `Database.load` takes.

    >>> mail = dh.Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a", "b"})])
    >>> mail.hyperedges()
    [(('b',), ('a',)), (('a',), ('b', 'c'))]
    >>> mail.motifs(order=3, samples=0)[["pattern", "count"]]
            pattern  count
    0  a->b; b->a,c      1
    """

    def __init__(self, data: Any, *, loops: Loops | None = None, name: str | None = None, **read_options: Any) -> None:
        self._held = read(data, **read_options)
        self._loop_side: Loops = self._held.metadata.get("loops", "target") if loops is None else loops
        check_loops(self._loop_side)
        self._name = name or (Path(data).name.partition(".")[0] if isinstance(data, str | Path) else "") or "hypergraph"

    @classmethod
    def _of(cls, view: SimpleView) -> "Hypergraph":
        hypergraph = cls(view.records(), loops=view.loops)
        hypergraph._simple = view
        return hypergraph

    @property
    def name(self) -> str:
        return self._name

    @staticmethod
    def profiles(name: str | None = None) -> pd.DataFrame | str:
        """The built-in profiles of exporters, as `name, exporter`, or one's text, to edit and pass as `profile`.

        >>> "paypal" in dh.Hypergraph.profiles()["name"].tolist()
        True
        """
        return profiles.listing() if name is None else profiles.text_of(name)

    def nodes(self) -> list[str]:
        """The ids of the nodes that are in some hyperedge of the simple view, sorted.

        >>> mail.nodes()
        ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']
        """
        return self._simple.nodes.to_pylist()

    def hyperedges(self) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """The hyperedges of the simple view, smallest first, each as its source ids and its target ids.

        >>> mail.hyperedges()[-1]
        (('g',), ('e', 'f', 'h'))
        """
        return self._simple.pairs()

    def significance(
        self,
        measure: "Callable[[Hypergraph], float | Mapping[str, float]]",
        *,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Any measure of your own, against the null model.

        `measure` is given the simple view, and then each sample, as a Hypergraph. It returns a number, or numbers by
        name, where a name that is left out counts as 0. It is called from several threads at once unless `workers=1`.

        >>> mail.significance(lambda h: h.to_networkx(bipartite=False).size(), samples=0)[["column", "observed"]]
          column  observed
        0  value      34.0
        """
        if not callable(measure):
            raise InputError(
                f"significance needs a function of a Hypergraph here, not {measure!r}. "
                "For a query or a pattern, load the data into a database first."
            )
        return function_significance(self, measure, max_size, null)

    def __repr__(self) -> str:
        return f"<Hypergraph {self.name!r}: {self._held.nodes.num_rows:,} nodes, {len(self._held):,} records>"

    def _repr_html_(self) -> str:
        view = self._simple
        rows = [
            f"<tr><td>{_side_html(view, 2 * row)}</td><td>{_side_html(view, 2 * row + 1)}</td></tr>"
            for row in range(0, len(view), -(-len(view) // _SHOWN_HYPEREDGES) or 1)
        ]
        return (
            f"<p><b>Hypergraph {escape(self.name)}</b>: {self._held.nodes.num_rows:,} nodes, "
            f"{len(self._held):,} records, {len(view):,} hyperedges"
            f"{', such as these' if len(rows) < len(view) else ''}</p>"
            '<table class="tex2jax_ignore mathjax_ignore"><thead><tr><th>sources</th><th>targets</th></tr></thead>'
            f"<tbody>{''.join(rows)}</tbody></table>"
        )

    @property
    def _loops(self) -> Loops:
        return self._loop_side

    @cached_property
    def _simple(self) -> SimpleView:
        return super()._view()

    def _view(self, max_size: int | None = None) -> SimpleView:
        return self._simple if max_size is None else super()._view(max_size)

    def _structure(self) -> Structure:
        return self._held.structure()

    def _records(self) -> Records:
        return self._held


def function_significance(
    data: HypergraphBase, function: Callable[[Hypergraph], Any], max_size: int | None, null: NullOptions
) -> pd.DataFrame:
    from dhgraphdb.null.significance import significance_table

    sampling = Sampling(**null)
    table = significance_table(data._view(max_size), lambda view: function(Hypergraph._of(view)), sampling)
    return data._stamped(table)


def _side_html(view: SimpleView, side: int) -> str:
    members = view.members[view.bounds[side] : view.bounds[side + 1]]
    shown = escape(", ".join(view.nodes.take(members[:_SHOWN_MEMBERS]).to_pylist()))
    return shown if len(members) <= _SHOWN_MEMBERS else f"{shown} and {len(members) - _SHOWN_MEMBERS:,} more"
