"""The measures. Their `@measure` marks are the registry that the command line walks.

Methods import what they call, so that the command line can list the measures without loading NumPy or pandas.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from dhgraphdb.api.core import Core, Engine, view_and_records
from dhgraphdb.errors import InputError, warn
from dhgraphdb.measures.registry import Flag, measure
from dhgraphdb.model.times import Ties
from dhgraphdb.null.options import SWAPS, NullOptions

if TYPE_CHECKING:
    import pandas as pd

    from dhgraphdb.analysis import Analysis
    from dhgraphdb.model.events import Events
    from dhgraphdb.model.times import DurationLike
    from dhgraphdb.null.sampling import TimeSampling

_TIES = Flag("With --within: strict keeps equal times out of one occurrence, and order takes them as in the file.")


class Measures(Core):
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
        after it is one, and the null model permutes the times, as it does for `motifs`.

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

        if graded and (_is_cypher(engine) or within is not None):
            raise InputError("Graded reciprocity is native and knows no times. Leave out `engine` and `within`.")
        if within is not None:
            in_time = _without_swaps(null)
            observed = self._cypher_reciprocity(max_size, within) if _is_cypher(engine) else None
            table = timed_reciprocity_table(self._events(max_size, "strict"), within, in_time, observed=observed)
            return self._stamped(table, engine=engine)
        sampling = Sampling(**null)
        if graded:
            return self._stamped(graded_table(self._view(max_size)))
        observed = self._cypher_reciprocity(max_size, None) if _is_cypher(engine) else None
        return self._stamped(reciprocity_table(self._view(max_size), sampling, observed=observed), engine=engine)

    @measure(
        order=Flag("Nodes in a pattern: 3, 4 or 5.", "K", min=3, max=5),
        by_node=Flag("Count the occurrences that hold each node. It draws no samples."),
        estimate=Flag("Estimate the counts, with 95% intervals."),
        draws=Flag("Random walks of an estimate; 500,000 by default.", "N", min=2),
        ties=_TIES,
    )
    def motifs(
        self,
        order: int = 3,
        *,
        by_node: bool = False,
        engine: Engine = "native",
        estimate: bool = False,
        draws: int | None = None,
        within: "DurationLike | None" = None,
        ties: Ties = "strict",
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> "pd.DataFrame":
        """Count the patterns of 3, 4 or 5 nodes, commonest first, and say which are commoner or rarer than chance.

        Rank by `score`, as in `nlargest(10, "score")`: z is infinite for any pattern that no sample has.
        `estimate` gives unbiased estimates with 95% intervals in place of counts, from `draws` random walks (500,000).
        Raises LimitError, early, where order 5 is too large to count exactly.

        `by_node` gives `node, pattern, count` instead, for the occurrences that hold each node. It draws no samples.

        With `within`, such as "1h", an occurrence is three records in order of time, on two or three nodes, and no
        further apart than that. Its times must all differ, unless `ties="order"` takes equal ones in the order of the
        file. The samples then permute the times: `preserve` is "times", or "blocks" to permute them only within blocks
        as long as `within`.

        >>> mail.motifs(within="1h", samples=0).loc[:0, ["pattern", "count"]]
                          pattern  count
        0  a->b,c; b->a,c; c->a,b      2
        >>> mail.motifs(3, samples=0).loc[:1, ["pattern", "count"]]
                              pattern  count
        0  a->b; a->b,c; b->a; c->a,b      2
        1                a->b; b->a,c      1
        """
        from dhgraphdb.measures.motifs.by_node import by_node_table
        from dhgraphdb.measures.motifs.table import motif_table
        from dhgraphdb.null.sampling import Sampling

        if within is not None:
            if order != 3 or _is_cypher(engine) or estimate or draws is not None:
                raise InputError(
                    "Motifs in time have at most three nodes, and are counted natively and exactly. Leave out `order`, "
                    "`engine`, `estimate` and `draws`. For larger hyperedges, use `graphlets` with `within`."
                )
            return self._triples(within, ties, by_node, max_size, null)
        _refuse_ties(ties)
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

    @measure(ties=_TIES)
    def graphlets(
        self,
        *,
        within: "DurationLike | None" = None,
        ties: Ties = "strict",
        max_size: int | None = None,
        **null: Unpack[NullOptions],
    ) -> "pd.DataFrame":
        """Count the ways in which two hyperedges of any size overlap, and say which are commoner or rarer than chance.

        In a pattern, a letter stands for one or more nodes. `number` is the class's among the 91 of CODA.

        With `within`, such as "1h", a pair is two records that soon after each other, the earlier one first. There are
        160 such classes. `ties` and the samples are then as for `motifs`.

        Where many hubs occur together, the counts may be estimates. A warning says so, as does `.attrs["estimate"]`.

        >>> mail.graphlets(samples=0).loc[:1, ["number", "pattern", "count"]]
           number       pattern  count
        0      14  a->b; c->a,d     52
        1       7    a->b; c->a     42
        """
        from dhgraphdb.measures.classes import described
        from dhgraphdb.measures.graphlets.table import graphlet_table, timed_pair_table
        from dhgraphdb.null.sampling import Sampling, TimeSampling

        if within is None:
            _refuse_ties(ties)
            sampling = Sampling(**null)
            return self._stamped(graphlet_table(self._view(max_size), sampling))
        in_time, events = TimeSampling(**null), self._events(max_size, ties)
        asked = described(events, within)
        return self._stamped(timed_pair_table(events, within, in_time), **asked)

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
            view, record_ids = view_and_records(source, self._loops, max_size)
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

    def _events(self, max_size: int | None, ties: Ties) -> "Events":
        from dhgraphdb.api.events import events_of

        return self._stable(lambda: events_of(self._source, self._loops, max_size, ties))

    def _triples(
        self, within: "DurationLike", ties: Ties, by_node: bool, max_size: int | None, null: NullOptions
    ) -> "pd.DataFrame":
        from dhgraphdb.measures.classes import described
        from dhgraphdb.measures.triples.table import triple_table, triples_by_node
        from dhgraphdb.null.sampling import TimeSampling

        sampling, events = TimeSampling(**null), self._events(max_size, ties)
        asked = described(events, within)
        table = triples_by_node(events, within) if by_node else triple_table(events, within, sampling)
        return self._stamped(table, **asked)

    def _cypher_reciprocity(
        self, max_size: int | None, within: "DurationLike | None"
    ) -> Mapping[int, tuple[int, int, int, int]]:
        raise InputError(_NO_DATABASE)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        raise InputError(_NO_DATABASE)


_NO_DATABASE = "The cypher engine needs a dataset in Neo4j. Load the data with `db.load`, or use the native engine."


def _is_cypher(engine: str) -> bool:
    if engine not in ("native", "cypher"):
        raise InputError(f"engine is 'native' or 'cypher', not {engine!r}.")
    return engine == "cypher"


def _refuse_ties(ties: str) -> None:
    if ties != "strict":
        raise InputError("`ties` says how equal times are ordered, so it needs `within`. Give that, or leave it out.")


def _without_swaps(null: NullOptions) -> "TimeSampling":
    """Reciprocity in time has always taken the options of swaps, so it warns of them where other measures refuse."""
    from dhgraphdb.null.sampling import Sampling, TimeSampling

    options: dict[str, Any] = dict(null)
    swaps: dict[str, Any] = {name: options.pop(name) for name in ("proposal", "attempts") if name in options}
    if options.get("preserve") in SWAPS:
        swaps["preserve"] = options.pop("preserve")
    if Sampling(seed=0, **swaps) != Sampling(seed=0):
        warn("With `within`, the samples permute the times, so `proposal`, `attempts` and 'joint' have no effect.")
    return TimeSampling(**options)
