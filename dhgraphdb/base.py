"""What a Hypergraph and a Dataset share: the measures, and conversions.

Methods import what they call, so that the command line can list the measures without loading NumPy or pandas.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import partial
from numbers import Integral
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypeVar, Unpack

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.measures.registry import Flag, measure
from dhgraphdb.null.options import NullOptions

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    from dhgraphdb.analysis import Analysis
    from dhgraphdb.formats.libraries.scipy import Incidence
    from dhgraphdb.formats.tables.layout import Shape
    from dhgraphdb.matching.sources import Source
    from dhgraphdb.model.records import Records
    from dhgraphdb.model.simple import SimpleView
    from dhgraphdb.model.structure import Loops, Structure
    from dhgraphdb.model.times import DurationLike
    from dhgraphdb.model.windows import Windows
    from dhgraphdb.ranking.labels import Labels
    from dhgraphdb.ranking.ledger import Ledger

Engine: TypeAlias = Literal["native", "cypher"]
Of: TypeAlias = Literal["nodes", "records"]
Result = TypeVar("Result")


class HypergraphBase(ABC):
    """Each measure gives a DataFrame whose `.attrs` holds the parameters that made it.

    `max_size` leaves out larger hyperedges first. `**null` stands for `samples` (100; 0 skips the null model), `seed`,
    `workers`, `preserve` ("degrees" or "joint"), `proposal` ("membership" or "hyperedge"), `attempts` (swaps tried for
    each sample) and `scheduler` (a Dask address or client).

    In the examples, `mail` is a Hypergraph of examples/mail.tsv, `bank` a Dataset of examples/transfers.csv, and `db`
    its Database.
    """

    def info(self) -> "pd.DataFrame":
        """One row: nodes, records and mean sizes as recorded, and what the simple view made of the records.

        >>> mail.info()[["nodes", "records", "hyperedges"]]
           nodes  records  hyperedges
        0      8       40          35
        """
        import pandas as pd

        from dhgraphdb.model.summary import summarize

        loops = self._loops
        table = pd.DataFrame([{"name": self.name, **summarize(self._structure(), loops=loops)}])
        return self._stamped(table, loops=loops)

    @measure()
    def signature(self, *, max_size: int | None = None) -> "pd.DataFrame":
        """Count hyperedges by the sizes of their two sides.

        The table ends at a size of `max_size`, or else 6.

        >>> mail.signature(max_size=3)
           source_size  target_size  count
        0            1            1     16
        1            1            2     14
        2            2            1      0
        """
        from dhgraphdb.measures.signature.table import signature_table

        return self._stamped(signature_table(self._view(max_size)))

    @measure()
    def overlap(self, *, max_size: int | None = None, **null: Unpack[NullOptions]) -> "pd.DataFrame":
        """Measure how much each node keeps the same company, as a source and as a target.

        `.attrs["shares"]` has the shares of nodes with z >= 2 as a source only, as a target only, as both and neither.

        >>> mail.overlap(samples=0).loc[:1, ["node", "side", "hyperedges", "overlap"]]
          node    side  hyperedges  overlap
        0    a  source           5     1.00
        1    a  target          10     0.36
        """
        from dhgraphdb.measures.overlap.table import overlap_table
        from dhgraphdb.null.sampling import Sampling

        sampling = Sampling(**null)
        return self._stamped(overlap_table(self._view(max_size), sampling))

    @measure(graded=Flag("Give each hyperedge a value from 0 to 1, as HyperRec does. It draws no samples."))
    def reciprocity(
        self,
        *,
        graded: bool = False,
        engine: Engine = "native",
        within: "DurationLike | None" = None,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> "pd.DataFrame":
        """Measure exact, strong and weak reciprocity, overall and by size.

        The overall rows have no `size`. With `within`, such as "7d", every record counts, only an answer that soon
        after it is one, and the null model permutes the times.

        `graded` gives each hyperedge a value from 0 to 1 instead, as `sources, targets, reciprocity`, and their mean in
        `.attrs["overall"]`. It draws no samples.

        >>> mail.reciprocity(samples=0).query("size.isna()")[["kind", "reciprocated", "r"]]
             kind  reciprocated         r
        0   exact            10  0.285714
        4  strong            33  0.942857
        8    weak            33  0.942857
        """
        from dhgraphdb.measures.reciprocity.graded import graded_table
        from dhgraphdb.measures.reciprocity.table import reciprocity_table, timed_reciprocity_table
        from dhgraphdb.null.sampling import Sampling

        sampling = Sampling(**null)
        if graded:
            if _is_cypher(engine) or within is not None:
                raise InputError("Graded reciprocity is native and knows no times. Leave out `engine` and `within`.")
            return self._stamped(graded_table(self._view(max_size)))
        observed = self._cypher_reciprocity(max_size, within) if _is_cypher(engine) else None
        if within is None:
            table = reciprocity_table(self._view(max_size), sampling, observed=observed)
        else:
            table = timed_reciprocity_table(
                self._structure(), within, sampling, loops=self._loops, max_size=max_size, observed=observed
            )
        return self._stamped(table, engine=engine)

    @measure(
        order=Flag("Nodes in a pattern: 3, 4 or 5.", "K", min=3, max=5),
        by_node=Flag("Count the occurrences that hold each node. It draws no samples."),
        estimate=Flag("Estimate the counts, with 95% intervals."),
        draws=Flag("Random walks of an estimate; 500,000 by default.", "N", min=2),
    )
    def motifs(
        self,
        order: int = 3,
        *,
        by_node: bool = False,
        engine: Engine = "native",
        estimate: bool = False,
        draws: int | None = None,
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> "pd.DataFrame":
        """Count the patterns of 3, 4 or 5 nodes, commonest first, and say which are commoner or rarer than chance.

        Rank by `score`, as in `nlargest(10, "score")`: z is infinite for any pattern that no sample has.
        `estimate` gives unbiased estimates with 95% intervals in place of counts, from `draws` random walks (500,000).
        Raises LimitError, early, where order 5 is too large to count exactly.

        `by_node` gives `node, pattern, count` instead, for the occurrences that hold each node. It draws no samples.

        >>> mail.motifs(3, samples=0).loc[:1, ["pattern", "count"]]
                              pattern  count
        0  a->b; a->b,c; b->a; c->a,b      2
        1                a->b; b->a,c      1
        """
        from dhgraphdb.measures.motifs.by_node import by_node_table
        from dhgraphdb.measures.motifs.table import motif_table
        from dhgraphdb.null.sampling import Sampling

        sampling = Sampling(**null)
        if by_node:
            if _is_cypher(engine) or estimate or draws is not None:
                raise InputError("Counts by node are native and exact. Leave out `engine`, `estimate` and `draws`.")
            return self._stamped(by_node_table(self._view(max_size), order))
        if _is_cypher(engine) and estimate:
            raise InputError("The cypher engine counts exactly. For an estimate, use the native engine.")
        observed = self._cypher_census(order, max_size) if _is_cypher(engine) else None
        table = motif_table(self._view(max_size), order, sampling, observed=observed, estimate=estimate, draws=draws)
        return self._stamped(table, engine=engine)

    @measure(every=Flag("The length of a window, such as 30d, or a number of steps.", "D"))
    def timeline(
        self, every: "DurationLike", *, max_size: int | None = None, **null: Unpack[NullOptions]
    ) -> "pd.DataFrame":
        """Measure reciprocity in one window of time after another.

        A row has `start, end, records, hyperedges`, the shares `exact, strong, weak`, and each one's statistics, such
        as `weak_rho` and `weak_z`. A stored dataset is read a window at a time. Records with no time are in no window.

        >>> dh.Hypergraph("examples/transfers.csv").timeline("30d", samples=0)[["records", "weak"]]
           records      weak
        0       30  0.066667
        """
        from dhgraphdb.measures.timeline.table import timeline_table
        from dhgraphdb.null.sampling import Sampling

        sampling = Sampling(**null)
        return self._stamped(timeline_table(self._windows(), every, sampling, loops=self._loops, max_size=max_size))

    @measure(table=None)
    def nodes(self, *, table: bool = True, max_size: int | None = None) -> Any:
        """List the nodes with their degrees, PageRank and properties, highest PageRank first.

        The nodes are those of the simple view. With `table=False` the result is only their ids, as a sorted list.

        >>> mail.nodes(table=True).head(2)
          node  as_source  as_target  pagerank
        0    a          5         10  0.169965
        1    e          4          9  0.153945
        """
        from dhgraphdb.measures.nodes import node_table

        if not table:
            return self._view(max_size).nodes.to_pylist()
        return self._stamped(self._stable(lambda: node_table(self._view(max_size), self._node_properties())))

    @measure(
        nodes=Flag("The nodes to start from.", "NODE"),
        all_sources=Flag("A hyperedge waits until all its sources are reached, as a reaction does."),
        to=Flag("Give only a minimal hyperpath to this node.", "NODE"),
    )
    def reach(
        self, *nodes: str | Iterable[str], all_sources: bool = False, to: str | None = None, max_size: int | None = None
    ) -> "pd.DataFrame":
        """Find what some nodes reach, after how many rounds, and by which record.

        A hyperedge reaches its targets a round after any of its sources is reached, or with `all_sources`, the last of
        them. Times play no part. `to` keeps the nodes of one hyperpath to that node, which can spare no hyperedge but
        need not be the smallest. It gives no rows if there is none.

        >>> dh.Hypergraph([({"a"}, {"b", "c"}), ({"b", "c"}, {"d"}), ({"c", "e"}, {"f"})]).reach("a", all_sources=True)
          node  rounds record
        0    a       0    NaN
        1    b       1      1
        2    c       1      1
        3    d       2      2
        """
        from dhgraphdb.measures.reach import reach_table
        from dhgraphdb.model.lookup import spelled

        def search() -> "pd.DataFrame":
            source = self._source
            if not (starts := spelled(nodes, source.contents.structure.nodes, source.known_node)):
                raise InputError("reach needs a node to start from.")
            goal = None if to is None else source.known_node(to)
            view, record_ids = _view_and_records(source, self._loops, max_size)
            return reach_table(view, starts, all_sources=all_sources, goal=goal, record_ids=record_ids)

        nodes = tuple(list(each) if isinstance(each, Iterator) else each for each in nodes)  # It may be read twice.
        return self._stamped(self._stable(search))

    def analyze(self, *, max_size: int | None = None, **null: Unpack[NullOptions]) -> "Analysis":
        """Every measure, with motifs of order 3 and 4, from one set of samples.

        >>> mail.analyze(samples=0, seed=1)
        <Analysis of 'mail': 0 samples, seed 1>
        """
        from dhgraphdb.analysis import Analysis
        from dhgraphdb.measures.findings import analyze
        from dhgraphdb.null.sampling import Sampling

        sampling = Sampling(**null)
        findings = analyze(
            self._structure(),
            name=self.name,
            loops=self._loops,
            max_size=max_size,
            sampling=sampling,
            place=self._place(),
        )
        return Analysis(findings)

    def rank(
        self, *, of: Of = "nodes", labels: "Labels | None" = None, limit: int | None = None, seed: int = 0
    ) -> "pd.DataFrame":
        """What to look at first, as `node` or `record`, `score, reasons, records`. A score is a lead, not a verdict.

        It learns from `labels` (a file, a DataFrame, or a mapping of ids to 1 or 0), or else from the verdicts in a
        dataset's cases, and then adds the column `label`. With neither, or `labels={}`, it ranks by how unusual each
        row is. The first 2,000 rows have reasons, or as many as `limit` keeps.

        >>> mail.rank(limit=3).columns.tolist()
        ['node', 'score', 'reasons', 'records']
        """
        from dhgraphdb.ranking.scores import rank

        verdicts = self._verdicts(of) if labels is None else None
        return self._stamped(rank(self._ledger(), of=of, labels=labels, verdicts=verdicts, limit=limit, seed=seed))

    def backtest(self, labels: "Labels", *, of: Of = "nodes", seed: int = 0) -> "pd.DataFrame":
        """How well `rank` finds labels that are hidden from it: `method, average_precision, precision_at_100`.

        >>> mail.backtest({"a": 1, "b": 1, "c": 1})["method"].tolist()
        ['with labels', 'no labels', 'degree', 'chance']
        """
        from dhgraphdb.ranking.backtest import backtest

        return self._stamped(backtest(self._ledger(), labels, of=of, seed=seed))

    def features(self, *, of: Of = "nodes") -> "pd.DataFrame":
        """The figures that `rank` goes by: `node` or `record`, and a column for each.

        >>> mail.features().loc[:1, ["node", "partners"]]
          node  partners
        0    a       6.0
        1    b       4.0
        """
        from dhgraphdb.ranking.scores import feature_table

        return self._stamped(feature_table(self._ledger(), of=of))

    def match(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: "DurationLike | None" = None,
        limit: int | None = None,
        count: bool = False,
        engine: Engine | None = None,
        timeout: float = limits.QUERY_SECONDS,
    ) -> "pd.DataFrame":
        """The matches of a pattern such as `a,b->c; c->a`: a column for each letter, and the ids of the `records`.

        Different letters are different nodes, and each arrow is a hyperedge with exactly those sides, or with further
        members where a side has `*`. Matches that differ only by a symmetry of the pattern are one row.

        `pins` ties letters to node ids. `induced` forbids any other hyperedge inside the matched nodes. `ordered` asks
        for records whose times never decrease in the order written, and `within` bounds the time from first to last.
        With `count`, the table is one row with the column `count`.

        `where` is one condition or several, such as "amount >= 9000", "2.amount < 1.amount", "a.country != b.country"
        or "a is mixer". The `engine` is the compiled one, except that a dataset is searched from a pin in Cypher.

        >>> dh.Hypergraph("examples/transfers.csv").match("a->b; b->a", pins={"a": "bob"})
             a      b     records
        0  bob  carol  [t18, t19]
        >>> mail.match("a->b; b->c; c->a", where="a.id = a", count=True)
           count
        0      1
        """
        from dhgraphdb.matching.tables import Question, match_table

        question = Question(pattern, pins, induced, where, ordered, within, limit, count)
        return match_table(self._source, question, engine=engine, timeout=timeout)

    def neighbourhood(
        self, node: str, order: int = 3, *, max_size: int | None = None, engine: Engine | None = None
    ) -> "pd.DataFrame":
        """The occurrences of order 3 or 4 that hold a node, by `pattern`, commonest first.

        A dataset reads only the records around it, and counts in Cypher or, near a hub, on the native `engine`.

        >>> dh.Hypergraph([({"a"}, {"b", "c"}), ({"b"}, {"a"})]).neighbourhood("c")
                pattern  count
        0  a->b; b->a,c      1
        """
        from dhgraphdb.matching.tables import neighbourhood_table

        return neighbourhood_table(self._source, node, order, max_size, engine)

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
        from dhgraphdb.formats.tables.layout import lay_out
        from dhgraphdb.formats.tables.writers import to_frame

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
            view, record_ids = _view_and_records(self._source, self._loops, None)
            return to_scipy(view.records())._replace(records=record_ids(np.arange(len(view))))

        return self._stable(of_view) if simple else to_scipy(self._records())

    def __len__(self) -> int:
        """The number of nodes, as `info` counts them: those that the simple view leaves out too."""
        return len(self._structure().nodes)

    def __bool__(self) -> bool:
        """True even with no nodes, so that `if graph:` tells a graph from None."""
        return True

    def __contains__(self, node: object) -> bool:
        return isinstance(node, str | Integral) and self._has_node(str(node))

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def _loops(self) -> "Loops": ...

    @property
    @abstractmethod
    def _source(self) -> "Source": ...

    @abstractmethod
    def _structure(self) -> "Structure": ...

    @abstractmethod
    def _records(self) -> "Records": ...

    @abstractmethod
    def _node_properties(self) -> "pa.Table": ...

    @abstractmethod
    def _has_node(self, node: str) -> bool: ...

    def _stable(self, work: Callable[[], Result]) -> Result:
        """The result of several reads of one version of the data."""
        return work()

    def _view(self, max_size: int | None = None) -> "SimpleView":
        from dhgraphdb.model.simple import simple_view

        return simple_view(self._structure(), loops=self._loops, max_size=max_size)

    def _ledger(self) -> "Ledger":
        from dhgraphdb.ranking.ledger import ledger_of

        return ledger_of(self._records())

    def _verdicts(self, of: Of) -> Mapping[str, int]:
        return {}

    def _windows(self) -> "Windows":
        from dhgraphdb.model.windows import HeldWindows

        return HeldWindows(self._structure())

    def _exported(self) -> "Records":
        from dhgraphdb.formats.read import records_of

        return records_of(self)

    def _place(self) -> dict[str, Any]:
        """Which stored records these are, for a result's parameters."""
        return {}

    def _stamped(self, table: "pd.DataFrame", **parameters: Any) -> "pd.DataFrame":
        table.attrs = self._place() | table.attrs | parameters
        return table

    def _cypher_reciprocity(
        self, max_size: int | None, within: "DurationLike | None"
    ) -> Mapping[int, tuple[int, int, int, int]]:
        raise InputError(_NO_DATABASE)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        raise InputError(_NO_DATABASE)


_NO_DATABASE = "The cypher engine needs a dataset in Neo4j. Load the data with `db.load`, or use the native engine."


def _view_and_records(
    source: "Source", loops: "Loops", max_size: int | None
) -> tuple["SimpleView", Callable[[Any], list[str]]]:
    """The simple view, and a function that names the first record of each of some of its hyperedges."""
    from dhgraphdb.model.lookup import first_records
    from dhgraphdb.model.simple import simplify

    held = source.contents
    view, hyperedge_of = (
        (held.index.view, held.hyperedge_of)
        if max_size is None
        else simplify(held.structure, loops=loops, max_size=max_size)
    )
    return view, partial(first_records, hyperedge_of, source.record_ids)


def _is_cypher(engine: str) -> bool:
    if engine not in ("native", "cypher"):
        raise InputError(f"engine is 'native' or 'cypher', not {engine!r}.")
    return engine == "cypher"
