"""Counting the triples that three strands make, without listing any.

A triple is a *couple*, which is two events within the window, and a *lone* event before, between or after them. The
lone events that fit a couple are those between two horizons, one of each of its events. So their number is a difference
of two running counts, and the sum over all couples falls apart into one term for each event, which is weighted by how
many couples it opens or closes. The terms can be added in any order, and only their sum means anything.

There are two ways to add them up, and a count takes the one that does not walk a busy strand: `sweep_couples` walks
the events of the couples, and `sweep_lone` the lone events.
"""

from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints, at, kernel, step
from dhgraphdb.measures.triples.classes import A_B, A_C, B_C
from dhgraphdb.measures.triples.strands import (
    Cursors,
    Ranks,
    Strand,
    Strands,
    direction,
    minus,
    moved_to,
    ranks,
    rewound,
    strand,
)
from dhgraphdb.model.events import Horizons


class Couples(NamedTuple):
    """For each entry, the couples on one link that the entries before it open, and those that they close.

    Both are by the direction of the couple's first event, and then of its second.
    """

    opened: Ints
    closed: Ints


@step
def sweep_couples(
    strands: Strands, horizons: Horizons, own: Strand, mates: Strand, lone: Strand, sign: int, cube: Ints
) -> bool:
    """Add the terms of `own`'s events, in their couples with `mates`. Says whether there was any couple.

    Where `mates` is another strand, a second sweep with the two exchanged completes the count.
    """
    among_mates, among_lone, coupled = rewound(mates), rewound(lone), False
    for entry in range(own.start, own.stop):
        place = strands.place[at(entry)]
        among_mates = moved_to(strands, mates, among_mates, horizons, place)
        if _has_mates(among_mates):
            coupled, among_lone = True, moved_to(strands, lone, among_lone, horizons, place)
            arrows = own.arrow ^ direction(strands, entry), mates.arrow, lone.arrow
            _add_terms(arrows, ranks(strands, among_mates), ranks(strands, among_lone), sign, cube)
    return coupled


@step
def sweep_pair(
    strands: Strands, horizons: Horizons, pair: Strand, at_a: Strand, at_b: Strand, sign: int, cube: Ints
) -> None:
    """Three sweeps in one, over the couples on a pair ab: with a lone event on the pair, elsewhere at a, and at b."""
    on_pair, around_a, around_b = rewound(pair), rewound(at_a), rewound(at_b)
    for entry in range(pair.start, pair.stop):
        place = strands.place[at(entry)]
        on_pair = moved_to(strands, pair, on_pair, horizons, place)
        if _has_mates(on_pair):
            around_a = moved_to(strands, at_a, around_a, horizons, place)
            around_b = moved_to(strands, at_b, around_b, horizons, place)
            this, own = A_B ^ direction(strands, entry), ranks(strands, on_pair)
            _add_terms((this, A_B, A_B), own, own, sign, cube)
            _add_terms((this, A_B, A_C), own, _without(ranks(strands, around_a), own), sign, cube)
            _add_terms((this, A_B, B_C), own, _without(ranks(strands, around_b), _turned(own)), sign, cube)


@step
def sweep_lone(
    strands: Strands, horizons: Horizons, couples: Couples, coupled: Strand, lone: Strand, sign: int, cube: Ints
) -> None:
    """Add the triples of an event of `lone` and a couple of `coupled` whose two events are on one link."""
    opened, closed, cursors = couples.opened, couples.closed, rewound(coupled)
    for entry in range(lone.start, lone.stop):
        cursors = moved_to(strands, coupled, cursors, horizons, strands.place[at(entry)])
        earliest, before, after, latest = at(cursors[0]), at(cursors[1]), at(cursors[2]), at(cursors[3])
        if latest - earliest < 2:
            continue
        this = at(lone.arrow ^ direction(strands, entry))
        for one in range(2):
            for other in range(2):
                first, second = at(coupled.arrow ^ one), at(coupled.arrow ^ other)
                # A couple that opens before the earliest horizon has closed by now, and likewise at the latest.
                cube[first, second, this] += sign * (closed[before, one, other] - opened[earliest, one, other])
                cube[first, this, second] += sign * (opened[before, one, other] - closed[after, one, other])
                cube[this, first, second] += sign * (closed[latest, one, other] - opened[after, one, other])


