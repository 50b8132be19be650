"""A dataset in Neo4j."""

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from os import PathLike
from typing import Any

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.api.detecting import Detecting
from dhgraphdb.api.exchange import Exchange
from dhgraphdb.api.investigating import Investigating
from dhgraphdb.api.matching import Matching
from dhgraphdb.cases import provenance, storage
from dhgraphdb.model.times import MomentLike
from dhgraphdb.null.sampling import Proposal, Sampling
from dhgraphdb.store import catalog, check, queries


class Dataset(Matching, Investigating, Detecting, Exchange):
    """A directed hypergraph in a database, or a window of time in one. `Database.load` and `db[name]` give it."""

    def between(self, since: MomentLike | None = None, until: MomentLike | None = None) -> "Dataset":
        """The records from `since` up to, but not including, `until`. Nothing is copied.

        "2001-07" means the start of that month, in UTC. Records that have no time are in no window.
        """
        return Dataset(self._database, self._scope.between(since, until))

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
        """
        text, given = queries.resolve(cypher, {**(parameters or {}), **more})
        version = self._scope.entry().version
        columns, rows = queries.run_query(self._scope, text, given, write=write, timeout=timeout)
        table = pd.DataFrame({name: _series([row[i] for row in rows]) for i, name in enumerate(columns)})
        self._stamped(table, finding="query", cypher=text, parameters=given)
        if write and not catalog.find(self._scope.connection, self.name):  # The query is free to delete its dataset.
            return table
        return provenance.stamp(table, self._scope, "query", version=None if write else version)

    def check(self) -> pd.DataFrame:
        """What edits in Cypher have broken, in the data or its cases: `problem`, `id`, `element_id` and `detail`."""
        faults = check.check(self._scope) + storage.check(self._scope)
        return self._stamped(pd.DataFrame(faults, columns=list(check.COLUMNS)))

    def randomize(
        self,
        name: str,
        *,
        seed: int | None = None,
        max_size: int | None = None,
        proposal: Proposal = "membership",
        attempts: int | None = None,
    ) -> "Dataset":
        """Store one sample of the null model as dataset `name`. It is the first sample that `seed` gives a measure."""
        from dhgraphdb.null.ensemble import sample

        self._database._refuse_taken(name)
        sampling = Sampling(samples=1, seed=seed, proposal=proposal, attempts=attempts)
        records = sample(self._view(max_size), sampling, 0).records()
        origin = {"sample_of": self.name, "seed": sampling.seed, "proposal": proposal, "attempts": attempts}
        return self._database.load(replace(records, metadata=origin), name=name)

    def __repr__(self) -> str:
        return f"<Dataset {self.name!r}{self._window_text()}>"

    def _repr_html_(self) -> str:
        table = self.info().drop(columns="name").to_html(index=False, float_format="{:.3f}".format, border=0)
        title = escape(f"Dataset {self.name}{self._window_text()}")
        return f'<p class="tex2jax_ignore mathjax_ignore"><b>{title}</b></p>{table}'

    def _window_text(self) -> str:
        ends = (("from", self._scope.since), ("until", self._scope.until))
        return "".join(f" {word} {moment}" for word, moment in ends if moment is not None)


def _series(values: list[Any]) -> pd.Series:
    """Left to itself, pandas would round integers to floats beside a null or a float."""
    kinds = set(map(type, values))
    if kinds == {int, type(None)}:
        return pd.Series(values, dtype="Int64")
    exact = int in kinds and float in kinds and any(type(value) is int and abs(value) > 2**53 for value in values)
    return pd.Series(values, dtype=object if exact else None)
