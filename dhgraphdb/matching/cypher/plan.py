"""The order in which to look up a pattern's arrows.

Neo4j cannot choose it. Its statistics know nothing of sizes, and its search for a plan is exponential in the joins.
"""

import math
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from dhgraphdb.matching.request import is_exact
from dhgraphdb.model.patterns import Arrow, Pattern

Sizes: TypeAlias = Mapping[tuple[int, int], int]  # how many records have each (source size, target size)

_CHECKS = 3  # After so many lookups that only confirm a match, reading all that lies inside its nodes is cheaper.


def plan(pattern: Pattern, pinned: Iterable[str], sizes: Sizes) -> list[int]:
    """The places of the arrows to look up one by one, in order. The others are found among the matched nodes.

    It starts from the pinned letters or the rarest arrow, and then takes the arrow that is tied most to what is known.

    >>> from dhgraphdb.model.patterns import parse_pattern
    >>> pattern, sizes = parse_pattern("a->b; b->c; c,d->e"), {(1, 1): 900, (2, 1): 5}
    >>> plan(pattern, [], sizes), plan(pattern, ["a"], sizes)
    ([2, 1, 0], [0, 1, 2])
    """
    bound, checks, order = set(pinned), 0, []
    letters = [{*arrow.sources, *arrow.targets} for arrow in pattern.arrows]
    rows = [_rows(arrow, sizes) for arrow in pattern.arrows]
    waiting = list(range(len(pattern.arrows)))
    while waiting:
        place = min(
            waiting, key=lambda i: (not letters[i] <= bound, -len(letters[i] & bound), rows[i], -len(letters[i]))
        )
        waiting.remove(place)
        checks = checks + 1 if letters[place] <= bound else 0
        if checks <= _CHECKS or not is_exact(pattern.arrows[place]):
            order.append(place)
        bound |= letters[place]
    return order


def _rows(arrow: Arrow, sizes: Sizes) -> int:
    """How many ways there are to match an arrow by itself, up to the order of its letters."""
    return sum(
        records * _ways(len(arrow.sources), arrow.more_sources, s) * _ways(len(arrow.targets), arrow.more_targets, t)
        for (s, t), records in sizes.items()
    )


def _ways(letters: int, more: bool, size: int) -> int:
    return math.comb(size, letters) if more else int(size == letters)
