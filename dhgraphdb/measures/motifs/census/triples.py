"""The order-4 occurrences that have no hyperedge on all four nodes, found from their triples.

A triple's nodes are labelled 0, 1, 2 from the busiest down: hub, middle, low. The fourth node is 3. For each hub and
middle, the nodes around them are sorted once into classes, by the hyperedges that they have with those two. Each low
node then visits only its own neighbours, and every other fourth node is counted with its class. So the work is the
degree of the middle once a pair, and of the low node once a triple, and never the degree of a hub more than once.

Counting by node keeps that bound. A fourth node is credited as its class is: once a hub as if it knew only the hub,
and then a middle or a low node that it also knows takes that credit back and gives the right one.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, ahead, at, int64, kernel, prefetch, span, step
from dhgraphdb.measures.motifs.census.credits import Log, credit
from dhgraphdb.measures.motifs.census.groups import count_up_to
from dhgraphdb.measures.motifs.census.tally import Counter, Tally, add
from dhgraphdb.model.simple import SimpleView

# A node's code is its part of the labelled mask as the fourth node: the fields of its pair with the hub, its pair with
# the middle, its triple with both (those three are its class), its pair with the low node, and its two triples with it.
_HUB, _MIDDLE, _HUB_MIDDLE, _LOW, _HUB_LOW, _MIDDLE_LOW = 0, 2, 4, 10, 12, 18
_CLASSES = 1 << _LOW
_MASKS = 1 << 12  # of a triple
_PAIR, _TRIPLE = 0b11, 0b111111
_AS_LOW, _AS_FOURTH = 2, 12  # where a class, and a code, start in the labelled mask


class _Links(NamedTuple):
    """The hyperedges of size 2 at node v are `rows[first[2v]:first[2v + 1]]`, and those of size 3 follow.

    A row has the other two members (of a pair, the other one twice) and the sources: a bit each for v and those two.
    """

    first: Ints
    rows: Ints


class _Scratch(NamedTuple):
    """By node: its code, and whether it has been this hub's middle. By class: its size. And three lists.

    For counting by node: how often each triple's mask has been met at this hub and at this middle, as `_meet` keeps
    it, and by class, the row of the tally for the triple at hand.
    """

    code: Ints
    was_middle: Ints
    class_size: Ints
    classes: Ints
    near_middle: Ints
    near_low: Ints
    met_at_hub: Ints
    met_at_middle: Ints
    row_of_class: Ints


def count_from_triples(view: SimpleView, counter: Counter) -> None:
    """Tally each connected set of a triple and a fourth node, once for each triple in it, as if no size 4 existed."""
    nodes, small = len(view.nodes), count_up_to(view, 3)
    links = _Links(np.zeros(2 * nodes + 2, np.int32), np.empty((view.bounds[2 * small], 3), np.int32))
    _link(view.bounds[: 2 * small + 1], view.members, links)
    lengths = nodes, nodes, _CLASSES, _CLASSES, nodes + 1, nodes + 1, 2 * _MASKS, 2 * _MASKS, _CLASSES
    counter.run(_count, nodes, links, _Scratch(*(np.zeros(length, np.int32) for length in lengths)), first=64)


@step
def triples_in(mask: int) -> int:
    """How many of the four triples of a labelled mask have a hyperedge."""
    code = mask >> _AS_FOURTH
    fields = mask >> _AS_LOW + _HUB_MIDDLE, code >> _HUB_MIDDLE, code >> _HUB_LOW, code >> _MIDDLE_LOW
    triples = 0
    for field in fields:
        triples += field & _TRIPLE != 0
    return triples


@kernel
def _link(bounds: Ints, members: Ints, links: _Links) -> None:
    first, rows = links
    for edge in range(len(bounds) // 2):
        for place in range(bounds[2 * edge], bounds[2 * edge + 2]):
            prefetch(first, 2 * ahead(members, place, 32) + 2)
            first[at(2 * members[place] + bounds[2 * edge + 2] - bounds[2 * edge])] += 1
    for row in range(2, len(first)):
        first[row] += first[row - 1]
    for edge in range(len(bounds) // 2):
        start, targets, stop = bounds[2 * edge], bounds[2 * edge + 1], bounds[2 * edge + 2]
        for own in range(start, stop):
            prefetch(first, 2 * ahead(members, own, 64) + 1)
            prefetch(rows, first[at(2 * ahead(members, own, 32) + stop - start - 1)])
            one, other = start + (own == start), stop - 1 - (own == stop - 1)
            cursor = at(2 * members[own] + stop - start - 1)
            row = at(first[cursor])
            first[cursor] += 1
            rows[row, 0], rows[row, 1] = members[one], members[other]
            rows[row, 2] = (own < targets) | (one < targets) << 1 | (other < targets) << 2


@kernel
def _count(start: int, stop: int, tally: Tally, log: Log | None, links: _Links, scratch: _Scratch) -> None:
    first, rows = links
    code, class_size = scratch.code, scratch.class_size
    for hub in range(start, stop):
        if first[2 * hub + 1] == first[2 * hub + 2]:
            continue
        marked = False
        for link in span(first, 2 * hub + 1):
            one, other = rows[link, 0], rows[link, 1]
            middle = one if _rank(first, one) > _rank(first, other) else other
            if _rank(first, middle) > _rank(first, hub) or scratch.was_middle[middle]:
                continue
            scratch.was_middle[middle] = True
            if not marked:
                marked = True
                for pair in span(first, 2 * hub):
                    _reclass(scratch, rows[pair, 0], code[rows[pair, 0]] | (rows[pair, 2] & _PAIR) << _HUB)
            _count_around(hub, middle, tally, log, links, scratch)
        if marked:
            if log is not None:
                _credit_around_hub(hub, tally, log, links, scratch)
            for pair in span(first, 2 * hub):
                code[rows[pair, 0]] = 0
            for link in span(first, 2 * hub + 1):
                scratch.was_middle[rows[link, 0]] = scratch.was_middle[rows[link, 1]] = False
            for hub_only in range(_PAIR + 1):
                class_size[hub_only] = 0


@step
def _count_around(hub: int, middle: int, tally: Tally, log: Log | None, links: _Links, scratch: _Scratch) -> None:
    """Class the nodes around a marked hub and a middle, count from each of their low nodes, and undo the classes."""
    first, rows = links
    code, near = scratch.code, scratch.near_middle
    base = code[middle]
    _reclass(scratch, middle, 0)
    found = 0
    for link in span(first, 2 * middle):
        if rows[link, 0] != hub:
            found = _mark(code, near, found, rows[link, 0], (rows[link, 2] & _PAIR) << _MIDDLE, _MIDDLE)
    for link in span(first, 2 * middle + 1):
        if (rows[link, 0] == hub) | (rows[link, 1] == hub):
            node, bit = _third(rows, link, hub)
            found = _mark(code, near, found, node, bit << _HUB_MIDDLE, _MIDDLE)

    for hub_only in range(_PAIR):
        scratch.classes[hub_only] = hub_only + 1
    classes = _PAIR
    for place in range(found):
        kind = at(code[at(near[place])])
        scratch.class_size[kind & at(_PAIR)] -= 1
        scratch.classes[at(classes)] = kind
        classes += scratch.class_size[kind] == 0
        scratch.class_size[kind] += 1

    for place in range(found):
        low = near[place]
        if code[low] >> _HUB_MIDDLE and _rank(first, low) < _rank(first, middle):
            _count_fourths(hub, middle, low, base | code[low] << _AS_LOW, classes, tally, log, links, scratch)
    if log is not None:
        _credit_around_middle(middle, base, found, classes, tally, log, scratch)

    for place in range(found):
        _reclass(scratch, near[place], code[at(near[place])] & _PAIR)
    _reclass(scratch, middle, base)


@step
def _count_fourths(
    hub: int,
    middle: int,
    low: int,
    triple: int,
    classes: int,
    tally: Tally,
    log: Log | None,
    links: _Links,
    scratch: _Scratch,
) -> None:
    first, rows = links
    code, near, class_size = scratch.code, scratch.near_low, scratch.class_size
    found = 0
    for link in span(first, 2 * low):
        if (rows[link, 0] != hub) & (rows[link, 0] != middle):
            found = _mark(code, near, found, rows[link, 0], (rows[link, 2] & _PAIR) << _LOW, _LOW)
    for link in span(first, 2 * low + 1):
        with_hub = (rows[link, 0] == hub) | (rows[link, 1] == hub)
        if with_hub != ((rows[link, 0] == middle) | (rows[link, 1] == middle)):
            node, bit = _third(rows, link, hub if with_hub else middle)
            found = _mark(code, near, found, node, bit << (_HUB_LOW if with_hub else _MIDDLE_LOW), _LOW)

    # The low node and its neighbours leave their classes while the rest are counted.
    near[found] = low
    for place in range(found + 1):
        class_size[at(code[at(near[place])] & _CLASSES - 1)] -= 1
    for place in range(found + classes):
        if place < found:
            fourth, findings = code[at(near[place])], 1
        else:
            fourth = scratch.classes[place - found]
            findings = class_size[at(fourth)]
        if findings:
            mask = triple | fourth << _AS_FOURTH
            row = add(tally, mask, 0, 0, findings, triples_in(mask))
            if log is not None:
                credit(log, hub, row, findings)
                credit(log, middle, row, findings)
                credit(log, low, row, findings)
                if place < found:
                    credit(log, near[place], row, 1)
    if log is not None:
        _meet(scratch.met_at_hub, triple)
        _meet(scratch.met_at_middle, triple)
        _find_rows(triple, classes, tally, scratch)
        for node in near[: found + 1]:
            if code[at(node)] & _CLASSES - 1:
                credit(log, node, scratch.row_of_class[at(code[at(node)] & _CLASSES - 1)], -1)
    for place in range(found + 1):
        code[at(near[place])] &= _CLASSES - 1
        class_size[at(code[at(near[place])])] += 1


@step
def _credit_around_middle(
    middle: int, base: int, found: int, classes: int, tally: Tally, log: Log, scratch: _Scratch
) -> None:
    met, row_of_class = scratch.met_at_middle, scratch.row_of_class
    while met[0]:
        triple, times = _take(met)
        _find_rows(triple, classes, tally, scratch)
        if base:
            credit(log, middle, row_of_class[base], -times)
        for node in scratch.near_middle[:found]:
            kind = scratch.code[at(node)]
            credit(log, node, row_of_class[at(kind)], times)
            if kind & _PAIR:
                credit(log, node, row_of_class[at(kind & _PAIR)], -times)


@step
def _credit_around_hub(hub: int, tally: Tally, log: Log, links: _Links, scratch: _Scratch) -> None:
    first, rows = links
    while scratch.met_at_hub[0]:
        triple, times = _take(scratch.met_at_hub)
        _find_rows(triple, _PAIR, tally, scratch)
        for pair in span(first, 2 * hub):
            kind = scratch.code[rows[pair, 0]]
            if kind != _PAIR or rows[pair, 2] & 1:  # A mutual pair has two links.
                credit(log, rows[pair, 0], scratch.row_of_class[at(kind)], times)


@step
def _find_rows(triple: int, classes: int, tally: Tally, scratch: _Scratch) -> None:
    for kind in scratch.classes[:classes]:
        mask = triple | int64(kind) << _AS_FOURTH
        scratch.row_of_class[at(kind)] = add(tally, mask, 0, 0, 0, triples_in(mask))


@step
def _meet(met: Ints, triple: int) -> None:
    """Count a mask, which is never 0. `met[0]` is how many are distinct, and those are listed after the counts."""
    if not met[at(triple)]:
        met[at(_MASKS + met[0])] = triple
        met[0] += 1
    met[at(triple)] += 1


@step
def _take(met: Ints) -> tuple[int, int]:
    """Forget the last mask that was met, and return it with its count."""
    met[0] -= 1
    triple = int64(met[at(_MASKS + met[0])])
    times, met[at(triple)] = int64(met[at(triple)]), 0
    return triple, times


@step
def _rank(first: Ints, node: int) -> int:
    return int64(first[at(2 * node + 2)] - first[at(2 * node)]) << 32 | node


@step
def _mark(code: Ints, near: Ints, found: int, node: int, bit: int, fields: int) -> int:
    """Set a bit of a node's code, and list the node if that is its first bit from `fields` on."""
    near[at(found)] = node
    found += code[at(node)] >> fields == 0
    code[at(node)] |= bit
    return found


@step
def _reclass(scratch: _Scratch, node: int, kind: int) -> None:
    scratch.class_size[at(scratch.code[at(node)])] -= 1
    scratch.class_size[at(kind)] += 1
    scratch.code[at(node)] = kind


@step
def _third(rows: Ints, link: int, busier: int) -> tuple[int, int]:
    """The member of a link that is not `busier`, and the link's bit in a field over (busier, owner, that member)."""
    sources = rows[link, 2]
    second = int64(rows[link, 0] == busier)
    chosen = (sources >> 2 - second & 1) | (sources & 1) << 1 | (sources >> 1 + second & 1) << 2
    return rows[link, second], 1 << chosen - 1
