"""The simple view: loops dropped from one side, then one-sided records left out, then repeats merged."""

import numbers
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.model.records import Records
from dhgraphdb.model.structure import Loops, Side, Structure, packed


@dataclass(frozen=True, eq=False)
class SimpleView:
    """Distinct hyperedges with two disjoint, non-empty sides, as flat arrays.

    Hyperedge e has the sides 2e (sources) and 2e + 1 (targets), and side k is `members[bounds[k]:bounds[k + 1]]`, as
    rows of `nodes`. As `simple_view` makes it, nodes are in order of id, each is in some hyperedge, and hyperedges are
    in order of size. `loops` and `max_size` say how the view was made.
    """

    nodes: pa.Array
    bounds: NDArray[np.int32]
    members: NDArray[np.int32]
    loops: Loops = "target"
    max_size: int | None = None

    def __len__(self) -> int:
        return len(self.bounds) // 2

    @property
    def sizes(self) -> NDArray[np.int32]:
        return np.diff(self.bounds[::2])

    @property
    def source_sizes(self) -> NDArray[np.int32]:
        return self.bounds[1::2] - self.bounds[:-1:2]

    def side_of_members(self) -> NDArray[np.int32]:
        """The side that each entry of `members` belongs to."""
        return np.repeat(np.arange(2 * len(self), dtype=np.int32), np.diff(self.bounds))

    def take(self, rows: NDArray[np.integer]) -> "SimpleView":
        """Those hyperedges, in that order, over the same nodes."""
        starts = self.bounds[2 * rows]  # Nothing here reads the whole view, so a few rows cost little.
        sources, sizes = self.bounds[2 * rows + 1] - starts, self.bounds[2 * rows + 2] - starts
        bounds = _side_bounds(sizes, sources)
        places = np.arange(bounds[-1], dtype=np.int32) + np.repeat(starts - bounds[:-1:2], sizes)
        return replace(self, bounds=bounds, members=self.members[places])

    def pairs(self) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
        """Each hyperedge as its sorted source ids and its sorted target ids."""
        ids = self.nodes.take(self.members).to_pylist()
        sides = [tuple(sorted(ids[start:stop])) for start, stop in pairwise(self.bounds.tolist())]
        return list(zip(sides[::2], sides[1::2], strict=True))

    def structure(self) -> Structure:
        side = self.side_of_members()
        sources, targets = (Side.of(side[held] >> 1, self.members[held]) for held in (side % 2 == 0, side % 2 == 1))
        return Structure(self.nodes, len(self), sources, targets)

    def records(self) -> Records:
        """A record for each hyperedge, with no id."""
        side = self.side_of_members()
        return Records(
            pa.table({"id": self.nodes}),
            pa.table({"id": pa.nulls(len(self), pa.string())}),
            pa.table({"record": side >> 1, "side": (side & 1).astype(np.int8), "node": self.members}),
        )


def simple_view(structure: Structure, *, loops: Loops = "target", max_size: int | None = None) -> SimpleView:
    """What the measures see. Its arrays depend on the set of hyperedges alone, not on the order of records or nodes.

    >>> from dhgraphdb.model.records import Member, Record
    >>> a, b = Member("a"), Member("b")
    >>> records = Records.from_rows([Record([a], [a, b]), Record([a], [b]), Record([b], [b])])
    >>> simple_view(records.structure()).pairs()
    [(('a',), ('b',))]
    """
    return simplify(structure, loops=loops, max_size=max_size)[0]


def simplify(structure: Structure, *, loops: Loops, max_size: int | None) -> tuple[SimpleView, NDArray[np.int32]]:
    """The simple view, and the hyperedge that each record became: -1 for a record that was left out."""
    max_size = check_max_size(max_size)
    sides = drop_loops(structure, loops)
    source_size, target_size = (np.bincount(side.record, minlength=structure.records) for side in sides)
    kept = (source_size > 0) & (target_size > 0)
    if max_size is not None:
        kept &= source_size + target_size <= max_size

    side, node = (np.concatenate(column) for column in zip(*sides, strict=True))
    held = kept[side]
    side <<= 1
    side[len(sides[0].record) :] += 1
    nodes, node = _in_order_of_id(structure.nodes, node[held])
    members = Side.of(side[held], node).node

    bounds = _side_bounds((source_size + target_size)[kept], source_size[kept])
    view, hyperedge = merged(SimpleView(nodes, bounds, members, loops, max_size))
    hyperedge_of = np.full(structure.records, -1, np.int32)
    hyperedge_of[kept] = hyperedge
    return view, hyperedge_of


