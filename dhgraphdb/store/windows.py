"""Finding the records of a window of time, at a cost that goes by the window."""

import math
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.store import clocks
from dhgraphdb.store.chunks import internal_ids
from dhgraphdb.store.lookup import IN_WINDOW
from dhgraphdb.store.scope import Scope

_ALL = f"""
MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset)
WITH h WHERE {IN_WINDOW} RETURN collect(id(h)) AS ids"""
_BY_INDEX = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset, time)
WHERE h.time >= $start AND h.time < $end RETURN collect(id(h)) AS ids"""

_LATEST = datetime.max.replace(tzinfo=UTC)
_EARLIEST = datetime.min.replace(tzinfo=UTC)


def record_keys(scope: Scope) -> NDArray[np.int64]:
    """Neo4j's ids of the scope's records, ascending."""
    if not scope.is_window or not clocks.survey(scope.connection, scope.name).indexed:
        return np.sort(internal_ids(scope, _ALL))
    dated = isinstance(scope.until if scope.since is None else scope.since, datetime)
    least, most = (_EARLIEST, _LATEST) if dated else (-math.inf, math.inf)
    start, end = least if scope.since is None else scope.since, most if scope.until is None else scope.until
    return np.sort(internal_ids(scope, _BY_INDEX, start=_first_of(start), end=_first_of(end)))


def _first_of(moment: datetime | float) -> object:
    """Neo4j orders the same instant in two time zones from west to east, so this names it in the westernmost."""
    if not isinstance(moment, datetime) or not 1 < moment.year < 9999:
        return moment
    return moment.astimezone(timezone(timedelta(hours=-18)))
