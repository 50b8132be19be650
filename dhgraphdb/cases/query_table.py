"""The result of a user's Cypher, as a table that a case can keep."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import pandas as pd

from dhgraphdb.cases import provenance
from dhgraphdb.store import catalog, library, queries
from dhgraphdb.store.lookup import known_node, present
from dhgraphdb.store.scope import Scope


def query_table(
    scope: Scope, query: str | PathLike[str], parameters: Mapping[str, Any], *, write: bool, timeout: float
) -> pd.DataFrame:
    text, given = queries.resolve(query, parameters)
    return cypher_table(scope, text, given, write=write, timeout=timeout)


def cypher_table(
    scope: Scope, text: str, parameters: Mapping[str, Any], *, write: bool, timeout: float
) -> pd.DataFrame:
    """`query_table`, for text that is Cypher itself, and is never taken for the name of a file."""
    given = dict(parameters)
    in_library = isinstance(node := given.get("node"), str) and text in map(library.query_text, library.names())
    if in_library and present(scope, "node", [str(node)]):
        given["node"] = known_node(scope, node)
    version = scope.entry().version
    table = queries.run_query(scope, text, given, write=write, timeout=timeout).frame()
    table.attrs = scope.described | {"finding": "query", "cypher": text, "parameters": given}
    if write and not catalog.find(scope.connection, scope.name):  # The query is free to delete its dataset.
        return table
    return provenance.stamp(table, scope, "query", version=None if write else version)
