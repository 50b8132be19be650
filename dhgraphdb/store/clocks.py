"""The kinds of time that a dataset's records have, which an edit in Cypher may have mixed.

Cypher compares times of two kinds as null, so a filter drops such a record without a word.
"""

import math
import re
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from dhgraphdb.errors import InputError
from dhgraphdb.model.times import Clock, Moment
from dhgraphdb.progress import counted
from dhgraphdb.store import schema
from dhgraphdb.store.connection import Connection, Rows

# `h.time` on its way out. A date travels as two integers, which the driver decodes many times faster. Before 1970,
# epochSeconds rounds up and epochMillis down.
TIME = """CASE WHEN h.time IS :: ZONED DATETIME NOT NULL
  THEN [h.time.epochMillis, h.time.microsecond % 1000]
  WHEN h.time IS :: LIST<ANY> NOT NULL THEN '[...]' ELSE h.time END"""
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


_KIND = """CASE
  WHEN h.time IS :: ZONED DATETIME THEN 'dates'
  WHEN h.time IS :: INTEGER | FLOAT THEN CASE WHEN isNaN(0 * h.time) THEN 'other' ELSE 'steps' END
  ELSE 'other' END"""
_TIMED = f"""
MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset)
WITH h WHERE h.time IS NOT NULL
WITH h, h.time AS time, {_KIND} AS kind"""
# The index keeps each kind of value together, so if its two ends are of one kind, all that lies between them is.
_ENDS = {
    order: f"""
MATCH (h:Hyperedge {{dataset: $dataset}}) USING INDEX SEEK h:Hyperedge(dataset, time) WHERE h.time IS NOT NULL
WITH h ORDER BY h.dataset {order}, h.time {order} LIMIT 1
RETURN {_KIND} AS kind, {TIME} AS time"""
    for order in ("ASC", "DESC")
}
_SPAN = f"""{_TIMED} WHERE kind = $clock
WITH min(time) AS first, max(time) AS last UNWIND [{{time: first}}, {{time: last}}] AS h
RETURN {TIME} AS time"""
_COUNTS = _TIMED + "\nRETURN kind, count(*) AS records"
_EXAMPLE = (
    _TIMED + "\nWHERE kind <> $clock RETURN h.id AS id, toStringOrNull(time) AS time, valueType(time) AS type LIMIT 1"
)
_YEAR_1, _YEAR_9999 = -62_135_596_800_000, 253_402_300_799_999  # in milliseconds
_WANTED = {"dates": "a datetime()", "steps": "a number", None: "a datetime() or a number"}
_COMPARISON = re.compile(r"\$within\b|\.time\s*[<>](?!=?\s*\$(since|until)\b)")


class Survey(NamedTuple):
    """The clock that most records use, the first and last time on it, and a message about any that are not on it."""

    clock: Clock | None
    span: tuple[Moment, ...]
    problem: str | None
    indexed: bool


def compares_times(cypher: str) -> bool:
    """Whether a query compares times with more than the ends of a window.

    >>> compares_times("WHERE h.time > last.time"), compares_times("WHERE h.time >= $since ORDER BY h.time")
    (True, False)
    """
    return bool(_COMPARISON.search(cypher))


def survey(connection: Connection, name: str) -> Survey:
    """This reads two records. Only where times are mixed or have no index does it read all, once until a write."""
    return _survey(connection, name, connection.bookmark())


@lru_cache(maxsize=32)
def _survey(connection: Connection, name: str, _bookmark: str) -> Survey:
    if indexed := schema.has_time_index(connection):
        ends = [row for query in _ENDS.values() for row in connection.read(query, {"dataset": name})]
        if not ends:
            return Survey(None, (), None, indexed)
        if ends[0]["kind"] == ends[-1]["kind"] != "other":
            return Survey(ends[0]["kind"], _moments(ends), None, indexed)
    counts = {row["kind"]: row["records"] for row in connection.read(_COUNTS, {"dataset": name})}
    dates, steps = counts.get("dates", 0), counts.get("steps", 0)
    clock: Clock | None = "steps" if steps > dates else "dates" if dates else None
    span = _moments(connection.read(_SPAN, {"dataset": name, "clock": clock})) if clock else ()
    stray = sum(counts.values()) - max(dates, steps)
    return Survey(clock, span, _problem(connection, name, clock, stray), indexed)


def _moments(rows: Rows) -> tuple[Moment, ...]:
    """Python has no year outside 1 to 9999, so such a time counts as the nearest that it has."""
    times = [row["time"] for row in rows]
    held = [[min(max(time[0], _YEAR_1), _YEAR_9999), time[1]] if isinstance(time, list) else time for time in times]
    return tuple(moment for time in held if (moment := decode_time(time, None)) is not None)


def _problem(connection: Connection, name: str, clock: Clock | None, stray: int) -> str | None:
    if not stray or not (examples := connection.read(_EXAMPLE, {"dataset": name, "clock": clock or ""})):
        return None
    example = examples[0]
    return (
        f"Windows and comparisons of time leave out {counted(stray, 'record')} of dataset {name!r} whose time is not "
        f"{_WANTED[clock]}: record {example['id']!r} has the {example['type'].removesuffix(' NOT NULL')} "
        f"{example['time'] or '[...]'}. `dhgraphdb check` lists them. Set each to {_WANTED[clock]} in Cypher."
    )


def decode_time(sent: Any, record: object) -> Moment | None:
    """The time that `TIME` gave for a record."""
    match sent:
        case [int(milliseconds), int(microseconds)]:
            return _EPOCH + timedelta(milliseconds=milliseconds, microseconds=microseconds)
        case None | int() | float() if sent is None or math.isfinite(sent):
            return sent
    raise InputError(
        f"Record {record!r} has the time {sent!r}. Set it to a datetime() or a number in Cypher; "
        "`dhgraphdb check` lists all such records."
    )
