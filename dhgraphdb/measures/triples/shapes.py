"""A kernel for each shape that a triple can have. Each takes the strands `start` up to `stop`, and adds `sign` times
its counts to the tally.

A triple that stays on one link is counted three times, since each of its events is the lone one in turn.
"""

from dhgraphdb.kernels import Ints, at, int64, kernel, prefetch, step
from dhgraphdb.measures.triples.classes import A_B, A_BC, A_C, ARROWS, B_AC, B_C, C_AB, ONE_TO_ONE
from dhgraphdb.measures.triples.links import Links
from dhgraphdb.measures.triples.strands import Strand, Strands, length, node_strand, strand, strand_of
from dhgraphdb.measures.triples.sweeps import Couples, sweep_couples, sweep_lone, sweep_pair
from dhgraphdb.measures.triples.tally import NOBODY, Tally, by_node, credit
from dhgraphdb.model.events import Horizons


@kernel
def count_stars(
    start: int, stop: int, links: Links, strands: Strands, horizons: Horizons, sign: int, tally: Tally
) -> None:
    """The triples with two events on a pair ab. The lone one is on it too, or joins a or b to some node c."""
    for number in range(start, stop):
        pair = strand(strands, number, A_B)
        if length(pair) < 2 or not _has_couple(strands, horizons, pair):
            continue
        a, b = _ends(strands, number)
        at_a, at_b = node_strand(strands, links, a, A_C), node_strand(strands, links, b, B_C)
        sweep_pair(strands, horizons, pair, at_a, at_b, sign, tally.cube)
        if by_node(tally):
            credit(tally, ONE_TO_ONE, (a, b, NOBODY))


@kernel
def credit_leaves(
    start: int, stop: int, links: Links, strands: Strands, horizons: Horizons, couples: Couples, sign: int, tally: Tally
) -> None:
    """The stars again, for the node c, which `count_stars` never names. Here the pair is the lone event's, ac."""
    for number in range(start, stop):
        low, high = _ends(strands, number)
        for a, c, turned in ((low, high, 0), (high, low, 1)):
            lone = strand(strands, number, A_C ^ turned)
            at_centre, on_pair = node_strand(strands, links, a, A_B), strand(strands, number, A_B ^ turned)
            for coupled, weight in ((at_centre, sign), (on_pair, -sign)):
                sweep_lone(strands, horizons, couples, coupled, lone, weight, tally.cube)
            credit(tally, ONE_TO_ONE, (c, NOBODY, NOBODY))


@kernel
def count_triangles(
    start: int, stop: int, first_pair: Ints, strands: Strands, horizons: Horizons, sign: int, tally: Tally
) -> None:
    """The triples with an event on each of ab, ac and bc, where a < b < c."""
    for ab in range(start, stop):
        a, b = _ends(strands, ab)
        ac, bc = ab + 1, int64(first_pair[at(b)])
        # The pairs of a and those of b are both in order of c, so one pass finds the nodes that they share.
        while _starts_at(strands, ac, a) and _starts_at(strands, bc, b):
            from_a, from_b = int64(strands.high[at(ac)]), int64(strands.high[at(bc)])
            if from_a == from_b:
                sides = strand(strands, ab, A_B), strand(strands, ac, A_C), strand(strands, bc, B_C)
                if _count_across(strands, horizons, *sides, sign, tally.cube) and by_node(tally):
                    credit(tally, ONE_TO_ONE, (a, b, from_a))
            ac, bc = ac + (from_a <= from_b), bc + (from_b <= from_a)


@kernel
def find_first_pairs(strands: Strands, first_pair: Ints) -> None:
    """For each node that is the low end of some strands, the first. Other nodes keep a number that means nothing."""
    for number in range(strands.pairs - 1, -1, -1):
        first_pair[at(strands.low[at(number)])] = number


@kernel
def count_groups(
    start: int, stop: int, links: Links, strands: Strands, horizons: Horizons, couples: Couples, sign: int, tally: Tally
) -> None:
    """The triples that hold a group. Each is counted at the last of its links, in the order of the arrows."""
    for number in range(start, stop):
        _expect_trios(links, strands, number)
        trio, alone = divmod(strands.owner[at(number)] - links.pairs, 3)
        group = strand(strands, number, A_BC + 2 * alone)
        first_group = links.pairs + 3 * trio
        within_trio = (
            strand_of(strands, int64(links.trio_pairs[trio, 0]), A_B),
            strand_of(strands, int64(links.trio_pairs[trio, 1]), A_C),
            strand_of(strands, int64(links.trio_pairs[trio, 2]), B_C),
            strand_of(strands, first_group, A_BC),
            strand_of(strands, first_group + 1, B_AC),
            strand_of(strands, first_group + 2, C_AB),
        )
        # A pair may be in many trios, so its events are walked only where another link of the triple is busier still.
        for link in range(group.arrow // 2 + 1):
            other = within_trio[link]
            if not length(other):
                continue
            sweep_lone(strands, horizons, couples, other, group, sign, tally.cube)
            if other.arrow != group.arrow:
                sweep_couples(strands, horizons, group, group, other, sign, tally.cube)
                for earlier in range(link):
                    _count_across(strands, horizons, within_trio[earlier], other, group, sign, tally.cube)
        if by_node(tally):
            nodes = int64(links.trios[trio, 0]), int64(links.trios[trio, 1]), int64(links.trios[trio, 2])
            credit(tally, ARROWS, nodes)


@step
def _expect_trios(links: Links, strands: Strands, number: int) -> None:
    """Fetch, one link of the chain at a time, what the next few groups will look up."""
    far = (strands.owner[at(min(number + 16, strands.links - 1))] - links.pairs) // 3
    near = (strands.owner[at(min(number + 8, strands.links - 1))] - links.pairs) // 3
    prefetch(links.trio_pairs, far)
    for side in range(3):
        prefetch(strands.of_owner, links.trio_pairs[at(near), side])


@step
def _count_across(
    strands: Strands, horizons: Horizons, one: Strand, other: Strand, busiest: Strand, sign: int, cube: Ints
) -> bool:
    """The triples with an event on each of three links. The busiest is never walked. False means that there is none."""
    if length(other) > length(busiest):
        other, busiest = busiest, other
    if length(one) > length(busiest):
        one, busiest = busiest, one
    if length(one) > length(other):
        one, other = other, one
    for own, mates in ((one, other), (other, one)):
        if not sweep_couples(strands, horizons, own, mates, busiest, sign, cube):
            return False
    return True


@step
def _has_couple(strands: Strands, horizons: Horizons, link: Strand) -> bool:
    """False if no event is within the window of the one before it, which is the usual case, and quick to see."""
    for entry in range(link.start + 1, link.stop):
        if strands.place[at(entry)] < horizons.latest[at(strands.place[at(entry - 1)])]:
            return True
    return False


@step
def _ends(strands: Strands, number: int) -> tuple[int, int]:
    return int64(strands.low[at(number)]), int64(strands.high[at(number)])


@step
def _starts_at(strands: Strands, number: int, node: int) -> bool:
    return number < strands.pairs and strands.low[at(number)] == node
