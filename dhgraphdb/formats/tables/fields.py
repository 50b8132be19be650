"""The columns that have a role, read from a sheet, and what the three shapes of table do alike with them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.tables import cells, names, properties
from dhgraphdb.formats.tables.amounts import narrowed, read_amounts
from dhgraphdb.formats.tables.roles import Party, Roles
from dhgraphdb.formats.tables.sheet import Sheet, tidy
from dhgraphdb.formats.tables.times import read_times, times_of_day
from dhgraphdb.progress import counted

JOINER = "/"  # between the columns that make one id


class Fields:
    """Takes the columns of a sheet by role. A role that no column has gives nulls."""

    def __init__(self, sheet: Sheet, roles: Roles, options: Options) -> None:
        self.sheet, self.roles, self.options = sheet, roles, options
        self._decimal = options.decimal or "."
        self._units: pa.Array | None = None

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
        return self.ids((self.roles.columns[role],)) if role in self.roles.columns else self._nulls(pa.string())

    def time(self) -> pa.Array:
        sheet, named = self.sheet, self.roles.columns
        if "time" not in named:
            return self._nulls(pa.int64())
        name = named["time"]
        date, clock = named.pop("date", name), named.pop("clock", name)
        if date != clock and (hours := times_of_day(arrays.whole(sheet.columns[clock]))) is not None:
            days = cells.to_text(arrays.whole(sheet.columns[date]))
            days = pc.replace_substring_regex(days, "[T ]00:00:00$", "")
            if not arrays.matches(days, r"\d:\d\d").any():
                del sheet.columns[date], sheet.columns[clock]
                name = f"{date}+{clock}"
                sheet.columns[name] = pc.coalesce(arrays.joined(days, " ", hours), days)
        column = sheet.pop(name)
        times, meaning = read_times(column, name, sheet.refusal(name), self.options.time_format)
        named["time"] = f"{name} ({meaning})"
        self._note_empty(times, "time")
        return times

    def amount(self, role: str = "amount") -> pa.Array:
        if role not in self.roles.columns:
            return self._nulls(pa.int64())
        values = self.amount_in(self.roles.columns[role])
        if role == "amount":
            self._note_empty(values, "amount")
        return values

    def amount_in(self, name: str) -> pa.Array:
        column = self.sheet.pop(name)
        if column.type == pa.int64():
            return column
        text, refuse = cells.to_text(column), self.sheet.refusal(name)
        # A cell that is a number has a point, however the cells of text around it are written.
        number = np.isin(self.sheet.lines, self.sheet.fractions.get(name, [])) | (column.type == pa.float64())
        if arrays.is_json(column):
            number |= arrays.matches(column.storage, '^[^"]')
        written = read_amounts(
            arrays.where(text, ~number), refuse, decimal=self.options.decimal, point=self.sheet.point
        )
        self._decimal = "," if written.decimal == "," else self._decimal
        self._units = written.units if self._units is None else self._units
        if not number.any():
            return written.values
        numbers = read_amounts(arrays.where(text, number), refuse, decimal=".").values
        return narrowed(pc.coalesce(numbers.cast(pa.string()), written.values.cast(pa.string())))

    def currency(self, role: str = "currency") -> pa.Array:
        """From its column, or else from the signs beside the amounts where those differ."""
        if role in self.roles.columns:
            return properties.one_spelling(tidy(cells.to_text(self.sheet.pop(self.roles.columns[role]))))
        if role == "currency" and self._units is not None:
            if len(units := self._units.drop_null().unique().to_pylist()) > 1:
                self.sheet.notes.append(f"The amounts are in {listed(units)}, which are kept as their currency.")
                return self._units
            self.sheet.notes.append(f"The amounts are in {units[0]}.")
        return self._nulls(pa.string())

    def is_target(self) -> np.ndarray:
        """For each row, 1 for the target side, 0 for the source side, and -1 for none."""
        name = self.roles.columns["side"]
        codes, words = arrays.encode(cells.to_text(self.sheet.pop(name)))
        known = dict.fromkeys(names.SOURCE_SIDES, 0) | dict.fromkeys(names.TARGET_SIDES, 1) | {"": -1}
        sides = [known.get(names.key(word)) if names.key(word) or not word else None for word in words.to_pylist()]
        if None in sides:
            problem = f"{shown(words[sides.index(None)].as_py())} is not a side. Write source or target, or in or out."
            raise self.sheet.refusal(name)(int(np.argmax(codes == sides.index(None))), problem)
        return np.array([*sides, -1], np.int8)[codes]

    def properties(self) -> Iterator[properties.Property]:
        """The columns that are left. Read the amounts first, since they show what the decimal mark is."""
        yield from properties.read_properties(self.sheet, decimal=self._decimal)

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
