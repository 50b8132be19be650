"""The columns that the tables of a trace share, typed alike in all of them."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dhgraphdb.ledger.columns import NONE, Array
from dhgraphdb.model.columns import EXACT, total
from dhgraphdb.tracing.amounts import column, nearest, number, typed
from dhgraphdb.tracing.journal import Journal
from dhgraphdb.tracing.outcome import Outcome
from dhgraphdb.tracing.precise import Precises
from dhgraphdb.tracing.sources import Source

_EXACT_UP_TO = 2.0**90  # Beyond this, a precise number may have lost the last digits of an amount.


def table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """The columns as a table, which has a `currency` only if some row has one."""
    made = pd.DataFrame(
        {name: cells for name, cells in columns.items() if name != "currency" or cells.count()}, copy=False
    )
    return made if len(made) else made.astype({name: object for name in made if name != "amount"})


def amounts(outcome: Outcome, parts: Precises, holder: Array) -> pd.Series:
    journal = outcome.journal
    decimals = journal.decimals[journal.holders.currency[holder]]
    if not (np.abs(parts.real) > _EXACT_UP_TO).any():
        return column(parts, decimals, wide=outcome.wide)
    loaded = _loaded_amounts(outcome, holder[np.abs(parts.real) > _EXACT_UP_TO])
    found = []
    for value, digits, who in zip(parts.tolist(), decimals.tolist(), holder.tolist(), strict=True):
        found.append(None if np.isnan(value) else nearest(number(value, digits), loaded.get(who, [])))
    return typed(found, wide=outcome.wide)


def nodes(journal: Journal, holders: Array) -> pd.Series:
    return texts(journal.ledger.nodes.take(journal.holders.node[holders]))


def currencies(journal: Journal, holders: Array) -> pd.Series:
    names = pa.array([name or None for name in journal.ledger.currencies], pa.string())
    return texts(names.take(journal.holders.currency[holders]))


def record_ids(journal: Journal, records: Array) -> pd.Series:
    return texts(journal.ledger.records.take(_or_null(records)))


def times(journal: Journal, records: Array) -> pd.Series:
    return _moments(journal.ledger.time.take(records))


def entry_times(journal: Journal, entries: Array) -> pd.Series:
    """A balance that stands alone has no record to take its time from."""
    ticks = pa.array(journal.groups.tick[journal.entries.group[entries]], mask=np.full(len(entries), not journal.timed))
    return _moments(ticks.cast(journal.ledger.time.type) if journal.ledger.clock == "dates" else ticks)


def places(source: Source, journal: Journal, records: Array) -> dict[str, pd.Series]:
    distinct = np.unique(records[records != NONE])
    found = source.places(journal.ledger, distinct)
    found = found.take(_or_null(np.where(records == NONE, NONE, np.searchsorted(distinct, records))))
    return {"file": texts(found["file"]), "line": pd.Series(found["line"].to_pylist(), dtype="Int64")}


def texts(values: pa.Array) -> pd.Series:
    return values.to_pandas() if values.null_count < len(values) else pd.Series([None] * len(values), dtype=object)


def _loaded_amounts(outcome: Outcome, holders: Array) -> dict[int, list[Any]]:
    """What each holder's taint may be if it is undiluted: one entry, all tainted receipts, or what they leave."""
    journal, entries = outcome.journal, outcome.journal.entries
    own = np.flatnonzero(np.isin(entries.holder, holders) & (entries.leg != NONE))
    exact = journal.leg_amounts.exact(entries.leg[own])
    each, tainted = defaultdict(list), defaultdict(list)
    for entry, amount in zip(own.tolist(), exact, strict=True):
        each[holder := int(entries.holder[entry])].append(amount or 0)
        if outcome.run.replayed.taint[entry] != 0:
            tainted[holder, bool(journal.booked.pays[entry] != outcome.run.plan.backward)].append(amount or 0)
    for holder, found in each.items():
        got, gave = total(tainted[holder, False]), total(tainted[holder, True])
        found += [got, EXACT.subtract(got, gave)]
    return {holder: sorted(found) for holder, found in each.items()}


def _moments(moments: pa.Array) -> pd.Series:
    if moments.null_count == len(moments):
        return pd.Series([None] * len(moments), dtype=object)
    found: pd.Series = moments.to_pandas()
    return found.dt.tz_convert(UTC) if pa.types.is_timestamp(moments.type) else found


def _or_null(rows: Array) -> pa.Array:
    return pa.array(rows, pa.int64(), mask=rows == NONE)
