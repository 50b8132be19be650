"""Verdicts: what an investigator has judged of a node or a record, as entries of a case. Rankings learn from them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

from dhgraphdb.cases import storage
from dhgraphdb.cases.evidence import copies_of
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import InputError, warn
from dhgraphdb.progress import counted
from dhgraphdb.store import merges
from dhgraphdb.store.lookup import existing
from dhgraphdb.store.scope import Scope

Verdict: TypeAlias = Literal["suspicious", "cleared"]
Subject: TypeAlias = Literal["node", "record"]

_KINDS = {"node": ("cleared", "suspicious"), "record": ("cleared record", "suspicious record")}  # by label


def add_verdict(scope: Scope, case: str, subject: Subject, id: object, verdict: str) -> None:
    """A verdict on a record keeps a copy of it."""
    if verdict not in get_args(Verdict):
        raise InputError(f"A verdict is 'suspicious' or 'cleared', not {verdict!r}.")

    def entry() -> CaseEntry:
        (name,) = existing(scope, subject, [id])
        copies = copies_of(scope, [name]) if subject == "record" else []
        return CaseEntry(_KINDS[subject][verdict == "suspicious"], name, records=copies)

    storage.append(scope, case, [scope.stable(entry)])


def latest(entries: Iterable[CaseEntry], subject: Subject) -> dict[str, CaseEntry]:
    """By id, the last verdict that can be trusted."""
    given = [entry for entry in entries if entry.kind in _KINDS[subject] and entry.time and not entry.fault]
    return {entry.value: entry for entry in sorted(given, key=lambda entry: entry.time or 0)}


def labels(scope: Scope, subject: Subject) -> dict[str, int]:
    """By id, 1 for suspicious and 0 for cleared: the last word in any of the dataset's cases."""
    names = [row["name"] for row in storage.list_cases(scope.connection) if row["dataset"] == scope.name]
    entries = [entry for name in names for entry in storage.read_history(scope.connection, name).entries]
    if subject == "node" and entries and (aliases := merges.aliases(scope)):
        entries = [replace(entry, value=aliases.get(entry.value, entry.value)) for entry in entries]
    verdicts = latest(entries, subject)
    unusable = {entry.value for entry in entries if entry.fault and entry.kind in _KINDS[subject]} - verdicts.keys()
    if subject == "record":  # After a replace, an id may stand for another payment.
        now = {copy["id"]: _payment(copy) for copy in copies_of(scope, list(verdicts))}
        unusable |= {name for name, entry in verdicts.items() if now.get(name) != _payment(entry.records[0])}
    if unusable:
        warn(
            f"Left out {counted(len(unusable), 'verdict')}, such as that on {min(unusable)!r}, since the entry or its "
            "record has changed. Give the verdict again."
        )
    return {name: _KINDS[subject].index(entry.kind) for name, entry in verdicts.items() if name not in unusable}


def _payment(copy: Any) -> list[Any]:
    sides = (
        sorted((member["node"], member["amount"] or "") for member in copy[side]) for side in ("sources", "targets")
    )
    return [copy["amount"], *sides]
