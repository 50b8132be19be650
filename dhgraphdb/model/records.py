"""Records: hyperedges as the user supplied them, whole. Readers make them, and the store keeps them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.model import balances as stated
from dhgraphdb.model import columns
from dhgraphdb.model.columns import Amount
from dhgraphdb.model.places import File, Places
from dhgraphdb.model.reading import Reading
from dhgraphdb.model.structure import Side, Structure
from dhgraphdb.model.times import Clock, Moment

SOURCE, TARGET = 0, 1
HYPEREDGE_COLUMNS = ("id", "time", "amount")
MEMBER_COLUMNS = ("record", "side", "node", "amount")


@dataclass(frozen=True, slots=True)
class Member:
    """One listing of a node on one side of a record.

    Three properties have a meaning: `currency`; `index`, the place of a Bitcoin input or output in its transaction;
    and `spends`, the output that an input spends, as `txid:index`.
    """

    node: str
    amount: Amount | None = None
    properties: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Record:
    """One record. Its `currency` property holds for the members that have none of their own."""

    sources: Sequence[Member]
    targets: Sequence[Member]
    id: str | None = None
    time: Moment | None = None
    amount: Amount | None = None
    properties: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Records:
    """Many records, as three Arrow tables. Further columns of each are properties (see `columns.to_column`).

    - `nodes`: `id` (text, distinct). A node need not be in any record.
    - `hyperedges`, in load order: `id` (text, distinct; null where the store is to number it), and optionally `time`
      (`columns.DATES`, int64 or float64) and `amount` (see `columns.to_amount_column`).
    - `members`, a row a listing, ordered by record: `record` and `node` (int32 rows of the other two tables), `side`
      (int8, SOURCE or TARGET), and optionally `amount`. A node may be listed twice on one side.

    `metadata` is the dataset's own, as JSON values. `notes` say what a reader understood and what it skipped,
    and `readings` say so as data, one for each table or statement.

    `places` has each record's file and line, and `balances` what accounts are stated to have held (see
    `model.balances`). Neither is a property: no export, measure or fingerprint sees them.
    """

    nodes: pa.Table
    hyperedges: pa.Table
    members: pa.Table
    metadata: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    readings: tuple[Reading, ...] = ()
    places: Places = field(default_factory=Places)
    balances: pa.Table = field(default_factory=stated.table)

    def __len__(self) -> int:
        return self.hyperedges.num_rows

    @property
    def clock(self) -> Clock | None:
        """What the times are, if any record has one."""
        if "time" not in self.hyperedges.column_names or self.hyperedges["time"].null_count == len(self):
            return None
        return "dates" if pa.types.is_timestamp(self.hyperedges["time"].type) else "steps"

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Record],
        *,
        nodes: Mapping[str, Mapping[str, Any]] | None = None,
        metadata: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
    ) -> "Records":
        """Build the tables from Python objects. `nodes` gives properties, and nodes that are in no record.

        >>> Records.from_rows([Record([Member("a", 5)], [Member("b", 4)], id="t1")]).members.to_pydict()
        {'record': [0, 0], 'side': [0, 1], 'node': [0, 1], 'amount': [5, 4]}
        """
        records, nodes = list(rows), nodes or {}
        listings = [
            (row, side, member)
            for row, record in enumerate(records)
            for side, members in ((SOURCE, record.sources), (TARGET, record.targets))
            for member in members
        ]
        members = [member for _, _, member in listings]
        ids = list(dict.fromkeys([*nodes, *(member.node for member in members)]))
        row_of = {node: row for row, node in enumerate(ids)}
        return cls(
            _table({"id": pa.array(ids, pa.string())}, [nodes.get(node, {}) for node in ids]),
            _table(
                {
                    "id": pa.array([record.id for record in records], pa.string()),
                    "time": time_column([record.time for record in records]),
                    "amount": columns.to_amount_column([record.amount for record in records]),
                },
                [record.properties for record in records],
            ),
            _table(
                {
                    "record": pa.array([row for row, _, _ in listings], pa.int32()),
                    "side": pa.array([side for _, side, _ in listings], pa.int8()),
                    "node": pa.array([row_of[member.node] for member in members], pa.int32()),
                    "amount": columns.to_amount_column([member.amount for member in members]),
                },
                [member.properties for member in members],
            ),
            metadata or {},
            tuple(notes),
        )

    def rows(self) -> list[Record]:
        """The records as Python objects."""
        ids = self.nodes["id"].to_pylist()
        sides: list[tuple[list[Member], list[Member]]] = [([], []) for _ in range(len(self))]
        for row, side, node, amount, properties in zip(
            *(self.members[name].to_pylist() for name in ("record", "side", "node")),
            columns.amounts_of(self.members),
            columns.from_columns(self.members, without=MEMBER_COLUMNS),
            strict=True,
        ):
            sides[row][side].append(Member(ids[node], amount, properties))
        times = self.hyperedges["time"].to_pylist() if self.clock else [None] * len(self)
        return [
            Record(sources, targets, identifier, time, amount, properties)
            for (sources, targets), identifier, time, amount, properties in zip(
                sides,
                self.hyperedges["id"].to_pylist(),
                times,
                columns.amounts_of(self.hyperedges),
                columns.from_columns(self.hyperedges, without=HYPEREDGE_COLUMNS),
                strict=True,
            )
        ]

    def numbered(self, first: int = 1, taken: Callable[[pa.Array], pa.Array] | None = None) -> "Records":
        """Give each record that has no id its number in load order, behind as many `#` as make it unique.

        `taken` picks, from some ids, those that are in use elsewhere.

        >>> Records.from_rows([Record([], []), Record([], [], "1"), Record([], [])]).numbered().hyperedges.to_pydict()
        {'id': ['#1', '1', '3']}
        """
        ids = self.hyperedges["id"].combine_chunks()
        if not ids.null_count:
            return self
        numbers = pa.array(np.arange(first, first + len(self)), mask=ids.is_valid().to_numpy(False)).cast(pa.string())
        while True:
            used = pa.concat_arrays([ids.drop_null(), *([taken(numbers.drop_null())] if taken else [])])
            if not pc.any(clash := pc.is_in(numbers, used)).as_py():
                break
            numbers = pc.if_else(clash, pc.binary_join_element_wise("#", numbers, ""), numbers)
        column = self.hyperedges.column_names.index("id")
        return replace(self, hyperedges=self.hyperedges.set_column(column, "id", pc.coalesce(ids, numbers)))

    def select(self, keep: NDArray[np.bool_]) -> "Records":
        """The records where `keep` is true, and all the nodes."""
        record = self.members["record"].to_numpy()
        members = self.members.filter(keep[record])
        renumbered = pa.array((np.cumsum(keep, dtype=np.int32) - 1)[record[keep[record]]])
        members = members.set_column(members.column_names.index("record"), "record", renumbered)
        kept = replace(self, hyperedges=self.hyperedges.filter(keep), members=members)
        return kept.standing_for(self, np.where(keep, np.cumsum(keep) - 1, -1))

    def take(self, order: NDArray[np.integer]) -> "Records":
        """All the records, in another order."""
        went = np.argsort(order).astype(np.int32)
        record = went[self.members["record"].to_numpy()]
        members = self.members.set_column(self.members.column_names.index("record"), "record", pa.array(record))
        members = members.take(np.argsort(record, kind="stable"))
        return replace(self, hyperedges=self.hyperedges.take(order), members=members).standing_for(self, went)

    def standing_for(self, earlier: "Records", went: NDArray[np.integer]) -> "Records":
        """These records, with the places and balances of `earlier` ones, each of which became the row in `went`.

        Several may have become one, which then has all their places. Row -1 is for one that nothing stands for.
        """
        return replace(self, places=earlier.places.moved(went), balances=stated.moved(earlier.balances, went))

    def with_balances(self, balances: pa.Table, file: File) -> "Records":
        """These records, and further balances that a file of their own states."""
        both = stated.stacked([self.balances, stated.spelled_as(balances, self.nodes["id"])])
        return replace(self, balances=both, places=self.places.with_file(file))

    def node_properties(self) -> dict[str, dict[str, Any]]:
        """Every node's properties, by its id."""
        return dict(zip(self.nodes["id"].to_pylist(), columns.from_columns(self.nodes, without=["id"]), strict=True))

    def structure(self) -> Structure:
        """Who is on which side of which record, and when."""
        record, side, node = (self.members[name].to_numpy() for name in ("record", "side", "node"))
        sources, targets = (Side.of(record[side == which], node[side == which]) for which in (SOURCE, TARGET))
        times = self.hyperedges["time"].to_numpy() if self.clock else None
        if times is not None and self.clock == "steps":
            times = times.astype(np.float64)
        return Structure(self.nodes["id"].combine_chunks(), len(self), sources, targets, times)


def _table(own: dict[str, pa.Array], properties: Sequence[Mapping[str, Any]]) -> pa.Table:
    further = columns.to_columns(properties)
    if clash := own.keys() & further.keys():
        raise InputError(f"A property cannot be called {min(clash)!r}, which has a meaning of its own. Rename it.")
    kept = {name: c for name, c in own.items() if name not in ("time", "amount") or c.null_count < len(c)}
    return pa.table(kept | further)


def time_column(times: Sequence[Moment | None]) -> pa.Array:
    """Times as a column of dates, or of steps."""
    dated = {isinstance(time, datetime) for time in times if time is not None}
    if len(dated) > 1:
        raise InputError("Some times are dates and some are step numbers. A dataset has one kind.")
    if dated == {True}:
        return pa.array(times, columns.DATES)
    return pa.array(times, pa.float64() if any(isinstance(time, float) for time in times) else pa.int64())
