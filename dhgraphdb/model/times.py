"""Moments and durations as people give them in arguments. A dataset's times are all dates, in UTC, or all steps."""

import math
import numbers
import re
from datetime import UTC, date, datetime, timedelta
from typing import Literal, TypeAlias

from dhgraphdb.errors import InputError

Clock: TypeAlias = Literal["dates", "steps"]
Moment: TypeAlias = datetime | int | float
Duration: TypeAlias = timedelta | int | float
MomentLike: TypeAlias = str | date | int | float
DurationLike: TypeAlias = str | timedelta | int | float
Ties: TypeAlias = Literal["strict", "order"]  # Equal times are in no order, or in that of the file.

_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hour", "hours"), 3_600),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("w", "week", "weeks"), 604_800),
}
_LONGEST = timedelta(days=365_000)


def to_moment(value: MomentLike, clock: Clock) -> Moment:
    """Read a moment on a dataset's clock. A year or a month means its start, and no time zone means UTC.

    >>> to_moment("2001-07", "dates").isoformat()
    '2001-07-01T00:00:00+00:00'
    >>> to_moment("12", "steps")
    12
    """
    if clock == "steps":
        return _number(value, f"This dataset counts time in steps, so give a number, not {value!r}.")
    text = str(value).strip()
    if partial := re.fullmatch(r"(\d{4})(?:-(\d\d))?", text):
        text = f"{partial[1]}-{partial[2] or '01'}-01"
    try:
        if re.fullmatch(r"\d{9,10}", text):
            return datetime.fromtimestamp(int(text), UTC)
        moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{value!r} is not a date. Write it as 2024, 2024-03 or 2024-03-31 14:00.") from None


def to_duration(value: DurationLike, clock: Clock) -> Duration:
    """Read a length of time on a dataset's clock: `90min`, `12h`, `7d` or `2w` for dates, a number for steps.

    >>> to_duration("36h", "dates")
    datetime.timedelta(days=1, seconds=43200)
    """
    if clock == "steps":
        problem = f"This dataset counts time in steps, so give a duration of 0 or more steps, not {value!r}."
        if (steps := _number(value, problem)) < 0:
            raise InputError(problem)
        return steps
    if isinstance(value, timedelta) and value >= timedelta(0):
        return min(value, _LONGEST)
    if str(value).strip() == "0":
        return timedelta(0)
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([a-z]+)\s*", str(value).lower())
    if not match or match[2] not in _SECONDS or re.search(r"[\d\s]M\s*$", str(value)):  # 6M is months to many.
        raise InputError(f"{value!r} is not a duration. Give a number and a unit, such as 30s, 90min, 12h, 7d or 2w.")
    return timedelta(seconds=min(float(match[1]) * _SECONDS[match[2]], _LONGEST.total_seconds()))


def _number(value: object, problem: str) -> int | float:
    try:
        number = float(value) if isinstance(value, str | numbers.Real) else math.nan
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(problem)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number
