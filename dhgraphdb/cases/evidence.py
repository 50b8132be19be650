"""Copies of records, as entries of a case. A copy stays as it was when the dataset changes."""

from collections.abc import Mapping, Sequence
from typing import Any

from dhgraphdb.cases import storage
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.model.columns import amount_text
from dhgraphdb.model.records import Member, Record
from dhgraphdb.model.transactions import from_json
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope


def add_records(scope: Scope, case: str, ids: Sequence[object]) -> None:
    copies = scope.stable(lambda: copies_of(scope, existing(scope, "record", ids)))
    storage.append(scope, case, [CaseEntry("record", copy["id"], records=[copy]) for copy in copies])


def restore(copy: Mapping[str, Any]) -> Record:
    """The record that a copy was made of."""
    return from_json(copy)


def copies_of(scope: Scope, ids: Sequence[str]) -> list[dict[str, Any]]:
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
