"""Dates as people write them. A column has few distinct days and zones, so only those are read in Python."""

import calendar
import re
import time
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse, shown
from dhgraphdb.formats.profiles import MONTHS_IN
from dhgraphdb.formats.tables import months
from dhgraphdb.model.columns import DATES

_MOMENT = (
    r"^(?P<day>.*?)(?:(?:,? +(?:at +)?|[t_:])(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? *(?P<half>(?:[ap]\.?m\.?)?) *(?P<zone>.*))?$"
)
_RESPELLED = {
    r"^(\w{3} \w{3} +\d\d?) (\d\d:\d\d:\d\d.*) (\d{4})$": r"\1 \3 \2",  # C's ctime, with the year last
    r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)(z?)$": r"\1-\2-\3 \4:\5:\6\7",
    r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(z?)$": r"\1-\2-\3 \4:\5\6",
}
_ZONES = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "cet": 1, "cest": 2}
_ZONES |= {"bst": 1, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3}
_ZONES |= {"sgt": 8, "hkt": 8, "jst": 9, "aest": 10, "aedt": 11, "awst": 8, "kst": 9, "nzst": 12, "nzdt": 13}
_ZONES |= {"wet": 0, "west": 1, "met": 1, "mest": 2, "sast": 2, "wib": 7, "brt": -3, "hst": -10, "akst": -9, "akdt": -8}
_ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}  # where year, month and day are
_BUDDHIST_ERA = 543  # years by which Thai dates are ahead
_EPOCH = date(1970, 1, 1).toordinal()


def read_dates(text: pa.Array, refuse: Refuse, order: str | None = None) -> pa.Array:
    """Read dates, in UTC unless they name a zone. One day such as 31/01 settles the order of the whole column.

    >>> dates = read_dates(pa.array(["03/04/2024 2:30 pm", "31/12/2024", "Mon, 4 Mar 2024 09:00:00 +0100"]), None)
    >>> arrays.date_text(dates).to_pylist()
    ['2024-04-03 14:30:00', '2024-12-31 00:00:00', '2024-03-04 08:00:00']
    """
    for kind in (pa.timestamp("us"), DATES):
        try:
            text.slice(0, 100).cast(kind)  # A cast that fails is slow, so a few rows try it first.
            return text.cast(kind).cast(DATES)
        except pa.ArrowInvalid:
            continue
    codes, distinct = arrays.encode(text)

    def refuse_value(value: int, problem: str) -> Exception:
        return refuse(int(np.argmax(codes == value)), f"{shown(distinct[value].as_py())} {problem}")

    return arrays.pick(_read_distinct(distinct, refuse_value, order), codes)


def _read_distinct(text: pa.Array, refuse: Callable[[int, str], Exception], order: str | None) -> pa.Array:
    text = arrays.patch(text, arrays.matches(text, "[^ -~]"), lambda value: unicodedata.normalize("NFKC", value))
    text = pc.utf8_lower(pc.replace_substring_regex(text, r"\s+", " "))
    for pattern, replacement in _RESPELLED.items():
        text = pc.replace_substring_regex(text, pattern, replacement)
    day, hour, minute, second, fraction, half, zone = pc.extract_regex(text, _MOMENT).flatten()
    hours, minutes, seconds = (_integers(part) for part in (hour, minute, second))
    micro = _integers(pc.utf8_slice_codeunits(pc.utf8_rpad(fraction, 6, "0"), 0, 6))
    halved = arrays.matches(half, ".")
    bad = (hours > np.where(halved, 12, 23)) | (minutes > 59) | (seconds > 60)
    hours = np.where(halved, hours % 12 + 12 * arrays.matches(half, "p"), hours)

    zone_codes, zones = arrays.encode(zone)
    ahead = np.array([minutes_ahead(name) for name in zones.to_pylist()], float)[zone_codes]
    if (value := arrays.first(np.isnan(ahead))) is not None:
        raise refuse(value, "ends in no time zone that is known. Write the zone as an offset, such as +01:00.")

    day_codes, days = arrays.encode(day)
    numbers = _days(days.to_pylist(), order, lambda code, problem: refuse(int(np.argmax(day_codes == code)), problem))
    if (value := arrays.first(bad | np.isnan(numbers[day_codes]))) is not None:
        raise refuse(
            value,
            f"is not a {order + ' ' if order in _ORDERS else ''}date like the others. Write it as 2024-03-31 14:00, "
            "or name another column with --time, or none with --time none.",
        )
    minutes += numbers[day_codes].astype(np.int64) * 1440 + hours * 60 - ahead.astype(np.int64)
    return pa.array((minutes * 60 + seconds) * 10**6 + micro, DATES)


def _integers(digits: pa.Array) -> np.ndarray:
    return arrays.joined("0", digits).cast(pa.int64()).to_numpy().copy()


def minutes_ahead(zone: str) -> float:
    """How far a zone, in lower case, is ahead of UTC. NaN if that is not known."""
    if offset := re.fullmatch(r"(?:utc|gmt)? ?([-+])([01]?[0-9]):?([0-5][0-9])?(?: ?[(\[].*[)\]]| [a-z]+)?", zone):
        return int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3] or 0))
    return 0 if zone in ("", "z", "ut", "utc", "gmt") else _ZONES.get(zone, np.nan) * 60


