"""Changes to what a dataset already holds, made in one transaction. Making one gives the change that takes it back."""

import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dhgraphdb.errors import ConflictError
from dhgraphdb.model.records import Member, Record
from dhgraphdb.model.transactions import ordinal
from dhgraphdb.store import codec, written
from dhgraphdb.store.connection import Rows, Run
from dhgraphdb.store.values import plain

Values = dict[str, Any]  # properties as they are stored; None removes one

_RECORD = """UNWIND $rows AS row
MATCH (x:Hyperedge {dataset: $dataset, id: row.id}) USING INDEX SEEK x:Hyperedge(dataset, id) """
_NODE = "UNWIND $rows AS row MATCH (x:Node {dataset: $dataset, id: row.id}) USING INDEX SEEK x:Node(dataset, id) "
_VALUES = "RETURN x.id AS id, properties(x) AS values"
_READ = {"record": _RECORD + _VALUES, "node": _NODE + _VALUES}
_SET = {"record": _RECORD + "SET x += row.values", "node": _NODE + "SET x += row.values"}
_MAKE_RECORDS = "UNWIND $rows AS row CREATE (x:Hyperedge) SET x = row"
_MAKE_NODES = "UNWIND $rows AS row CREATE (x:Node) SET x = row"
_ARROWS = {"sources": "<-[r:SOURCE]-", "targets": "-[r:TARGET]->"}
_UNLINK = {
    side: f"""{_RECORD} UNWIND [(x){arrow}(n) WHERE n.id = row.node | r] AS old
    WITH row, old, properties(old) AS values DELETE old RETURN row, values"""
    for side, arrow in _ARROWS.items()
}
_LINK = {
    side: f"""{_RECORD} MATCH (n:Node {{dataset: $dataset, id: row.node}}) USING INDEX SEEK n:Node(dataset, id)
    CREATE (x){arrow}(n) SET r = row.values"""
    for side, arrow in _ARROWS.items()
}
_TIED = _RECORD + "WITH x WHERE COUNT { (x)--() } > COUNT { (x)-[:SOURCE|TARGET]-() } RETURN x.id AS id LIMIT 1"
_DELETE_RECORDS = _RECORD + "WITH x, properties(x) AS values DETACH DELETE x RETURN values"
_DELETE_NODES = _NODE + "WITH x, properties(x) AS values WHERE COUNT { (x)--() } = 0 DELETE x RETURN values"
_BARE = {"dataset", "id", "_seq"}  # what a node has that has no properties


@dataclass
class Patch:
    """The steps, in the order in which they are taken. An arrow is its record's `id`, its `side` and its `node`.

    A step that finds nothing to change does nothing, since an edit in Cypher may have come between.
    """

    new_nodes: list[Values] = field(default_factory=list)
    new_records: list[Values] = field(default_factory=list)
    node_values: dict[str, Values] = field(default_factory=dict)
    node_data: dict[str, Values] = field(default_factory=dict)  # loaded properties, which go over those that it has
    record_values: dict[str, Values] = field(default_factory=dict)
    old_arrows: list[Values] = field(default_factory=list)
    moved_arrows: list[Values] = field(default_factory=list)  # each goes `to` another node, as it is by then
    new_arrows: list[Values] = field(default_factory=list)  # each with its `values`
    old_records: list[str] = field(default_factory=list)
    old_nodes: list[str] = field(default_factory=list)  # They go if nothing is attached to them.
    left_nodes: list[str] = field(default_factory=list)  # They go if they have no properties either.

    def update(self, old: Record, new: Record) -> None:
        """Make a stored record another."""
        values = [codec.encode_properties(record.properties) | {"time": record.time} for record in (old, new)]
        if changes := _differences(*values):
            self.record_values.setdefault(str(new.id), {}).update(changes)
        for side in _ARROWS:
            before, after = _arrows(getattr(old, side)), _arrows(getattr(new, side))
            gone, made = (
                [n for n in one if one[n] != other.get(n)] for one, other in ((before, after), (after, before))
            )
            self.left_nodes += gone
            arrow = {"id": new.id, "side": side}
            if len(gone) == len(made) == 1 and before[gone[0]] == after[made[0]]:
                self.moved_arrows.append(arrow | {"node": gone[0], "to": made[0]})
            else:
                self.old_arrows += [arrow | {"node": node} for node in gone]
                self.new_arrows += [arrow | {"node": node, "values": after[node]} for node in made]

    def remove(self, record: Record) -> None:
        for side in _ARROWS:
            nodes = dict.fromkeys(member.node for member in getattr(record, side))
            self.old_arrows += [{"id": record.id, "side": side, "node": node} for node in nodes]
            self.left_nodes += nodes
        self.old_records.append(str(record.id))

    def reorder(self, ids: Iterable[str], seqs: Iterable[int]) -> None:
        for id, seq in zip(ids, seqs, strict=True):
            self.record_values.setdefault(id, {})["_seq"] = seq

    def records_before(self, seq: int) -> set[str]:
        """The ids of the records that it changes, but for those that it numbers from `seq` on."""
        steps = (*self.new_records, *self.old_arrows, *self.moved_arrows, *self.new_arrows)
        valued = (id for id, values in self.record_values.items() if (values.get("_seq") or -1) < seq)
        return {*valued, *self.old_records, *(step["id"] for step in steps)}

    def apply(self, run: Run, dataset: str) -> "Patch":
        """Make the change, and return the one that takes it back."""
        graph, back = _Graph(run, dataset), Patch()
        graph.refuse_tied(self.old_records)
        back.old_nodes = graph.make("node", self.new_nodes)
        back.old_records = graph.make("record", self.new_records)
        held = graph.values("node", self.node_data)
        loaded = {id: _differences(held[id], codec.overlaid(held[id], self.node_data[id])) for id in held}
        back.node_values = graph.set("node", loaded | self.node_values)
        back.record_values = graph.set("record", self.record_values)
        back.new_arrows = graph.unlink(self.old_arrows)
        moved = graph.unlink(self.moved_arrows)
        back.moved_arrows = [_arrow(row) | {"node": row["to"], "to": row["node"]} for row in moved]
        graph.link([*self.new_arrows, *(row | {"node": row["to"]} for row in moved)])
        back.old_arrows = list(map(_arrow, self.new_arrows))
        back.new_records = graph.delete(_DELETE_RECORDS, self.old_records)
        left = graph.values("node", set(self.left_nodes))
        bare = [id for id, values in left.items() if written.without_written(values).keys() <= _BARE]
        back.new_nodes = graph.delete(_DELETE_NODES, {*self.old_nodes, *bare})
        return back

    def to_bytes(self) -> bytes:
        return zlib.compress(codec.to_json(vars(self)).encode())

    @classmethod
    def from_bytes(cls, data: bytes) -> "Patch":
        return cls(**codec.from_json(zlib.decompress(data).decode()))


