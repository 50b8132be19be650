"""The set-swap chain. It keeps each node's two degrees and each hyperedge's two sizes.

A swap exchanges two members of the same side of two hyperedges. It is rejected if it would repeat a member, make a loop
or make a hyperedge that is there already, and a rejection counts as a step.

A hyperedge's hash is the XOR of its members' hashes, so a swap updates it at once, and a set of those hashes finds
duplicates. Should two hyperedges share their 64 bits, a good swap is rejected; a bad one is never accepted.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dhgraphdb.hypergraph.simple import SimpleView
from dhgraphdb.measures.compiled import Ints, at, below, kernel, mix, prefetch, span, step, table_size
from dhgraphdb.measures.interruption import slices
from dhgraphdb.null.keyset import expect, has, insert, remove
from dhgraphdb.null.sampling import Proposal

# A hyperedge is a run of cells, so that one fetch from memory brings all of it: its hash, its size, and its members.
_HASH_LOW, _HASH_HIGH, _SIZE, _HEADER = 0, 1, 2, 3
_MOVED = 1 << 30  # set on a member's cell once a swap has redrawn it
_NODE = _MOVED - 1
_LANES = 8  # members compared at once
_WIDE = 64  # A hyperedge with more members than this has them in the key set too, and is never scanned.
_BATCH = 64
_DRAWS = 4  # random numbers set aside for an attempt


class Mixing(NamedTuple):
    """How far one run of the chain got: its accepted swaps, and the memberships that it never redrew."""

    accepted: int
    left_in_place: int


class _Slots(NamedTuple):
    """A row (its cell, its hyperedge's first cell) for each membership: all the sources, then all the targets.

    Of m hyperedges, e has the sources from row `first[e]`, and the targets from row `first[m + e]`.
    """

    rows: Ints
    first: Ints


class Chain:
    """The chain's starting state, from which any number of threads can run it."""

    def __init__(self, view: SimpleView, proposal: Proposal) -> None:
        self._view, self._by_hyperedge = view, proposal == "hyperedge"
        sizes = view.sizes
        self._cells = np.zeros(len(view.members) + _HEADER * len(view) + _LANES, np.int32)
        self._keys = np.zeros(table_size(4 * len(view) + 2 * sizes[sizes > _WIDE].sum()), np.int64)
        self._slots = _Slots(np.empty((len(view.members), 2), np.int32), np.zeros(2 * len(view) + 1, np.int32))
        _lay_out(view.bounds, view.members, self._cells, self._keys, self._slots)
        # Compiling cannot be interrupted, except in the main thread, so it is done here and not in the first run.
        self._swap(0, 0, 0, self._cells, self._keys)

    def run(self, attempts: int, stream: int) -> tuple[SimpleView, Mixing]:
        """The hypergraph after so many attempts, whose proposals `stream` seeds."""
        cells, keys = self._cells.copy(), self._keys.copy()
        runs = slices(attempts if len(self._view) else 0, first=2**19)
        accepted = sum(self._swap(start, stop, stream, cells, keys) for start, stop in runs)
        members = np.empty_like(self._view.members)
        left_in_place = _read_out(self._view.bounds, cells, members)
        return replace(self._view, members=members), Mixing(accepted, left_in_place)

    def _swap(self, start: int, stop: int, stream: int, cells: Ints, keys: Ints) -> int:
        return _swap(start, stop, stream, self._by_hyperedge, self._slots, cells, keys, np.empty((_BATCH, 5), np.int64))


@kernel
def _lay_out(bounds: Ints, members: Ints, cells: Ints, keys: Ints, slots: _Slots) -> None:
    edges, slot = len(bounds) // 2, 0
    for side in range(2):
        for edge in range(edges):
            head, size = bounds[2 * edge] + _HEADER * edge, bounds[2 * edge + 2] - bounds[2 * edge]
            cells[head + _SIZE] = size
            for place in range(bounds[2 * edge + side], bounds[2 * edge + side + 1]):
                cell = place + _HEADER * (edge + 1)
                cells[cell], slots.rows[slot, 0], slots.rows[slot, 1] = members[place], cell, head
                slot += 1
                _set_hash(cells, head, _hash(cells, head) ^ _member_hash(members[place], side))
                if size > _WIDE:
                    insert(keys, _membership_key(head, members[place]))
            slots.first[side * edges + edge + 1] = slot
            if side:
                insert(keys, _hash(cells, head))


@kernel
def _read_out(bounds: Ints, cells: Ints, members: Ints) -> int:
    left_in_place = 0
    for edge in range(len(bounds) // 2):
        for place in span(bounds[::2], edge):
            cell = cells[place + at(_HEADER * (edge + 1))]
            members[place] = cell & _NODE
            left_in_place += cell < _MOVED
    return left_in_place


@kernel
def _swap(
    start: int, stop: int, stream: int, by_hyperedge: bool, slots: _Slots, cells: Ints, keys: Ints, batch: Ints
) -> int:
    """Make the attempts numbered from `start` to `stop`, and return how many were accepted.

    Proposals do not depend on the state, so a batch is drawn, and all that it will touch is fetched, before any of it
    is tried. What an earlier swap of the batch makes stale costs a wait, and changes no result.
    """
    rows, accepted = slots.rows, 0
    for first in range(start, stop, _BATCH):
        size = min(_BATCH, stop - first)
        for turn in range(size):
            side, one, other = _propose(stream + _DRAWS * (first + turn), by_hyperedge, slots)
            batch[turn, 0], batch[turn, 1], batch[turn, 3] = side, one, other
            prefetch(rows, at(one))
            prefetch(rows, at(other))
        for turn in range(size):
            for column in (1, 3):
                slot = at(batch[turn, column])
                batch[turn, column], batch[turn, column + 1] = rows[slot, 0], rows[slot, 1]
                prefetch(cells, rows[slot, 1])
                prefetch(cells, max(rows[slot, 0], rows[slot, 1] + _HEADER + _LANES - 1))
        for turn in range(size):
            _expect_swap(cells, keys, batch[turn, 0], batch[turn, 1], batch[turn, 2], batch[turn, 3], batch[turn, 4])
        for turn in range(size):
            accepted += _try(
                cells, keys, batch[turn, 0], batch[turn, 1], batch[turn, 2], batch[turn, 3], batch[turn, 4]
            )
    return accepted


@step
def _propose(counter: int, by_hyperedge: bool, slots: _Slots) -> tuple[int, int, int]:
    """A side, and two slots of it. The same hyperedge can come up twice, which keeps the chain from being periodic."""
    first, edges = slots.first, len(slots.first) // 2
    if by_hyperedge:
        bits = mix(counter)
        side = bits & 1
        one, other = side * edges + below(bits, edges), side * edges + below(mix(counter + 1), edges)
        return (
            side,
            first[one] + below(mix(counter + 2), first[one + 1] - first[one]),
            first[other] + below(mix(counter + 3), first[other + 1] - first[other]),
        )
    sources, slot = first[at(edges)], below(mix(counter), len(slots.rows))
    side = np.int64(slot >= sources)
    return side, slot, side * sources + below(mix(counter + 1), len(slots.rows) - sources if side else sources)


@step
def _expect_swap(cells: Ints, keys: Ints, side: int, cell: int, head: int, other_cell: int, other_head: int) -> None:
    node, other_node = cells[at(cell)] & _NODE, cells[at(other_cell)] & _NODE
    change = _member_hash(node, side) ^ _member_hash(other_node, side)
    for own in (head, other_head):
        expect(keys, _hash(cells, own))
        expect(keys, _hash(cells, own) ^ change)
        if cells[at(own + _SIZE)] > _WIDE:
            expect(keys, _membership_key(own, node))
            expect(keys, _membership_key(own, other_node))


@step
def _try(cells: Ints, keys: Ints, side: int, cell: int, head: int, other_cell: int, other_head: int) -> bool:
    node, other_node = cells[at(cell)] & _NODE, cells[at(other_cell)] & _NODE
    if _holds(cells, keys, head, other_node) | _holds(cells, keys, other_head, node):
        # Two memberships of one node are as good as swapped. Otherwise a hub would always seem left in place.
        if node == other_node and cell != other_cell:
            cells[at(cell)] = cells[at(other_cell)] = node | _MOVED
        return False
    change = _member_hash(node, side) ^ _member_hash(other_node, side)
    if has(keys, _hash(cells, head) ^ change) | has(keys, _hash(cells, other_head) ^ change):
        return False
    _replace(cells, keys, cell, head, other_node, change)
    _replace(cells, keys, other_cell, other_head, node, change)
    return True


@step
def _holds(cells: Ints, keys: Ints, head: int, node: int) -> bool:
    """Whether the node is on either side of the hyperedge."""
    size = cells[at(head + _SIZE)]
    if size > _WIDE:
        return has(keys, _membership_key(head, node))
    # A fixed number of lanes, some past the end, is one vector comparison and no branch to mispredict.
    matches, done = 0, 0
    while done < size:
        lanes = 0
        for lane in range(_LANES):
            lanes |= np.int64(np.int32(cells[at(head + _HEADER + done + lane)] & _NODE) == np.int32(node)) << lane
        matches |= lanes << done
        done += _LANES
    return matches << 64 - size != 0


@step
def _replace(cells: Ints, keys: Ints, cell: int, head: int, node: int, change: int) -> None:
    before = _hash(cells, head)
    remove(keys, before)
    insert(keys, before ^ change)
    _set_hash(cells, head, before ^ change)
    if cells[at(head + _SIZE)] > _WIDE:
        remove(keys, _membership_key(head, cells[at(cell)] & _NODE))
        insert(keys, _membership_key(head, node))
    cells[at(cell)] = node | _MOVED


@step
def _hash(cells: Ints, head: int) -> int:
    return np.int64(cells[at(head + _HASH_HIGH)]) << 32 | cells[at(head + _HASH_LOW)] & 0xFFFFFFFF


@step
def _set_hash(cells: Ints, head: int, value: int) -> None:
    cells[at(head + _HASH_LOW)], cells[at(head + _HASH_HIGH)] = value, value >> 32


@step
def _member_hash(node: int, side: int) -> int:
    return mix(2 * node + side + 1)


@step
def _membership_key(head: int, node: int) -> int:
    return mix(np.int64(head + 1) << 32 | node)
