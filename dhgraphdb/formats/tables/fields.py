"""The columns that have a role, read from a sheet, and what the three shapes of table do alike with them."""

import re
from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.tables import cells, names, properties, vocabulary
from dhgraphdb.formats.tables.amounts import OTHER_COLUMN, narrowed, read_amounts
from dhgraphdb.formats.tables.dates import from_local, zone_of
from dhgraphdb.formats.tables.roles import Party, Roles
from dhgraphdb.formats.tables.sheet import Sheet, tidy, to_text
from dhgraphdb.formats.tables.times import read_times, times_of_day
from dhgraphdb.progress import counted

JOINER = "/"  # between the columns that make one id

_LOCAL = r"(?i)[ T]\d\d?:\d\d(?::[\d.,]+)? ?(?:[ap]\.?m\.?)?$"


class Fields:
    """Takes the columns of a sheet by role. A role that no column has gives nulls."""

    def __init__(self, sheet: Sheet, roles: Roles, options: Options) -> None:
        self.sheet, self.roles, self.options = sheet, roles, options
        self.decimal = options.decimal
        self.only_currency: str | None = None  # that the amounts name, where the records do not get it
        self._mark = options.decimal or "."

    def read(self, role: str) -> pa.Array:
        """The id, the time or an amount, read now and held in `sheet.derived`, where it follows its rows."""
        derived = self.sheet.derived
        if role not in derived:
            derived[role] = self.time() if role == "time" else self.id() if role == "id" else self.amount(role)
        return derived[role]

    def settle_decimal(self) -> None:
        """Go by the decimal mark that any column of money shows, or else by the profile's."""
        named = [self.roles.columns.get(role) for role in ("amount", "debit", "credit", "balance", "fee")]
        named = [name for name in named if name and self.sheet.columns[name].type == pa.string()]
        sample = [cell[-40:] for name in named if name for cell in self.sheet.sample(name)]
        found = {mark[1] for cell in sample if (mark := re.search(r"\d([.,])(?:\d\d?|\d{4,})\D*$", cell))}
        whole = self.sheet.point and self.header_unit() in ("JPY", "KRW")  # They have no fractions.
        wanted = self.roles.settings.get("decimal", "." if whole else None)
        if self.decimal is None and not self.sheet.fractions and len(found) < 2 and (wanted or len(named) > 1):
            self.decimal = found.pop() if found else wanted

    def ids(self, party: Party, *, keep: bool = False) -> pa.Array:
        """The id in each row. It is null where the last column, an account's number, is empty."""
        sheet = self.sheet
        columns = ((name, arrays.whole(sheet.columns[name]) if keep else sheet.pop(name)) for name in party)
        *first, last = (cells.read_ids(column, sheet.refusal(name), typed=sheet.typed) for name, column in columns)
        return pc.binary_join_element_wise(*(pc.fill_null(ids, "") for ids in first), last, JOINER) if first else last

    def numbered_ids(self, name: str) -> tuple[np.ndarray, pa.Array]:
        """`arrays.encode` of a column of ids. It goes chunk by chunk, as a long id is repeated on many rows."""
        column = self.sheet.columns[name]
        if not isinstance(column, pa.ChunkedArray) or not len(column):
            return arrays.encode(self.ids((name,)))
        chunks, codes, distinct, seen = self.sheet.columns.pop(name).chunks[::-1], [], [], 0
        del column
        while chunks:
            own, ids = arrays.encode(cells.read_ids(chunks.pop(), self.sheet.refusal(name), typed=self.sheet.typed))
            codes.append(np.where(own < 0, -1, own + seen))
            distinct.append(ids)
            seen += len(ids)
        merged, ids = arrays.encode(pa.concat_arrays(distinct))
        return np.append(merged, np.int32(-1))[np.concatenate(codes)], ids

    def id(self, role: str = "id") -> pa.Array:
        if role in self.sheet.derived:
            return self.sheet.derived.pop(role)
        return self.ids((self.roles.columns[role],)) if role in self.roles.columns else self._nulls(pa.string())

    def time(self) -> pa.Array:
        sheet, named = self.sheet, self.roles.columns
        if "time" in sheet.derived:
            return sheet.derived.pop("time")
        if "time" not in named:
            return self._nulls(pa.int64())
        name = named["time"]
        date, clock = named.pop("date", name), named.pop("clock", name)
        if date != clock and (hours := times_of_day(arrays.whole(sheet.columns[clock]))) is not None:
            days = to_text(arrays.whole(sheet.columns[date]))
            days = pc.replace_substring_regex(days, "[T ]00:00:00$", "")
            if not arrays.matches(days, r"\d:\d\d").any():
                del sheet.columns[date], sheet.columns[clock]
                name = f"{date}+{clock}"
                sheet.columns[name] = pc.coalesce(arrays.joined(days, " ", hours), days)
        column = sheet.pop(name)
        time_format = self.options.time_format or self.roles.settings.get("time_format")
        times, meaning = read_times(column, name, sheet.refusal(name), time_format)
        if meaning == "dates" and column.type == pa.string():
            times = self._zoned(times, column, zone_of(clock) or zone_of(date))
        named["time"] = f"{name} ({meaning})"
        self._note_empty(times, "time")
        return times

    def _zoned(self, times: pa.Array, text: pa.Array, zone: str | None) -> pa.Array:
        """A time of day that names no zone is in that of its header, or else of its row."""
        name = self.roles.columns.get("zone")
        if not (zone or name) or (zone or "").upper() in ("UTC", "GMT"):
            return times
        zones = self.sheet.text(name) if name and not zone else pa.repeat(zone, len(times))
        codes, distinct = arrays.encode(arrays.where(zones, arrays.matches(text, _LOCAL)))
        for code, found in enumerate(distinct.to_pylist()):
            if (moved := from_local(times.filter(codes == code), found)) is None:
                self.sheet.notes.append(f"The time zone {shown(found)} is not known, so its times are taken as UTC.")
            else:
                times = pc.replace_with_mask(times, pa.array(codes == code), moved)
        if name and not zone and not any("time zone" in note for note in self.sheet.notes):
            del self.sheet.columns[name]
        return times

    def amount(self, role: str = "amount") -> pa.Array:
        if role in self.sheet.derived:
            return self.sheet.derived.pop(role)
        if role not in self.roles.columns:
            return self._nulls(pa.int64())
        values = self.amount_in(self.roles.columns[role])
        if role == "amount" and "exchanged" not in self.roles.columns:
            self._note_empty(values, "amount")
        return values

    def amount_in(self, name: str, *, keep: bool = False) -> pa.Array:
        column = arrays.whole(self.sheet.columns[name]) if keep else self.sheet.pop(name)
        if column.type == pa.int64():
            return column
        text, sole = to_text(column), name == self.roles.columns.get("amount") and not self.roles.statement

        def refuse(row: int, problem: str) -> InputError:
            return self.sheet.refusal(name)(row, problem if sole else problem.replace(OTHER_COLUMN, ""))

        # A cell that is a number has a point, however the cells of text around it are written.
        number = np.isin(self.sheet.lines, self.sheet.fractions.get(name, [])) | (column.type == pa.float64())
        if arrays.is_json(column):
            number |= arrays.matches(column.storage, '^[^"]')
        written = read_amounts(arrays.where(text, ~number), refuse, decimal=self.decimal, point=self.sheet.point)
        self._mark = "," if written.decimal == "," else self._mark
        if written.units is not None and not keep:
            self.sheet.derived["units"] = pc.coalesce(self.sheet.derived.get("units", written.units), written.units)
        if not number.any():
            return written.values
        numbers = read_amounts(arrays.where(text, number), refuse, decimal=".").values
        return narrowed(pc.coalesce(numbers.cast(pa.string()), written.values.cast(pa.string())))

    def header_unit(self) -> str | None:
        """The currency in the name of the amounts' column, as in Amount (EUR)."""
        named = (self.roles.columns.get(role, "") for role in ("amount", "debit", "credit"))
        return next(filter(None, map(vocabulary.unit_of, named)), None)

    def currency(self, role: str = "currency") -> pa.Array:
        """From its column, or else from the signs beside the amounts, the amounts' header, or the profile."""
        sheet, roles = self.sheet, self.roles
        if role in sheet.derived:
            return sheet.derived.pop(role)
        if role in roles.columns:
            return properties.one_spelling(tidy(to_text(sheet.pop(roles.columns[role]))))
        if role != "currency":
            return self._nulls(pa.string())
        written = sheet.derived.pop("units", None)
        units = [] if written is None else written.drop_null().unique().to_pylist()
        if len(units) > 1:
            sheet.notes.append(f"The amounts are in {listed(units)}, which are kept as their currency.")
            return written
        # A statement or an explorer's export is loaded beside others, whose currencies it must match.
        exported = roles.statement or roles.profile or "debit" in roles.columns
        code = next(filter(None, [self.header_unit(), *(vocabulary.unit_of(f"({unit})") for unit in units)]), None)
        if stated := (code if exported and "currency" not in roles.settled else None) or roles.settings.get("currency"):
            return pa.repeat(stated, len(sheet))
        if (named := code or "".join(units)) and "currency" not in roles.settled:
            self.only_currency = named
        sheet.notes += [f"The amounts are in {unit}." for unit in units or filter(None, [code])]
        return self._nulls(pa.string())

    def is_target(self) -> np.ndarray:
        """For each row, 1 for the target side, 0 for the source side, and -1 for none."""
        name = self.roles.columns["side"]
        codes, words = arrays.encode(to_text(self.sheet.pop(name)))
        known = dict.fromkeys(names.SOURCE_SIDES, 0) | dict.fromkeys(names.TARGET_SIDES, 1) | {"": -1}
        sides = [known.get(names.key(word)) if names.key(word) or not word else None for word in words.to_pylist()]
        if None in sides:
            problem = f"{shown(words[sides.index(None)].as_py())} is not a side. Write source or target, or in or out."
            raise self.sheet.refusal(name)(int(np.argmax(codes == sides.index(None))), problem)
        return np.array([*sides, -1], np.int8)[codes]

    def properties(self) -> list[properties.Property]:
        """The columns that are left. Read the amounts first, since they show what the decimal mark is."""
        return properties.read_properties(self.sheet, decimal=self._mark)

    def _nulls(self, kind: pa.DataType) -> pa.Array:
        return pa.nulls(len(self.sheet), kind)

    def _note_empty(self, column: pa.Array, role: str) -> None:
        if column.null_count:
            lines = f"{self.sheet.unit} {listed(self.sheet.lines[~arrays.present(column)][:6], 5)}"
            self.sheet.notes.append(f"No {role} is given in {counted(column.null_count, 'row')} ({lines}).")


