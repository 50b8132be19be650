"""Following money."""

from collections.abc import Collection
from decimal import Decimal
from typing import Literal

import pandas as pd

from dhgraphdb.api.core import Core
from dhgraphdb.api.stored import InStore
from dhgraphdb.errors import warn
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.model.windows import Window
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing.options import Limits


class Tracing(Core):
    _window: Window | None = None

    def trace(
        self,
        node: str | Collection[str] | None = None,
        *,
        record: str | Collection[str] | None = None,
        amount: int | float | Decimal | str | None = None,
        backward: bool = False,
        taint: Literal["haircut", "poison", "fifo", "lifo", "libr", "all"] | None = None,
        hops: int | None = None,
        min_amount: int | float | Decimal | str | None = None,
        stop_at: bool | str | Collection[str] = False,
        max_degree: int | None = MAX_DEGREE,
        max_records: int | None = MAX_RECORDS,
        across_currencies: bool = False,
        held: bool = False,
        flows: bool = False,
        schedule: str | None = None,
    ) -> pd.DataFrame:
        """Where money goes, or with `backward`, where it came from.

        All that a `node` sends is tainted, and so is all that a `record` delivers. Each may be a list, and a record may
        be one coin, as "TXID:INDEX". `amount` taints only that much of one record. A transfer of zero carries no taint.

        `taint` says what a payment takes from a balance: tainted and clean money in proportion ("haircut"), the oldest
        ("fifo"), the newest ("lifo"), or the clean first ("libr"). Under "poison" any tainted input taints all of a
        record's outputs. The default is haircut, or poison where taint starts with no amounts.

        In each table `amount` is the tainted part. There is a `currency` where the data has any, and a dataset adds
        `tags`. Change is no receipt and no hop.

        - By default, `node, hops, time, amount, record`: a node's tainted receipts in all, and the first of them.
        - `held` gives `node, amount, cut, evidence`: where taint rests, what hid its further way, and whether a later
          "balance" is stated, some "payments" of the node are loaded, or "none". With `taint="all"` it gives `node`
          and a column for each rule.
        - `flows` gives `record, time, sources, node, paid, amount, hops, file, line`, for each arrival of taint.
        - `schedule` names a node, and gives `record, time, parties, paid, amount, balance, held, file, line`, for each
          of its entries from the first taint on. What goes out is negative.

        Taint goes at most `hops` hops, in outputs of at least `min_amount`. It stops at nodes with a tag (`stop_at` is
        True for any, or labels), at hubs that are in more than `max_degree` records, and after `max_records` records.
        None lifts a limit, and `between` limits the dates. It also stops where a node pays in another currency with no
        exchange on record, unless `across_currencies` assumes one. Whatever cuts the trace short gives a ResultWarning,
        and `.attrs["cut"]` lists the nodes at which it did.

        Under every rule but poison, `.attrs["totals"]` accounts for all the taint, `.attrs["accounting"]` says that in
        words, and `.attrs["rests"]` has the largest sums at the nodes where it ends.

        >>> dh.Hypergraph("examples/transfers.csv").trace("collector")[["node", "hops", "amount"]]
               node  hops  amount
        0  exchange     1    8700
        """
        from dhgraphdb.tracing.tables import trace

        limits = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        table = trace(
            self._traced(),
            node,
            limits,
            record=record,
            amount=amount,
            backward=backward,
            taint=taint,
            held=held,
            flows=flows,
            schedule=schedule,
        )
        return _warned(table)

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

        >>> dh.Hypergraph("examples/transfers.csv").path("victim", "exchange")["target"].tolist()
        ['mallory', 'mule1', 'collector', 'exchange']
        """
        from dhgraphdb.tracing.tables import routes

        limits = Limits(hops, min_amount, stop_at, max_degree, max_records, across_currencies)
        return _warned(routes(self._traced(), source, target, limits, limit=limit))

    def _traced(self) -> Scope | Window:
        """All the records, with the ends of the window, since what a node held before it counts."""
        return self._window or Window(self._records())


class StoredTracing(Tracing, InStore):
    def _traced(self) -> Scope | Window:
        return self._scope


def _warned(table: pd.DataFrame) -> pd.DataFrame:
    for notice in table.attrs["notices"]:
        warn(notice)
    return table
