"""Counting triples, one stretch of time after another, so that the work goes by the number of events."""

from collections.abc import Iterator

import numpy as np

from dhgraphdb.errors import LimitError
from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, table_size
from dhgraphdb.measures.triples import shapes
from dhgraphdb.measures.triples.classes import CLASSES, classes
from dhgraphdb.measures.triples.links import Links
from dhgraphdb.measures.triples.strands import Strands, strands_of
from dhgraphdb.measures.triples.sweeps import couples_of
from dhgraphdb.measures.triples.tally import Tally
from dhgraphdb.model.events import Horizons

_SURELY_COUNTABLE = 2_600_000  # events: three times all their triples fit 63 bits


def count_triples(links: Links, horizons: Horizons, events: Ints) -> Ints:
    """The number of triples in each class, among these rows of events in order of time."""
    tally = Tally.empty()
    _count(links, horizons, events, tally)
    counts = np.zeros(CLASSES, np.int64)
    np.add.at(counts, classes().of_cell.ravel(), tally.cube.ravel())
    return _counted_once(counts, np.arange(CLASSES))


def count_by_node(links: Links, horizons: Horizons, events: Ints) -> tuple[Ints, Ints, Ints]:
    """Nodes of the view, classes, and how many triples of that class hold that node, where any does."""
    tally = Tally.empty(table_size(4 * len(events)))
    while not _count(links, horizons, events, tally):
        tally = Tally.empty(4 * len(tally.keys))
    rows = np.flatnonzero(tally.counts)
    node, its_class = np.divmod(tally.keys[rows], CLASSES)
    return links.nodes[node], its_class, _counted_once(tally.counts[rows], its_class)


def _count(links: Links, horizons: Horizons, events: Ints, tally: Tally) -> bool:
    """False if the tally ran out of room."""
    _check_countable(links, horizons, events)
    of_owner, first_pair = np.zeros(links.total + len(links.nodes), np.int32), np.zeros(len(links.nodes), np.int32)
    for start, stop, sign in _signed_stretches(horizons):
        strands = strands_of(links, events[start:stop], of_owner)
        shapes.find_first_pairs(strands, first_pair)
        _count_stretch(links, strands, first_pair, horizons.part(start, stop), sign, tally)
        if tally.room[0] < 0:
            return False
    return True


def _count_stretch(
    links: Links, strands: Strands, first_pair: Ints, horizons: Horizons, sign: int, tally: Tally
) -> None:
    by_node, groups = len(tally.keys) > 0, strands.links - strands.pairs
    for pairs in slices(strands.pairs):
        shapes.count_stars(*pairs, links, strands, horizons, sign, tally)
        shapes.count_triangles(*pairs, first_pair, strands, horizons, sign, tally)
    if not groups and not by_node:
        return
    couples = couples_of(strands, horizons, of_nodes=by_node)
    for start, stop in slices(groups):
        shapes.count_groups(strands.pairs + start, strands.pairs + stop, links, strands, horizons, couples, sign, tally)
    if by_node:
        for pairs in slices(strands.pairs):
            shapes.credit_leaves(*pairs, links, strands, horizons, couples, sign, tally)


def _signed_stretches(horizons: Horizons) -> Iterator[tuple[int, int, int]]:
    """Runs of places, each with a sign, that together hold every triple once.

    The triples that lie wholly in a stretch's lead-in were counted with the stretch before, so they are taken off.
    """
    for lead_in, start, stop in horizons.stretches():
        yield lead_in, stop, 1
        if start - lead_in >= 3:
            yield lead_in, start, -1


def _counted_once(counts: Ints, its_class: Ints) -> Ints:
    return np.where(classes().one_link[its_class], counts // 3, counts)


def _check_countable(links: Links, horizons: Horizons, events: Ints) -> None:
    """Raise LimitError unless the counts surely fit 64 bits. All of a triple's events share a node with its first."""
    if len(events) <= _SURELY_COUNTABLE:
        return
    directed, low, high = events.T
    link = directed >> 1
    is_pair, trio = (link >= 0) & (link < links.pairs), (link[link >= links.pairs] - links.pairs) // 3
    busiest = np.bincount(np.concatenate([low[is_pair], high[is_pair], links.trios[trio].ravel()])).max(initial=0)
    followers = np.minimum(horizons.latest - horizons.after, 2.0 * busiest)
    if 3 * (followers @ followers) / 2 >= 2**63:
        raise LimitError(
            f"A node has {int(busiest):,} records, and so may be in more triples than 64 bits can count. "
            "Use a shorter `within`."
        )
