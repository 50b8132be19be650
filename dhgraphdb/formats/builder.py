"""Putting Records together from documents and other libraries' objects, which come a Python value at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import Any

import pyarrow as pa

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part, shown
from dhgraphdb.formats.tables.times import number_meaning, read_times
from dhgraphdb.formats.tables.typed import from_values
from dhgraphdb.formats.values import check_sparsity, exact, free_name, plain, to_id
from dhgraphdb.model.columns import to_column
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, MEMBER_COLUMNS, Member, Record, Records

HINTS = "dhgraphdb"  # the key, in a document's metadata, of what its values do not show: see `hints`

Attributes = Mapping[Any, Any]


@dataclass
class Builder:
    """The attributes `time` and `amount` have those meanings where their values allow it. Others are properties."""

    name: str
    metadata: dict[str, Any] = field(default_factory=dict)
    _nodes: dict[str, dict[str, Any]] = field(default_factory=dict)
    _records: list[Record] = field(default_factory=list)
    _spelled: dict[str, bool] = field(default_factory=dict)  # whether each node's id was given as text
    _notes: dict[str, None] = field(default_factory=dict)

    def node(self, node: Any, attributes: Attributes | None = None) -> str:
        text = to_id(node)
        if self._spelled.setdefault(text, isinstance(node, str)) != isinstance(node, str):
            self._notes.setdefault("Ids are text, so a number and the same number in quotes are one node.")
        properties = self._nodes.setdefault(text, {})
        if attributes:
            properties |= self._properties(attributes, ("id",))
        return text

    def member(self, node: Any, attributes: Attributes | None = None, amount: Any = None) -> Member:
        amount, attributes = self._amount(amount, attributes or {})
        return Member(self.node(node), amount, self._properties(attributes, MEMBER_COLUMNS))

    def record(
        self,
        sources: Sequence[Member],
        targets: Sequence[Member],
        id: Any = None,
        attributes: Attributes | None = None,
        amount: Any = None,
    ) -> None:
        amount, attributes = self._amount(amount, attributes or {})
        time = attributes.pop("time", None)
        properties = self._properties(attributes, HYPEREDGE_COLUMNS)
        self._records.append(Record(sources, targets, None if id is None else to_id(id), time, amount, properties))

    def edge(self, source: Any, target: Any, id: Any, attributes: Attributes) -> None:
        """A record with one member on each side, who both have its amount."""
        amount, _ = self._amount(None, attributes)
        self.record([self.member(source, amount=amount)], [self.member(target, amount=amount)], id, attributes)

    def members(self, nodes: Iterable[Any]) -> list[Member]:
        return [Member(self.node(node)) for node in nodes]

    def part(self, description: str | None = None) -> Part:
        metadata = plain(self.metadata)
        given = metadata.pop(HINTS) if isinstance(metadata.get(HINTS), dict) else {}
        members = [member for record in self._records for member in (*record.sources, *record.targets)]
        for rows in (self._nodes.values(), [r.properties for r in self._records], [m.properties for m in members]):
            names = {name for row in rows for name in row}
            check_sparsity(self.name, rows=len(rows), names=len(names), values=sum(map(len, rows)))
        untimed = (replace(record, time=None) for record in self._records)
        records = Records.from_rows(untimed, nodes=self._nodes, metadata=metadata)
        records = with_dates(self._timed(records, given.get("clock")), given.get("dates", {}))
        return Part(self.name, replace(records, notes=(*filter(None, [description]), *self._notes)))

    def _timed(self, records: Records, clock: str | None) -> Records:
        times = [plain(record.time) for record in self._records]
        if all(time is None for time in times):
            return records
        if any(isinstance(time, float) for time in times):
            times = [float(time) if type(time) is int and abs(time) < 2**63 else time for time in times]
        column = from_values(times)
        numeric = column.type in (pa.int64(), pa.float64())
        steps = numeric and (clock == "steps" or number_meaning(column, "") == "unsure")
        try:
            column, _ = read_times(column, "time", lambda _, problem: InputError(problem), "steps" if steps else None)
        except InputError as problem:
            name = free_name("time_", records.hyperedges.column_names)
            self._notes[f"The attribute 'time' is kept as the property {name!r}: {str(problem).split('. ')[0]}."] = None
            return replace(records, hyperedges=records.hyperedges.append_column(name, to_column(times)))
        return replace(records, hyperedges=records.hyperedges.add_column(1, "time", column))

    def _amount(self, amount: Any, attributes: Attributes) -> tuple[Any, dict[Any, Any]]:
        rest = dict(attributes)
        if amount is None and (isinstance(own := rest.get("amount"), Decimal) or type(plain(own)) in (int, float)):
            amount = rest.pop("amount")
        try:
            return exact(amount), rest
        except InputError as error:
            raise type(error)(f"{self.name}, record {len(self._records) + 1}: {error}") from None

    def _properties(self, attributes: Attributes, reserved: tuple[str, ...]) -> dict[str, Any]:
        properties = {}
        for key, value in attributes.items():
            name = free_name(str(key), reserved, attributes) if key in reserved else str(key)
            if key in reserved:
                self._notes[f"The attribute {shown(key)} is kept as the property {shown(name)}."] = None
            properties[name] = plain(value)
        return properties


def hints(records: Records, *, dates: bool = True) -> dict[str, Any]:
    """What a reader could not tell from JSON values: that large numbers are steps, and which properties are dates."""
    found: dict[str, Any] = {}
    if records.clock == "steps" and number_meaning(arrays.whole(records.hyperedges["time"]), "") != "steps":
        found["clock"] = "steps"
    for kind in ("nodes", "hyperedges", "members") if dates else ():
        for column in getattr(records, kind).schema:
            if pa.types.is_timestamp(column.type) and (kind, column.name) != ("hyperedges", "time"):
                found.setdefault("dates", {}).setdefault(kind, []).append(column.name)
    return {HINTS: found} if found else {}


def with_dates(records: Records, dates: Mapping[str, Sequence[str]]) -> Records:
    """Turn the properties that `hints` named from text back into dates."""
    for kind in ("nodes", "hyperedges", "members"):
        table = getattr(records, kind)
        for place, name in enumerate(table.column_names):
            if name in dates.get(kind, ()) and name not in ("id", "amount") and table[name].type == pa.string():
                moments = [text and plain(datetime.fromisoformat(text)) for text in table[name].to_pylist()]
                table = table.set_column(place, name, to_column(moments))
        records = replace(records, **{kind: table})
    return records


def attributes_of(item: Record | Member) -> dict[str, Any]:
    """The properties of a record or a member, with its time and amount."""
    own = {"time": getattr(item, "time", None), "amount": item.amount}
    return {name: value for name, value in own.items() if value is not None} | dict(item.properties)
