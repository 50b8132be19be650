"""Copies of results and records, as entries of a case. A copy stays as it was when the dataset changes."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.cases import provenance, storage
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.cases.storage import Entry
from dhgraphdb.errors import InputError
from dhgraphdb.model.columns import amount_text
from dhgraphdb.model.records import Member, Record
from dhgraphdb.model.transactions import from_json
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.reading import read_records
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

COPIED_RECORDS = 200  # of the records that a finding names; its table is always kept whole


def add_records(scope: Scope, case: str, ids: Sequence[object]) -> None:
    copies = scope.stable(lambda: copies_of(scope, existing(scope, "record", ids)))
    storage.append(scope, case, [Entry("record", copy["id"], records=[copy]) for copy in copies])


def save_finding(scope: Scope, case: str, table: pd.DataFrame, *, title: str | None = None) -> None:
    """Keep a result, the command that made it, and the records that it names, unless the data have changed since."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"A case saves a result table, not {type(table).__name__}. For text, add a note.")
    made = provenance.of(table)
    if made["dataset"] != scope.name:
        raise InputError(
            f"This result is from dataset {made['dataset']!r}, and case {case!r} is about {scope.name!r}. "
            "Save it in a case on its own dataset."
        )
    named = provenance.named_records(table, limit=COPIED_RECORDS)
    # The copies come first, so that an edit in between is found.
    copies, unwatched = scope.stable(lambda: (copies_of(scope, named), provenance.confirm(made, scope, named)))
    parameters = {key: value for key, value in table.attrs.items() if key != provenance.KEY}
    parameters["data_version"] = made["version"]
    if unwatched:
        parameters["notices"] = [
            *parameters.get("notices", ()),
            f"The result was too large to watch whole, so {len(unwatched):,} of the records copied here were not "
            "checked for edits that another Neo4j client made before it was saved.",
        ]
    entry = Entry(
        made["kind"],
        made["title"] if title is None else checked_text(title, "A title", most_bytes=limits.ID_BYTES),
        made["command"],
        made["cypher"],
        to_json(parameters),
        {"columns": list(map(str, table.columns)), "rows": to_json(list(table.itertuples(index=False, name=None)))},
        copies,
    )
    storage.append(scope, case, [entry])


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
