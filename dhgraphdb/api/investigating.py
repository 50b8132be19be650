"""A dataset's methods for following money and writing down what was found."""

import warnings
from collections.abc import Collection
from decimal import Decimal
from pathlib import Path
from typing import Literal

import pandas as pd

from dhgraphdb.api.stored import Stored
from dhgraphdb.case import Case
from dhgraphdb.cases import storage, tags
from dhgraphdb.errors import ResultWarning
from dhgraphdb.explorer.server import Explorer
from dhgraphdb.store.lookup import known_node
from dhgraphdb.tracing import tables
from dhgraphdb.tracing.options import MAX_DEGREE, MAX_RECORDS, Limits


class Investigating(Stored):
    """Traces, paths, tags, cases and the explorer. docs/investigating.md has the rules and examples."""

    def trace(
        self,
        node: str,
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
        """
        limits = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        return _warned(tables.trace(self._scope, node, limits, backward=backward, taint=taint, held=held))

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
        """
        limits = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        return _warned(tables.routes(self._scope, source, target, limits, limit=limit))

    def tag(self, node: str, label: str, *, source: str = "manual") -> None:
        """Say who or what a node is. `source` is where that knowledge comes from."""
        tags.add_tags(self._scope, [tags.Tag(known_node(self._scope, node), label, source)])

    def untag(self, node: str, label: str) -> None:
        """Take a label off a node."""
        tags.remove_tag(self._scope, str(node), label)

    def load_tags(self, path: str | Path) -> int:
        """Store the tags of a GraphSense TagPack, and return how many it has.

        Tags on addresses that the dataset lacks are kept too, since a later append may bring them.
        """
        from dhgraphdb.cases.tagpacks import read_tagpack

        pack = read_tagpack(path)
        tags.add_tags(self._scope, pack)
        return len(pack)

    def tags(self, *nodes: str, present: bool = False) -> pd.DataFrame:
        """The tags of these nodes, or of all: `node, label, source`. `present` keeps those on nodes in the dataset."""
        wanted = [str(node) for node in nodes] or None
        return self._scope.stable(lambda: tags.list_tags(self._scope, wanted, present=present))

    def new_case(self, name: str) -> Case:
        """Open a case on this dataset. `Database.case(name)` finds it again."""
        storage.new_case(self._scope, name)
        return Case(self._database, name)

    def explore(self, *, port: int = 0) -> Explorer:
        """Serve the explorer on this machine, in the background. Open the result's `url`, and `stop()` it when done.

        Port 0 is any that is free. It needs the "explorer" extra.
        """
        return Explorer(self._scope.connection, self._scope, port=port)


def _warned(table: pd.DataFrame) -> pd.DataFrame:
    for notice in table.attrs["notices"]:
        warnings.warn(notice, ResultWarning, stacklevel=3)
    return table
