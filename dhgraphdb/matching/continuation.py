"""Going on in the user's own Cypher from each match, with its letters bound to nodes.

Whichever engine found the matches, they go to Neo4j as one list. So the Cypher sees them all, and can count and sort.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from os import PathLike
from typing import Any

import pandas as pd

from dhgraphdb.errors import InputError, warn
from dhgraphdb.matching.cypher.literals import with_values
from dhgraphdb.store import elements, queries, query_times
from dhgraphdb.store.connection import is_refused_write
from dhgraphdb.store.elements import Projection
from dhgraphdb.store.lookup import IN_WINDOW
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.values import sendable

_MATCHES = "dhgraphdb_matches"
_EACH = f"UNWIND ${_MATCHES} AS match"

# Each gives the things with some `ids`, in their order.
_NODES = """COLLECT { UNWIND ids AS id
  MATCH (n:Node {dataset: $dataset, id: id}) USING INDEX SEEK n:Node(dataset, id) RETURN n }"""
_RECORDS = f"""COLLECT {{ UNWIND ids AS id
  MATCH (h:Hyperedge {{dataset: $dataset, id: id}}) USING INDEX SEEK h:Hyperedge(dataset, id)
  WHERE {IN_WINDOW} RETURN h }}"""
# In a projection, `ids` are places in the lists that `elements.to_find` gives.
_OWN = {is_node: f"COLLECT {{ UNWIND ids AS i {find} RETURN n }}" for is_node, find in elements.FIND.items()}
_OURS = {_MATCHES, *elements.to_find([])}  # parameters


@dataclass(frozen=True)
class Continuation:
    """The Cypher that follows a match, and its parameters."""

    cypher: str
    parameters: Mapping[str, Any]

    @classmethod
    def of(
        cls, then: str | PathLike[str] | None, parameters: Mapping[str, Any] | None, *, only_count: bool
    ) -> "Continuation | None":
        if then is None:
            if parameters:
                raise InputError("Parameters are for the Cypher of --then (then=). Give that too.")
            return None
        if only_count:
            raise InputError("--count leaves no matches to go on from. Leave it out, and use 'RETURN count(*)'.")
        if not str(then).strip():
            raise InputError("--then is empty. Give Cypher that ends in a RETURN, such as 'RETURN a.id, count(*)'.")
        if taken := sorted(_OURS.intersection(parameters or ())):
            raise InputError(f"${taken[0]} is needed to bind the letters. Give your parameter another name.")
        return cls(*queries.resolve(then, parameters or {}))

    @property
    def described(self) -> dict[str, Any]:
        return {"then": self.cypher, "parameters": dict(self.parameters)}

    def in_store(self, scope: Scope, matches: pd.DataFrame, timeout: float) -> pd.DataFrame:
        """`records` is the list of a match's :Hyperedge nodes."""
        text = self._after(_EACH, list(matches.columns[:-1]), _NODES, _RECORDS)
        given = {**self.parameters, _MATCHES: _rows(matches)}
        return _only_reading(lambda: queries.run_query(scope, text, given, timeout=timeout))

    def in_projection(self, projection: Projection, matches: pd.DataFrame, timeout: float) -> pd.DataFrame:
        """`records` lists the user's own elements where the query returned them, and else the records' ids."""
        rows = _rows(matches)
        nodes = list({id for *ids, _ in rows for id in ids})
        records = list({id for *_, ids in rows for id in ids})
        if not all(id in projection.nodes for id in nodes):
            raise InputError(
                "The projection's query did not return each node itself, so the letters cannot be bound to nodes. "
                "Project it again with the like of `a AS source` in place of `a.number AS source`."
            )
        find_records = _find_records(projection, records)
        listed = [projection.nodes[id] for id in nodes] + [projection.records[id] for id in records if find_records]
        node_at, record_at = dict(zip(nodes, count())), dict(zip(records, count(len(nodes))))
        there = elements.still_there(projection.connection, listed)
        whole = []
        for *ids, run in rows:
            letters, places = [node_at[id] for id in ids], [record_at[id] for id in run if find_records]
            if there.issuperset(letters + places):
                whole.append([*letters, places if find_records else run])
        if len(whole) < len(rows):
            warn(
                f"The graph has changed since it was projected, so {len(rows) - len(whole):,} of {len(rows):,} "
                "matches were left out. Project it again."
            )
        text = self._after(_EACH, list(matches.columns[:-1]), _OWN[True], find_records or "ids")
        given = sendable(self.parameters) | elements.to_find(listed) | {_MATCHES: whole}
        return _only_reading(lambda: queries.read_query(projection.connection, text, given, timeout))

    def shown(self, scope: Scope, search: str, letters: Sequence[str]) -> str:
        """One query for any shell: the `search`, whose values are written in, and then this Cypher, with its own."""
        start = f"CALL () {{\n{search}\n}}\nWITH [{', '.join(letters)}, records] AS match"
        text = self._after(start, letters, _NODES, _RECORDS)
        return with_values(text, query_times.bind(scope, text, sendable(self.parameters)))

    def _after(self, start: str, letters: Sequence[str], find_nodes: str, find_records: str) -> str:
        """`start` binds `match` to a list of the letters' ids and, last, the list of the records' ids."""
        bound = ", ".join(f"nodes[{place}] AS {letter}" for place, letter in enumerate(letters))
        return f"""{start}
WITH match, match[..-1] AS ids
WITH {find_nodes} AS nodes, match[-1] AS ids
WITH {bound}, {find_records} AS records
{self.cypher.strip().removesuffix(";")}
"""


def _rows(matches: pd.DataFrame) -> list[list[Any]]:
    return [
        [*ids, list(records)] for *ids, records in zip(*(cells.tolist() for _, cells in matches.items()), strict=True)
    ]


def _find_records(projection: Projection, ids: Sequence[str]) -> str | None:
    """None unless the query returned each of these records itself, and they are all nodes or all relationships."""
    if not projection.records or not all(id in projection.records for id in ids):
        return None
    kinds = {projection.records[id].sort.is_node for id in ids or list(projection.records)[:1]}
    return _OWN[kinds.pop()] if len(kinds) == 1 else None


def _only_reading(run: Callable[[], queries.Result]) -> pd.DataFrame:
    try:
        return run().frame()
    except InputError as error:
        if is_refused_write(error.__cause__):
            raise InputError(
                "The Cypher of --then only reads. To store what it finds, return a column `node` and use "
                "--write-property, or print the whole query with --show-cypher and run that with `query --write`."
            ) from error
        raise
