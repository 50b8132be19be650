"""A set of random 64-bit keys, where each operation reads one cache line and takes no branch that is hard to predict.

A key's high half picks a bucket, and the bucket keeps 31 bits of the low half. So about one new key in 300 million is
taken to be there already. A key that is there is never missed.
"""

import numpy as np

from dhgraphdb.kernels import LANES, Ints, at, lanes_equal, lowest_bit, prefetch, step

_SPILLED = LANES - 1  # The last lane counts the keys that found this bucket full, and went on to the next.
_KEY_LANES = (1 << _SPILLED) - 1
_KEYS_PER_BUCKET = 6


def key_set(capacity: int) -> Ints:
    """An empty set, whose buckets start where cache lines do."""
    lanes = (capacity // _KEYS_PER_BUCKET + 1) * LANES
    padded = np.zeros(lanes + LANES, np.int32)
    return padded[-padded.ctypes.data // padded.itemsize % LANES :][:lanes]


@step
def expect(table: Ints, key: int) -> None:
    prefetch(table, _bucket(table, key))


@step
def has(table: Ints, key: int) -> bool:
    bucket = _bucket(table, key)
    for _ in range(len(table) // LANES):
        found = lanes_equal(table, bucket, key | 1, -1) & _KEY_LANES != 0
        if found | (table[at(bucket + _SPILLED)] == 0):
            return found
        bucket = _next(table, bucket)
    return False


@step
def insert(table: Ints, key: int) -> None:
    _exchange(table, _bucket(table, key), 0, key | 1, 1)


@step
def remove(table: Ints, key: int) -> None:
    _exchange(table, _bucket(table, key), key | 1, 0, -1)


@step
def _exchange(table: Ints, bucket: int, old: int, new: int, spilled: int) -> None:
    """Write `new` over the first `old` from this bucket on, and add `spilled` to the buckets on the way."""
    while not lanes_equal(table, bucket, old, -1) & _KEY_LANES:
        table[bucket + _SPILLED] += spilled
        bucket = _next(table, bucket)
    table[at(bucket + lowest_bit(lanes_equal(table, bucket, old, -1)))] = new


@step
def _bucket(table: Ints, key: int) -> int:
    return ((key >> 32 & 0xFFFFFFFF) * (len(table) // LANES) >> 32) * LANES


@step
def _next(table: Ints, bucket: int) -> int:
    return (bucket + LANES) % len(table)
