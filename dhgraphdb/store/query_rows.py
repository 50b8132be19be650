"""A query's rows as a table, in which each of the user's nodes is the id that its key makes."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import pandas as pd
import pyarrow as pa
from neo4j.graph import Node, Relationship
from neo4j.time import DateTime

from dhgraphdb.errors import InputError
from dhgraphdb.formats.values import to_id
from dhgraphdb.model import identity
from dhgraphdb.model.columns import DATES
from dhgraphdb.store.values import plain
from dhgraphdb.store.written import without_written

Entity = Node | Relationship

_PLAIN = {str, int, float, bool}
_ARROW_TYPES = {
    str: pa.string(),
    int: pa.int64(),
    float: pa.float64(),
    datetime: DATES,
    list: pa.list_(pa.string()),
}
_PLAINLY_ONE_ID = re.compile(r"[\w.@:/+-]+( [\w.@:/+-]+)*")
_RECORD_COLUMNS = ("id", "record")


class Keyed:
    """The entities that a query has given so far, each under the id that its key makes."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        self._keys = keys
        self._ids: dict[str, str] = {}  # by element id
        self.entities: dict[str, Entity] = {}

    def key_of(self, entity: Entity) -> str | None:
        for key in self._keys:
            if entity.get(key) not in (None, ""):
                return key
        return None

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


class QueryRows:
    """A query's rows as columns of plain values, in which a node is its id."""

    def __init__(self, names: Sequence[str], keys: tuple[str, ...]) -> None:
        self._columns: dict[str, list[Any]] = {name: [] for name in names}
        self._records = Keyed(keys)  # A transaction and an account may well have the same number.
        self.nodes = Keyed(keys)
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
            kinds = _kinds(cells)
            # The records' own elements are kept as they are, until it is known whether their keys are needed.
            if name in _RECORD_COLUMNS or kinds <= _PLAIN:
                column += cells
            elif kinds == {DateTime}:
                column += (None if cell is None else cell.to_native() for cell in cells)
            else:
                self._has_single_nodes |= Node in kinds
                column += self._plain(cells, name)

    def table(self) -> pd.DataFrame:
        self.nodes.refuse_two_spellings()
        cells = dict(self._columns)
        for name in filter(cells.__contains__, _RECORD_COLUMNS):
            if _kinds(cells[name]) <= _PLAIN:
                continue
            if own := [cell for cell in cells[name] if isinstance(cell, Entity)]:
                self.own = [cell if isinstance(cell, Entity) else None for cell in cells[name]]
            if own and name == "record" and ("id" in cells or not all(map(self._records.key_of, own))):
                del cells[name]  # It says what to write on, and is not the id.
            else:
                cells[name] = [self._record_id(cell, name) for cell in cells[name]]
        frame = pd.DataFrame({name: _series(column) for name, column in cells.items()})
        frame.attrs["read_as"] = "the query"
        return frame

    def _plain(self, cells: Sequence[Any], column: str) -> list[Any]:
        id_of = self.nodes.id_of
        return [id_of(cell, column) if type(cell) is Node else self._value(cell, column) for cell in cells]

    def _value(self, cell: Any, column: str) -> Any:
        if type(cell) is list:
            return self._plain(cell, column)
        return plain(without_written(cell) if isinstance(cell, dict | Relationship) else cell)

    def _record_id(self, cell: Any, column: str) -> Any:
        return self._records.id_of(cell, column) if isinstance(cell, Entity) else plain(cell)


def _kinds(cells: Sequence[Any]) -> set[type]:
    return set(map(type, cells)) - {type(None)}


def _series(cells: list[Any]) -> pd.Series:
    """A column of one kind goes to the reader as Arrow, which saves it a look at each cell."""
    if len(kinds := _kinds(cells)) == 1 and (kind := _ARROW_TYPES.get(kinds.pop())):
        with suppress(pa.ArrowException):  # The lists may hold other things than text.
            return pd.Series(pa.array(cells, kind), dtype=pd.ArrowDtype(kind))
    return pd.Series(cells, dtype=object)


def _described(entity: Entity) -> str:
    if isinstance(entity, Relationship):
        return f"the relationship [:{entity.type}] {entity.element_id}"
    return f"the node ({''.join(f':{label}' for label in sorted(entity.labels))}) {entity.element_id}"
