"""The detectors by name, and the table that they all answer with."""

import warnings
from collections.abc import Callable, Iterable
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.cases import provenance
from dhgraphdb.detectors import coinjoins, cycles
from dhgraphdb.detectors.alerts import Alert, Search, merge
from dhgraphdb.detectors.fans import fan_in, fan_out
from dhgraphdb.detectors.gather_scatter import gather_scatter
from dhgraphdb.detectors.peel_chains import peel_chain
from dhgraphdb.detectors.rare_patterns import motif
from dhgraphdb.detectors.round_trips import round_trip
from dhgraphdb.detectors.scatter_gather import scatter_gather
from dhgraphdb.errors import InputError, ResultWarning
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import whole_number
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Clock, Duration, DurationLike, to_duration
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope

CAUTION = "An alert is a lead, not a verdict: honest traffic makes these shapes too."
DEFAULT_WITHIN = "14d"  # Steps have no natural length, so they have no default.


class _Detector(NamedTuple):
    find: Callable[[Search], Iterable[Alert]]
    min_size: int
    timed: bool = True


_DETECTORS = {
    "fan-in": _Detector(fan_in, 3),
    "fan-out": _Detector(fan_out, 3),
    "cycle": _Detector(cycles.cycle, 3),
    "scatter-gather": _Detector(scatter_gather, 3),
    "gather-scatter": _Detector(gather_scatter, 3),
    "round-trip": _Detector(round_trip, 2),
    "peel-chain": _Detector(peel_chain, 3),
    "coinjoin": _Detector(coinjoins.coinjoin, coinjoins.FEWEST_PARTIES, timed=False),
    "motif": _Detector(motif, 2, timed=False),
}
KINDS = tuple(_DETECTORS)


def detect(scope: Scope, kind: str, **options: Any) -> pd.DataFrame:
    """The alerts of one kind in a stored dataset. The options are those of `find_alerts`."""
    _detector(kind)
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
    detector = _detector(kind)
    clock = records.clock or clock
    if within is None and detector.timed and clock == "dates":
        within = DEFAULT_WITHIN
    min_size = detector.min_size if min_size is None else whole_number(min_size, "min_size", least=2)
    if kind == "cycle" and min_size > cycles.LONGEST:
        raise InputError(f"Cycles are followed for up to {cycles.LONGEST} hops, so min_size cannot be {min_size}.")
    limit = None if limit is None else whole_number(limit, "limit", least=1)
    search = Search(records, loops, _duration(within, kind, clock), min_size, Sampling(samples, seed, workers))

    alerts = merge(detector.find(search)) if len(records) else []
    if search.limits:
        warnings.warn(f"The {kind} search is not complete. {'. '.join(search.limits)}.", ResultWarning, stacklevel=4)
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


def _detector(kind: str) -> _Detector:
    if kind not in KINDS:
        raise InputError(f"There is no detector called {kind!r}. Choose from {', '.join(KINDS)}.")
    return _DETECTORS[kind]


def _duration(within: DurationLike | None, kind: str, clock: Clock | None) -> Duration | None:
    if within is None:
        return None
    if not _DETECTORS[kind].timed:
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