def zone_of(name: str) -> str | None:
    """The zone that a column's name ends in. CST is left out, as it is also China's.

    >>> zone_of("Time (UTC+8)"), zone_of("created_pst"), zone_of("Date [Europe/Rome]"), zone_of("Trade day")
    ('UTC+8', 'pst', 'Europe/Rome', None)
    """
    known = "|".join(zone for zone in _ZONES if zone != "cst")
    zone = rf"(?:utc|gmt)(?: ?[-+][\d:]+)?|(?:africa|america|asia|australia|europe|pacific)/\w+|{known}"
    return found[1] if (found := re.search(rf"(?i)[ _(\[]({zone})[)\]]?$", name)) else None


def from_local(times: pa.Array, zone: str) -> pa.Array | None:
    """Times that were read as UTC, though the clock was in a zone such as PST or Europe/Rome. None if it is unknown."""
    if not np.isnan(ahead := minutes_ahead(zone.lower())):
        return pc.subtract(times, pa.scalar(int(ahead) * 60 * 10**6, pa.duration("us")))
    try:
        local = times.cast(pa.timestamp("us"))
        return pc.assume_timezone(local, zone, ambiguous="earliest", nonexistent="earliest").cast(DATES)
    except pa.ArrowInvalid:
        return None


def _days(days: Sequence[str], order: str | None, refuse: Callable[[int, str], Exception]) -> np.ndarray:
    """Days since 1970, and NaN for what is no day."""
    language = order.removeprefix(MONTHS_IN) if order and order.startswith(MONTHS_IN) else None
    days, order = _with_numbered_months(days, language, refuse), None if language else order
    if order:  # 280324 is a date only to one who says so.
        days = [re.sub(r"^(\d\d?)(\d\d)(\d\d)$", r"\1-\2-\3", day) for day in days]
    orders = [order] if order else ["day-first", "month-first"]
    if not order and any(re.fullmatch(r"\d\d-\d\d-\d\d", day) for day in days):
        orders.append("year-first")
    readings = {name: np.array([_day(day, name) for day in days], float) for name in orders}
    best = min(readings.values(), key=lambda reading: np.isnan(reading).sum())
    if not order and any(re.fullmatch(r"\d\d[/.]\d\d?[/.]\d\d?", day) for day in days):
        year_first = np.array([_day(day, "year-first") for day in days], float)
        if _is_likelier(year_first, best):
            readings["year-first"] = year_first
            best = year_first if np.isnan(best).any() else best
    rivals = [name for name, reading in readings.items() if not np.isnan(reading).any()]
    for name in rivals:
        unsure = arrays.first(readings[name] != best)
        # Those who write 03.04.2024 never put the month first.
        if unsure is not None and (name == "year-first" or "." not in days[unsure]):
            one, other = (f"{date.fromordinal(int(r[unsure]) + _EPOCH):%d %B %Y}" for r in (best, readings[name]))
            flags = " or ".join(f"--time-format {rival}" for rival in rivals)
            raise refuse(unsure, f"may be {one} or {other}, and no other date settles it. Give {flags}.")
    return best


def _is_likelier(days: np.ndarray, usual: np.ndarray) -> bool:
    """Whether an unusual reading keeps out of the future where the usual one does not, or is far less scattered."""
    if np.isnan(days).any():
        return False
    today, usual = time.time() / 86_400 + 1, usual[~np.isnan(usual)]
    if not len(usual):
        return bool(days.max() <= today)
    if (days.max() > today) != (usual.max() > today):
        return bool(usual.max() > today)
    return bool(2 * np.ptp(days) < np.ptp(usual))


def _with_numbered_months(
    days: Sequence[str], language: str | None, refuse: Callable[[int, str], Exception]
) -> list[str]:
    """The days, with those that name their month written as 2024-3-31."""
    if language and not months.is_language(language):
        raise refuse(0, f"cannot be read in {shown(language)}, which is no language's code. Polish is {MONTHS_IN}pl.")
    days = [re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|[年月日년월일]", " ", day[:60]) for day in days]
    days = [re.sub(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b", " ", day) for day in days]
    numbers = [re.findall("[0-9]+", day) for day in days]
    words = [months.words_of(day) if len(own) in (1, 2) else () for day, own in zip(days, numbers, strict=True)]
    (code, found), *rivals = months.readings(set(words) - {()}, language).items()
    for rival, other in rivals:
        unsure = next(place for place, own in enumerate(words) if found.get(own) != other.get(own))
        one, another = (calendar.month_name[reading[words[unsure]]] for reading in (found, other))
        flags = f"--time-format {MONTHS_IN}{code} for the first, or --time-format {MONTHS_IN}{rival}"
        raise refuse(unsure, f"is in {one} or in {another}, by its language, and no date settles it. Give {flags}.")
    for place, own in enumerate(words):
        if own in found:
            first, second = [*numbers[place], "1"][:2]
            year, day = (first, second) if len(first) == 4 else (second, first)
            if code == "th" and re.fullmatch(r"(?:25)?\d\d", year):
                year = str(int(year) % 100 + 2500 - _BUDDHIST_ERA)
            days[place] = f"{_full_year(year)}-{found[own]}-{day}"
    return days


def _full_year(year: str) -> str:
    return year if len(year) != 2 else ("19" if year >= "69" else "20") + year


def _day(text: str, order: str) -> float:
    text = re.sub(r"^(\d\d?)(\d\d)((?:19|20)\d\d)$", r"\1-\2-\3", text)  # No month is 19 or 20.
    parts = re.findall(r"[0-9]+|[^-/.,\s0-9]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    if len(parts) == 2 and len(parts[0]) == 4:
        parts.append("1")
    if len(parts) != 3:
        return np.nan
    year, month, day = (parts[place] for place in _ORDERS["year-first" if len(parts[0]) == 4 else order])
    if len(year) not in (2, 4):
        return np.nan
    try:
        return date(int(_full_year(year)), int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan
