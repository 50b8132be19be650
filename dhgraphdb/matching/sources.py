"""What the matcher reads of a hypergraph, whether it is stored or in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError, NotFoundError
from dhgraphdb.ledger.in_memory import ledger_of
from dhgraphdb.ledger.payments import record_amounts
from dhgraphdb.matching.conditions import Kind, Owner, Vocabulary, as_stored, kind_of
from dhgraphdb.matching.index import Index, Numbers
from dhgraphdb.model import columns, identity
from dhgraphdb.model.records import Records
from dhgraphdb.model.simple import simplify
from dhgraphdb.model.structure import Loops, Structure
from dhgraphdb.model.times import Clock


@dataclass(frozen=True, eq=False)
class Contents:
    """A structure, the hyperedge that each of its records became (-1 for none), and the index of its simple view."""

    structure: Structure
    hyperedge_of: NDArray[np.int32]
    index: Index

    @classmethod
    def of(cls, structure: Structure, loops: Loops) -> "Contents":
        view, hyperedge_of = simplify(structure, loops=loops, max_size=None)
        return cls(structure, hyperedge_of, Index(view))


class Source(Vocabulary, Protocol):
    """Records are rows of `contents.structure`, and nodes are ids."""

    @property
    def contents(self) -> Contents: ...

    def clock(self, purpose: str) -> Clock:
        """Raises InputError, naming the purpose, if there are no times."""

    def node_values(self, name: str, nodes: pa.Array) -> Sequence[Any]: ...

    def record_values(self, name: str, records: Numbers) -> Sequence[Any]: ...

    def record_ids(self, records: Numbers) -> tuple[pa.Array, Numbers]:
        """Their ids, and numbers that put them in load order."""


class InMemory:
    """Records as a Source, which keeps its index.

    They have the clock and the properties of the `whole` that they are part of. `ids` are the nodes that can be named.
    """

    def __init__(self, records: Records, loops: Loops, whole: "InMemory | None" = None, ids: Any = None) -> None:
        self._records, self._loops, self._whole = records, loops, whole
        self.ids = records.nodes["id"] if ids is None else ids

    @cached_property
    def contents(self) -> Contents:
        return Contents.of(self._records.structure(), self._loops)

    def clock(self, purpose: str) -> Clock:
        if clock := self._whole.clock(purpose) if self._whole else self._records.clock:
            return clock
        raise InputError(f"{purpose} needs times, and this hypergraph has none. Read it with a time column.")

    def known_node(self, node: object) -> str:
        if not isinstance(node, str | Integral):
            raise InputError(f"A node's id must be text, not {type(node).__name__}.")
        if not (found := identity.spellings([str(node)], self.ids)):
            raise NotFoundError(f"This hypergraph has no node {str(node)!r}. Check its case and leading zeros.")
        return found[str(node)][0]

    def holds(self, owner: Owner, name: str, kind: Kind) -> bool:
        if self._whole:
            return self._whole.holds(owner, name, kind)
        values = _values(self._records.nodes, name) if owner == "node" else self._of_records(name)
        return any(kind_of(value) == kind for value in values)

    def tagged(self, label: str) -> Sequence[str]:
        raise InputError("Tags are kept in a database. Load the data with `db.load`, or compare a property of nodes.")

    def node_values(self, name: str, nodes: pa.Array) -> Sequence[Any]:
        return _values(self._records.nodes.take(pc.index_in(nodes, self._records.nodes["id"])), name)

    def record_values(self, name: str, records: Numbers) -> Sequence[Any]:
        values = self._of_records(name)
        return [values[record] for record in records.tolist()]

    def record_ids(self, records: Numbers) -> tuple[pa.Array, Numbers]:
        return self._numbered["id"].take(records).combine_chunks(), records

    @cached_property
    def _numbered(self) -> pa.Table:
        return self._records.numbered().hyperedges

    def _of_records(self, name: str) -> list[Any]:
        return self._money[name] if name in ("amount", "currency") else _values(self._numbered, name)

    @cached_property
    def _money(self) -> dict[str, list[Any]]:
        amounts, currencies = record_amounts(ledger_of(self._records))
        return {"amount": list(map(as_stored, amounts)), "currency": currencies}


def _values(table: pa.Table, name: str) -> list[Any]:
    return columns.from_column(table[name]) if name in table.column_names else [None] * table.num_rows
