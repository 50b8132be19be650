"""The exact censuses of order 3 and 4."""

import numpy as np

from dhgraphdb.kernels import Ints, kernel, lowest_bit
from dhgraphdb.measures.motifs.census.credits import Credits, Log, credit
from dhgraphdb.measures.motifs.census.groups import Groups, count_up_to, groups_of, induced_mask
from dhgraphdb.measures.motifs.census.masks import FIELD_START
from dhgraphdb.measures.motifs.census.tally import Counter, Tally, add
from dhgraphdb.measures.motifs.census.triples import count_from_triples, triples_in
from dhgraphdb.model.simple import SimpleView

_BELOW_FOUR = (1 << int(FIELD_START[0b1111])) - 1  # the bits of hyperedges that leave out one of four nodes


def count_small(view: SimpleView, order: int, credits: Credits | None) -> Counter:
    counter = Counter(min(2**15, 8 * count_up_to(view, order)), credits)
    if order == 4:
        count_from_triples(view, counter)
    groups = groups_of(view, order)
    whole = groups.nodes[np.searchsorted(groups.sizes, order) :]
    counter.run(_count_whole, len(whole), whole, groups, np.empty(32, np.int64), first=2**16)
    return counter


@kernel
def _count_whole(
    start: int, stop: int, tally: Tally, log: Log | None, whole: Ints, groups: Groups, places: Ints
) -> None:
    """Count the sets that a hyperedge spans. At order 4, take back what their triples counted for them."""
    order = whole.shape[1]
    for group in range(start, stop):
        mask, _, _, present = induced_mask(groups, whole[group], order, places)
        row = add(tally, mask, 0, 0, 1, 1)
        if log is not None:
            for node in whole[group]:
                credit(log, node, row, 1)
        triples = triples_in(mask)
        if order == 4 and triples:
            covered, smaller = 0, present & ~(1 << 0b1111)
            while smaller:
                covered |= lowest_bit(smaller)
                smaller &= smaller - 1
            if covered == 0b1111:
                row = add(tally, mask & _BELOW_FOUR, 0, 0, -triples, triples)
                if log is not None:
                    for node in whole[group]:
                        credit(log, node, row, -triples)
