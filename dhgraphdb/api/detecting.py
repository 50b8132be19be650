"""A dataset's detectors and clusters."""

import pandas as pd

from dhgraphdb.api.stored import Stored
from dhgraphdb.errors import InputError
from dhgraphdb.model.times import DurationLike


class Detecting(Stored):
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
        """
        from dhgraphdb.detectors.registry import detect

        return detect(
            self._scope,
            kind,
            within=within,
            min_size=min_size,
            limit=limit,
            samples=samples,
            seed=seed,
            workers=workers,
        )

    def clusters(self, *, min_size: int = 1, name: str | None = None, replace: bool = False) -> pd.DataFrame:
        """Nodes that spend together, as `cluster, node`, largest cluster first. CoinJoins join nobody.

        A cluster is named after its smallest id. `min_size=2` leaves the nodes that stand alone out of the table.
        With `name`, every record is also stored in a dataset of that name, with clusters in place of nodes, so that
        each measure runs on owners too. `replace` lets that overwrite another dataset.
        """
        from dhgraphdb.detectors.clusters import find_clusters

        if name == self.name:
            raise InputError(f"The clustered view cannot take the place of {name!r}, its source. Give another name.")
        if replace and name is None:
            raise InputError("There is nothing to replace without a name for the clustered view. Give one.")
        clusters = find_clusters(self._records())
        table = clusters.table(min_size=min_size)
        if name is not None:
            self._database.load(clusters.view(), name=name, replace=replace, loops=self._loops)
        return self._stamped(table)
