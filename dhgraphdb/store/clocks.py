"""The kinds of time that a dataset's records have, which an edit in Cypher may have mixed.

Cypher compares times of two kinds as null, so a filter drops such a record without a word.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from dhgraphdb.model.times import Clock
from dhgraphdb.progress import counted
from dhgraphdb.store.connection import Connection

_TIMED = """
MATCH (h:Hyperedge {dataset: $dataset}) USING INDEX SEEK h:Hyperedge(dataset)
WITH h, h.time AS time WHERE time IS NOT NULL
WITH h, time, CASE
  WHEN time IS :: ZONED DATETIME THEN 'dates'
  WHEN time IS :: INTEGER | FLOAT THEN CASE WHEN isNaN(0 * time) THEN 'other' ELSE 'steps' END
  ELSE 'other' END AS kind"""
_COUNTS = _TIMED + "\nRETURN kind, count(*) AS records"
_EXAMPLE = (
    _TIMED + "\nWHERE kind <> $clock RETURN h.id AS id, toStringOrNull(time) AS time, valueType(time) AS type LIMIT 1"
)
_WANTED = {"dates": "a datetime()", "steps": "a number", None: "a datetime() or a number"}
_COMPARISON = re.compile(r"\$within\b|\.time\s*[<>](?!=?\s*\$(since|until)\b)")


class Survey(NamedTuple):
    """The clock that most records use, and a message about those whose time is not on it, if there are any."""

    clock: Clock | None
    problem: str | None


def compares_times(cypher: str) -> bool:
    """Whether a query compares times with more than the ends of a window.

    >>> compares_times("WHERE h.time > last.time"), compares_times("WHERE h.time >= $since ORDER BY h.time")
    (True, False)
    """
    return bool(_COMPARISON.search(cypher))


def survey(connection: Connection, name: str) -> Survey:
    """This reads every record's time, but only once until someone next writes to the database."""
    return _survey(connection, name, connection.bookmark())


@lru_cache(maxsize=32)
def _survey(connection: Connection, name: str, _bookmark: str) -> Survey:
    counts = {row["kind"]: row["records"] for row in connection.read(_COUNTS, {"dataset": name})}
    dates, steps = counts.get("dates", 0), counts.get("steps", 0)
    clock: Clock | None = "steps" if steps > dates else "dates" if dates else None
    stray = sum(counts.values()) - max(dates, steps)
    if not stray or not (examples := connection.read(_EXAMPLE, {"dataset": name, "clock": clock or ""})):
        return Survey(clock, None)
    example = examples[0]
    return Survey(
        clock,
        f"Windows and comparisons of time leave out {counted(stray, 'record')} of dataset {name!r} whose time is not "
        f"{_WANTED[clock]}: record {example['id']!r} has the {example['type'].removesuffix(' NOT NULL')} "
        f"{example['time'] or '[...]'}. `dhgraphdb check` lists them. Set each to {_WANTED[clock]} in Cypher.",
    )
