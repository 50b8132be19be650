"""Running a case's findings again on today's data."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from dhgraphdb.cases import storage
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import Error, ServerError
from dhgraphdb.findings import differences, saved
from dhgraphdb.findings.differences import Difference, Row
from dhgraphdb.findings.rerun import rerun
from dhgraphdb.findings.saving import as_entry
from dhgraphdb.store import spellings
from dhgraphdb.store.scope import Scope

COLUMNS = ["finding", "title", "status", "added", "removed", "changed", "note"]

_NAMED = 3  # rows of each sort, in a note
_LISTED = 200  # rows of each sort, in `.attrs`
_FILTER_IN_TITLE = re.compile(r"Alerts: [\w-]+, only those that hold (.+)", re.DOTALL)  # as earlier releases kept it


def refresh(scope: Scope, case: str) -> pd.DataFrame:
    """A row for each finding that stands. One that has changed is saved again, and the old one stays."""
    rows, changes = [], []
    for *_, entry in saved.versions(storage.read_history(scope.connection, case).entries):
        outcome: list[Any] = ["not run", None, None, None, "It was changed outside dhgraphdb, and cannot be trusted."]
        try:
            if not entry.fault:
                found, number = _refreshed(scope, case, entry)
                sizes = len(found.added), len(found.removed), len(found.changed)
                outcome = ["changed" if number else "same", *sizes, _note(entry, found, number)]
                changes += [_listed(entry, found, number)] if number else []
        except ServerError:
            raise
        except Error as error:
            outcome[-1] = str(error)
        rows.append([entry.number, entry.value, *outcome])
    table = pd.DataFrame(rows, columns=COLUMNS).astype(dict.fromkeys(("added", "removed", "changed"), "Int64"))
    table.attrs = {"case": case, "dataset": scope.name, "changes": changes}
    return table


def grounds_today(scope: Scope, entry: CaseEntry) -> Mapping[str, Any] | None:
    """What a finding rests on today, if `refresh` would call it the same. Nothing is saved."""
    try:
        table, found = _compared(scope, entry)
        new = None if found else as_entry(scope, table, entry.value)
    except ServerError:
        raise
    except Error:
        return None
    return new.grounds if new and _ends_alike(entry, new) else None


def holding(scope: Scope, alerts: pd.DataFrame, node: str, limit: int | None) -> pd.DataFrame:
    """The best alerts that hold a node. They say so, for `refresh` to choose in the same way."""
    wanted = set(spellings.stored(scope, "node", [node]).get(node, ()))
    kept = alerts.loc[[not wanted.isdisjoint(nodes) for nodes in alerts["nodes"]]].iloc[:limit].copy()
    kept.attrs["holding"] = {"node": node, "limit": limit}
    return kept


def _refreshed(scope: Scope, case: str, old: CaseEntry) -> tuple[Difference, int | None]:
    """How today's result differs, and if it does, the number of its new entry."""
    table, found = _compared(scope, old)
    if not found and "trace" not in old.grounds:
        return found, None
    new = as_entry(scope, table, old.value, refreshes=old.number)
    if not found and _ends_alike(old, new):
        return found, None
    return found, storage.append(scope, case, [new])[0]


def _compared(scope: Scope, old: CaseEntry) -> tuple[pd.DataFrame, Difference]:
    table = _chosen(scope, old, rerun(scope, old))
    return table, differences.difference(old, saved.as_result(table))


def _ends_alike(old: CaseEntry, new: CaseEntry) -> bool:
    """The rows of a trace may stay as they are while new files show that the money has gone."""
    return "trace" not in old.grounds or old.grounds["trace"]["digest"] == new.grounds["trace"]["digest"]


def _chosen(scope: Scope, old: CaseEntry, table: pd.DataFrame) -> pd.DataFrame:
    """Of today's whole result, the rows that the finding stands for."""
    if chosen := _alert_filter(old):
        return holding(scope, table, chosen["node"], chosen["limit"])
    if not _is_part(old):
        return table
    before, after = (differences.rows_of(result) for result in (old.result, saved.as_result(table)))
    subject = differences.subject_of(old, [name for name in old.result["columns"] if name in table], before, after)
    wanted = {differences.about(row, subject) for row in before}
    return table.loc[[differences.about(row, subject) in wanted for row in after]]


def _alert_filter(entry: CaseEntry) -> dict[str, Any] | None:
    if entry.kind == "alert" and not entry.grounds and (titled := _FILTER_IN_TITLE.fullmatch(entry.value)):
        return {"node": titled[1], "limit": None}
    return entry.parameters.get("holding")


def _is_part(entry: CaseEntry) -> bool:
    """Whether only some rows of the result were saved, by a choice that cannot be made again."""
    if _alert_filter(entry):
        return False
    if entry.kind == "alert" and not entry.grounds:
        found = entry.parameters["alerts"]
        return len(entry.result["rows"]) < min(found, entry.parameters["limit"] or found)
    return "whole_rows" in entry.parameters


def _note(old: CaseEntry, found: Difference, number: int | None) -> str | None:
    sorts = {"Added": found.added, "Removed": found.removed, "Changed": [after for _, after in found.changed]}
    named = [name for name in found.subject if name not in ("currency", "cut")]
    sentences = [f"{sort}: {_some(rows, named)}." for sort, rows in sorts.items() if rows and named]
    if number and not found:
        sentences.append("Its rows are the same, but where the money rests, or the evidence of that, is not.")
    if _is_part(old):
        sentences.append("Only some rows were saved, and only those are compared.")
    if number:
        sentences.append(f"Saved as entry {number}.")
    return " ".join(sentences) or None


def _some(rows: Sequence[Row], subject: Sequence[str]) -> str:
    names = [differences.named(row, subject) for row in rows[:_NAMED]]
    return ", ".join(names) + (f" and {len(rows) - _NAMED:,} more" if len(rows) > _NAMED else "")


def _listed(old: CaseEntry, found: Difference, number: int) -> dict[str, Any]:
    return {
        "finding": old.number,
        "saved_as": number,
        "added": found.added[:_LISTED],
        "removed": found.removed[:_LISTED],
        "changed": [{"before": before, "after": after} for before, after in found.changed[:_LISTED]],
    }
