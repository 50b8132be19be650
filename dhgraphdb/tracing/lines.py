"""Lines of tainted money, for the replay. A pot has a line, and so has each currency of the record being replayed.

A line is a list of slices, ordered by their `start`. What lies between them is clean, and is not kept. Under haircut
and poison a slice's place means nothing. Each slice knows its `hops`, so that a limit on hops stops just the money that
has gone that far, and its `holder`, so that change can be told from a payment.
"""

from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.kernels import step
from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing.draft import fields
from dhgraphdb.tracing.precise import ZERO, Precise, exceeds, lesser, minus, plus, times

END = 0  # Slice 0 is never used, so that an empty line is all zeros.

LINE = fields(first=int, last=int)
_SLICE = fields(start=complex, length=complex, hops=int, holder=int, ahead=int, behind=int)
_STOCK = fields(used=int, freed=int, ran_out=bool)


class Pool(NamedTuple):
    """The slices of all lines. `stock` says how many were ever used, and where the list of freed ones begins."""

    slices: Array
    stock: Array

    @classmethod
    def of(cls, capacity: int) -> "Pool":
        return cls(np.empty(capacity + 1, _SLICE), np.zeros(1, _STOCK))


@step
def end_of(piece: Any) -> Precise:
    return plus(piece.start, piece.length)


@step
def insert(pool: Pool, line: Any, after: int, start: Precise, length: Precise, hops: int, holder: int) -> int:
    """Put a slice behind the slice `after`, or join it to that one if it continues it. Returns where it is."""
    stock, slices = pool.stock[0], pool.slices
    if after != END:
        ahead = slices[after]
        if ahead.hops == hops and ahead.holder == holder and end_of(ahead) == start:
            ahead.length = plus(ahead.length, length)
            return after
    new = stock.freed
    if new != END:
        stock.freed = slices[new].behind
    elif stock.used + 1 < len(slices):
        new = stock.used = stock.used + 1
    else:
        stock.ran_out = True
        return after
    piece = slices[new]
    piece.start, piece.length, piece.hops, piece.holder = start, length, hops, holder
    behind = line.first if after == END else slices[after].behind
    _join(pool, line, after, new)
    _join(pool, line, new, behind)
    return new


@step
def remove(pool: Pool, line: Any, current: int) -> None:
    piece, stock = pool.slices[current], pool.stock[0]
    _join(pool, line, piece.ahead, piece.behind)
    piece.behind, stock.freed = stock.freed, current


@step
def _join(pool: Pool, line: Any, ahead: int, behind: int) -> None:
    if ahead == END:
        line.first = behind
    else:
        pool.slices[ahead].behind = behind
    if behind == END:
        line.last = ahead
    else:
        pool.slices[behind].ahead = ahead


@step
def clear(pool: Pool, line: Any) -> None:
    if line.first != END:
        pool.slices[line.last].behind, pool.stock[0].freed = pool.stock[0].freed, line.first
        line.first = line.last = END


@step
def total(pool: Pool, line: Any) -> Precise:
    taint, current = ZERO, line.first
    while current != END:
        taint, current = plus(taint, pool.slices[current].length), pool.slices[current].behind
    return taint


@step
def _last_before(pool: Pool, line: Any, place: Precise) -> int:
    """The last slice that starts before `place`. Money moves at the ends of a line, so this is never far to seek."""
    if line.first == END or not exceeds(place, pool.slices[line.first].start):
        return END
    current = line.last
    while not exceeds(place, pool.slices[current].start):
        current = pool.slices[current].ahead
    return current


@step
def move(pool: Pool, source: Any, low: Precise, length: Precise, target: Any, to: Precise) -> None:
    """Take the stretch of `source` from `low` on, and lay it in `target` from `to` on, where nothing lies yet."""
    high, after = plus(low, length), _last_before(pool, target, to)
    current = _last_before(pool, source, low)
    current = source.first if current == END else current
    while current != END and exceeds(high, pool.slices[current].start):
        piece = pool.slices[current]
        begins, ends, behind = piece.start, end_of(piece), piece.behind
        keeps_front, keeps_back = exceeds(low, begins), exceeds(ends, high)
        taken_from = low if keeps_front else begins
        taken = minus(lesser(ends, high), taken_from)
        if taken.real > 0:
            after = insert(pool, target, after, plus(to, minus(taken_from, low)), taken, piece.hops, piece.holder)
            if keeps_front:
                piece.length = minus(low, begins)
            if keeps_back:
                insert(pool, source, current, high, minus(ends, high), piece.hops, piece.holder)
            if not keeps_front:
                remove(pool, source, current)
        current = behind


@step
def stretch(pool: Pool, source: Any, factor: Precise, target: Any, to: Precise) -> None:
    """Add to the back of `target` a copy of `source` that is `factor` times as long, from `to` on."""
    current = source.first
    while current != END:
        piece = pool.slices[current]
        start = plus(to, times(piece.start, factor))
        insert(pool, target, target.last, start, times(piece.length, factor), piece.hops, piece.holder)
        current = piece.behind


@step
def shrink(pool: Pool, line: Any, factor: Precise) -> None:
    """Under haircut, keep this part of a line's taint."""
    if factor == ZERO:
        clear(pool, line)
    current = line.first
    while current != END:
        piece = pool.slices[current]
        piece.length, current = times(piece.length, factor), piece.behind


@step
def mix(pool: Pool, source: Any, target: Any, holder: int, by_hops: bool) -> None:
    """Under haircut, add a line's taint to another. With no limit on hops, only the fewest matter."""
    current = source.first
    while current != END:
        piece, alike = pool.slices[current], target.first
        while by_hops and alike != END and pool.slices[alike].hops != piece.hops:
            alike = pool.slices[alike].behind
        if alike == END:
            insert(pool, target, target.last, ZERO, piece.length, piece.hops, holder)
        else:
            held = pool.slices[alike]
            held.length, held.hops = plus(held.length, piece.length), min(held.hops, piece.hops)
        current = piece.behind


@step
def close_up(pool: Pool, line: Any, first: int) -> None:
    """Leave out the clean money between a line's slices, from the slice `first` on, or else from its front."""
    current = line.first if first == END else first
    while current != END and pool.slices[current].behind != END:
        piece = pool.slices[current]
        pool.slices[piece.behind].start, current = end_of(piece), piece.behind
