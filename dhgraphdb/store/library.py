"""The library of Cypher queries: one file each, which describes itself in its opening comment.

// What the query answers, in a sentence.
// Any further detail.
//
// Parameters, besides $dataset, $since and $until
//   $node             one that must be given
//   $max_size = null  one with a default, written as JSON
// Columns
//   size, count       what they hold
//
// :param {dataset: 'mail', since: null, until: null, node: '7', max_size: null}
"""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

from dhgraphdb.errors import NotFoundError

_PACKAGE = Path(__file__).resolve().parents[1]
_FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


@cache
def names() -> tuple[str, ...]:
    """The name of every query in the library."""
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.cypher")))


def query_text(name: str) -> str:
    """A query, with its opening comment."""
    if name not in names():
        raise NotFoundError(f"The library has no query called {name!r}. It has: {', '.join(names())}.")
    return (_FOLDER / f"{name}.cypher").read_text(encoding="utf-8")


def catalogue() -> list[dict[str, Any]]:
    """For each query: its `name`, what it `answers`, its own `parameters` (with any default) and its `columns`."""
    return [
        {
            "name": name,
            "answers": query_text(name).partition("\n")[0].removeprefix("// "),
            "parameters": [entry.removeprefix("$").replace(" = ", "=") for entry in _section(name, "Parameters")],
            "columns": [column for entry in _section(name, "Columns") for column in entry.split(", ")],
        }
        for name in names()
    ]


def defaults(name: str) -> dict[str, Any]:
    """The values of a query's optional parameters, where none is given.

    >>> defaults("signature")
    {'max_size': 6}
    """
    entries = (entry.removeprefix("$").partition(" = ") for entry in _section(name, "Parameters"))
    return {parameter: json.loads(default) for parameter, _, default in entries if default}


def _section(name: str, heading: str) -> list[str]:
    """The entries under a heading of the opening comment, without their descriptions."""
    section = re.search(rf"^// {heading}\b.*\n((?://   .*\n)*)", query_text(name), re.MULTILINE)
    return re.findall(r"^//   (\S.*?)(?:  |$)", section[1], re.MULTILINE) if section else []
