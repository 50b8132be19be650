"""What to look at first: the ranking, the detectors, and clusters of nodes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import pandas as pd

from dhgraphdb.api.core import Of
from dhgraphdb.api.money import WithLedger, WithStoredLedger
from dhgraphdb.cases import tags, verdicts
from dhgraphdb.errors import InputError
from dhgraphdb.model.times import DurationLike

if TYPE_CHECKING:
    from dhgraphdb.ranking.features import Features
    from dhgraphdb.ranking.labels import Labels


class Leads(WithLedger):
    def rank(
        self, *, of: Of = "nodes", labels: "Labels | None" = None, limit: int | None = None, seed: int = 0
    ) -> pd.DataFrame:
        """What to look at first, as `node` or `record`, `score, reasons, records`. A score is a lead, not a verdict.

        It learns from `labels` (a file, a DataFrame, or a mapping of ids to 1 or 0), or else from the verdicts in a
        dataset's cases, and then adds the column `label`. With neither, or `labels={}`, it ranks by how unusual each
        row is. The first 2,000 rows have reasons, or as many as `limit` keeps. A dataset's nodes
        also have their `tags`.

        >>> mail.rank(limit=3).columns.tolist()
        ['node', 'score', 'reasons', 'records']
        """
        from dhgraphdb.ranking.scores import ranking

        verdicts = self._verdicts(of) if labels is None else None
        labels = None if labels is None else self._current(labels, of)
        ranked = ranking(self._features(), of=of, labels=labels, verdicts=verdicts, seed=seed)
        return self._stamped(self._with_tags(ranked.table(limit)))

    def backtest(self, labels: "Labels", *, of: Of = "nodes", seed: int = 0) -> pd.DataFrame:
        """How well `rank` finds labels that are hidden from it: `method, average_precision, precision_at_100`.

        >>> mail.backtest({"a": 1, "b": 1, "c": 1})["method"].tolist()
        ['with labels', 'no labels', 'degree', 'chance']
        """
        from dhgraphdb.ranking.backtest import backtest

        return self._stamped(backtest(self._features(), self._current(labels, of), of=of, seed=seed))

    def features(self, *, of: Of = "nodes") -> pd.DataFrame:
        """The figures that `rank` goes by: `node` or `record`, and a column for each.

        >>> mail.features().loc[:1, ["node", "partners"]]
          node  partners
        0    a       6.0
        1    b       4.0
        """
        from dhgraphdb.ranking.scores import feature_table

        return self._stamped(feature_table(self._features(), of=of))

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

        >>> dh.Hypergraph("examples/transfers.csv").detect("cycle", limit=1)["nodes"].item()
        ['north', 'east', 'south', 'west']
        """
        null = {"samples": samples, "seed": seed, "workers": workers}
        return self._alerts(kind, within=within, min_size=min_size, limit=limit, **null)

    def clusters(self, *, min_size: int = 1) -> pd.DataFrame:
        """Nodes that spend together, as `cluster, node`, largest cluster first. CoinJoins join nobody.

        A cluster is named after its smallest id. `min_size=2` leaves the nodes that stand alone out of the table.

        >>> dh.Hypergraph([({"a", "b"}, {"c"})]).clusters(min_size=2)
          cluster node
        0       a    a
        1       a    b
        """
        from dhgraphdb.detectors.clusters import find_clusters

        return self._stamped(find_clusters(self._ledger()).table(min_size=min_size))

    def _features(self) -> "Features":
        from dhgraphdb.ranking.features import Features

        return Features(self._ledger(), self._loops)

    def _alerts(self, kind: str, **options: Any) -> pd.DataFrame:
        from dhgraphdb.detectors.table import find_alerts

        clock = None
        with suppress(InputError):  # A window has the clock of the whole, which may have none.
            clock = self._source.clock("A search")
        return self._stamped(find_alerts(self._ledger(), kind, loops=self._loops, clock=clock, **options))

    def _verdicts(self, of: Of) -> Mapping[str, int]:
        return {}

    def _current(self, labels: "Labels", of: Of) -> "Labels":
        """The labels, under the ids that their nodes have now."""
        return labels

    def _with_tags(self, table: pd.DataFrame) -> pd.DataFrame:
        return table


class StoredLeads(Leads, WithStoredLedger):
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
        from dhgraphdb.ledger.in_memory import ledger_of
        from dhgraphdb.store.importing import import_data

        if name == self.name:
            raise InputError(f"The clustered view cannot take the place of {name!r}, its source. Give another name.")
        if replace and name is None:
            raise InputError("There is nothing to replace without a name for the clustered view. Give one.")
        if name is None:
            return super().clusters(min_size=min_size)
        records = self._records()
        clusters = find_clusters(ledger_of(records))
        table = clusters.table(min_size=min_size)
        import_data(self._scope.connection, clusters.view(records), name, replace=replace, loops=self._loops)
        return self._stamped(table)

    def _alerts(self, kind: str, **options: Any) -> pd.DataFrame:
        from dhgraphdb.detectors.table import detect

        return detect(self._scope, kind, **options)

    def _verdicts(self, of: Of) -> Mapping[str, int]:
        return verdicts.labels(self._scope, "node" if of == "nodes" else "record")

    def _current(self, labels: "Labels", of: Of) -> "Labels":
        from dhgraphdb.ranking.labels import under_merged_ids
        from dhgraphdb.store.merges import aliases

        wants_none = isinstance(labels, Mapping) and not labels
        if of == "nodes" and not wants_none and (merged := aliases(self._scope)):
            return under_merged_ids(labels, merged)
        return labels

    def _with_tags(self, table: pd.DataFrame) -> pd.DataFrame:
        if "node" in table:
            table["tags"] = tags.tags_column(self._scope, table["node"])
        return table
