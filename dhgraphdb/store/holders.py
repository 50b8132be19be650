"""The nodes, or the records, that results are written on: those of a stored dataset, or the user's own."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from dhgraphdb.errors import InputError, NotFoundError, warn
from dhgraphdb.model import identity
from dhgraphdb.progress import counted
from dhgraphdb.store import elements, spellings
from dhgraphdb.store.connection import Run
from dhgraphdb.store.elements import Projection
from dhgraphdb.store.locks import Writer
from dhgraphdb.store.result_columns import Subject
from dhgraphdb.store.scope import Scope
from dhgraphdb.store.written import MARK

_SURVEY = f"""
WITH n, n.{MARK} AS written, [name IN $names WHERE n[name] IS NOT NULL] AS held
WHERE held <> [] OR written IS NOT NULL
RETURN coalesce(written, []) AS written, held, collect(CASE WHEN held <> [] THEN {{}} END) AS ids"""

# A null removes the property. The mark changes with it, and goes with the last name in it.
_SET = f"""
WITH n, $values[i] AS value, coalesce(n.{MARK}, []) AS written
SET n[$name] = value, n.{MARK} = CASE
  WHEN value IS NOT NULL THEN CASE WHEN $name IN written THEN written ELSE written + $name END
  WHEN written IN [[], [$name]] THEN null
  ELSE [name IN written WHERE name <> $name] END
RETURN count(value) AS set"""

_LABELS = {"node": "Node", "record": "Hyperedge"}
_EVERY_STORED = {
    subject: f"MATCH (n:{label} {{dataset: $dataset}}) USING INDEX SEEK n:{label}(dataset)" + _SURVEY.format("n.id")
    for subject, label in _LABELS.items()
}
_SET_STORED = {
    subject: f"""UNWIND range(0, size($ids) - 1) AS i
MATCH (n:{label} {{dataset: $dataset, id: $ids[i]}}) USING INDEX SEEK n:{label}(dataset, id){_SET}"""
    for subject, label in _LABELS.items()
}
_SET_OWN = {is_node: elements.EACH + find + _SET for is_node, find in elements.FIND.items()}


class Holding(NamedTuple):
    """Some nodes or records that have the same `written` names, and the same of those asked for, which are `held`.

    `outside` counts the like elements of the database that are no part of this hypergraph.
    """

    written: list[str]
    held: list[str]
    ids: list[str]
    outside: int = 0


class Holders(Protocol):
    @property
    def keys(self) -> Sequence[str]:
        """The properties by which they are known."""

    def locate(self, ids: Sequence[str]) -> dict[str, str]:
        """Those of the ids that can be written on, each as it is spelled here."""

    def survey(self, names: Sequence[str]) -> Iterator[Holding]: ...

    def set(self, run: Run, name: str, ids: Sequence[str], values: Sequence[Any]) -> int:
        """Set a property, or remove it where the value is None. Returns how many values were set."""

    def transact(self, work: Callable[[Run], int]) -> int: ...


class StoredHolders:
    """The nodes or records of a dataset, for the one who holds its lock."""

    keys = ()

    def __init__(self, writer: Writer, subject: Subject) -> None:
        self._scope, self._subject = Scope(writer.connection, writer.name), subject
        self._writer = writer

    def locate(self, ids: Sequence[str]) -> dict[str, str]:
        found = spellings.stored(self._scope, self._subject, ids)
        if missing := [id for id in ids if id not in found]:
            raise NotFoundError(
                f"Dataset {self._scope.name!r} lacks {counted(len(missing), self._subject)} of the table, such as "
                f"{missing[0]!r}. Nothing was written. Make the result again, or leave those rows out."
            )
        return {id: same[0] for id, same in found.items()}

    def survey(self, names: Sequence[str]) -> Iterator[Holding]:
        return (Holding(**row) for row in self._scope.rows(_EVERY_STORED[self._subject], names=names))

    def set(self, run: Run, name: str, ids: Sequence[str], values: Sequence[Any]) -> int:
        given = {"dataset": self._scope.name, "name": name, "ids": ids, "values": values}
        return run(_SET_STORED[self._subject], given)[0]["set"]

    def transact(self, work: Callable[[Run], int]) -> int:
        return self._writer.transact(work)


class OwnHolders:
    """The user's own nodes or relationships, which a projection's query returned."""

    def __init__(self, projection: Projection, subject: Subject) -> None:
        self._connection, self._subject = projection.connection, subject
        self._elements = projection.nodes if subject == "node" else projection.records
        self.keys = projection.keys

    def locate(self, ids: Sequence[str]) -> dict[str, str]:
        if ids and not self._elements:
            wanted = "`a AS source` in place of `a.number AS source`" if self._subject == "node" else "`t AS record`"
            raise InputError(
                f"The query did not return each {self._subject} itself, so there is nothing to write on. "
                f"Project it again with the like of {wanted}."
            )
        found = {id: id for id in ids if id in self._elements}
        if others := [id for id in ids if id not in found]:
            found |= {id: same[0] for id, same in identity.spellings(others, list(self._elements)).items()}
        if missing := [id for id in others if id not in found]:
            lacking = (
                f"The query returned no {self._subject} for {counted(len(missing), 'id')}, such as {missing[0]!r}."
            )
            if not found:
                raise NotFoundError(f"{lacking} Nothing was written. Write a result of this projection.")
            warn(f"{lacking} Their rows are left out.")
        return found

    def survey(self, names: Sequence[str]) -> Iterator[Holding]:
        for sort in {element.sort for element in self._elements.values()}:
            for row in self._connection.read(sort.every + _SURVEY.format("elementId(n)"), {"names": names}):
                inside = [self._ids[element_id] for element_id in row["ids"] if element_id in self._ids]
                yield Holding(row["written"], row["held"], inside, len(row["ids"]) - len(inside))

    def set(self, run: Run, name: str, ids: Sequence[str], values: Sequence[Any]) -> int:
        chosen, done = [self._elements[id] for id in ids], 0
        for is_node, places in elements.places_by_kind(chosen).items():
            given = elements.to_find([chosen[i] for i in places]) | {
                "name": name,
                "values": [values[i] for i in places],
            }
            done += run(_SET_OWN[is_node], given)[0]["set"]
        return done

    def transact(self, work: Callable[[Run], int]) -> int:
        return self._connection.transact(work)

    @cached_property
    def _ids(self) -> dict[str, str]:
        return {element.element_id: id for id, element in self._elements.items()}
