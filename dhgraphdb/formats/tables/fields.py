"""Taking one column of a sheet as ids, amounts, currencies or times."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import shown
from dhgraphdb.formats.tables import cells, properties
from dhgraphdb.formats.tables.amounts import OTHER_COLUMN, Amounts, narrowed, read_amounts, split_suffix
from dhgraphdb.formats.tables.dates import from_local
from dhgraphdb.formats.tables.plan import JOINER, Party, Plan
from dhgraphdb.formats.tables.sheet import Sheet, tidy, to_text
from dhgraphdb.formats.tables.times import read_times, times_of_day

_LOCAL = r"(?i)[ T]\d\d?:\d\d(?::[\d.,]+)? ?(?:[ap]\.?m\.?)?$"
_NOBODY = r"(?i)^(?:0{5,}|-+|/|n/a|not ?provided|nonref|no description|)$"


def ids(sheet: Sheet, party: Party | str, *, keep: bool = False) -> pa.Array:
    """The id in each row. It is null where the last column, an account's number, is empty, or there is no column."""
    if not party:
        return sheet.nulls()
    columns = ((name, sheet.get(name, keep=keep)) for name in ((party,) if isinstance(party, str) else party))
    *first, last = (cells.read_ids(column, sheet.refusal(name), typed=sheet.typed) for name, column in columns)
    return pc.binary_join_element_wise(*(pc.fill_null(ids, "") for ids in first), last, JOINER) if first else last


def bank_ids(sheet: Sheet, party: Party | str, *, keep: bool = False) -> pa.Array:
    """`ids`, without what banks write in place of nobody."""
    found = ids(sheet, party, keep=keep)
    if not sheet.typed:  # Banks write '0123 or ="0123" to keep a spreadsheet from dropping the zero.
        found = arrays.patch(found, arrays.matches(found, '^\'\\d|^=".*"$'), lambda id: cells.unwrapped(id).strip("' "))
        found = pc.replace_substring(found, "\xa0", " ")
    return arrays.where(found, ~arrays.matches(found, _NOBODY))


def amounts(sheet: Sheet, name: str, decimal: str | None, *, keep: bool = False, flagged: bool = False) -> Amounts:
    """A column of money. It is `flagged` if --amount could name another."""
    column = sheet.get(name, keep=keep) if name else sheet.nulls(pa.int64())
    if column.type == pa.int64():
        return Amounts(column)

    def refuse(row: int, problem: str) -> InputError:
        return sheet.refusal(name)(row, problem if flagged else problem.replace(OTHER_COLUMN, ""))

    # A cell that is a number has a point, however the cells of text around it are written.
    number = np.isin(sheet.lines, sheet.fractions.get(name, [])) | (column.type == pa.float64())
    if arrays.is_json(column):
        number |= arrays.matches(column.storage, '^[^"]')
    text = to_text(column)
    written = read_amounts(arrays.where(text, ~number), refuse, decimal=decimal, point=sheet.point)
    if not number.any():
        return written
    numbers = read_amounts(arrays.where(text, number), refuse, decimal=".").values
    return written._replace(values=narrowed(pc.coalesce(numbers.cast(pa.string()), written.values.cast(pa.string()))))


def figures(sheet: Sheet, name: str, decimal: str | None, *, sign: int = 1) -> pa.Array | None:
    """A column of money that only checks others, as text, or None if it cannot be read. 5.00 DR is negative."""
    text, ways = split_suffix(sheet.text(name))
    apart = sheet.copy(columns={name: text if ways.any() else sheet.columns[name]})
    try:
        values = amounts(apart, name, decimal).values.cast(pa.string())
    except InputError:
        return None
    owed = (arrays.flags(pc.starts_with(values, "-")) | (ways < 0)) ^ (sign < 0)
    sizes = pc.ascii_ltrim(values, "-")
    return pc.if_else(owed & arrays.matches(sizes, "[1-9]"), arrays.joined("-", sizes), sizes)


def currencies(sheet: Sheet, name: str, *, keep: bool = False) -> pa.Array:
    if not name:
        return sheet.nulls()
    codes, distinct = arrays.encode(to_text(sheet.get(name, keep=keep)))
    return properties.one_spelling(arrays.pick(tidy(distinct), codes))


def moments(sheet: Sheet, time: str, clock: str) -> pa.Array:
    """The cells of the times, with any time of day from a column of its own put behind each."""
    column = sheet.get(time, keep=True)
    if not clock or (hours := times_of_day(sheet.get(clock, keep=True))) is None:
        return column
    days = pc.replace_substring_regex(to_text(column), "[T ]00:00:00$", "")
    return pc.coalesce(arrays.joined(days, " ", hours), days)


def times(sheet: Sheet, plan: Plan) -> pa.Array:
    """Each row's time. A time of day that names no zone is in the plan's, or else in that of its row."""
    name, clock, zones = (plan.column(role) for role in ("time", "clock", "zone"))
    if not name:
        return sheet.nulls(pa.int64())
    column, label = moments(sheet, name, clock), "+".join(filter(None, (name, clock)))
    sheet.columns = {other: kept for other, kept in sheet.columns.items() if other not in (name, clock)}
    found, meaning = read_times(column, label, sheet.refusal(label), plan.settings.get("time_format"))
    if (year := plan.settings.get("epoch")) and meaning.endswith("since 1970"):
        return pc.add(found, pa.scalar(np.datetime64(str(year), "us") - np.datetime64(0, "us")))
    zone = plan.settings.get("timezone")
    if meaning != "dates" or column.type != pa.string() or not (zone or zones) or zone == "UTC":
        return found
    written = pa.repeat(zone, len(sheet)) if zone else sheet.text(zones)
    codes, distinct = arrays.encode(arrays.where(written, arrays.matches(column, _LOCAL)))
    for code, written_zone in enumerate(distinct.to_pylist()):
        if (moved := from_local(found.filter(codes == code), written_zone)) is None:
            sheet.notes.append(f"The time zone {shown(written_zone)} is not known, so its times are taken as UTC.")
            zones = ""
        else:
            found = pc.replace_with_mask(found, pa.array(codes == code), moved)
    if not zone:
        sheet.columns.pop(zones, None)
    return found
