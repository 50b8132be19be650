"""From a result's columns to properties: their names, and the one value that each node or record gets."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import pandas as pd

from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import fits_int64
from dhgraphdb.store import codec
from dhgraphdb.store.values import checked_text, sendable

Subject: TypeAlias = Literal["node", "record"]
Values: TypeAlias = dict[str, Any]  # by id

# Values that differ in one of these are not comparable, so each gets a property of its own.
_QUALIFIERS = ("side", "currency")
_MODEL = ("id", "time", "amount", "currency", "index", "spends", "confirmed", "block")
_NAME_BYTES = 200


def subject_of(table: pd.DataFrame) -> Subject:
    """What a table's rows are about: its first column that is called `node` or `record`."""
    for column in table.columns:
        if column in ("node", "record"):
            return "node" if column == "node" else "record"
    raise InputError(
        "Only a table whose rows are nodes or records can be written, and this one has no column `node` or `record`. "
        f"Its columns are {_listed(table)}."
    )


def chosen(table: pd.DataFrame, wanted: Sequence[str], keys: Sequence[str]) -> dict[str, str]:
    """The column for each property, from texts that are COLUMN or COLUMN=NAME. `keys` may not be written."""
    if not wanted:
        raise InputError(f"Name the columns to write. The table has {_listed(table)}.")
    found: dict[str, str] = {}
    for text in wanted:
        column, name = _split(table, checked_text(text, "A column to write", most_bytes=2 * _NAME_BYTES))
        refuse_reserved(checked_text(name, f"The name for {column!r}", most_bytes=_NAME_BYTES), column, keys)
        if found.setdefault(name, column) != column:
            raise InputError(f"The columns {found[name]!r} and {column!r} cannot both be {name!r}. Rename one.")
    return found


def refuse_reserved(name: str, column: str, keys: Sequence[str]) -> None:
    is_the_stores = name.startswith("_") or name not in codec.encode_properties({name: 0})
    if name in _MODEL or is_the_stores or name in keys:
        whose = "the key of your nodes" if name in keys else "a property of the graph model"
        raise InputError(f"{name!r} is {whose}, so no result can take it. Give another name, as in {column}=my_result.")
    if "\0" in name:
        raise InputError(f"The name {name!r} has a null character, which Neo4j refuses. Leave it out.")


def properties_of(table: pd.DataFrame, subject: Subject, columns: dict[str, str]) -> dict[str, Values]:
    """The values of each property. A table of several sides or currencies gives NAME_source, NAME_EUR and so on."""
    qualifiers = [name for name in _QUALIFIERS if name in table and table[name].nunique(dropna=False) > 1]
    groups: list[Any] = list(table.groupby(qualifiers, dropna=False, observed=True)) if qualifiers else [((), table)]
    found: dict[str, Values] = {}
    for name, column in columns.items():
        for qualified, rows in groups:
            whole = "_".join([name, *(str(each) for each in qualified if pd.notna(each))])
            if whole in found:
                raise InputError(f"Two columns would be written as {whole!r}. Give {column!r} another name.")
            found[whole] = _one_each(rows, subject, column)
    return found


def _split(table: pd.DataFrame, text: str) -> tuple[str, str]:
    """A column's own name may have `=` in it, so the longest start that is a column is taken."""
    splits = [(text, text), *((text[:at], text[at + 1 :]) for at in reversed(range(len(text))) if text[at] == "=")]
    for column, name in splits:
        if (count := list(table.columns).count(column)) > 1:
            raise InputError(f"The table has {count} columns called {column!r}. Keep one of them.")
        if count:
            return column, name
    raise InputError(f"The table has no column {splits[-1][0]!r}. It has {_listed(table)}.")


def _one_each(rows: pd.DataFrame, subject: Subject, column: str) -> Values:
    """Rows that agree are one value. Adding up or choosing among those that do not is for the user to decide."""
    known = rows[rows[column].notna()]
    ids, values = known[subject].tolist(), known[column].tolist()
    if known[column].dtype.kind not in "bif":
        values = list(map(_storable, values))
    found = dict(zip(ids, values, strict=True))
    if len(found) < len(ids):
        for id, value in zip(ids, values, strict=True):
            if found[id] != value:
                raise InputError(
                    f"The {subject} {id!r} has several rows that differ in {column!r}, and a property holds one value. "
                    f"Keep one row for each, or combine them in Python: table.groupby({subject!r})[[{column!r}]].sum()."
                )
    return found


def _storable(value: Any) -> Any:
    """A number stays a number, for Cypher to compare. What Neo4j has no type for becomes JSON text."""
    value = sendable(value)
    if isinstance(value, int) and not fits_int64(value):
        return float(value)
    return codec.encode_properties({"value": value})["value"]


def _listed(table: pd.DataFrame) -> str:
    return ", ".join(map(repr, table.columns)) or "none"
