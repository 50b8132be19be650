"""The entries of a journal before their balances are known, and the words that all parts of a trace use for them.

An *entry* is a leg of a record, or a balance that was stated. A *group* holds the entries that move together: those of
one record, with the balances stated just before and after it, or one balance that stands alone. A *holder* is a node
in one currency. A *pot* is money that mixes: a holder's balance, or one coin.
"""

from typing import Any, NamedTuple

import numpy as np

from dhgraphdb.ledger.columns import Array
from dhgraphdb.tracing.precise import Precises

# An entry's role. A group has the first four in this order. The last two make an exchange that no record shows.
STATED_BEFORE, PAYS, RECEIVES, STATED_AFTER, SELLS, BUYS = range(6)

# Where a group stands among those of its time.
FIRST, AMONG_RECORDS, LAST = range(3)


class Draft(NamedTuple):
    """`leg` is a row of the ledger's legs, or NONE."""

    group: Array
    role: Array
    holder: Array
    pot: Array
    amount: Precises
    leg: Array

    def take(self, rows: Array) -> "Draft":
        return Draft._make(column[rows] for column in self)


class Groups(NamedTuple):
    """`record` is a row of the ledger, or NONE. `tick` is a time as a number, and `phase` is FIRST, LAST or between."""

    record: Array
    tick: Array
    phase: Array

    def take(self, rows: Array) -> "Groups":
        return Groups._make(column[rows] for column in self)


class Holders(NamedTuple):
    node: Array
    currency: Array


def is_stated(role: Array) -> Array:
    return (role == STATED_BEFORE) | (role == STATED_AFTER)


def end_to_end(first: Any, second: Any) -> Any:
    """Two Drafts, or two Groups, as one."""
    return first._make(np.concatenate([a, b.astype(a.dtype)]) for a, b in zip(first, second, strict=True))


def is_ascending(*keys: Array) -> bool:
    """Whether the rows are in order of the first key, and among equals in order of the next."""
    in_order = np.ones(max(len(keys[0]) - 1, 0), bool)
    for key in reversed(keys):
        in_order = (key[1:] > key[:-1]) | (in_order & (key[1:] == key[:-1]))
    return bool(in_order.all())


def places_of(order: Array, count: int) -> Array:
    """Where each of `count` rows is in `order`, and -1 for those that it leaves out."""
    places = np.full(count, -1, np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


def bounds_of(groups: Array, count: int) -> Array:
    """Where each of `count` groups begins among ascending rows, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])


def fields(**kinds: Any) -> np.dtype[Any]:
    """The type of a kernel's rows, whose fields are read as attributes."""
    return np.dtype((np.record, np.dtype(list(kinds.items()), align=True)))
