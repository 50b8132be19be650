"""A hypergraph in memory."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any, Literal, Unpack, overload

import pandas as pd
import pyarrow as pa

from dhgraphdb import limits
from dhgraphdb.base import HypergraphBase
from dhgraphdb.errors import InputError
from dhgraphdb.keywords import checked
from dhgraphdb.matching import significance
from dhgraphdb.matching.sources import InMemory
from dhgraphdb.matching.tables import Question, pattern_significance
from dhgraphdb.model import identity
from dhgraphdb.model.lookup import spelled
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import SimpleView, check_loops, whole_number
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.subgraph import induced
from dhgraphdb.model.times import MomentLike
from dhgraphdb.model.windows import HeldWindows, Window, window_of
from dhgraphdb.null.options import NullOptions, Preserve, Proposal
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.progress import counted, notice

_SHOWN_HYPEREDGES = 5
_SHOWN_MEMBERS = 8


@checked
class Hypergraph(HypergraphBase):
    """The same measures as a dataset has, with no database. It takes whatever `Database.load` takes.

    >>> mail = dh.Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a", "b"})])
    >>> mail.hyperedges()
    [(('b',), ('a',)), (('a',), ('b', 'c'))]
    >>> mail.motifs(order=3, samples=0)[["pattern", "count"]]
            pattern  count
    0  a->b; b->a,c      1
    """

    _window: Window | None = None

    def __init__(self, data: Any, *, loops: Loops | None = None, name: str | None = None, **read_options: Any) -> None:
        from dhgraphdb.formats.read import read

        self._held = read(data, **read_options)
        if isinstance(data, str | Path | list) and any(not reading.is_plain for reading in self._held.readings):
            for note in self._held.notes:
                notice(note)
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
        from dhgraphdb.formats import profiles

        return profiles.listing() if name is None else profiles.text_of(name)

    @overload  # type: ignore[override]
    def nodes(self, *, table: Literal[False] = False, max_size: int | None = None) -> list[str]: ...

    @overload
    def nodes(self, *, table: Literal[True], max_size: int | None = None) -> pd.DataFrame: ...

    def nodes(self, *, table: bool = False, max_size: int | None = None) -> Any:
        """The ids of the nodes that are in some hyperedge of the simple view, sorted.

        `table=True` gives what the command and a dataset give: their degrees, PageRank and properties.

        >>> mail.nodes()
        ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']
        """
        return super().nodes(table=table, max_size=max_size)

    def hyperedges(self) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """The hyperedges of the simple view, smallest first, each as its source ids and its target ids.

        >>> mail.hyperedges()[-1]
        (('g',), ('e', 'f', 'h'))
        """
        return self._simple.pairs()

    def between(self, since: MomentLike | None = None, until: MomentLike | None = None) -> "Hypergraph":
        """The records from `since` up to, but not including, `until`. Records that have no time are in no window.

        >>> dh.Hypergraph("examples/transfers.csv").between("2024-03-04", "2024-03-05").info()["records"].item()
        6
        """
        if since is None and until is None:
            return self
        clock = self._source.clock("A window")
        part = self._part(window_of(self._held, clock, since, until), self._source.ids)
        part._window = (self._window or Window(self._held)).narrowed(clock, since, until)
        return part

    def randomize(
        self,
        name: str | None = None,
        *,
        seed: int | None = None,
        max_size: int | None = None,
        preserve: Preserve = "degrees",
        proposal: Proposal = "membership",
        attempts: int | None = None,
    ) -> "Hypergraph":
        """One sample of the null model. It is the first sample that `seed` gives a measure.

        >>> mail.randomize("shuffled", seed=1)
        <Hypergraph 'shuffled': 8 nodes, 35 records>
        """
        (drawn,) = self.samples(
            1, seed=seed, max_size=max_size, preserve=preserve, proposal=proposal, attempts=attempts
        )
        drawn._name = name or self.name
        return drawn

    def subgraph(self, nodes: Iterable[str]) -> "Hypergraph":
        """Those nodes, and the records that lie wholly among them, with their ids, times, amounts and properties.

        >>> mail.subgraph(["a", "b", "c"])
        <Hypergraph 'mail': 3 nodes, 11 records>
        """
        ids = self._held.nodes["id"]
        rows = identity.rows_of(spelled([nodes], ids, self._source.known_node), ids)
        return self._part(induced(self._held, rows[rows >= 0]), None)

    def samples(
        self,
        n: int,
        *,
        seed: int | None = None,
        max_size: int | None = None,
        preserve: Preserve = "degrees",
        proposal: Proposal = "membership",
        attempts: int | None = None,
    ) -> "Iterator[Hypergraph]":
        """`n` samples of the null model, drawn one at a time. They are the ones that `seed` gives a measure.

        >>> [len(sample.hyperedges()) for sample in mail.samples(3, seed=1)]
        [35, 35, 35]
        """
        from dhgraphdb.null.ensemble import sample

        sampling = Sampling(
            whole_number(n, "n", least=0), seed, preserve=preserve, proposal=proposal, attempts=attempts
        )
        view = self._view(max_size)
        return (Hypergraph._of(sample(view, sampling, index)) for index in range(sampling.samples))

    def significance(
        self,
        measure: "str | Callable[[Hypergraph], float | Mapping[str, float]]",
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        max_size: int | None = None,
        timeout: float = limits.QUERY_SECONDS,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """The number of matches of a pattern, or any measure of your own, against the null model.

        `pins`, `where` and `induced` are as in `match`. A function is given the simple view, and then each sample, as a
        Hypergraph. It returns a number, or numbers by name, where a name that is left out counts as 0. It is called
        from several threads at once unless `workers=1`.

        >>> mail.significance(lambda h: h.to_networkx(bipartite=False).size(), samples=0)[["column", "observed"]]
          column  observed
        0  value      34.0
        """
        if not (callable(measure) or significance.is_pattern(measure)):
            raise InputError(
                f"significance needs a pattern or a function of a Hypergraph here, not {measure!r}. "
                "For a query, load the data into a database first."
            )
        significance.check_options(measure, None, pins, induced, where)
        if callable(measure):
            return function_significance(self, measure, max_size, null)
        question = Question(measure, pins, induced, where)
        return pattern_significance(self._source, self._view(max_size), question, Sampling(**null), timeout)

    def __len__(self) -> int:
        return int(self._held.nodes.num_rows)

    def __repr__(self) -> str:
        return f"<Hypergraph {self.name!r}: {self._held.nodes.num_rows:,} nodes, {len(self._held):,} records>"

    def _repr_html_(self) -> str:
        view = self._simple
        rows = [
            f"<tr><td>{_side_html(view, 2 * row)}</td><td>{_side_html(view, 2 * row + 1)}</td></tr>"
            for row in range(0, len(view), -(-len(view) // _SHOWN_HYPEREDGES) or 1)
        ]
        title = "Hypergraph" if self.name == "hypergraph" else f"Hypergraph {escape(self.name)}"
        return (
            f'<p class="tex2jax_ignore mathjax_ignore"><b>{title}</b>: {counted(len(self), "node")}, '
            f"{counted(len(self._held), 'record')}, {counted(len(view), 'hyperedge')}"
            f"{', such as these' if len(rows) < len(view) else ''}</p>"
            '<table class="tex2jax_ignore mathjax_ignore"><thead><tr><th>sources</th><th>targets</th></tr></thead>'
            f"<tbody>{''.join(rows)}</tbody></table>"
        )

    @property
    def _loops(self) -> Loops:
        return self._loop_side

    @cached_property
    def _source(self) -> InMemory:
        return InMemory(self._held, self._loops)

    @cached_property
    def _simple(self) -> SimpleView:
        return super()._view()

    def _view(self, max_size: int | None = None) -> SimpleView:
        return self._simple if max_size is None else super()._view(max_size)

    def _part(self, records: Records, ids: pa.ChunkedArray | None) -> "Hypergraph":
        part = Hypergraph(records, loops=self._loops, name=self.name)
        part._source = InMemory(part._held, self._loops, self._source, ids)
        part._projection = self._projection
        return part

    def _windows(self) -> HeldWindows:
        whole, since, until = self._window or Window(self._held)
        return HeldWindows(whole.structure(), since, until)

    def _structure(self) -> Structure:
        return self._held.structure()

    def _records(self) -> Records:
        return self._held

    def _node_properties(self) -> pa.Table:
        return self._held.nodes

    def _has_node(self, node: str) -> bool:
        return identity.key(node) in self._keys

    @cached_property
    def _keys(self) -> frozenset[str]:
        return frozenset(map(identity.key, self._held.nodes["id"].to_pylist()))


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
