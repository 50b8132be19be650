"""The rows of a user's query as records. It only reads, and leaves what the columns mean to the table reader."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from typing import Any

import neo4j
import pyarrow as pa

from dhgraphdb.errors import InputError, warn
from dhgraphdb.formats.merge import with_node_table
from dhgraphdb.formats.read import read
from dhgraphdb.formats.values import free_name
from dhgraphdb.model import identity
from dhgraphdb.model.columns import to_columns
from dhgraphdb.model.records import Records
from dhgraphdb.progress import progress
from dhgraphdb.store import queries
from dhgraphdb.store.connection import Connection, is_refused_write, unsendable
from dhgraphdb.store.elements import Element, Projection
from dhgraphdb.store.query_rows import Entity, Keyed, QueryRows
from dhgraphdb.store.values import plain, sendable
from dhgraphdb.store.written import without_written

_BATCH = 10_000  # rows that are fetched, and held as the driver's objects, at a time
# The reader may drop and gather rows. This property goes along with each, and says which row a record came from.
_ROW = "query_row"


def project(
    connection: Connection,
    query: str | PathLike[str],
    parameters: Mapping[str, Any] | None,
    key: str | Sequence[str] | None,
    read_options: Mapping[str, Any],
    *,
    to_store: bool = False,
) -> tuple[Records, Projection]:
    """The records of a query's rows, with the properties of the nodes in them, and which element each id is.

    Records that are `to_store` will be written on in the store, so their own elements are not looked for.
    """
    keys = _checked_keys(key)
    cypher, given = queries.resolve(query, parameters or {})
    rows = _fetch(connection, cypher, sendable(given), keys)
    if not len(rows):
        warn("The query gave no rows.")
        return Records.from_rows([]), Projection(connection, keys, {}, {})
    options = {name: value for name, value in read_options.items() if value is not None}
    # A node whose key has a comma in it is still one node.
    if keeps_text_whole := "separator" not in options and rows.has_nodes_like_lists:
        options["separator"] = "none"
    table = rows.table()
    if own := [] if to_store else rows.own:
        table[f"record.{_ROW}"] = _first_rows(own)
    records, record_elements = _with_own_elements(read(table, **options), own)
    records, node_elements = _with_nodes(records, rows.nodes)
    if keeps_text_whole:
        _warn_of_unsplit_text(id for id in records.nodes["id"].to_pylist() if id not in node_elements)
    return records, Projection(connection, keys, node_elements, record_elements)


def _checked_keys(key: str | Sequence[str] | None) -> tuple[str, ...]:
    keys = tuple(key) if isinstance(key, list | tuple) else () if key is None else (key,)
    if not all(isinstance(each, str) and each for each in keys):
        raise InputError(f"key is the name of the property that is a node's id, or a list of such names, not {key!r}.")
    return tuple(map(str, keys)) or ("id",)


def _fetch(connection: Connection, cypher: str, parameters: dict[str, Any], keys: tuple[str, ...]) -> QueryRows:
    """The server itself refuses a query that writes."""
    settings = {"default_access_mode": neo4j.READ_ACCESS, "fetch_size": _BATCH, "notifications_min_severity": "WARNING"}
    try:
        with connection.session(**settings) as session, progress("Reading the query's rows", None) as advance:
            try:
                result = session.run(cypher, parameters)
            except (OverflowError, TypeError, ValueError) as error:
                raise unsendable(error) from error
            rows, stream = QueryRows(result.keys(), keys), iter(result)
            while batch := list(islice(stream, _BATCH)):
                rows.add(batch)
                advance(len(batch))
            _warn_of_unknown_names(result.consume())
    except InputError as error:
        if is_refused_write(error.__cause__):
            raise InputError("This query writes, and a projection only reads. Leave out what changes data.") from error
        raise
    return rows


def _warn_of_unknown_names(summary: neo4j.ResultSummary) -> None:
    """To Cypher, a misspelt label or property is only one that nothing has, so rows or a whole column go missing."""
    unknown = neo4j.NotificationClassification.UNRECOGNIZED
    said = (status.status_description for status in summary.gql_status_objects if status.classification == unknown)
    for description in dict.fromkeys(said):
        warn(f"The query names something that the database lacks. Neo4j says: {description.removeprefix('warn: ')}")


def _warn_of_unsplit_text(ids: Iterable[str]) -> None:
    if listlike := next((id for id in ids if "," in id or ";" in id), None):
        warn(f"The text {listlike!r} was read as one node. If it lists several, return a list, as with `split()`.")


def _first_rows(own: Sequence[Entity | None]) -> list[int]:
    """All the rows of one element get one number, as the rows of one record must agree on its properties."""
    first: dict[str | None, int] = {}
    return [first.setdefault(None if entity is None else entity.element_id, row) for row, entity in enumerate(own)]


def _with_own_elements(records: Records, own: Sequence[Entity | None]) -> tuple[Records, dict[str, Element]]:
    """The records without the numbers of their rows, and the element that each of them stands for."""
    if not own:
        return records, {}
    if _ROW not in records.hyperedges.column_names:  # Each record was gathered from several elements.
        return replace(records, members=records.members.drop_columns([*{_ROW} & {*records.members.column_names}])), {}
    elements = {}
    columns = records.numbered().hyperedges["id"], records.hyperedges["id"], records.hyperedges[_ROW]
    for id, given_id, row in zip(*(column.to_pylist() for column in columns), strict=True):
        if row is not None and (entity := own[row]) is not None:
            elements[id] = Element.of(entity, _property_that_is(given_id, entity))
    return replace(records, hyperedges=records.hyperedges.drop_columns(_ROW)), elements


def _property_that_is(id: str | None, entity: Entity) -> str | None:
    own = without_written(entity)
    return next((name for name, value in own.items() if type(value) in (str, int) and str(value) == id), None)


def _with_nodes(records: Records, keyed: Keyed) -> tuple[Records, dict[str, Element]]:
    """The records with the properties of the user's nodes, and the element that each node is."""
    held = records.nodes["id"].to_pylist()
    others = [id for id in held if id not in keyed.entities]
    respelled = identity.spellings(others, list(keyed.entities)) if others else {}
    elements, properties = {}, []
    for id in held:
        if (node := keyed.entities.get(respelled[id][0] if id in respelled else id)) is not None:
            key = keyed.key_of(node)
            elements[id] = Element.of(node, key)
            properties.append({name: plain(value) for name, value in without_written(node).items() if name != key})
    if not (found := to_columns(properties)):
        return records, elements
    named = {free_name(name, found) if name == "id" else name: column for name, column in found.items()}
    nodes = pa.table({"id": pa.array(list(elements), pa.string()), **named})
    nodes = with_node_table(records.nodes.select(["id"]), nodes)
    if records.nodes.num_columns > 1:  # These properties are from `nodes=`, and win.
        nodes = with_node_table(nodes, records.nodes)
    return replace(records, nodes=nodes), elements
