"""Copies of results and records, as entries of a case. A copy stays as it was when the dataset changes."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.errors import InputError
from dhgraphdb.hypergraph.columns import amount_text, to_amount
from dhgraphdb.hypergraph.records import Member, Record
from dhgraphdb.investigate import cases
from dhgraphdb.investigate.cases import Entry
from dhgraphdb.investigate.commands import describe
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

COPIED_RECORDS = 200  # of the records that a finding names; its table is always kept whole


def add_records(scope: Scope, case: str, ids: Sequence[object]) -> None:
    copies = scope.stable(lambda: _copies(scope, existing(scope, "record", ids)))
    cases.append(scope, case, [Entry("record", copy["id"], records=[copy]) for copy in copies])


def save_finding(scope: Scope, case: str, table: pd.DataFrame, *, title: str | None = None) -> None:
    """Keep a result, the command that made it, and the records that it names."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"A case saves a result table, not {type(table).__name__}. For text, add a note.")
    if table.attrs.get("dataset", scope.name) != scope.name:
        raise InputError(
            f"This result is from dataset {table.attrs['dataset']!r}, and case {case!r} is about {scope.name!r}. "
            "Save it in a case on its own dataset."
        )
    attrs = to_json(table.attrs)
    origin = describe(scope.name, attrs, list(table))
    named = list(dict.fromkeys([*table.attrs.get("trail", ()), *record_ids(table)]))
    entry = Entry(
        origin.kind,
        origin.title if title is None else checked_text(title, "A title", most_bytes=limits.ID_BYTES),
        origin.command,
        origin.cypher,
        attrs,
        {"columns": list(map(str, table.columns)), "rows": to_json(list(table.itertuples(index=False, name=None)))},
        _copies(scope, named[:COPIED_RECORDS]),
    )
    cases.append(scope, case, [entry])


def record_ids(table: pd.DataFrame) -> list[str]:
    """The distinct ids in a table's `record` or `records` column, in order."""
    cells = [cell for column in ("record", "records") if column in table for cell in table[column]]
    ids = (name for cell in cells for name in (cell if isinstance(cell, list | tuple) else [cell]))
    return list(dict.fromkeys(name for name in ids if isinstance(name, str)))


def restore(copy: Mapping[str, Any]) -> Record:
    """The record that a copy was made of."""

    def amount(holder: Mapping[str, Any]) -> int | Decimal | None:
        return None if holder["amount"] is None else to_amount(holder["amount"])

    sources, targets = (
        [Member(member["node"], amount(member), member["properties"]) for member in copy[side]]
        for side in ("sources", "targets")
    )
    time = datetime.fromisoformat(copy["time"]) if isinstance(copy["time"], str) else copy["time"]
    return Record(sources, targets, copy["id"], time, amount(copy), copy["properties"])


def to_json(value: Any) -> Any:
    """A value as JSON's own types. Dates and Decimals become text, and NaN becomes null.

    >>> to_json({"a": (Decimal("1.50"), math.nan, -math.inf, date(2024, 3, 1))})
    {'a': ['1.50', None, '-inf', '2024-03-01']}
    """
    if value is None or isinstance(value, str | bool):
        return value
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return amount_text(value)
    if hasattr(value, "tolist"):
        return to_json(value.tolist())
    if isinstance(value, numbers.Real):
        return value if isinstance(value, int) or math.isfinite(value) else None if math.isnan(value) else str(value)
    return [to_json(item) for item in value] if isinstance(value, Iterable) else str(value)


def _copies(scope: Scope, ids: Sequence[str]) -> list[dict[str, Any]]:
    def fields(holder: Record | Member) -> dict[str, Any]:
        return {
            "amount": None if holder.amount is None else amount_text(holder.amount),
            "properties": holder.properties,
        }

    found = {
        record.id: {"id": record.id, "time": record.time}
        | fields(record)
        | {side: [{"node": m.node} | fields(m) for m in getattr(record, side)] for side in ("sources", "targets")}
        for record in (read_records(Scope(scope.connection, scope.name), ids=ids).rows() if ids else [])
    }
    return [to_json(found[name]) for name in ids if name in found]
