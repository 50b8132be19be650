"""Telling the results that `write` put on a node or a record from the data that it came with.

The names of the written properties are a list on the node itself, set in the same transaction as their values. So no
crash can part the two, and it holds alike for a stored dataset and for the user's own graph.
"""

from collections.abc import Mapping
from typing import Any

MARK = "_dhgraphdb_written"


def without_written(properties: Mapping[str, Any]) -> Mapping[str, Any]:
    """The properties that are data. A result must not feed the next result, nor count as an edit.

    >>> without_written({"id": "a", "score": 0.5, MARK: ["score"]})
    {'id': 'a'}
    """
    if not isinstance(names := properties.get(MARK), list):
        return properties
    return {name: value for name, value in properties.items() if name != MARK and name not in names}
