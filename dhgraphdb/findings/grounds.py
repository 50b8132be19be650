"""What a finding rests on, as it was when the finding was saved: the files, the merges, and for a trace, all of it."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from dhgraphdb.cases import provenance
from dhgraphdb.cases.json_values import to_json
from dhgraphdb.errors import ConflictError
from dhgraphdb.findings.whole_trace import WholeTrace, whole_trace
from dhgraphdb.model.reading import Reading
from dhgraphdb.progress import counted
from dhgraphdb.store import log, merges
from dhgraphdb.store.logbook import LoggedFile
from dhgraphdb.store.scope import Scope


def grounds_of(scope: Scope, kind: str, parameters: Mapping[str, Any], result: Mapping[str, Any]) -> dict[str, Any]:
    """`files`, `unlogged` and `merges`, and for a trace `trace`, as JSON values. Call it inside `Scope.stable`."""
    grounds = files_of(scope)
    if kind == "trace":
        whole = whole_trace(scope, parameters)
        _check_stops(whole, parameters)
        return grounds | {"merges": merges_of(scope, whole.nodes), "trace": whole.described}
    if kind == "query" or "then" in parameters or result["columns"] == ["count"]:  # Any node may have counted.
        return grounds | {"merges": merges_of(scope, None)}
    named = {*provenance.asked_about(kind, parameters), *_texts(result["rows"])}
    return grounds | {"merges": merges_of(scope, named)}


def files_of(scope: Scope) -> dict[str, Any]:
    """The `files` that the dataset was loaded from. `unlogged` says that an earlier release loaded others."""
    loads = log.loads(scope)
    files = [_described(file) | {"time": load.time} for load in loads for file in load.files]
    return {"files": to_json(files), "unlogged": not log.is_complete(loads, scope.entry())}


def merges_of(scope: Scope, nodes: Collection[str] | None) -> list[dict[str, Any]]:
    """The merges into these nodes, or all."""
    into = merges.aliases(scope)
    made = [{"node": into[merge.other], "other": merge.other, "time": merge.time} for merge in merges.listed(scope)]
    return to_json([merge for merge in made if nodes is None or merge["node"] in nodes])


def _described(file: LoggedFile) -> dict[str, Any]:
    """A file, with what was checked, assumed and left out in reading it."""
    reading = Reading.from_json(file.reading) if file.reading else Reading(file.name, "")
    return {
        "name": file.name,
        "sha256": file.sha256,
        "records": file.records,
        "passed": [check.text for check in reading.checks if check.passed],
        "warnings": reading.warnings,
        "assumed": [decision.text for decision in reading.decisions if decision.basis == "assumed"],
        "left_out": [f"{counted(rows.rows, 'row')} {rows.reason}" for rows in reading.left_out],
    }


def _check_stops(whole: WholeTrace, parameters: Mapping[str, Any]) -> None:
    """A tag is no change to the data, but it does change a trace that stops at tags."""
    if parameters["taint"] != "all" and set(whole.stopped_at) != set(parameters["cut"].get("stop_at", ())):
        raise ConflictError(
            "The tags that this trace stops at have changed since it was made. Nothing was saved. "
            "Make the trace again, and save that."
        )


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        for item in value:
            yield from _texts(item)
