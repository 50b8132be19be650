"""A set of random 64-bit keys, in an array whose length is a power of two. Probing is linear, and 0 is a free row."""

from dhgraphdb.measures.compiled import Ints, at, prefetch, step


@step
def expect(table: Ints, key: int) -> None:
    prefetch(table, key & len(table) - 1)


@step
def has(table: Ints, key: int) -> bool:
    return table[at(_row_of(table, key))] == key


@step
def insert(table: Ints, key: int) -> None:
    row = key & len(table) - 1
    while table[at(row)]:
        row = row + 1 & len(table) - 1
    table[at(row)] = key


@step
def remove(table: Ints, key: int) -> None:
    """Move later keys back into the gap, where that keeps them at or after their own row, so that none is cut off."""
    last = len(table) - 1
    gap = _row_of(table, key)
    row = gap + 1 & last
    while table[at(row)]:
        if row - table[at(row)] & last >= row - gap & last:
            table[at(gap)] = table[at(row)]
            gap = row
        row = row + 1 & last
    table[at(gap)] = 0


@step
def _row_of(table: Ints, key: int) -> int:
    row = key & len(table) - 1
    while (table[at(row)] != key) & (table[at(row)] != 0):
        row = row + 1 & len(table) - 1
    return row
