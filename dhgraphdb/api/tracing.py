"""Following money."""

from collections.abc import Collection
from decimal import Decimal
from typing import Literal

import pandas as pd

from dhgraphdb.api.core import Core
from dhgraphdb.api.stored import InStore
from dhgraphdb.errors import warn
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.tracing.options import Limits
from dhgraphdb.tracing.tables import routes, trace


class Tracing(Core):
    """What needs no database."""


class StoredTracing(Tracing, InStore):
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


def _warned(table: pd.DataFrame) -> pd.DataFrame:
    for notice in table.attrs["notices"]:
        warn(notice)
    return table