def merged(with_repeats: SimpleView) -> tuple[SimpleView, NDArray[Any]]:
    """The distinct hyperedges, and which of them each row is. Each side's members must ascend."""
    distinct, hyperedge = _merge_repeats(with_repeats)
    return with_repeats.take(distinct), hyperedge


def drop_loops(structure: Structure, loops: Loops) -> tuple[Side, Side]:
    """The sources and the targets, with each loop taken off the side that `loops` names."""
    check_loops(loops)
    losing, keeping = structure.sides if loops == "source" else structure.sides[::-1]
    pairs, others = packed(*losing), packed(*keeping)
    stays = others.take(np.searchsorted(others, pairs), mode="clip") != pairs if len(others) else pairs >= 0
    left = Side(losing.record[stays], losing.node[stays])
    return (left, keeping) if loops == "source" else (keeping, left)


def check_loops(loops: object) -> None:
    if loops not in ("source", "target"):
        raise InputError(f"loops names the side that loops are dropped from: 'source' or 'target', not {loops!r}.")


def check_max_size(max_size: int | None) -> int | None:
    return None if max_size is None else whole_number(max_size, "max_size", least=2)


def whole_number(value: object, name: str, *, least: int) -> int:
    """The argument called `name` as a plain integer, or InputError."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def _side_bounds(sizes: NDArray[np.integer], source_sizes: NDArray[np.integer]) -> NDArray[np.int32]:
    lengths = np.column_stack([source_sizes, sizes - source_sizes]).ravel()
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)


def _in_order_of_id(ids: pa.Array, node: NDArray[np.int32]) -> tuple[pa.Array, NDArray[np.int32]]:
    """The ids that `node` refers to, sorted, and `node` as rows of those."""
    used = np.zeros(len(ids), bool)
    used[node] = True
    order = pc.sort_indices(names := ids.filter(used)).to_numpy()
    row = np.zeros(len(ids), np.int32)
    row[np.flatnonzero(used)[order]] = np.arange(len(order), dtype=np.int32)
    return names.take(order), row[node]


def _merge_repeats(records: SimpleView) -> tuple[NDArray[np.integer], NDArray[np.integer]]:
    """One record for each distinct hyperedge, in order of size, source size and members; and each record's place."""
    sizes, starts, radix = records.sizes, records.bounds[:-1:2], max(2, int(records.members.max(initial=0)) + 1)
    order = np.arange(len(records), dtype=np.int32)
    is_first = order == 0  # for each place in `order`, whether the record there differs from the one before
    # Each round sorts the records that are still tied by as many more of their members as fit in one integer.
    tied, compared = order.copy(), 0
    keys = sizes.astype(np.int64) * sizes.max(initial=0) + records.source_sizes
    while len(tied):
        rows, room = order[tied], 2**63 // (int(keys.max()) + 1)
        first, last = starts[rows], sizes[rows] - 1
        while room >= radix and compared <= last.max():
            keys *= radix
            keys += records.members[first + np.minimum(compared, last)]
            room, compared = room // radix, compared + 1
        by_key = np.argsort(keys)
        order[tied] = rows[by_key]
        differs = np.diff(keys[by_key], prepend=-1, append=-1) != 0
        is_first[tied] |= differs[:-1]
        undecided = ~(differs[:-1] & differs[1:]) & (last[by_key] >= compared)
        tied, keys = tied[undecided], np.cumsum(differs[:-1][undecided])
    place = np.empty_like(order)
    place[order] = np.cumsum(is_first, dtype=np.int32) - 1
    return order[is_first], place
