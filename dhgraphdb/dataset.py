"""A dataset in Neo4j."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import pandas as pd
import pyarrow as pa

from dhgraphdb import limits
from dhgraphdb.base import HypergraphBase, Of, Result
from dhgraphdb.case import Case
from dhgraphdb.cases import storage, tags, verdicts
from dhgraphdb.cases.query_table import query_table
from dhgraphdb.errors import InputError, warn
from dhgraphdb.explorer.server import Explorer
from dhgraphdb.hypergraph import Hypergraph, function_significance
from dhgraphdb.keywords import checked
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.matching import significance
from dhgraphdb.matching.stored import Stored
from dhgraphdb.matching.tables import Question, cypher_for, pattern_significance
from dhgraphdb.model.identity import spellings
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.times import DurationLike, MomentLike
from dhgraphdb.null.options import NullOptions, Preserve, Proposal
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store import check, cypher_measures
from dhgraphdb.store.importing import import_data, refuse_taken
from dhgraphdb.store.lookup import known_node, present
from dhgraphdb.store.reading import read_nodes, read_records
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.snapshot import StoredWindows, snapshot
from dhgraphdb.tracing.options import Limits
from dhgraphdb.tracing.tables import routes, trace

if TYPE_CHECKING:
    from dhgraphdb.ranking.ledger import Ledger


@checked
class Dataset(HypergraphBase):
    """A directed hypergraph in a database, or a window of time in one. `Database.load` and `db[name]` give it.

    It holds no data, so every result is of the database as it is now. The measures and conversions are in its base.
    """

    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    @property
    def name(self) -> str:
        return self._scope.name

    def between(self, since: MomentLike | None = None, until: MomentLike | None = None) -> "Dataset":
        """The records from `since` up to, but not including, `until`. Nothing is copied.

        "2001-07" means the start of that month, in UTC. Records that have no time are in no window.

        >>> len(bank.between("2024-03-04", "2024-03-05").to_frame())
        6
        """
        return Dataset(self._scope.between(since, until))

    def query(
        self,
        cypher: str | PathLike[str],
        parameters: Mapping[str, Any] | None = None,
        /,
        *,
        write: bool = False,
        timeout: float = limits.QUERY_SECONDS,
        **more: Any,
    ) -> pd.DataFrame:
        """Run Cypher, a file of it, or a query of the library by its name, with $dataset, $since and $until bound.

        Further parameters come as a dict or as keywords. It is read-only unless `write`, and is stopped after `timeout`
        seconds (0 for never). `since` and `until` among them narrow the window, as `between` does.

        >>> bank.query("MATCH (h:Hyperedge {dataset: $dataset}) WHERE h.amount > $least RETURN count(h)", least=5000)
           count(h)
        0         2
        """
        return query_table(self._scope, cypher, {**(parameters or {}), **more}, write=write, timeout=timeout)

    def check(self) -> pd.DataFrame:
        """What edits in Cypher have broken, in the data or its cases: `problem`, `id`, `element_id` and `detail`.

        >>> bank.check().empty
        True
        """
        faults = check.check(self._scope) + storage.check(self._scope)
        return self._stamped(pd.DataFrame(faults, columns=list(check.COLUMNS)))

    def randomize(
        self,
        name: str,
        *,
        seed: int | None = None,
        max_size: int | None = None,
        preserve: Preserve = "degrees",
        proposal: Proposal = "membership",
        attempts: int | None = None,
    ) -> "Dataset":
        """Store one sample of the null model as dataset `name`. It is the first sample that `seed` gives a measure.

        >>> bank.randomize("shuffled", seed=1)
        <Dataset 'shuffled'>
        """
        from dhgraphdb.null.ensemble import sample

        refuse_taken(self._scope.connection, name)
        sampling = Sampling(samples=1, seed=seed, preserve=preserve, proposal=proposal, attempts=attempts)
        records = sample(self._view(max_size), sampling, 0).records()
        origin = {
            "sample_of": self.name,
            "seed": sampling.seed,
            "preserve": preserve,
            "proposal": proposal,
            "attempts": attempts,
        }
        return Dataset(import_data(self._scope.connection, replace(records, metadata=origin), name))

    def match_cypher(
        self,
        pattern: str,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        ordered: bool = False,
        within: DurationLike | None = None,
        limit: int | None = None,
        count: bool = False,
    ) -> str:
        """The query that `match` runs on the cypher engine, with its values written in, for any Neo4j shell.

        >>> bank.query(bank.match_cypher("a->b; b->a", count=True))
           count
        0      1
        """
        return cypher_for(self._scope, Question(pattern, pins, induced, where, ordered, within, limit, count))

    def significance(
        self,
        measure: str | PathLike[str] | Callable[[Hypergraph], float | Mapping[str, float]],
        parameters: Mapping[str, Any] | None = None,
        *,
        pins: Mapping[str, str] | None = None,
        where: str | Collection[str] | None = None,
        induced: bool = False,
        max_size: int | None = None,
        timeout: float = limits.QUERY_SECONDS,
        **null: Unpack[NullOptions],
    ) -> pd.DataFrame:
        """Any measure against the null model: a row for each `column`, with `observed` and the statistics.

        The measure is a one-row query (Cypher, a file, or a name in the library) with its `parameters`; or a pattern,
        with `pins`, `where` and `induced`, whose matches are counted; or a function of a Hypergraph. It is taken of the
        simple view and of each sample. For a query, each of those is stored under a hidden name and then deleted.

        >>> bank.significance("a->b; b->a", samples=0)[["column", "observed"]]
          column  observed
        0  count       1.0
        """
        significance.check_options(measure, parameters, pins, induced, where)
        if callable(measure):
            return function_significance(self, measure, max_size, null)
        sampling, view = Sampling(**null), self._view(max_size)
        if significance.is_pattern(measure):
            question = Question(str(measure), pins, induced, where)
            return pattern_significance(self._source, view, question, sampling, timeout)
        return significance.in_store(self._scope, view, measure, parameters, sampling, timeout)

    def detect(
        self,
        kind: str,
        *,
        within: DurationLike | None = None,
        min_size: int | None = None,
        limit: int | None = None,
        samples: int = 100,
        seed: int | None = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Alerts of one kind, best first, as `kind, score, nodes, records, start, end, reason`.

        An alert is a lead, not a verdict: honest traffic makes these shapes too. A score runs from 0 to 1, and is a
        rank, not a probability.

        `kind` is fan-in, fan-out, cycle, scatter-gather, gather-scatter, round-trip, peel-chain, coinjoin or motif.
        `within` bounds each stage in time: by default 14 days for dates, and not at all for steps. `min_size` is the
        least number of counterparties, hops, legs, peels, parties or hyperedges. `limit` keeps only the best alerts.
        `samples`, `seed` and `workers` are for the null model, which only `motif` uses.

        If a bound cuts the search short, there is a ResultWarning, and `.attrs["cut_short"]` says what was left out.

        >>> bank.detect("cycle", limit=1)["nodes"].item()
        ['north', 'east', 'south', 'west']
        """
        from dhgraphdb.detectors.table import detect

        null = {"samples": samples, "seed": seed, "workers": workers}
        return detect(self._scope, kind, within=within, min_size=min_size, limit=limit, **null)

    def clusters(self, *, min_size: int = 1, name: str | None = None, replace: bool = False) -> pd.DataFrame:
        """Nodes that spend together, as `cluster, node`, largest cluster first. CoinJoins join nobody.

        A cluster is named after its smallest id. `min_size=2` leaves the nodes that stand alone out of the table.
        With `name`, every record is also stored in a dataset of that name, with clusters in place of nodes, so that
        each measure runs on owners too. `replace` lets that overwrite another dataset.

        >>> db.load([({"a", "b"}, {"c"})], "coins").clusters(min_size=2)
          cluster node
        0       a    a
        1       a    b
        """
        from dhgraphdb.detectors.clusters import find_clusters

        if name == self.name:
            raise InputError(f"The clustered view cannot take the place of {name!r}, its source. Give another name.")
        if replace and name is None:
            raise InputError("There is nothing to replace without a name for the clustered view. Give one.")
        clusters = find_clusters(self._records())
        table = clusters.table(min_size=min_size)
        if name is not None:
            import_data(self._scope.connection, clusters.view(), name, replace=replace, loops=self._loops)
        return self._stamped(table)

    def trace(
        self,
        node: str | Collection[str],
        *,
        backward: bool = False,
        taint: Literal["haircut", "poison"] | None = None,
        hops: int | None = None,
        min_amount: int | float | Decimal | str | None = None,
        stop_at: bool | str | Collection[str] = False,
        max_degree: int | None = MAX_DEGREE,
        max_records: int | None = MAX_RECORDS,
        across_currencies: bool = False,
        held: bool = False,
    ) -> pd.DataFrame:
        """Where the money that `node` sends goes, or with `backward`, where the money that it receives came from.

        The columns are `node, hops, time, amount, record`, and `currency` where the data has any. A row gives a node's
        total tainted receipts, and the hops, time and record of its first. Change is no receipt and no hop.
        Given a list of nodes, all that any of them sends is tainted. A transfer of zero carries no taint.

        Under "haircut" taint a node spends tainted and clean money in proportion, and under "poison" any tainted input
        taints all of a record's outputs. The default is haircut, or poison where the node's records have no amounts.

        Taint goes at most `hops` hops, in outputs of at least `min_amount`. It stops at nodes with a tag (`stop_at` is
        True for any, or labels), at hubs that are in more than `max_degree` records, and after `max_records` records.
        None lifts a limit, and `between` limits the dates. A limit that cuts the trace short gives a ResultWarning,
        and `.attrs["cut"]` lists the nodes at which it did.

        A haircut also stops, and says so, where a node pays in another currency with no exchange on record.
        `across_currencies` carries the node's tainted share into such payments.

        After a haircut, `.attrs["totals"]` accounts for all the taint, and `.attrs["rests"]` has the largest sums at
        the nodes where it ends. With `held` the table is all of those: `node, amount, currency, cut`.

        >>> bank.trace("collector")[["node", "hops", "amount"]]
               node  hops  amount
        0  exchange     1    8700
        """
        chosen = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        return _warned(trace(self._scope, node, chosen, backward=backward, taint=taint, held=held))

    def path(
        self,
        source: str,
        target: str,
        *,
        limit: int = 3,
        hops: int | None = None,
        min_amount: int | float | Decimal | str | None = None,
        stop_at: bool | str | Collection[str] = False,
        max_degree: int | None = MAX_DEGREE,
        max_records: int | None = MAX_RECORDS,
        across_currencies: bool = False,
    ) -> pd.DataFrame:
        """The earliest time-respecting routes from `source` to `target`, a row for each record on them.

        For each of the first `limit` records by which money can arrive, there is one route, with the fewest hops. The
        columns are `route, step, source, target, time, amount, record`, and the other options are those of `trace`.
        A route may change currency with no exchange on record, which gives a warning unless `across_currencies` is set.

        >>> bank.path("victim", "exchange")["target"].tolist()
        ['mallory', 'mule1', 'collector', 'exchange']
        """
        chosen = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        return _warned(routes(self._scope, source, target, chosen, limit=limit))

    def tag(self, node: str, label: str, *, source: str = "manual") -> None:
        """Say who or what a node is. `source` is where that knowledge comes from.

        >>> bank.tag("mallory", "suspect", source="a complaint")
        """
        tags.add_tags(self._scope, [tags.Tag(known_node(self._scope, node), label, source)])

    def untag(self, node: str, label: str) -> None:
        """Take a label off a node.

        >>> bank.tag("bob", "suspect")
        >>> bank.untag("bob", "suspect")
        """
        tags.remove_tag(self._scope, str(node), label)

    def load_tags(self, path: str | Path) -> int:
        """Store the tags of a GraphSense TagPack or of a watchlist, and return how many it has.

        A watchlist is a table with a column of ids (`node`, `address`, `account`, ...), and if it likes `label` and
        `source`.

        Tags on addresses that the dataset lacks are kept too, since a later append may bring them.

        >>> _ = Path("pack.yaml").write_text("{source: a list, tags: [{address: mule1, label: mule}]}")
        >>> bank.load_tags("pack.yaml")
        1
        """
        from dhgraphdb.cases.watchlists import read_tags

        pack = read_tags(path)
        tags.add_tags(self._scope, pack)
        return len(pack)

    def tags(self, *nodes: str, present: bool = False) -> pd.DataFrame:
        """The tags of these nodes, or of all: `node, label, source`. `present` keeps those on nodes in the dataset.

        >>> bank.tag("grocer", "shop")
        >>> bank.tags("grocer")
             node label  source
        0  grocer  shop  manual
        """
        wanted = [str(node) for node in nodes] or None
        return self._scope.stable(lambda: tags.list_tags(self._scope, wanted, present=present))

    def new_case(self, name: str) -> "Case[Dataset]":
        """Open a case on this dataset. `Database.case(name)` finds it again.

        >>> bank.new_case("mules")
        <Case 'mules' on dataset 'bank'>
        """
        storage.new_case(self._scope, name)
        return Case(Dataset(Scope(self._scope.connection, self.name)), name)

    def explore(self, *, port: int = 0) -> Explorer:
        """Serve the explorer on this machine, in the background. Open the result's `url`, and `stop()` it when done.

        Port 0 is any that is free. It needs the "explorer" extra.

        >>> with bank.explore() as page:
        ...     page.url.startswith("http://127.0.0.1:")
        True
        """
        return Explorer(self._scope.connection, self._scope, port=port)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}{self._window_text()}>"

    def _repr_html_(self) -> str:
        table = self.info().drop(columns="name").to_html(index=False, float_format="{:.3f}".format, border=0)
        title = escape(f"Dataset {self.name}{self._window_text()}")
        return f'<p class="tex2jax_ignore mathjax_ignore"><b>{title}</b></p>{table}'

    def _window_text(self) -> str:
        ends = (("from", self._scope.since), ("until", self._scope.until))
        return "".join(f" {word} {moment}" for word, moment in ends if moment is not None)

    @property
    def _loops(self) -> Loops:
        return self._scope.entry().loops

    @property
    def _source(self) -> Stored:
        return Stored(self._scope)

    def _place(self) -> dict[str, Any]:
        return self._scope.described

    def _structure(self) -> Structure:
        return snapshot(self._scope)

    def _windows(self) -> StoredWindows:
        return StoredWindows(self._scope)

    def _records(self) -> Records:
        return read_records(self._scope)

    def _node_properties(self) -> pa.Table:
        return read_nodes(self._scope)

    def _has_node(self, node: str) -> bool:
        if self._scope.is_window:
            return bool(spellings([node], self._structure().nodes))
        return bool(self._stable(lambda: present(self._scope, "node", [node])))

    def _stable(self, work: Callable[[], Result]) -> Result:
        return self._scope.stable(work)

    def _ledger(self) -> "Ledger":
        from dhgraphdb.ranking.stored import read_ledger

        return read_ledger(self._scope)

    def _verdicts(self, of: Of) -> Mapping[str, int]:
        return verdicts.labels(self._scope, "node" if of == "nodes" else "record")

    def _cypher_reciprocity(
        self, max_size: int | None, within: DurationLike | None
    ) -> Mapping[int, tuple[int, int, int, int]]:
        return cypher_measures.reciprocity(self._scope, max_size=max_size, within=within)

    def _cypher_census(self, order: int, max_size: int | None) -> Mapping[str, int]:
        return cypher_measures.census(self._scope, order, max_size=max_size)


def _warned(table: pd.DataFrame) -> pd.DataFrame:
    for notice in table.attrs["notices"]:
        warn(notice)
    return table
