"""Windows and times in a user's Cypher.

Neo4j compares a datetime with text, a date or a number to null, and so finds no rows and reports nothing. Here such a
parameter is read on the dataset's clock, and a query that would pass over a time or a window is refused.
"""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.model.times import Clock, to_duration, to_moment
from dhgraphdb.store import library
from dhgraphdb.store.scope import Scope

_ENDS = ("since", "until")
_NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`""", re.DOTALL)
_COMPARED = r"\s*(?:[<>]=?|<>|=(?!~))\s*"
_ORDERED = r"\s*[<>]=?\s*"
_RECORD_VARIABLES = (
    r"\(\s*(\w+)\s*:\s*Hyperedge\b",
    r"SOURCE[^\]]*\]->\(\s*(\w+)",
    r"TARGET[^\]]*\]-\(\s*(\w+)",
    r"\((\w+)\)(?:-\[\w*:TARGET|<-\[\w*:SOURCE)",
)


def code_of(cypher: str) -> str:
    """A query without its comments, with every string empty, and without backticks.

    >>> code_of("RETURN '$since', $`until` // $since")
    "RETURN '', $until  "
    """

    def replacement(match: re.Match[str]) -> str:
        if match[0][0] == "`":
            return re.sub(r"\W", "_", match[0][1:-1])
        return " " if match[0][0] == "/" else "''"

    return _NOT_CODE.sub(replacement, cypher)


def ignored_ends(scope: Scope, cypher: str) -> list[str]:
    """The ends of the scope's window that a query makes no use of."""
    code = code_of(cypher)
    return [end for end in _ENDS if scope.bindings[end] is not None and not _uses(code, end)]


def bind(scope: Scope, cypher: str, given: Mapping[str, Any], *, write: bool = False) -> dict[str, Any]:
    """All of a query's parameters. A `since` or an `until` among those given narrows the window."""
    code, values = code_of(cypher), dict(given)
    ends = {end: values.pop(end) for end in _ENDS if end in values and not _is_own(code, end)}
    if taken := [end for end in _ENDS if end in values and scope.bindings[end] is not None]:
        raise InputError(f"${taken[0]} is bound to an end of the window. Give your parameter another name.")
    scope = scope.between(*(None if ends.get(end) == scope.bindings[end] else ends.get(end) for end in _ENDS))
    if ignored := ignored_ends(scope, cypher):
        raise InputError(
            f"This query does not use {' or '.join(f'${end}' for end in ignored)}, so it would see records outside "
            "the window. Filter on both ends, as in "
            "`WHERE ($since IS NULL OR h.time >= $since) AND ($until IS NULL OR h.time < $until)`."
        )
    if times := _record_times(code):
        # In a query that writes, `=` may set a time, or look for one of the wrong type to mend it.
        values |= _moments(scope, code, times, _ORDERED if write else _COMPARED, values)
    if values.get("within") is not None and cypher in map(library.query_text, library.names()):
        values["within"] = _within(scope, code, values["within"])
    return scope.bindings | values


def _uses(code: str, name: str) -> int:
    return len(re.findall(rf"\${name}\b(?!\s+(?i:IS\s+(NOT\s+)?NULL))", code))


def _is_own(code: str, name: str) -> bool:
    """Whether a query only converts this parameter itself, as in `date($since)`, or holds it to other properties."""
    other = r"\.(?!time\b)\w+"
    own = (
        rf"(?i:date|datetime|toInteger|toFloat)\(\s*(?:\{{\s*\w+\s*:\s*)?\${name}\b"
        rf"|{other}{_COMPARED}\${name}\b|\${name}{_COMPARED}\w+{other}"
    )
    return 0 < _uses(code, name) == len(re.findall(own, code))


def _record_times(code: str) -> str | None:
    """A regular expression for whatever stands for a record's time in this query."""
    if not (records := {name for pattern in _RECORD_VARIABLES for name in re.findall(pattern, code)}):
        return None
    time = rf"(?:{'|'.join(records)})\.time"
    aliases = re.findall(rf"(?:(?i:WITH|DISTINCT)\s|,)\s*(?:{time}|(?i:min|max)\({time}\))\s+(?i:AS)\s+(\w+)", code)
    return rf"(?<![\w.$])(?:{'|'.join([time, *aliases])})(?![\w.(])"


def _moments(scope: Scope, code: str, times: str, operator: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters that are compared with a record's time, read on the dataset's clock."""

    def compared(operand: str) -> list[str]:
        return re.findall(rf"{times}{operator}{operand}", code) + re.findall(rf"{operand}{operator}{times}", code)

    if compared(r"(?:''|\b(?i:date|localdatetime)\([^()]*\)(?!\.))"):
        raise InputError(
            "This query compares a record's time with text or a date, which Neo4j never finds true. Write "
            "`datetime('2024-03-31')`, or a number where the dataset counts steps, or pass the time as a parameter."
        )
    names = [
        name for name in compared(r"\$(\w+)\b(?!\s*[.\[])") if isinstance(values.get(name), str | date | int | float)
    ]
    moments = {}
    for name in names:
        try:
            moments[name] = to_moment(values[name], _clock(scope))
        except InputError as error:
            raise InputError(f"${name} is compared with a record's time. {error}") from None
    return moments


def _within(scope: Scope, code: str, value: Any) -> Any:
    """The library takes Cypher's own durations, such as P7D, and those that `--within` takes."""
    if not _uses(code, "within"):
        raise InputError("This query has no $within, and would pass over it. `dhgraphdb query` lists those that do.")
    clock = _clock(scope)
    is_cyphers = re.fullmatch(r"P[\d.:TYMWDHS]+", str(value), re.IGNORECASE)
    return str(value) if clock == "dates" and is_cyphers else to_duration(value, clock)


def _clock(scope: Scope) -> Clock:
    if clock := scope.clock():
        return clock
    raise InputError(f"Dataset {scope.name!r} has no times. Load it with a time column.")
