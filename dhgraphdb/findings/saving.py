"""Saving a result in a case, as a finding."""

from typing import Any

import pandas as pd

from dhgraphdb import limits
from dhgraphdb.cases import provenance, storage
from dhgraphdb.cases.evidence import copies_of
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import InputError
from dhgraphdb.findings.grounds import grounds_of
from dhgraphdb.findings.parameter_types import types_of
from dhgraphdb.findings.saved import as_result
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import checked_text

COPIED_RECORDS = 200  # of the records that a finding names; its table is always kept whole


def save_finding(scope: Scope, case: str, table: pd.DataFrame, *, title: str | None = None) -> int:
    """Keep a result, unless the data have changed since, and return the number of its entry.

    The same result under the same title is kept once.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"A case saves a result table, not {type(table).__name__}. For text, add a note.")
    if (dataset := provenance.of(table)["dataset"]) != scope.name:
        raise InputError(
            f"This result is from dataset {dataset!r}, and case {case!r} is about {scope.name!r}. "
            "Save it in a case on its own dataset."
        )
    if title is not None:
        checked_text(title, "A title", most_bytes=limits.ID_BYTES)
    return storage.append(scope, case, [as_entry(scope, table, title)])[0]


def as_entry(scope: Scope, table: pd.DataFrame, title: str | None, **lineage: int | None) -> CaseEntry:
    """A result with its command, its grounds and the records that it names. `lineage` joins its parameters."""
    made, whole = provenance.of(table), Scope(scope.connection, scope.name)
    parameters = to_json({key: value for key, value in table.attrs.items() if key != provenance.KEY})
    parameters |= {"data_version": made["version"], **lineage}
    if len(table) != made.get("rows", len(table)):
        parameters["whole_rows"] = made["rows"]
    if types := types_of(table.attrs.get("parameters") or {}):
        parameters["parameter_types"] = types
    result, named = as_result(table), provenance.named_records(table, limit=COPIED_RECORDS)

    def gather() -> tuple[list[dict[str, Any]], dict[str, Any], list[str]]:
        copies = copies_of(whole, named)  # The copies come first, so that an edit in between is found.
        unwatched = provenance.confirm(made, whole, named)
        return copies, grounds_of(whole, made["kind"], parameters, result), unwatched

    copies, grounds, unwatched = whole.stable(gather)
    if unwatched:
        parameters["notices"] = [
            *parameters.get("notices", ()),
            f"The result was too large to watch whole, so {len(unwatched):,} of the records copied here were not "
            "checked for edits that another Neo4j client made before it was saved.",
        ]
    title = title or made["title"]
    return CaseEntry(made["kind"], title, made["command"], made["cypher"], parameters, result, copies, grounds)
