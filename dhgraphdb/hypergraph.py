"""A hypergraph in memory."""

from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

from dhgraphdb.api.exchange import Exchange
from dhgraphdb.base import Measures
from dhgraphdb.formats.read import read
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import SimpleView, check_loops
from dhgraphdb.model.structure import Loops, Structure

_SHOWN_HYPEREDGES = 5
_SHOWN_MEMBERS = 8


class Hypergraph(Exchange, Measures):
    """The same measures as a dataset has, with no database. It takes whatever `Database.load` takes.

    >>> mail = Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a", "b"})])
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

    def nodes(self) -> list[str]:
        """The ids of the nodes that are in some hyperedge of the simple view, sorted."""
        return self._simple.nodes.to_pylist()

    def hyperedges(self) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """The hyperedges of the simple view, smallest first, each as its source ids and its target ids."""
        return self._simple.pairs()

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


def _side_html(view: SimpleView, side: int) -> str:
    members = view.members[view.bounds[side] : view.bounds[side + 1]]
    shown = escape(", ".join(view.nodes.take(members[:_SHOWN_MEMBERS]).to_pylist()))
    return shown if len(members) <= _SHOWN_MEMBERS else f"{shown} and {len(members) - _SHOWN_MEMBERS:,} more"
