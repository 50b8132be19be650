"""Running a detector, and the table that they all answer with."""

from dataclasses import replace
from datetime import timedelta
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.cases import provenance
from dhgraphdb.detectors.alerts import Alert, Search, merge
from dhgraphdb.detectors.registry import CAUTION, detector_of
from dhgraphdb.errors import InputError, warn
from dhgraphdb.ledger.columns import Ledger
from dhgraphdb.ledger.stored import read_ledger
from dhgraphdb.model.simple import whole_number
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Clock, Duration, DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.scope import Scope

DEFAULT_WITHIN = "14d"  # Steps have no natural length, so they have no default.


def detect(scope: Scope, kind: str, **options: Any) -> pd.DataFrame:
    """The alerts of one kind in a stored dataset. The options are those of `find_alerts`."""
    detector_of(kind)
    entry, ledger = scope.stable(lambda: (scope.entry(), read_ledger(scope)))
    alerts = find_alerts(ledger, kind, loops=entry.loops, clock=entry.clock, **options)
    alerts.attrs |= scope.described
    return provenance.stamp(alerts, scope, "alert", version=entry.version)


def find_alerts(
    ledger: Ledger,
    kind: str,
    *,
    loops: Loops = "target",
    clock: Clock | None = None,
    within: DurationLike | None = None,
    min_size: int | None = None,
    limit: int | None = None,
    samples: int = 100,
    seed: int | None = None,
    workers: int | None = None,
) -> pd.DataFrame:
    """Alerts, best first, as `kind, score, nodes, records, start, end, reason`.

    A window with no records has no clock of its own, so `clock` says how `within` is to be read there.
    """
    detector = detector_of(kind)
    clock = ledger.clock or clock
    if within is None and detector.timed and clock == "dates":
        within = DEFAULT_WITHIN
    min_size = detector.min_size if min_size is None else whole_number(min_size, "min_size", least=2)
    limit = None if limit is None else whole_number(limit, "limit", least=1)
    window, sampling = _duration(within, kind, clock), Sampling(samples, seed, workers)
    search = Search(_in_order_of_id(ledger), loops, window, min_size, sampling)

    find = resolve_name(f"{__package__}.{detector.find}")
    found = find(search)  # A detector may refuse its options here, even if there are no records.
    alerts = merge(found) if len(ledger.records) else []
    if search.limits:
        warn(f"The {kind} search is not complete. {'. '.join(search.limits)}.")
    table = _table(search, kind, alerts[:limit])
    table.attrs = {
        "kind": kind,
        "within": f"{within.total_seconds():f}s" if isinstance(within, timedelta) else within,
        "min_size": min_size,
        **search.facts,
        "limit": limit,
        "alerts": len(alerts),
        "cut_short": search.limits,
        "caution": CAUTION,
    }
    return table


def _in_order_of_id(ledger: Ledger) -> Ledger:
    """Ties are settled by a node's row, and an alert must not depend on the rows that Neo4j or a file gave them."""
    order = pc.sort_indices(ledger.nodes).to_numpy()
    row = np.argsort(order).astype(np.int32)
    legs, balances = ledger.legs, ledger.balances
    legs, balances = legs._replace(node=row[legs.node]), balances._replace(node=row[balances.node])
    return replace(ledger, nodes=ledger.nodes.take(order), legs=legs, balances=balances)


def _duration(within: DurationLike | None, kind: str, clock: Clock | None) -> Duration | None:
    if within is None:
        return None
    if not detector_of(kind).timed:
        raise InputError(f"The {kind} detector has no use for `within`. To narrow the time, give since and until.")
    if not clock:
        raise InputError("This dataset has no times, so `within` cannot apply. Leave it out, or load a time column.")
    return to_duration(within, clock)


def _table(search: Search, kind: str, alerts: list[Alert]) -> pd.DataFrame:
    ledger = search.ledger
    times = ledger.time if ledger.clock else pa.nulls(len(ledger.records), pa.float64())
    place = pc.rank(times, tiebreaker="first").to_numpy().tolist()  # Records with no time come last.
    rows = [sorted(alert.records, key=place.__getitem__) for alert in alerts]
    timed = len(times) - times.null_count
    ends = [next((row for row in reversed(own) if place[row] <= timed), own[0]) for own in rows]
    ids = ledger.records.to_pylist()
    return pd.DataFrame(
        {
            "kind": pd.Series([kind] * len(alerts), dtype=str),
            "score": np.array([alert.score for alert in alerts]).round(4),
            "nodes": pd.Series([[search.ids[node] for node in alert.nodes] for alert in alerts], dtype=object),
            "records": pd.Series([[ids[row] for row in own] for own in rows], dtype=object),
            "start": times.take(np.array([own[0] for own in rows], np.int64)).to_pandas(),
            "end": times.take(np.array(ends, np.int64)).to_pandas(),
            "reason": pd.Series([f"Possible {kind}: {alert.finding}." for alert in alerts], dtype=str),
        }
    )
