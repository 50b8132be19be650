"""The set-swap chain. It keeps each node's two degrees and each hyperedge's two sizes.

A swap exchanges two members of the same side of two hyperedges. It is rejected if it would repeat a member, make a loop
or make a hyperedge that is there already, and a rejection counts as a step.

A hyperedge's hash is the XOR of its members' hashes, so a swap updates it at once, and a set of those hashes finds
duplicates. The set errs on one side only: a good swap is very rarely rejected, and a bad one is never accepted.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import LANES, Ints, at, int64, kernel, lanes_equal, mix, prefetch, span, step
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.joint import Stubs, exchange, membership_of, pick_alike, stubs_of
from dhgraphdb.null.keyset import expect, has, insert, key_set, remove
from dhgraphdb.null.options import Preserve, Proposal
from dhgraphdb.null.proposals import DRAWS, Memberships, locate, memberships_of, propose

# A hyperedge is a run of cells, so that one fetch from memory brings all of it: its hash, then its members.
_HASH_LOW, _HASH_HIGH, _HEADER = 0, 1, 2
_MOVED = 1 << 30  # set on a member's cell once a swap has redrawn it
_NODE = _MOVED - 1
_WIDE = 64  # A hyperedge with more members than this has them in the key set too, and is never scanned.

# A proposal is a side and two ends. An end is a hyperedge's first cell, its size, and a member's cell.
_SIDE, _ONE, _OTHER, _COLUMNS = 0, 1, 4, 8
_AHEAD = 16  # attempts between one stage of a proposal and the next
_RING = 4 * _AHEAD


class Mixing(NamedTuple):
    """How far one run of the chain got: its accepted swaps, and the memberships that it never redrew."""

    accepted: int
    left_in_place: int


class Chain:
    """The chain's starting state, from which any number of threads can run it."""

    def __init__(self, view: SimpleView, proposal: Proposal, preserve: Preserve = "degrees") -> None:
        self._view, self._by_hyperedge, self._memberships = view, proposal == "hyperedge", memberships_of(view)
        self._stubs = stubs_of(view, self._memberships) if preserve == "joint" else None
        self._capacity = len(view) + int(view.sizes[view.sizes > _WIDE].sum())
        self._cells = np.zeros(len(view.members) + _HEADER * len(view) + LANES, np.int32)
        self._keys = key_set(self._capacity)
        _lay_out(view.bounds, view.members, self._cells, self._keys)
        # Only the main thread can be interrupted while it compiles, so that is done here and not in the first run.
        self._swap(0, 0, 0, self._cells, self._keys, self._stubs)

    def run(self, attempts: int, stream: int) -> tuple[SimpleView, Mixing]:
        """The hypergraph after so many attempts, whose proposals `stream` seeds."""
        cells, keys = self._cells.copy(), key_set(self._capacity)
        keys[:] = self._keys
        stubs = self._stubs and self._stubs._replace(partner=self._stubs.partner.copy())
        runs = slices(attempts if len(self._view) else 0, first=2**20)
        accepted = sum(self._swap(start, stop, stream, cells, keys, stubs) for start, stop in runs)
        members = np.empty_like(self._view.members)
        left_in_place = _read_out(self._view.bounds, cells, members)
        return replace(self._view, members=members), Mixing(accepted, left_in_place)

    def _swap(self, start: int, stop: int, stream: int, cells: Ints, keys: Ints, stubs: Stubs | None) -> int:
        ring, stream = np.empty((_RING, _COLUMNS), np.int64), stream + DRAWS * start
        if stubs is None:
            return _swap(stream, stop - start, self._by_hyperedge, self._memberships, cells, keys, ring)
        picks = np.empty((_RING, 2), np.int64)
        return _swap_alike(stream, stop - start, stubs, self._memberships, cells, keys, ring, picks)


@kernel
def _lay_out(bounds: Ints, members: Ints, cells: Ints, keys: Ints) -> None:
    for edge in range(len(bounds) // 2):
        start, targets, stop = bounds[2 * edge], bounds[2 * edge + 1], bounds[2 * edge + 2]
        head, value = start + _HEADER * edge, 0
        for place in range(start, stop):
            cells[head + _HEADER + place - start] = members[place]
            value ^= _member_hash(members[place], int64(place >= targets))
            if stop - start > _WIDE:
                insert(keys, _membership_key(head, members[place]))
        _set_hash(cells, head, value)
        insert(keys, value)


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
    stream: int, attempts: int, by_hyperedge: bool, memberships: Memberships, cells: Ints, keys: Ints, ring: Ints
) -> int:
    """Make so many attempts, and return how many were accepted.

    Proposals do not depend on the state, so each is drawn ahead of its turn, and goes through three stages: its cells
    are fetched, then its buckets, and then it is tried. If a swap between makes a fetch useless, that costs only time.
    """
    accepted = 0
    for turn in range(-2 * _AHEAD, attempts):
        if turn + 2 * _AHEAD < attempts:
            proposal = ring[at(turn + 2 * _AHEAD & _RING - 1)]
            proposal[_SIDE], one, other = propose(memberships, by_hyperedge, stream + DRAWS * (turn + 2 * _AHEAD))
            _expect_end(cells, proposal[_ONE:], locate(memberships, one))
            _expect_end(cells, proposal[_OTHER:], locate(memberships, other))
        if 0 <= turn + _AHEAD < attempts:
            _expect_keys(cells, keys, ring[at(turn + _AHEAD & _RING - 1)])
        if turn >= 0:
            accepted += _try(cells, keys, ring[at(turn & _RING - 1)])
    return accepted


