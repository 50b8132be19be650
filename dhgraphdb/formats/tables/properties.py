"""The further columns of a table, as properties: their names and their types.

A name may be marked. `record.` or `member.` before it says whose property it is, and keeps it from being taken for a
role. `:json` or `:datetime` after it says how to read the cells. Exports mark a name only where they must.
"""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.documents import parse_json
from dhgraphdb.formats.tables import cells
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.dates import read_dates
from dhgraphdb.formats.tables.sheet import Sheet, to_text
from dhgraphdb.formats.tables.times import in_range
from dhgraphdb.formats.values import free_name, plain
from dhgraphdb.model.columns import DATES, from_column, to_column

_MARKED = re.compile(r"(?:(record|member)\.)?(.*?)(?::(json|datetime))?", re.DOTALL)
_INTEGER = r"^(?:0|-?[1-9]\d*)$"
_NUMBER = r"^-?(?:0|[1-9]\d*)(?:\.\d+)?$"


class Property(NamedTuple):
    owner: str | None  # "record" or "member", where the name says so
    name: str
    values: pa.Array


def read_properties(sheet: Sheet, *, decimal: str = ".") -> list[Property]:
    """Take the columns that are left in a sheet."""
    found = []
    for label in list(sheet.columns):
        column, marked = sheet.pop(label), _MARKED.fullmatch(label)
        assert marked is not None
        owner, name, kind = marked.groups()
        if not arrays.has_values(column):
            continue
        if kind == "datetime" or column.type == DATES:
            dates = column if column.type == DATES else read_dates(to_text(column), sheet.refusal(label))
            column = in_range(dates, sheet.refusal(label))
        elif kind == "json" and column.type == pa.string():
            column = _from_json(column, sheet, label)
        elif arrays.is_json(column) or pa.types.is_list(column.type):
            column = to_column([plain(value) for value in from_column(column)])
        elif column.type == pa.float64() and not arrays.flags(pc.is_finite(column.drop_null())).all():
            column = to_column([plain(value) for value in column.to_pylist()])
        elif column.type == pa.string() and not sheet.typed and label not in sheet.exact:
            column = inferred(column, decimal)
        found.append(Property(owner, cells.unquoted(name) if owner else name, column))
    return found


def _from_json(column: pa.Array, sheet: Sheet, label: str) -> pa.Array:
    values = []
    for row, cell in enumerate(column.to_pylist()):
        try:
            values.append(None if cell is None else plain(parse_json(cell, "the cell")))
        except InputError as error:
            raise type(error)(f"{sheet.place(row)}, column {label!r}: {error}") from None
    return to_column(values)


def inferred(text: pa.Array, decimal: str = ".") -> pa.Array:
    """Text as numbers or booleans, where every cell is one and no digit would be lost.

    >>> [inferred(pa.array(column)).to_pylist() for column in (["1", "2"], ["1", "007"], ["1.5", "2"], ["TRUE"])]
    [[1, 2], ['1', '007'], [1.5, 2.0], [True]]
    """
    if arrays.all_match(text, _INTEGER):
        return narrowed(text)
    if arrays.all_match(text, "^(?:true|false|True|False|TRUE|FALSE)$"):
        return pc.equal(pc.utf8_lower(text), "true")
    number = pc.replace_substring(text, ",", ".") if decimal == "," else text
    if arrays.all_match(number, _NUMBER) and not arrays.matches(number, r"^-?\d{16}|.{25}").any():
        return number.cast(pa.float64())
    return text


def with_properties(
    own: Mapping[str, pa.Array], further: Mapping[str, pa.Array], reserved: tuple[str, ...], notes: list[str]
) -> pa.Table:
    """One of the tables of Records. A property that has the name of a role is renamed."""
    table = {name: own[name] for name in own if name not in ("time", "amount") or arrays.has_values(own[name])}
    for name, column in further.items():
        if arrays.has_values(column):
            kept = free_name(name, reserved, further) if name in reserved else name
            notes += [f"The column {name!r} is kept as the property {kept!r}."] if kept != name else []
            table[kept] = column
    return pa.table(table)


def one_spelling(currencies: pa.Array) -> pa.Array:
    """Write each currency as it is most often written, as amounts are compared only within one.

    >>> one_spelling(pa.array(["EUR", "eur.", "EUR", "Yen"])).to_pylist()
    ['EUR', 'EUR', 'EUR', 'Yen']
    """
    codes, distinct = arrays.encode(currencies)
    spellings = distinct.to_pylist()
    keys = [unicodedata.normalize("NFKC", spelling).casefold().strip(" .") for spelling in spellings]
    usual: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes[codes >= 0], minlength=len(keys)), kind="stable"):
        usual.setdefault(keys[code], spellings[code])
    return arrays.pick(pa.array([usual[key] for key in keys], pa.string()), codes)
