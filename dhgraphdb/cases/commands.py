"""From the parameters of a result, back to the command that gives it."""

import json
import shlex
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS

Kind: TypeAlias = Literal["trace", "path", "alert", "match", "query"]

_TITLED_ID = 40  # characters


class Description(NamedTuple):
    title: str
    command: str
    cypher: str | None = None


def describe_result(kind: Kind, dataset: str, attrs: Mapping[str, Any], columns: list[str]) -> Description:
    """A title for a result, and how to get it again, from its parameters as JSON values."""

    def command(verb: str, arguments: Sequence[str], *names: str, **more: Any) -> str:
        options = {name: attrs.get(name) for name in (*names, "since", "until")} | more
        return _command(verb, [dataset, *arguments], options)

    match kind:
        case "trace":
            nodes, records = as_list(attrs["node"]), as_list(attrs.get("record"))
            starts = [*nodes, *(f"record {_shortened(record)}" for record in records)]
            named = ", ".join(starts) if len(starts) <= 3 else f"{starts[0]} and {len(starts) - 1:,} more"
            title = f"Trace {'back ' * attrs['backward']}from {named} ({attrs['taint']})"
            flags = ("record", "amount", "backward", "taint", "across_currencies", "held", "flows", "schedule")
            return Description(title, command("trace", nodes, *flags, **_limits(attrs)))
        case "path":
            ends = [attrs["source"], attrs["target"]]
            line = command("path", ends, "limit", "across_currencies", **_limits(attrs))
            return Description(f"Routes from {ends[0]} to {ends[1]}", line)
        case "alert":
            line = command("detect", [attrs["kind"]], "within", "min_size", "limit", "samples", "seed")
            return Description(f"Alerts: {attrs['kind']}", line)
        case "match":
            pins = [f"{letter}={node}" for letter, node in attrs["pins"].items()]
            options = ("where", "induced", "ordered", "within", "limit", "then")
            more = {"pin": pins, "count": is_count(attrs, columns), "param": _parameters(attrs)}
            line = command("match", [attrs["pattern"]], *options, **more)
            return Description(f"Matches of {attrs['pattern']}", line, attrs.get("cypher"))
        case "query":
            return Description("Query", command("query", [attrs["cypher"]], param=_parameters(attrs)), attrs["cypher"])


def as_list(given: Any) -> list[Any]:
    """A parameter that is one id, a list of them, or None."""
    return given if isinstance(given, list) else [] if given is None else [given]


def is_count(attrs: Mapping[str, Any], columns: Sequence[str]) -> bool:
    """Whether a match was only counted."""
    return list(columns) == ["count"] and "then" not in attrs


def _shortened(id: str) -> str:
    """A hash would fill a title, and the command has it whole."""
    return id if len(id) <= _TITLED_ID else f"{id[:10]}…{id[-8:]}"


def _parameters(attrs: Mapping[str, Any]) -> list[str]:
    given = attrs.get("parameters") or {}
    return [f"{name}={json.dumps(value, ensure_ascii=False)}" for name, value in given.items()]


def _limits(attrs: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {"max_degree": MAX_DEGREE, "max_records": MAX_RECORDS}
    return {
        "hops": attrs["hops"],
        "min_amount": attrs["min_amount"],
        "stop_at_tags" if attrs["stop_at"] is True else "stop_at": attrs["stop_at"],
        **{name: attrs[name] or 0 for name, default in defaults.items() if attrs[name] != default},
    }


def _command(verb: str, arguments: Sequence[str], options: Mapping[str, Any]) -> str:
    words = []
    for name, given in options.items():
        flag = f"--{name.replace('_', '-')}"
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag)
            elif value is not None and value is not False:
                words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    if any(argument.startswith("-") for argument in arguments):
        return shlex.join(["dhgraphdb", verb, *words, "--", *arguments])
    return shlex.join(["dhgraphdb", verb, *arguments, *words])