@kernel
def _swap_alike(
    stream: int, attempts: int, stubs: Stubs, memberships: Memberships, cells: Ints, keys: Ints, ring: Ints, picks: Ints
) -> int:
    """The same for the joint model. A stub may move while its proposal waits, so it is found again at its turn."""
    accepted = 0
    for turn in range(-3 * _AHEAD, attempts):
        if turn + 3 * _AHEAD < attempts:
            pair = picks[at(turn + 3 * _AHEAD & _RING - 1)]
            pair[0], pair[1] = pick_alike(stubs, stream + DRAWS * (turn + 3 * _AHEAD))
        if 0 <= turn + 2 * _AHEAD < attempts:
            row = at(turn + 2 * _AHEAD & _RING - 1)
            _expect_picks(stubs, memberships, cells, ring[row], picks[row])
        if 0 <= turn + _AHEAD < attempts:
            _expect_keys(cells, keys, ring[at(turn + _AHEAD & _RING - 1)])
        if turn >= 0:
            row = at(turn & _RING - 1)
            one, other = _expect_picks(stubs, memberships, cells, ring[row], picks[row])
            if _try(cells, keys, ring[row]):
                exchange(stubs, one, other)
                accepted += 1
    return accepted


@step
def _expect_picks(stubs: Stubs, memberships: Memberships, cells: Ints, proposal: Ints, pair: Ints) -> tuple[int, int]:
    one, other = membership_of(stubs, pair[0]), membership_of(stubs, pair[1])
    proposal[_SIDE] = one >= memberships.first[at(len(memberships.first) // 2)]
    _expect_end(cells, proposal[_ONE:], locate(memberships, one))
    _expect_end(cells, proposal[_OTHER:], locate(memberships, other))
    return one, other


@step
def _expect_end(cells: Ints, end: Ints, located: tuple[int, int, int, int]) -> None:
    edge, start, size, member = located
    head = start + _HEADER * edge
    end[0], end[1], end[2] = head, size, head + _HEADER + member
    prefetch(cells, head)
    prefetch(cells, head + _HEADER + max(member, LANES - 1))


@step
def _expect_keys(cells: Ints, keys: Ints, proposal: Ints) -> None:
    node, other_node = cells[at(proposal[_ONE + 2])] & _NODE, cells[at(proposal[_OTHER + 2])] & _NODE
    change = _member_hash(node, proposal[_SIDE]) ^ _member_hash(other_node, proposal[_SIDE])
    for end in range(_ONE, _OTHER + 1, _OTHER - _ONE):
        head, size = proposal[end], proposal[end + 1]
        expect(keys, _hash(cells, head))
        expect(keys, _hash(cells, head) ^ change)
        if size > _WIDE:
            expect(keys, _membership_key(head, node))
            expect(keys, _membership_key(head, other_node))


@step
def _try(cells: Ints, keys: Ints, proposal: Ints) -> bool:
    head, size, cell = proposal[_ONE], proposal[_ONE + 1], proposal[_ONE + 2]
    other_head, other_size, other_cell = proposal[_OTHER], proposal[_OTHER + 1], proposal[_OTHER + 2]
    node, other_node = cells[at(cell)] & _NODE, cells[at(other_cell)] & _NODE
    if _holds(cells, keys, head, size, other_node) | _holds(cells, keys, other_head, other_size, node):
        # Two memberships of one node are as good as swapped. Otherwise a hub would always seem left in place.
        if node == other_node and cell != other_cell:
            cells[at(cell)] = cells[at(other_cell)] = node | _MOVED
        return False
    change = _member_hash(node, proposal[_SIDE]) ^ _member_hash(other_node, proposal[_SIDE])
    if has(keys, _hash(cells, head) ^ change) | has(keys, _hash(cells, other_head) ^ change):
        return False
    _replace(cells, keys, head, size, cell, other_node, change)
    _replace(cells, keys, other_head, other_size, other_cell, node, change)
    return True


@step
def _holds(cells: Ints, keys: Ints, head: int, size: int, node: int) -> bool:
    """Whether the node is on either side of the hyperedge."""
    matches = lanes_equal(cells, head + _HEADER, node, _NODE)
    if size > LANES:
        if size > _WIDE:
            return has(keys, _membership_key(head, node))
        for done in range(LANES, size, LANES):
            matches |= lanes_equal(cells, head + _HEADER + done, node, _NODE) << done
    return matches << 64 - size != 0  # The shift drops the lanes past the last member.


@step
def _replace(cells: Ints, keys: Ints, head: int, size: int, cell: int, node: int, change: int) -> None:
    before = _hash(cells, head)
    remove(keys, before)
    insert(keys, before ^ change)
    _set_hash(cells, head, before ^ change)
    if size > _WIDE:
        remove(keys, _membership_key(head, cells[at(cell)] & _NODE))
        insert(keys, _membership_key(head, node))
    cells[at(cell)] = node | _MOVED


@step
def _hash(cells: Ints, head: int) -> int:
    return int64(cells[at(head + _HASH_HIGH)]) << 32 | cells[at(head + _HASH_LOW)] & 0xFFFFFFFF


@step
def _set_hash(cells: Ints, head: int, value: int) -> None:
    cells[at(head + _HASH_LOW)], cells[at(head + _HASH_HIGH)] = value, value >> 32


@step
def _member_hash(node: int, side: int) -> int:
    return mix(2 * node + side + 1)


@step
def _membership_key(head: int, node: int) -> int:
    return mix(int64(head + 1) << 32 | node)
