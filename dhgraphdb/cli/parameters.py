"""The values of --param."""

import json
import re
from typing import Any

import typer

# The library's parameters that are ids. Ids are text, so `node=7` must not become a number.
_IDS = re.compile(r"(.*_)?(id|node|record|hyperedge|source|target)")


def parse(pairs: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is JSON where it can be, but stays text under a key that names an id.

    >>> parse(["k=7", "node=7", "code=007", "who=ann", "days=[1, 2]", 'zip="12345"'])
    {'k': 7, 'node': '7', 'code': '007', 'who': 'ann', 'days': [1, 2], 'zip': '12345'}
    """
    parameters = {}
    for pair in pairs or ():
        key, equals, text = pair.partition("=")
        if not (key and equals):
            raise typer.BadParameter(f"{pair!r} is not KEY=VALUE.", param_hint="--param")
        try:
            value = json.loads(text, parse_constant=str)
        except (ValueError, RecursionError):
            value = text
        parameters[key] = text if _IDS.fullmatch(key) and not isinstance(value, str) else value
    return parameters