def node_values(run: Run, dataset: str, ids: Iterable[str]) -> dict[str, Values]:
    """The stored properties of those of these nodes that exist."""
    return _Graph(run, dataset).values("node", ids)


@dataclass(frozen=True)
class _Graph:
    """The steps of a patch. Each returns what it found, for the way back."""

    run: Run
    dataset: str

    def refuse_tied(self, records: Sequence[str]) -> None:
        if tied := self._each(_TIED, [{"id": id} for id in records]):
            raise ConflictError(
                f"Record {tied[0]['id']!r} of {self.dataset!r} would have to go, since another takes its place, but it "
                "has relationships that dhgraphdb did not create. Nothing was changed. Delete or move those first."
            )

    def values(self, thing: str, ids: Iterable[str]) -> dict[str, Values]:
        return {row["id"]: plain(row["values"]) for row in self._each(_READ[thing], [{"id": id} for id in ids])}

    def make(self, thing: str, rows: Sequence[Values]) -> list[str]:
        there = self.values(thing, [row["id"] for row in rows])
        missing = [row | {"dataset": self.dataset} for row in rows if row["id"] not in there]
        self._each(_MAKE_NODES if thing == "node" else _MAKE_RECORDS, missing)
        return [row["id"] for row in missing]

    def set(self, thing: str, changes: Mapping[str, Values]) -> dict[str, Values]:
        before = self.values(thing, [id for id, values in changes.items() if values])
        self._each(_SET[thing], [{"id": id, "values": changes[id]} for id in before])
        return {id: {name: values.get(name) for name in changes[id]} for id, values in before.items()}

    def unlink(self, arrows: Sequence[Values]) -> list[Values]:
        found = (row for side, query in _UNLINK.items() for row in self._each(query, _of_side(arrows, side)))
        return [row["row"] | {"values": plain(row["values"])} for row in found]

    def link(self, arrows: Sequence[Values]) -> None:
        for side, query in _LINK.items():
            self._each(query, _of_side(arrows, side))

    def delete(self, query: str, ids: Iterable[str]) -> list[Values]:
        return [plain(row["values"]) for row in self._each(query, [{"id": id} for id in sorted(ids)])]

    def _each(self, query: str, rows: list[Values]) -> Rows:
        return self.run(query, {"dataset": self.dataset, "rows": rows}) if rows else []


def _arrow(row: Values) -> Values:
    return {name: row[name] for name in ("id", "side", "node")}


def _of_side(arrows: Sequence[Values], side: str) -> list[Values]:
    return [arrow for arrow in arrows if arrow["side"] == side]


def _differences(before: Values, after: Values) -> Values:
    """The values to set. They are compared as text, since 1, 1.0 and True are equal in Python."""
    return {name: after.get(name) for name in before | after if repr(before.get(name)) != repr(after.get(name))}


def _arrows(members: Sequence[Member]) -> dict[str, Values]:
    """The properties of each node's one relationship."""
    by_node = defaultdict(list)
    for member in sorted(members, key=lambda member: ordinal(member, "index")):
        by_node[member.node].append(member)
    return {
        node: codec.encode_members([member.amount for member in listed], [member.properties for member in listed])
        for node, listed in by_node.items()
    }
