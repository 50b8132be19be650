"""Values on their way between Python and the driver. This imports nothing heavy, since `query` needs it."""

import json
import numbers
from collections.abc import Mapping
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from neo4j import graph, spatial
from neo4j import time as temporal

from dhgraphdb.errors import InputError, LimitError


def plain(value: Any) -> Any:
    """A value from the driver in Python's own types. A node or a relationship becomes its properties."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, temporal.DateTime):
        moment = value.to_native()
        return moment.astimezone(UTC) if moment.tzinfo else moment
    if isinstance(value, temporal.Date | temporal.Time):
        return value.to_native()
    if isinstance(value, temporal.Duration):
        if value.months:  # A month has no fixed length.
            return value.iso_format()
        return timedelta(days=value.days, seconds=value.seconds, microseconds=value.nanoseconds / 1000)
    if isinstance(value, graph.Path):
        return [plain(node) for node in value.nodes]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | spatial.Point):
        return [plain(item) for item in value]
    return value


def canonical(value: Any) -> str:
    """A value from the driver as text that only an equal value gives. Cases' hashes rest on it, so it cannot change.

    >>> canonical({"b": temporal.DateTime(2024, 3, 1, tzinfo=UTC), "a": [1, "x"]})
    '{"a": [1, "x"], "b": {"datetime": "2024-03-01 00:00:00+00:00"}}'
    """
    return json.dumps(value, sort_keys=True, default=lambda item: {type(item).__name__.lower(): str(plain(item))})


def sendable(value: Any) -> Any:
    """A user's parameter in the types that the driver sends. A datetime with no zone is in UTC, as stored ones are."""
    if isinstance(value, datetime):
        moment = value.astimezone(UTC) if value.tzinfo else value
        return datetime(*moment.timetuple()[:6], moment.microsecond, tzinfo=UTC)
    if value is None or isinstance(value, str | bool | bytes | date | time | timedelta):
        return value
    if isinstance(value, Mapping):
        return {key: sendable(item) for key, item in value.items()}
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if hasattr(value, "tolist"):
        return sendable(value.tolist())
    if isinstance(value, list | tuple | set | frozenset | range):
        return [sendable(item) for item in value]
    return value


def checked_text(value: object, what: str, *, most_bytes: int) -> str:
    """`value`, if it is text that says something and can be stored. `what` names it in the error."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {type(value).__name__}.")
    if not value.strip():
        raise InputError(f"{what} is empty. Give some text.")
    try:
        size = len(value.encode())
    except UnicodeEncodeError:
        raise InputError(f"{what} is not valid Unicode. Check the encoding of your terminal or file.") from None
    if size > most_bytes:
        raise LimitError(f"{what} has {size:,} bytes, and the limit is {most_bytes:,}. Shorten it.")
    return value
