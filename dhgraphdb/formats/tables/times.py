"""A column of times: dates, seconds since 1970, a spreadsheet's day numbers, or steps."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Refuse
from dhgraphdb.formats.profiles import MONTHS_IN
from dhgraphdb.formats.tables.amounts import MISSING, read_amounts
from dhgraphdb.formats.tables.dates import read_dates
from dhgraphdb.formats.tables.sheet import name_key, to_text
from dhgraphdb.model.columns import DATES

_NUMBER = r"^[-+]?(?:\d+(?:[.,]\d*)?(?:[eE][-+]?\d{1,3})?|\d{1,3}(?:[, \x{a0}]\d{3})+|\d{1,3}(?:\.\d{3}){3,})$"
_COMPACT = r"^(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)?$"
_YEAR_LAST = r"^[0-3]?\d[0-3]\d(?:19|20)\d\d$"
_TIME_OF_DAY = r"(?i)^\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)? ?(?:[a-z]{1,4}|[-+][\d:]+)?$"
_SERIAL_1970, _SERIAL_2050 = 25_569, 54_789
_YEAR_1, _YEAR_10000 = -62_135_596_800 * 10**6, 253_402_300_800 * 10**6
_UNITS = {"nanoseconds": 10**17, "microseconds": 10**14, "milliseconds": 10**11, "seconds": 0}  # and where each starts


def read_times(column: pa.Array, name: str, refuse: Refuse, time_format: str | None = None) -> tuple[pa.Array, str]:
    """The times, and what they were taken for.

    >>> [read_times(pa.array([cell]), "time", None)[1] for cell in ("2024-03-04", "1709542920", "12")]
    ['dates', 'seconds since 1970', 'steps']
    """
    if column.type == DATES:
        return in_range(column, refuse), "dates"
    if column.type not in (pa.int64(), pa.float64()):
        text = to_text(column)
        text = arrays.where(text, ~arrays.matches(text, MISSING))
        numeric = arrays.matches(text, _NUMBER)
        if 2 * numeric.sum() < len(text) - text.null_count or _order(time_format):
            return in_range(read_dates(text, refuse, _order(time_format)), refuse), "dates"
        if (row := arrays.first(~numeric & arrays.present(text))) is not None:
            raise refuse(row, f"{text[row].as_py()[:60]!r} is not a number, as the other times are. Correct it.")
        # A step may be any float, which has more digits than an amount may.
        floats = arrays.matches(text, "[eE]").any()
        plain = floats and arrays.all_match(text, r"^-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?$")
        column = text if plain else read_amounts(text, refuse).values
        if column.type != pa.int64() or floats:
            column = column.cast(pa.float64(), safe=False)
    if (row := arrays.first(arrays.flags(pc.invert(pc.is_finite(column))))) is not None:
        raise refuse(row, "the time is not finite. Correct it, or leave it empty.")
    meaning = time_format or number_meaning(column, name)
    if meaning == "unsure":
        row = arrays.first(arrays.present(column)) or 0
        flags = "--time-format steps or --time-format spreadsheet"
        raise refuse(row, f"{column[row].as_py()} may be a step number or a spreadsheet's date. Give {flags}.")
    if meaning == "steps":
        return column, "steps"
    if meaning == "spreadsheet":
        # A day number has too few digits for fractions of a second.
        seconds = pc.round(pc.multiply(pc.subtract(column.cast(pa.float64(), safe=False), _SERIAL_1970), 86_400))
        return _since_1970(seconds, 10**6, refuse), "a spreadsheet's day numbers"
    if meaning == "epoch":
        unit = next(unit for unit, start in _UNITS.items() if _typical(column) >= start)
        micro = {"nanoseconds": 1e-3, "microseconds": 1, "milliseconds": 10**3, "seconds": 10**6}[unit]
        return _since_1970(column, micro, refuse), f"{unit} since 1970"
    return in_range(read_dates(to_text(column), refuse, _order(meaning)), refuse), "dates"


def times_of_day(column: pa.Array) -> pa.Array | None:
    """The column as times of day with colons, if that is what it holds.

    >>> times_of_day(pa.array([930, 1405])).to_pylist()
    ['09:30', '14:05']
    """
    text = to_text(column)
    if arrays.matches(text, _TIME_OF_DAY).any():
        return text
    digits = pc.max(pc.utf8_length(text)).as_py() or 0
    if not 3 <= digits <= 6:
        return None
    text = pc.utf8_lpad(text, digits + digits % 2, "0")
    if not arrays.all_match(text, r"^(?:[01]\d|2[0-3])(?:[0-5]\d)+$"):
        return None
    return pc.utf8_rtrim(pc.replace_substring_regex(text, r"\d\d", r"\0:"), ":")


def number_meaning(numbers: pa.Array, name: str) -> str:
    """The time format that numbers are taken to be in, or "unsure"."""
    if "step" in name_key(name) or not arrays.has_values(numbers):
        return "steps"
    some = numbers.drop_null()
    if all(arrays.matches(to_text(part), _COMPACT).all() for part in (some[:10], some)):
        return "year-first"
    if "dat" in name_key(name) and arrays.matches(to_text(some), _YEAR_LAST).all():
        return "dates"
    if _typical(some) >= 10**8:
        return "epoch"
    if pc.min(some).as_py() >= _SERIAL_1970 and pc.max(some).as_py() < _SERIAL_2050:
        return "spreadsheet" if "dat" in name_key(name) else "unsure"
    return "steps"


def _order(time_format: str | None) -> str | None:
    for_dates = time_format and (time_format.endswith("-first") or time_format.startswith(MONTHS_IN))
    return time_format if for_dates else None


def _typical(numbers: pa.Array) -> float:
    values = numbers.drop_null().to_numpy().astype(float)
    return abs(float(np.partition(values, len(values) // 2)[len(values) // 2])) if len(values) else 0


def _since_1970(numbers: pa.Array, micro: float, refuse: Refuse) -> pa.Array:
    """From counts of a unit that is `micro` microseconds long."""
    rough = pc.multiply(numbers.cast(pa.float64(), safe=False), float(micro))
    in_range(rough, refuse)
    if numbers.type != pa.int64():
        return pc.round(rough).cast(pa.int64()).cast(DATES)
    return (pc.multiply(numbers, micro) if micro >= 1 else pc.divide(numbers, 1000)).cast(DATES)


def in_range(moments: pa.Array, refuse: Refuse) -> pa.Array:
    """The dates, or microseconds since 1970, if Python can hold them all."""
    micro = moments.cast(pa.int64()) if moments.type == DATES else moments
    low, high = (pa.scalar(float(end) if micro.type == pa.float64() else end) for end in (_YEAR_1, _YEAR_10000))
    if (row := arrays.first(arrays.flags(pc.or_(pc.less(micro, low), pc.greater_equal(micro, high))))) is not None:
        raise refuse(row, "the time is outside the years 1 to 9999. Correct it, or give --time-format steps.")
    return moments
