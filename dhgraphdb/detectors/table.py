"""Running a detector, and the table that they all answer with."""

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
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import whole_number
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Clock, Duration, DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

DEFAULT_WITHIN = "14d"  # Steps have no natural length, so they have no default.


def detect(scope: Scope, kind: str, **options: Any) -> pd.DataFrame:
    """The alerts of one kind in a stored dataset. The options are those of `find_alerts`."""
    detector_of(kind)
    entry, records = scope.stable(lambda: (scope.entry(), read_records(scope)))
    # A window with no records has no clock of its own, and `within` is still to be read on the dataset's.
    alerts = find_alerts(records, kind, loops=entry.loops, clock=entry.clock, **options)
    alerts.attrs |= scope.described
    return provenance.stamp(alerts, scope, "alert", version=entry.version)


def find_alerts(
    records: Records,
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

    >>> from dhgraphdb.model.records import Member, Record
    >>> payments = [Record([Member(payer)], [Member("x")], id=payer.upper()) for payer in "abc"]
    >>> find_alerts(Records.from_rows(payments), "fan-in").loc[0, ["records", "reason"]].tolist()
    [['A', 'B', 'C'], 'Possible fan-in: x was paid by 3 accounts (100% of all payments to it).']
    """
    detector = detector_of(kind)
    clock = records.clock or clock
    if within is None and detector.timed and clock == "dates":
        within = DEFAULT_WITHIN
    min_size = detector.min_size if min_size is None else whole_number(min_size, "min_size", least=2)
    limit = None if limit is None else whole_number(limit, "limit", least=1)
    search = Search(records, loops, _duration(within, kind, clock), min_size, Sampling(samples, seed, workers))

    find = resolve_name(f"{__package__}.{detector.find}")
    found = find(search)  # A detector may refuse its options here, even if there are no records.
    alerts = merge(found) if len(records) else []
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


def _duration(within: DurationLike | None, kind: str, clock: Clock | None) -> Duration | None:
    if within is None:
        return None
    if not detector_of(kind).timed:
        raise InputError(f"The {kind} detector has no use for `within`. To narrow the time, give since and until.")
    if not clock:
        raise InputError("This dataset has no times, so `within` cannot apply. Leave it out, or load a time column.")
    return to_duration(within, clock)


def _table(search: Search, kind: str, alerts: list[Alert]) -> pd.DataFrame:
    hyperedges = search.records.hyperedges
    times = hyperedges["time"] if search.records.clock else pa.nulls(len(hyperedges), pa.float64())
    place = pc.rank(times, tiebreaker="first").to_numpy().tolist()  # Records with no time come last.
    rows = [sorted(alert.records, key=place.__getitem__) for alert in alerts]
    timed = len(times) - times.null_count
    ends = [next((row for row in reversed(own) if place[row] <= timed), own[0]) for own in rows]
    ids = hyperedges["id"].to_pylist()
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
