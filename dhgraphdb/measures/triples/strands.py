"""Strands: the events of each link, and the one-to-one events of each node, in order of time."""

from typing import NamedTuple, TypeAlias

import numpy as np

from dhgraphdb.kernels import Ints, at, int64, kernel, step
from dhgraphdb.measures.triples.links import DIRECTED, HIGH, LOW, NO_LINK, Links
from dhgraphdb.model.events import Horizons

Cursors: TypeAlias = tuple[int, int, int, int]  # the entries of a strand at an event's four horizons
Ways: TypeAlias = tuple[int, int]  # some entries, counted as those that run forward and those that run backward
Ranks: TypeAlias = tuple[Ways, Ways, Ways, Ways]  # the entries before each of four cursors


class Strands(NamedTuple):
    """The strands of one stretch of time, end to end. Strand s has the entries `first[s]` up to `first[s + 1]`.

    `owner` is a strand's link, or for a node, its number counted on from the last link. Owners ascend, so the strands
    of pairs come first, up to `pairs`, and then those of groups, up to `links`. `of_owner` leads back, but it is
    not cleared between stretches, so `strand_of` checks what it says. `low` and `high` are a pair's ends.

    `place` is an entry's event. `backward` counts the entries before it that run backward on a link, or into a node.
    """

    first: Ints
    owner: Ints
    of_owner: Ints
    low: Ints
    high: Ints
    place: Ints
    backward: Ints
    pairs: int
    links: int


class Strand(NamedTuple):
    """Some entries, and the arrow that the forward ones stand for in the count at hand."""

    start: int
    stop: int
    arrow: int


def strands_of(links: Links, events: Ints, of_owner: Ints) -> Strands:
    """Those of some rows of events, in order of time. `of_owner` is room for a number for each owner."""
    keys = np.empty(3 * len(events), np.int64)
    keys = keys[: _list_entries(links, events, keys)]
    keys.sort()
    first, owner, place, backward = np.empty((4, len(keys) + 1), np.int32)
    owner = owner[: _cut(keys, first, owner, place, backward)]
    pairs, all_links = owner.searchsorted(np.array([links.pairs, links.total], np.int32)).tolist()
    low, high = np.empty((2, pairs), np.int32)
    strands = Strands(first, owner, of_owner, low, high, place, backward, pairs, all_links)
    _index(strands, events, len(links.trios) > 0)
    return strands


@step
def strand(strands: Strands, number: int, arrow: int) -> Strand:
    return Strand(int64(strands.first[at(number)]), int64(strands.first[at(number + 1)]), int64(arrow))


@step
def strand_of(strands: Strands, owner: int, arrow: int) -> Strand:
    """An owner's strand, which is empty if it has no event in this stretch."""
    if owner != NO_LINK:
        number = strands.of_owner[at(owner)]
        if number < len(strands.owner) and strands.owner[at(number)] == owner:
            return strand(strands, number, arrow)
    return Strand(0, 0, int64(arrow))


@step
def node_strand(strands: Strands, links: Links, node: int, arrow: int) -> Strand:
    return strand_of(strands, links.total + node, arrow)


@step
def length(entries: Strand) -> int:
    return entries.stop - entries.start


@step
def direction(strands: Strands, entry: int) -> int:
    """0 for forward, and 1 for backward."""
    return strands.backward[at(entry + 1)] - strands.backward[at(entry)]


@step
def ranks(strands: Strands, cursors: Cursors) -> Ranks:
    earliest, before, after, latest = cursors
    return _ways(strands, earliest), _ways(strands, before), _ways(strands, after), _ways(strands, latest)


@step
def minus(ways: Ways, others: Ways) -> Ways:
    return ways[0] - others[0], ways[1] - others[1]


@step
def rewound(entries: Strand) -> Cursors:
    return entries.start, entries.start, entries.start, entries.start


@step
def moved_to(strands: Strands, entries: Strand, cursors: Cursors, horizons: Horizons, place: int) -> Cursors:
    """Cursors in a strand, moved on to the horizons of the event at `place`."""
    earliest = _first_from(strands, cursors[0], entries.stop, horizons.earliest[at(place)])
    before = _first_from(strands, max(earliest, cursors[1]), entries.stop, horizons.before[at(place)])
    after = _first_from(strands, max(before, cursors[2]), entries.stop, horizons.after[at(place)])
    latest = _first_from(strands, max(after, cursors[3]), entries.stop, horizons.latest[at(place)])
    return earliest, before, after, latest


@step
def _first_from(strands: Strands, entry: int, stop: int, place: int) -> int:
    """The first entry at `place` or later. Strides double and then halve, so a busy strand costs a logarithm."""
    stride = 1
    while entry + stride <= stop and strands.place[at(entry + stride - 1)] < place:
        entry, stride = entry + stride, 2 * stride
    while stride > 1:
        stride >>= 1
        last = min(entry + stride, stop) - 1
        entry = last + 1 if strands.place[at(last)] < place else entry
    return entry


@step
def _ways(strands: Strands, entries: int) -> Ways:
    backward = int64(strands.backward[at(entries)])
    return entries - backward, backward


@step
def _key(owner: int, place: int, backward: int) -> int:
    return int64(owner) << 32 | place << 1 | backward


@kernel
def _list_entries(links: Links, events: Ints, keys: Ints) -> int:
    """A key for each entry, which sorts by owner and then by time. Returns their number."""
    entries = 0
    for place in range(len(events)):
        directed = events[place, DIRECTED]
        if directed == NO_LINK:
            continue
        link, backward = directed >> 1, directed & 1
        keys[at(entries)] = _key(link, place, backward)
        entries += 1
        if link < links.pairs:
            keys[at(entries)] = _key(links.total + events[place, LOW], place, backward)
            keys[at(entries + 1)] = _key(links.total + events[place, HIGH], place, 1 - backward)
            entries += 2
    return entries


@kernel
def _cut(keys: Ints, first: Ints, owner: Ints, place: Ints, backward: Ints) -> int:
    """Unpack sorted keys into strands. Returns their number."""
    strands, previous, backward[0] = 0, -1, 0
    for entry in range(len(keys)):
        key = keys[entry]
        place[entry], backward[entry + 1] = (key & 0xFFFFFFFF) >> 1, backward[entry] + (key & 1)
        # Each entry is written down as the start of the next strand. Only a new owner lets that stand.
        first[at(strands)], owner[at(strands)] = entry, key >> 32
        strands += key >> 32 != previous
        previous = key >> 32
    first[strands] = len(keys)
    return strands


@kernel
def _index(strands: Strands, events: Ints, has_trios: bool) -> None:
    """Fill `low`, `high` and `of_owner`. Only a trio looks up the strand of a link."""
    for number in range(strands.pairs):
        event = at(strands.place[at(strands.first[number])])
        strands.low[number], strands.high[number] = events[event, LOW], events[event, HIGH]
    for number in range(0 if has_trios else strands.links, len(strands.owner)):
        strands.of_owner[at(strands.owner[at(number)])] = number