@step
def _add_terms(arrows: tuple[int, int, int], mates: Ranks, lone: Ranks, sign: int, cube: Ints) -> None:
    """One event's terms. `arrows` are its own, and the forward ones of its mates and of the lone events."""
    this, closes, opens = at(arrows[0]), minus(mates[1], mates[0]), minus(mates[3], mates[2])
    earliest, before, after, latest = lone
    for mate_way in range(2):
        mate, closed, opened = at(arrows[1] ^ mate_way), sign * closes[mate_way], sign * opens[mate_way]
        for way in range(2):
            third = at(arrows[2] ^ way)
            # Before a couple: from its second event's earliest horizon, up to its first event.
            cube[third, this, mate] += opened * before[way]
            cube[third, mate, this] -= closed * earliest[way]
            # Between: from the first up to the second.
            cube[mate, third, this] += closed * before[way]
            cube[this, third, mate] -= opened * after[way]
            # After: from the second, up to the first one's latest horizon.
            cube[this, mate, third] += opened * latest[way]
            cube[mate, this, third] -= closed * after[way]


@step
def _has_mates(cursors: Cursors) -> bool:
    earliest, before, after, latest = cursors
    return earliest < before or after < latest


@step
def _without(whole: Ranks, part: Ranks) -> Ranks:
    return minus(whole[0], part[0]), minus(whole[1], part[1]), minus(whole[2], part[2]), minus(whole[3], part[3])


@step
def _turned(forward: Ranks) -> Ranks:
    """A pair's ranks as its high end sees them."""
    earliest, before, after, latest = forward
    return (earliest[1], earliest[0]), (before[1], before[0]), (after[1], after[0]), (latest[1], latest[0])


def couples_of(strands: Strands, horizons: Horizons, *, of_nodes: bool) -> Couples:
    """Those in the strands of links, and if asked of nodes too."""
    entries = strands.first[len(strands.owner) if of_nodes else strands.links]
    couples = Couples(*np.empty((2, entries + 1, 2, 2), np.int64))
    earlier, later = np.empty((2, len(horizons.latest), 2), np.int32)
    _sum_couples(strands, horizons, earlier, later, couples)
    return couples


@kernel
def _sum_couples(strands: Strands, horizons: Horizons, earlier: Ints, later: Ints, couples: Couples) -> None:
    # An event's mates are kept as those that run its own way and those that do not, which holds at its nodes too.
    for number in range(strands.links):
        link = strand(strands, number, 0)
        cursors = rewound(link)
        for entry in range(link.start, link.stop):
            place, way = strands.place[entry], direction(strands, entry)
            cursors = moved_to(strands, link, cursors, horizons, place)
            earliest, before, after, latest = ranks(strands, cursors)
            closes, opens = minus(before, earliest), minus(latest, after)
            for mate_way in range(2):
                earlier[place, way ^ mate_way] = closes[mate_way]
                later[place, way ^ mate_way] = opens[mate_way]
    opened, closed = couples
    for one in range(2):
        for other in range(2):
            opened[0, one, other] = closed[0, one, other] = 0
    for entry in range(len(opened) - 1):
        event, way = strands.place[entry], direction(strands, entry)
        for one in range(2):
            for other in range(2):
                opened[entry + 1, one, other] = opened[entry, one, other] + (one == way) * later[event, one ^ other]
                closed[entry + 1, one, other] = closed[entry, one, other] + (other == way) * earlier[event, one ^ other]
