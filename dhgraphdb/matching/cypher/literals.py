"""Values written out in Cypher, for a query that is shown to a user. Queries that we run keep them as parameters."""

import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

from dhgraphdb.model.times import Duration, Moment


def with_values(cypher: str, parameters: Mapping[str, Any]) -> str:
    """One of our own queries, with each parameter replaced by its value.

    >>> with_values("RETURN $a, $ab", {"a": "$ab", "ab": 2})
    "RETURN '$ab', 2"
    """
    return re.sub(r"\$(\w+)", lambda match: literal(parameters[match[1]]), cypher)


def literal(value: str | Moment | Duration | list[str]) -> str:
    r"""An expression that has this value.

    >>> print(literal("it's\n"), literal(timedelta(minutes=90)))
    'it\'s\u000a' duration('PT5400S')
    """
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, datetime):
        return f"datetime('{value.isoformat()}')"
    if isinstance(value, timedelta):
        fraction = f".{value.microseconds:06}" if value.microseconds else ""
        return f"duration('PT{value // timedelta(seconds=1)}{fraction}S')"
    if not isinstance(value, str):
        return repr(value).replace("e+", "e")
    # Neo4j expands \uXXXX before it looks for quotes, so a backslash of the text is never left beside a u.
    parts = [f"'{''.join(map(_escaped, part))}'" for part in re.split(r"(?<=\\)(?=[uU])", value)]
    return parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"


def _escaped(character: str) -> str:
    if character in "\\'":
        return "\\" + character
    if character.isprintable():
        return character
    units = character.encode("utf-16-be", "surrogatepass").hex()
    return "".join(f"\\u{units[i : i + 4]}" for i in range(0, len(units), 4))
