"""The findings of a case, and their tables as they are stored."""

from collections.abc import Iterable
from typing import Any, get_args

import pandas as pd

from dhgraphdb.cases import storage
from dhgraphdb.cases.commands import Kind
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import ConflictError, NotFoundError
from dhgraphdb.store.connection import Connection

TIMES = ("time", "start", "end")


def is_finding(entry: CaseEntry) -> bool:
    return entry.kind in get_args(Kind)


def versions(entries: Iterable[CaseEntry]) -> list[list[CaseEntry]]:
    """Each finding, followed by the versions of it that `refresh` saved. The last of a list is the one that stands."""
    found: list[list[CaseEntry]] = []
    by_number: dict[int | None, list[CaseEntry]] = {}
    for entry in filter(is_finding, entries):
        earlier = by_number.get(entry.parameters.get("refreshes", 0))
        if earlier is None:
            found.append(earlier := [])
        earlier.append(entry)
        by_number[entry.number] = earlier
    return found


def read_finding(connection: Connection, case: str, number: int) -> CaseEntry:
    """The finding that is entry `number` of a case."""
    findings = [entry for entry in storage.read_history(connection, case).entries if is_finding(entry)]
    entry = next((entry for entry in findings if entry.number == number), None)
    if entry is None:
        numbers = ", ".join(str(entry.number) for entry in findings)
        those = f"Its findings are entries {numbers}." if findings else "Nothing has been saved in it."
        raise NotFoundError(f"Case {case!r} has no finding {number!r}. {those}")
    if entry.fault:
        raise ConflictError(f"Entry {number} of case {case!r} was changed outside dhgraphdb. Compare it with a backup.")
    return entry


def as_result(table: pd.DataFrame) -> dict[str, Any]:
    """A table as an entry holds it."""
    return {"columns": list(map(str, table.columns)), "rows": to_json(list(table.itertuples(index=False, name=None)))}


def table_of(entry: CaseEntry) -> pd.DataFrame:
    """A finding's table, with its parameters, `title` and `command` as `.attrs`. Exact decimals come back as text."""
    table = pd.DataFrame(entry.result["rows"], columns=entry.result["columns"], dtype=object).infer_objects()
    if entry.kind != "query" and "then" not in entry.parameters:  # The user's own Cypher may mean anything by a name.
        for name in table.columns.intersection(TIMES):
            if pd.api.types.infer_dtype(table[name], skipna=True) == "string":
                table[name] = pd.to_datetime(table[name], format="ISO8601", utc=True)
    table.attrs = {**entry.parameters, "title": entry.value, "command": entry.command}
    return table
