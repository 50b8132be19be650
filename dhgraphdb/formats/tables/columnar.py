"""Tables held as one mapping: a column under each name, as in a dictionary of lists or pandas' JSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb.formats.tables.header import IsHeader


def rows_of(table: Mapping[Any, Any], is_header: IsHeader) -> list[Mapping[Any, Any]] | None:
    """The rows of a mapping that is a whole table.

    >>> rows_of({"from": ["a", "b"], "to": ["c", "d"]}, lambda names: "from" in names)
    [{'from': 'a', 'to': 'c'}, {'from': 'b', 'to': 'd'}]
    """
    values = list(table.values())
    if isinstance(names := table.get("columns"), list) and isinstance(data := table.get("data"), list):
        whole = all(isinstance(row, list) and len(row) == len(names) for row in data)
        return [dict(zip(map(str, names), row, strict=True)) for row in data] if whole else None
    nested = bool(values) and all(isinstance(value, Mapping) for value in values)
    if not is_header(list(map(str, table))):
        return values if nested and is_header(list(map(str, values[0]))) else None
    if nested and all(value.keys() == values[0].keys() for value in values):
        return [{name: column[label] for name, column in table.items()} for label in values[0]]
    listed = all(isinstance(value, list | tuple | range | np.ndarray | pd.Series) for value in values)
    if listed and len(set(map(len, values))) == 1:
        return [dict(zip(table, row, strict=True)) for row in zip(*values, strict=True)]
    return None
