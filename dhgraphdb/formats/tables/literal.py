"""What the writer asks of the reader, so that an export is read back as it was written."""

import re

import numpy as np
import pyarrow as pa

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import cells, order
from dhgraphdb.formats.tables.membership_rows import OF_MEMBERS, RECORD_AMOUNT
from dhgraphdb.formats.tables.plan import AS_STORED
from dhgraphdb.formats.tables.propose import statuses, words
from dhgraphdb.formats.tables.propose.survey import CONTRACT
from dhgraphdb.model.columns import numbers
from dhgraphdb.model.records import Records

__all__ = ["AS_STORED", "OF_MEMBERS", "RECORD_AMOUNT", "label", "would_be_changed"]


def label(name: str, owner: str, *, marked: bool = False) -> str:
    """The name of a property's column, marked if it has to be."""
    odd = cells.is_fragile(pa.array([name]))[0] or re.search(r'^"|:(json|datetime|stored)$', name)
    if odd:
        return f"{owner}.{cells.quoted(name)}"
    usual = words.is_usual(name) or re.match(r"(record|member)\.|column_|#|sep=", name)
    return f"{owner}.{name}" if marked or usual else name


def would_be_changed(records: Records) -> bool:
    """Whether the rules for money could alter an export of the records when it is read again."""
    properties = arrays.by_name(records.hyperedges)
    has_amounts = "amount" in properties or "amount" in records.members.column_names
    for name, column in properties.items():
        texts = [str(value) for value in column.drop_null()[:20].to_pylist()] if column.type == pa.string() else []
        token = words.is_named(name, "token", "issuer") and any(re.fullmatch(CONTRACT, t) for t in texts)
        symbol = words.is_named(name, "symbol") and "currency" not in properties
        acts = symbol or words.is_named(name, "decimals") or statuses.would_act(name, column)
        if token or (has_amounts and acts):
            return True
    if not has_amounts:
        return False
    times = numbers(properties["time"]) if "time" in properties else np.full(len(records), np.nan)
    blocks = (column for name, column in properties.items() if words.is_named(name, "block"))
    unsorted = any(column.type != pa.int64() or (np.diff(numbers(column)) <= 0).any() for column in blocks)
    return (unsorted or order.runs_backward(times)) and order.has_ties(times)