def is_constant(column: pa.Array, leaders: np.ndarray) -> bool:
    """Whether each row has the value of its record's first row."""
    column = column.storage if arrays.is_json(column) else column
    return all(
        column.slice(start, 2**18).equals(column.take(leaders[start : start + 2**18]))
        for start in range(0, len(column), 2**18)
    )


def earliest(times: pa.Array, record: np.ndarray, count: int) -> tuple[pa.Array, bool]:
    """The first time of each record, and whether its rows all agree with it."""
    known = arrays.present(times)
    numbers = times.cast(pa.int64()) if pa.types.is_timestamp(times.type) else times
    values, owners = numbers.drop_null().to_numpy(), record[known]
    least = np.full(count, values.max(initial=0), values.dtype)
    np.minimum.at(least, owners, values)
    timed = np.bincount(owners, minlength=count) > 0
    return pa.array(least, mask=~timed).cast(times.type), bool((least[owners] == values).all())


def members_table(
    record: np.ndarray,
    side: np.ndarray,
    ids: pa.Array,
    amount: pa.Array,
    further: Mapping[str, pa.Array],
    notes: list[str],
) -> tuple[pa.Table, pa.Table]:
    """The nodes and members of Records, from listings in any order. A listing with no id is left out."""
    node, distinct = arrays.encode(ids)
    own = {"record": record.astype(np.int32, copy=False), "side": side.astype(np.int8, copy=False), "node": node}
    columns = {name: pa.array(values) for name, values in own.items()} | {"amount": amount}
    members = properties.with_properties(columns, further, tuple(columns), notes)
    place = 2 * record.astype(np.int64) + side
    if (node < 0).any() or (np.diff(place) < 0).any():
        order = np.argsort(place, kind="stable")
        members = members.take(order[node[order] >= 0])
    return pa.table({"id": distinct}), members
