"""The classes of two hyperedges (S, T) and (S', T') that share a node.

Their nodes fall into eight regions, and a pair's *code* is the sum of the bits of the regions that hold a node.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from dhgraphdb.kernels import Ints
from dhgraphdb.model.patterns import LETTERS

# A region is named by its side in the first hyperedge and then in the second, with O for outside it.
SS, ST, SO, TS, TT, TO, OS, OT = REGIONS = 64, 32, 128, 4, 2, 1, 16, 8
CODES = 256

_SIDES = SS | ST | SO, TS | TT | TO, SS | TS | OS, ST | TT | OT
_SHARED = SS | ST | TS | TT
_REPEAT = SS | TT
_EXCHANGED = SS, TS, OS, ST, TT, OT, SO, TO  # what each region becomes when the second hyperedge is taken first


class Classes(NamedTuple):
    """`of_code` is the class of each code, and -1 for a code that is in none."""

    names: list[str]
    of_code: Ints

    def gathered(self, by_code: Ints) -> Ints:
        counts, valid = np.zeros(len(self.names), np.int64), self.of_code >= 0
        np.add.at(counts, self.of_code[valid], by_code[valid])
        return counts


@cache
def timed_classes() -> Classes:
    """The earlier event comes first, and may be repeated.

    >>> len(timed_classes().names), timed_classes().names[timed_classes().of_code[SS | TT]]
    (160, 'a->b; a->b')
    """
    return _classes({code: code for code in range(CODES) if _is_possible(code)})


@cache
def untimed_classes() -> Classes:
    """CODA's, in its order, so that DHG-i is class i - 1. A pair has the smaller code of its two orders.

    >>> len(untimed_classes().names), untimed_classes().names[1], untimed_classes().names[90]
    (91, 'a->b,c; b->a', 'a,b,c->d,e,f; a,d,g->b,e,h')
    """
    distinct = (code for code in range(CODES) if _is_possible(code) and code != _REPEAT)
    return _classes({code: min(code, _exchanged(code)) for code in distinct})


def _classes(named_by: dict[int, int]) -> Classes:
    codes = sorted(set(named_by.values()))
    of_code = np.array([codes.index(named_by[code]) if code in named_by else -1 for code in range(CODES)])
    return Classes([_name(code) for code in codes], of_code)


def _is_possible(code: int) -> bool:
    return all(code & side for side in _SIDES) and bool(code & _SHARED)


def _exchanged(code: int) -> int:
    return sum(other for region, other in zip(REGIONS, _EXCHANGED, strict=True) if code & region)


def _name(code: int) -> str:
    """A letter for each region that holds a node."""
    letters = dict(zip((region for region in REGIONS if code & region), LETTERS, strict=False))
    sides = (",".join(letter for region, letter in letters.items() if region & side) for side in _SIDES)
    return "{}->{}; {}->{}".format(*sides)
