"""The rows of a user's query as records. It only reads, and leaves what the columns mean to the table reader."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from os import PathLike
from typing import Any

import neo4j
import pandas as pd
import pyarrow as pa
from neo4j.graph import Node, Relationship

from dhgraphdb.errors import InputError, warn
from dhgraphdb.formats.merge import with_node_table
from dhgraphdb.formats.read import read
from dhgraphdb.formats.values import free_name, to_id
from dhgraphdb.model import identity
from dhgraphdb.model.columns import to_columns
from dhgraphdb.model.records import Records
from dhgraphdb.progress import progress
from dhgraphdb.store import queries
from dhgraphdb.store.connection import Connection, is_refused_write, unsendable
from dhgraphdb.store.elements import Element, Projection
from dhgraphdb.store.values import plain, sendable
from dhgraphdb.store.written import without_written

Entity = Node | Relationship

_BATCH = 10_000  # rows that are fetched, and held as the driver's objects, at a time
_PLAIN = {str, int, float, bool, type(None)}
_PLAINLY_ONE_ID = re.compile(r"[\w.@:/+-]+( [\w.@:/+-]+)*")
_RECORD_COLUMNS = ("id", "record")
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


class _Keyed:
    """The entities that a query has given so far, each under the id that its key makes."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        self._keys = keys
        self._ids: dict[str, str] = {}  # by element id
        self.entities: dict[str, Entity] = {}

    def key_of(self, entity: Entity) -> str | None:
        return next((key for key in self._keys if entity.get(key) not in (None, "")), None)

    def id_of(self, entity: Entity, column: str) -> str:
        if (known := self._ids.get(entity.element_id)) is not None:
            return known
        if (key := self.key_of(entity)) is None:
            raise InputError(self._has_no_key(entity, column))
        id = self._ids[entity.element_id] = to_id(plain(entity[key]))
        if (other := self.entities.setdefault(id, entity)) is not entity:
            raise self._share_a_key(other, entity)
        return id

    def refuse_two_spellings(self) -> None:
        """The reader takes two spellings of an address for one node, and a result could then be written on only one."""
        ids = pa.array(list(self.entities), pa.string())
        if (unified := identity.unified(ids)) is not ids:
            first, second = next(
                pair for pair in zip(unified.to_pylist(), self.entities, strict=True) if len({*pair}) > 1
            )
            raise self._share_a_key(self.entities[first], self.entities[second])

    def _has_no_key(self, entity: Entity, column: str) -> str:
        has = ", ".join(sorted(without_written(entity))) or "none"
        return (
            f"In the query's column {column!r}, {_described(entity)} has no {' or '.join(map(repr, self._keys))} to be "
            f"its id. Its properties are: {has}. Name the right one with --key (key=), or several where labels differ. "
            "If it is the record itself, return it as `record`."
        )

    def _share_a_key(self, first: Entity, second: Entity) -> InputError:
        one, other = (
            f"{_described(each)} with {self.key_of(each)} = {each[str(self.key_of(each))]!r}"
            for each in (first, second)
        )
        return InputError(
            f"The query gives two nodes with one key, which would count as one: {one}, and {other}. "
            "Name a property that tells them apart with --key (key=), or return the key itself to join them."
        )


