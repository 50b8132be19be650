"""Asking a finding's question again.

The question is taken from the finding's parameters, as arguments of the function that answers it. Its `command` is
only for people to read, and its Cypher runs without the right to write. Earlier releases stored fewer parameters, and
those that they lack have their defaults.
"""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from dhgraphdb import limits, wording
from dhgraphdb.cases.commands import as_list, is_count
from dhgraphdb.cases.evidence import copies_of, restore
from dhgraphdb.cases.query_table import cypher_table
from dhgraphdb.cases.storage import CaseEntry
from dhgraphdb.errors import ConflictError
from dhgraphdb.findings.parameter_types import with_types
from dhgraphdb.matching.continuation import Continuation
from dhgraphdb.matching.stored import Stored
from dhgraphdb.matching.tables import Question, match_table
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing.options import Limits

TRACE_START = ("record", "amount", "backward")


def rerun(scope: Scope, entry: CaseEntry) -> pd.DataFrame:
    """The whole result that a finding's question has today."""
    asked = entry.parameters
    scope = window_of(scope, asked)
    given = with_types(asked.get("parameters") or {}, asked.get("parameter_types"))
    match entry.kind:
        case "trace":
            from dhgraphdb.tracing.tables import trace

            _check_start(scope, entry)
            shape = options(asked, *TRACE_START, "taint", "held", "flows", "schedule")
            return trace(scope, asked["node"], limits_of(asked), **shape)
        case "path":
            from dhgraphdb.tracing.tables import routes

            return routes(scope, asked["source"], asked["target"], limits_of(asked), limit=asked["limit"])
        case "alert":
            from dhgraphdb.detectors.table import detect

            return detect(scope, asked["kind"], **options(asked, "within", "min_size", "limit", "samples", "seed"))
        case "match":
            shape = options(asked, "pins", "induced", "where", "ordered", "limit")
            counted = is_count(asked, entry.result["columns"])
            question = Question(asked["pattern"], within=_duration(asked.get("within")), count=counted, **shape)
            then = Continuation(asked["then"], given) if "then" in asked else None
            engine = asked.get("engine")
            return match_table(Stored(scope), question, engine=engine, timeout=limits.QUERY_SECONDS, then=then)
        case _:
            return cypher_table(scope, asked["cypher"], given, write=False, timeout=limits.QUERY_SECONDS)


def window_of(scope: Scope, asked: Mapping[str, Any]) -> Scope:
    return Scope(scope.connection, scope.name).between(asked.get("since"), asked.get("until"))


def limits_of(asked: Mapping[str, Any]) -> Limits:
    return Limits(**{field.name: asked[field.name] for field in fields(Limits) if field.name in asked})


def options(asked: Mapping[str, Any], *names: str) -> dict[str, Any]:
    return {name: asked[name] for name in names if asked.get(name) is not None}


def _check_start(scope: Scope, entry: CaseEntry) -> None:
    """Records with no ids of their own are numbered, so after a replace or an undo a number may be another's."""
    starts = {id for given in as_list(entry.parameters.get("record")) for id in (given, given.rpartition(":")[0])}
    saved = {copy["id"]: copy for copy in entry.records if copy["id"] in starts}
    for today in copies_of(scope, list(saved)):
        if _outline(today) != _outline(saved[today["id"]]):
            raise ConflictError(
                f"Record {today['id']!r} is not the payment that this trace started from: its time or amount differs. "
                "Find that payment's id, and trace it again."
            )


def _outline(copy: Mapping[str, Any]) -> tuple[Any, ...]:
    """What a merge leaves as it is."""
    record = restore(copy)
    return record.time, record.amount, wording.totals(record.targets, record)


def _duration(within: Any) -> Any:
    """A match keeps a timedelta as Python prints it."""
    return pd.Timedelta(within).to_pytimedelta() if isinstance(within, str) and ":" in within else within
