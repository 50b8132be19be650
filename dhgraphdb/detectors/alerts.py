"""What a detector is asked and what it answers, how an answer is scored, and how overlapping answers are merged."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.ledger.columns import Ledger
from dhgraphdb.ledger.money import Floats
from dhgraphdb.model.structure import Loops
from dhgraphdb.model.times import Duration
from dhgraphdb.null.sampling import Sampling

_MIDDLING_SIZE = 4


@dataclass(frozen=True, eq=False)
class Search:
    """One run of a detector. `limits` gathers what the run had to leave out, and `facts` what else shaped it."""

    ledger: Ledger
    loops: Loops
    within: Duration | None
    min_size: int
    sampling: Sampling
    limits: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def ids(self) -> list[str]:
        return self.ledger.nodes.to_pylist()

    def report(self, count: Any, what: str) -> None:
        """Note that a limit touched `count` things, if it touched any."""
        if count:
            self.limits.append(f"{what}: {count:,}")


class Alert(NamedTuple):
    """A lead. `nodes` and `records` are rows of the search's ledger, and may repeat; the central node comes first."""

    score: float
    nodes: list[int]
    records: list[int]
    finding: str


def score(size: float, main: float, *supporting: float) -> float:
    """A rank from 0 to 1, out of a count and of signs that each run from 0 to 1.

    It is size / (size + 4), times the main sign, times a factor from 0.5 to 1 for each supporting sign. A sign that
    the data cannot show is NaN, and counts as 0.5.

    >>> score(12, 1, 1), score(12, 1, 0), score(12, math.nan, 1)
    (0.75, 0.375, 0.375)
    """
    main, *others = (0.5 if math.isnan(sign) else sign for sign in (main, *supporting))
    return float(size / (size + _MIDDLING_SIZE) * main * math.prod((1 + sign) / 2 for sign in others))


def mean(signs: Floats) -> float:
    """The mean of the signs that the data can show, or NaN if it can show none."""
    known = signs[~np.isnan(signs)]
    return float(known.sum() / len(known)) if len(known) else math.nan


def merge(alerts: Iterable[Alert]) -> list[Alert]:
    """Rank alerts, and fold each into a better one that holds over half of its records.

    Only the better alert's own records count, not those that it took in: otherwise merges would chain, and a busy
    ledger would end as one alert.

    >>> merge([Alert(0.1, [7], [1, 2, 3], "weak"), Alert(0.9, [8], [1, 2], "strong")])
    [Alert(score=0.9, nodes=[8, 7], records=[1, 2, 3], finding='strong')]
    """
    kept: list[Alert] = []
    holders: dict[int, list[int]] = defaultdict(list)
    for alert in sorted(alerts, key=lambda alert: (-alert.score, min(alert.records), alert.finding)):
        records = set(alert.records)
        shared = Counter(place for record in records for place in holders.get(record, ()))
        if better := [place for place, count in shared.items() if 2 * count > len(records)]:
            kept[min(better)].nodes.extend(alert.nodes)
            kept[min(better)].records.extend(records)
        else:
            for record in records:
                holders[record].append(len(kept))
            kept.append(alert._replace(nodes=list(alert.nodes), records=list(records)))
    return [alert._replace(nodes=list(dict.fromkeys(alert.nodes)), records=sorted({*alert.records})) for alert in kept]