class _Rows:
    """A query's rows as columns of plain values, in which a node is its id."""

    def __init__(self, names: Sequence[str], keys: tuple[str, ...]) -> None:
        self._columns: dict[str, list[Any]] = {name: [] for name in names}
        self._records = _Keyed(keys)  # A transaction and an account may well have the same number.
        self.nodes = _Keyed(keys)
        self._has_single_nodes = False
        self.own: list[Entity | None] = []  # for each row, the node or relationship that it stands for

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), []))

    @property
    def has_nodes_like_lists(self) -> bool:
        """Whether a cell that holds one node may be text that the reader would split or tidy."""
        return self._has_single_nodes and not all(map(_PLAINLY_ONE_ID.fullmatch, self.nodes.entities))

    def add(self, batch: Sequence[Sequence[Any]]) -> None:
        for (name, column), cells in zip(self._columns.items(), zip(*batch, strict=True), strict=True):
            # The records' own elements are kept as they are, until it is known whether their keys are needed.
            if name in _RECORD_COLUMNS or set(map(type, cells)) <= _PLAIN:
                column += cells
            else:
                self._has_single_nodes |= Node in set(map(type, cells))
                column += (self._cell(cell, name) for cell in cells)

    def table(self) -> pd.DataFrame:
        self.nodes.refuse_two_spellings()
        cells = dict(self._columns)
        for name in filter(cells.__contains__, _RECORD_COLUMNS):
            if own := [cell for cell in cells[name] if isinstance(cell, Entity)]:
                self.own = [cell if isinstance(cell, Entity) else None for cell in cells[name]]
            if own and name == "record" and ("id" in cells or not all(map(self._records.key_of, own))):
                del cells[name]  # It says what to write on, and is not the id.
            else:
                cells[name] = [self._record_id(cell, name) for cell in cells[name]]
        frame = pd.DataFrame({name: pd.Series(column, dtype=object) for name, column in cells.items()})
        frame.attrs["read_as"] = "the query"
        return frame

    def _cell(self, cell: Any, column: str) -> Any:
        if isinstance(cell, Node):
            return self.nodes.id_of(cell, column)
        if isinstance(cell, list):
            return [self._cell(item, column) for item in cell]
        return plain(without_written(cell) if isinstance(cell, Relationship | dict) else cell)

    def _record_id(self, cell: Any, column: str) -> Any:
        return self._records.id_of(cell, column) if isinstance(cell, Entity) else plain(cell)


def _checked_keys(key: str | Sequence[str] | None) -> tuple[str, ...]:
    keys = tuple(key) if isinstance(key, list | tuple) else () if key is None else (key,)
    if not all(isinstance(each, str) and each for each in keys):
        raise InputError(f"key is the name of the property that is a node's id, or a list of such names, not {key!r}.")
    return tuple(map(str, keys)) or ("id",)


def _fetch(connection: Connection, cypher: str, parameters: dict[str, Any], keys: tuple[str, ...]) -> _Rows:
    """The server itself refuses a query that writes."""
    settings = {"default_access_mode": neo4j.READ_ACCESS, "fetch_size": _BATCH, "notifications_min_severity": "WARNING"}
    try:
        with connection.session(**settings) as session, progress("Reading the query's rows", None) as advance:
            try:
                result = session.run(cypher, parameters)
            except (OverflowError, TypeError, ValueError) as error:
                raise unsendable(error) from error
            rows, stream = _Rows(result.keys(), keys), iter(result)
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


def _with_nodes(records: Records, keyed: _Keyed) -> tuple[Records, dict[str, Element]]:
    """The records with the properties of the user's nodes, and the element that each node is."""
    held = records.nodes["id"].to_pylist()
    respelled = identity.spellings([id for id in held if id not in keyed.entities], list(keyed.entities))
    elements, properties = {}, []
    for id in held:
        if (node := keyed.entities.get(respelled[id][0] if id in respelled else id)) is not None:
            elements[id] = Element.of(node, key := keyed.key_of(node))
            properties.append({name: plain(value) for name, value in without_written(node).items() if name != key})
    found = to_columns(properties)
    named = {free_name(name, found) if name == "id" else name: column for name, column in found.items()}
    nodes = pa.table({"id": pa.array(list(elements), pa.string()), **named})
    # Those that the records came with are from `nodes=`, and win.
    return replace(
        records, nodes=with_node_table(with_node_table(records.nodes.select(["id"]), nodes), records.nodes)
    ), elements


def _described(entity: Entity) -> str:
    if isinstance(entity, Relationship):
        return f"the relationship [:{entity.type}] {entity.element_id}"
    return f"the node ({''.join(f':{label}' for label in sorted(entity.labels))}) {entity.element_id}"
