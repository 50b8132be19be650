"""What holds for the records of every format, checked in one place."""

import json

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part, shown
from dhgraphdb.formats.values import TOO_LONG

_DECIMAL = r"^-?\d+(?:\.\d+)?$"


def check(part: Part) -> None:
    """Raise InputError, with the place, for records that break a rule of `Records` or are past a limit.

    That record ids are distinct is left to `merge`, since a repeat may be in another file.
    """
    records = part.records
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))

    def place_of_node(row: int) -> str:
        listing = arrays.first(node == row)
        return part.name if listing is None else part.place(record[listing])

    for table, what, place in ((records.nodes, "node", place_of_node), (records.hyperedges, "record", part.place)):
        sizes = pc.binary_length(table["id"])
        empty = arrays.flags(pc.equal(sizes, 0)) | (arrays.flags(sizes.is_null()) & (what == "node"))
        if (row := arrays.first(empty)) is not None:
            raise InputError(f"{place(row)}: a {what} has an empty id. Give it one.")
        if (row := arrays.first(arrays.flags(pc.greater(sizes, limits.ID_BYTES)))) is not None:
            raise LimitError(
                f"{place(row)}: the {what} id {shown(table['id'][row].as_py())} is longer than {limits.ID_BYTES:,} "
                "bytes, the limit. Check the columns and the separator, or shorten it."
            )
    if (row := arrays.first(np.bincount(record) > limits.MEMBERS)) is not None:
        raise LimitError(f"{part.place(row)}: a record has more than {limits.MEMBERS:,} members, the limit. Split it.")
    for table, owners in ((records.hyperedges, range(len(records))), (records.members, record)):
        if (row := arrays.first(_not_finite(table, "amount"))) is not None:
            raise InputError(f"{part.place(owners[row])}: an amount is not finite. Correct it.")
        if (row := arrays.first(_too_large(table))) is not None:
            raise LimitError(f"{part.place(owners[row])}: an amount {TOO_LONG}")
    if (row := arrays.first(_too_large(records.balances))) is not None:
        raise LimitError(f"{part.name}: a balance of {shown(records.balances['node'][row].as_py())} {TOO_LONG}")
    if (row := arrays.first(_not_finite(records.hyperedges, "time"))) is not None:
        raise InputError(f"{part.place(row)}: the time is not finite. Correct it, or leave it empty.")
    _check_unicode(part)


def check_distinct_nodes(part: Part) -> None:
    """For Records that were put together by hand. Readers number the nodes themselves."""
    codes, distinct = arrays.encode(arrays.whole(part.records.nodes["id"]))
    if (row := arrays.first((codes != np.arange(len(codes))) & (codes >= 0))) is not None:
        raise InputError(f"{part.name} has the node {shown(distinct[codes[row]].as_py())} twice. Remove one.")


def not_unicode(name: str, error: UnicodeEncodeError) -> InputError:
    text = error.object[max(error.start - 20, 0) : error.end + 20]
    return InputError(f"{name} has the text {text!a}, with half of a Unicode surrogate pair. Correct or remove it.")


def _not_finite(table: pa.Table, name: str) -> np.ndarray:
    if name in table.column_names:
        column = table[name]
        if pa.types.is_floating(column.type):
            return arrays.flags(pc.invert(pc.is_finite(column)))
        if pa.types.is_string(column.type):
            return arrays.present(column) & ~arrays.matches(column, _DECIMAL)
    return np.zeros(0, bool)


def _too_large(table: pa.Table) -> np.ndarray:
    """An exponent, a unit or a sum can make an amount longer than its text was."""
    if "amount" not in table.column_names or not pa.types.is_string(table["amount"].type):
        return np.zeros(0, bool)
    if not pc.any(pc.greater(pc.binary_length(table["amount"]), limits.AMOUNT_DIGITS)).as_py():
        return np.zeros(0, bool)
    return arrays.matches(table["amount"], rf"^-?\d{{{limits.AMOUNT_DIGITS + 1}}}")


def _check_unicode(part: Part) -> None:
    """Arrow's text cannot hold a lone surrogate, but JSON can spell one."""
    records = part.records
    values = [dict(records.metadata)]
    for table in (records.nodes, records.hyperedges, records.members):
        for column in filter(arrays.is_json, table.columns):
            text = arrays.whole(column).storage
            values += map(json.loads, text.filter(arrays.matches(text, r"(?i)\\ud[89a-f]")).to_pylist())
    try:
        json.dumps(values, ensure_ascii=False, default=str).encode()
    except UnicodeEncodeError as error:
        raise not_unicode(part.name, error) from None
