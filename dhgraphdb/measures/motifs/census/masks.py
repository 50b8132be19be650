"""Patterns of up to five nodes as bit masks, with a bit for each hyperedge that those nodes could have.

A *labelled* mask is three words. It has a field for each subset of the labels 0 to 4, in the binary order of subsets,
and a field has a bit for each way to choose the subset's sources. So the 12 bits of order 3, and the 50 of order 4,
come first.

A *key* has the hyperedges in the order that canonical names compare them, from the top bit down. The largest key over
all relabellings is then the canonical one.
"""

from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from dhgraphdb.interruption import slices
from dhgraphdb.kernels import Ints, at, kernel, lowest_bit
from dhgraphdb.model.patterns import LETTERS

WORDS = 3
_KEY_BITS = 60  # in each word of a key


def _field_starts() -> Ints:
    starts, place = np.zeros(32, np.int64), 0
    for subset in range(32):
        width = max(0, 2 ** subset.bit_count() - 2)
        if place % 64 + width > 63:  # A field stays inside one word, and off its sign.
            place += -place % 64
        starts[subset], place = place, place + width
    return starts


FIELD_START = _field_starts()


def canonical_keys(masks: Ints, order: int) -> NDArray:
    """The key of each labelled mask: an integer, or at order 5 the bytes of three. Either way, keys sort."""
    images = _images(order)
    words = np.zeros((len(masks), images.shape[1]), np.int64)
    relabelled = np.empty(images.shape[1:], np.int64)
    for start, stop in slices(len(masks), first=2**15):
        _largest_relabelling(masks[start:stop], images, relabelled, words[start:stop])
    return _as_keys(words, order)


def sum_by_key(keys: NDArray, *columns: NDArray) -> tuple[NDArray, ...]:
    """The distinct keys, ascending, and each column summed over the rows that have that key."""
    order = np.argsort(keys, kind="stable" if columns[0].dtype.kind == "f" else None)
    keys = keys[order]
    starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1])[: len(keys)])
    return keys[starts], *(np.add.reduceat(column[order], starts) for column in columns)


def names_of(keys: NDArray, order: int) -> list[str]:
    """The canonical name of each key."""
    words = _as_words(keys, order)
    spellings, lengths = _spellings(order)
    text = np.empty((int(np.bitwise_count(words).sum()) + 1) * spellings.shape[1], np.uint8)
    return text[: _spell(np.ascontiguousarray(words), spellings, lengths, text)].tobytes().decode().splitlines()


def keys_of(names: list[str], order: int) -> NDArray:
    """The key of each canonical name."""
    rank = {arrow: rank for rank, arrow in enumerate(_arrows(order))}
    words = np.zeros((len(names), WORDS), np.int64)
    for row, name in enumerate(names):
        for arrow in name.split("; "):
            word, bit = _key_bit(rank[arrow])
            words[row, word] |= bit
    return _as_keys(words, order)


def spanning_hyperedges(keys: NDArray, order: int) -> Ints:
    """For each key, the number of its hyperedges that hold all the pattern's nodes."""
    spanning = "; ".join(arrow for arrow in _arrows(order) if arrow.count(",") + 2 == order)
    bits = _as_words(keys, order) & _as_words(keys_of([spanning], order), order)
    return np.bitwise_count(bits).sum(axis=1, dtype=np.int64)


def _as_words(keys: NDArray, order: int) -> Ints:
    return (keys if order < 5 else keys.view(">i8").astype(np.int64)).reshape(len(keys), 1 if order < 5 else WORDS)


def _as_keys(words: Ints, order: int) -> NDArray:
    return words[:, 0] if order < 5 else words.astype(">i8").view(f"S{8 * WORDS}")[:, 0]


@cache
def _hyperedges(order: int) -> dict[int, tuple[tuple[int, ...], tuple[int, ...]]]:
    """The sources and targets that each bit of a labelled mask stands for."""
    found = {}
    for subset in range(2**order):
        labels = [label for label in range(order) if subset >> label & 1]
        for chosen in range(1, 2 ** len(labels) - 1):
            sources = tuple(label for place, label in enumerate(labels) if chosen >> place & 1)
            found[int(FIELD_START[subset]) + chosen - 1] = sources, tuple(x for x in labels if x not in sources)
    return found


def _arrows(order: int) -> list[str]:
    ranked = sorted(_hyperedges(order).values())
    return ["->".join(",".join(LETTERS[label] for label in side) for side in sides) for sides in ranked]


def _key_bit(rank: int) -> tuple[int, int]:
    return rank // _KEY_BITS, 1 << _KEY_BITS - 1 - rank % _KEY_BITS


@cache
def _images(order: int) -> Ints:
    """By labelled bit, word of the key and relabelling: the bit of the key that the hyperedge becomes."""
    rank = {sides: rank for rank, sides in enumerate(sorted(_hyperedges(order).values()))}
    relabellings = list(permutations(range(order)))
    images = np.zeros((64 * WORDS, 1 if order < 5 else WORDS, len(relabellings)), np.int64)
    for place, (sources, targets) in _hyperedges(order).items():
        for column, label in enumerate(relabellings):
            image = tuple(sorted(label[x] for x in sources)), tuple(sorted(label[x] for x in targets))
            word, bit = _key_bit(rank[image])
            images[place, word, column] = bit
    return images


@cache
def _spellings(order: int) -> tuple[NDArray[np.uint8], Ints]:
    arrows = [f"{arrow}; " for arrow in _arrows(order)]
    return np.array(arrows, "S16").view(np.uint8).reshape(-1, 16), np.array([len(arrow) for arrow in arrows])


@kernel
def _largest_relabelling(masks: Ints, images: Ints, relabelled: Ints, keys: Ints) -> None:
    words, relabellings = relabelled.shape
    for row in range(len(masks)):
        for word in range(words):
            for column in range(relabellings):
                relabelled[word, column] = 0
            for part in range(words):
                bits = masks[row, part]
                while bits:
                    place = at(64 * part + lowest_bit(bits))
                    bits &= bits - 1
                    for column in range(relabellings):
                        relabelled[word, column] |= images[place, word, column]
            # A relabelling that fell behind in an earlier word is out of the running.
            for earlier in range(word):
                for column in range(relabellings):
                    relabelled[word, column] *= relabelled[earlier, column] == keys[row, earlier]
            largest = 0
            for column in range(relabellings):
                largest = max(largest, relabelled[word, column])
            keys[row, word] = largest


@kernel
def _spell(keys: Ints, spellings: NDArray[np.uint8], lengths: Ints, text: NDArray[np.uint8]) -> int:
    """Write a line for each key, and return the length of the text."""
    end = 0
    for row in range(len(keys)):
        for rank in range(len(spellings)):
            if keys[row, rank // _KEY_BITS] >> (_KEY_BITS - 1 - rank % _KEY_BITS) & 1:
                for place in range(spellings.shape[1]):
                    text[at(end + place)] = spellings[rank, place]
                end += lengths[rank]
        end -= 1
        text[end - 1] = ord("\n")  # in place of the last "; "
    return end
