"""Values written out in Cypher, for a query that is shown to a user. Queries that we run keep them as parameters."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.store.elements import quoted

_PARAMETER = re.compile(r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|\$(\w+)""", re.DOTALL)


def with_values(cypher: str, parameters: Mapping[str, Any]) -> str:
    """A query with each parameter replaced by its value. Strings and comments stay as they are.

    >>> with_values("RETURN $a, $ab, '$a'", {"a": "$ab", "ab": 2})
    "RETURN '$ab', 2, '$a'"
    """

    def value(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        if found[1] not in parameters:
            raise InputError(f"The query needs a value for ${found[1]}. Give it with --param {found[1]}=VALUE.")
        return literal(parameters[found[1]])

    return _PARAMETER.sub(value, cypher)


def literal(value: Any) -> str:
    r"""An expression that has this value.

    >>> print(literal("it's\n"), literal(timedelta(minutes=90)))
    'it\'s\u000a' duration('PT5400S')
    """
    if value is None or isinstance(value, bool):
        return "null" if value is None else str(value).lower()
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{quoted(key)}: {literal(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, date):
        return f"{'datetime' if isinstance(value, datetime) else 'date'}('{value.isoformat()}')"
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
