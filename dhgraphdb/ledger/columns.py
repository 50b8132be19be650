"""The ledger: who put how much into each record, who took how much out, and what balances were stated."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dhgraphdb.model.columns import Amount, numbers, to_amount
from dhgraphdb.model.records import TARGET
from dhgraphdb.model.times import Clock

Array: TypeAlias = NDArray[Any]

NONE = -1  # in a column of rows or of codes
EXACT_INTEGERS = 2**53  # A float holds every integer up to here.


class Amounts(NamedTuple):
    """Amounts as floats, with NaN for none, and as `text` at least where the float does not give the digits back."""

    value: Array
    text: pa.Array

    @classmethod
    def of(cls, column: pa.Array) -> "Amounts":
        """From a column of `Records`, which holds integers or text."""
        value = numbers(column)
        if pa.types.is_string(column.type):
            return cls(value, column)
        long = np.abs(value) >= EXACT_INTEGERS
        text = pc.if_else(long, column, None).cast(pa.string()) if long.any() else pa.nulls(len(value), pa.string())
        return cls(value, text)

    @classmethod
    def joined(cls, parts: Sequence["Amounts"]) -> "Amounts":
        values, texts = zip(*parts, strict=True)
        return cls(np.concatenate(values), pa.concat_arrays(texts))

    def take(self, rows: Array) -> "Amounts":
        return Amounts(self.value[rows], self.text.take(rows))

    def exact(self, rows: Array) -> list[Amount | None]:
        """Some of the amounts, as they were loaded.

        >>> Amounts.of(pa.array([2**60 + 1, None, 7])).exact(np.arange(3))
        [1152921504606846977, None, 7]
        """
        value, text = self.take(rows)
        return list(map(_exact, value.tolist(), text.to_pylist()))


class Legs(NamedTuple):
    """A row for each listing of a node on a side of a record, ordered by record. A node may be listed twice.

    `amount` is the listing's own, and `currency` is its own or else its record's. `position` is the `index` of a
    Bitcoin input or output. `coin` is a code that an input shares with the output that it names. Both may be NONE.
    """

    record: Array
    side: Array
    node: Array
    amount: Amounts
    currency: Array
    position: Array
    coin: Array


class StatedBalances(NamedTuple):
    """What a node held just before a record, or just `after` it, in the order in which that was stated.

    Where `record` is NONE, the balance holds before or after the records of its `time`, and with no time before all.
    """

    node: Array
    currency: Array
    amount: Amounts
    record: Array
    after: Array
    time: pa.Array


_NO_ROWS, _NO_VALUES = np.empty(0, np.int32), pa.nulls(0, pa.int64())
_NO_BALANCES = StatedBalances(_NO_ROWS, _NO_ROWS, Amounts.of(_NO_VALUES), _NO_ROWS, np.empty(0, bool), _NO_VALUES)


@dataclass(frozen=True, eq=False)
class Ledger:
    """Records are in load order. `time`, `amount` and `currency` are their own. Times are typed as in `Records`.

    A node or a record is a row of the ids in `nodes` or `records`. A currency is a place in `currencies`, whose first
    is "", for none.
    """

    nodes: pa.Array
    records: pa.Array
    time: pa.Array
    amount: Amounts
    currency: Array
    legs: Legs
    balances: StatedBalances
    currencies: list[str]

    @property
    def clock(self) -> Clock | None:
        """What the times are, if any record has one."""
        if self.time.null_count == len(self.time):
            return None
        return "dates" if pa.types.is_timestamp(self.time.type) else "steps"


class Currencies:
    """Gives each currency a code, in the order in which they are met."""

    def __init__(self) -> None:
        self._codes = {"": 0}

    def names(self) -> list[str]:
        return list(self._codes)

    def codes(self, names: pa.Array) -> Array:
        if names.null_count == len(names):
            return np.zeros(len(names), np.int32)
        found = names.fill_null("").dictionary_encode()
        codes = [self._codes.setdefault(name, len(self._codes)) for name in found.dictionary.to_pylist()]
        return np.array(codes, np.int32)[found.indices.to_numpy()]


def with_coins(legs: Legs, spends: pa.Array, records: pa.Array) -> Legs:
    """The legs with their `coin`. `spends` is the output that each names, as `txid:index`, or null.

    An output is a coin only if an input of the same node names it. Until then it is part of that node's balance.
    """
    coin = np.full(len(legs.record), NONE, np.int32)
    if spends.null_count < len(spends):
        inputs = np.flatnonzero((legs.side != TARGET) & spends.is_valid().to_numpy(zero_copy_only=False))
        outputs = np.flatnonzero((legs.side == TARGET) & (legs.position != NONE))
        named = _joined(_text(legs.node[inputs]), spends.take(inputs)).dictionary_encode()
        made = _joined(_text(legs.node[outputs]), records.take(legs.record[outputs]), _text(legs.position[outputs]))
        coin[inputs] = named.indices.to_numpy()
        coin[outputs] = pc.index_in(made, named.dictionary).fill_null(NONE).to_numpy()
    return legs._replace(coin=coin)


def stated_balances(table: pa.Table, record: Array, nodes: pa.Array, currencies: Currencies) -> StatedBalances:
    """A table of `model.balances` as columns, with `record` as rows. Those of other nodes are left out."""
    if not len(table):
        return _NO_BALANCES
    node = places_in(table["node"], nodes)
    kept = np.flatnonzero(node != NONE)
    currency, amount, after, time = (
        table[name].take(kept).combine_chunks() for name in ("currency", "amount", "after", "time")
    )
    is_after = after.to_numpy(zero_copy_only=False)
    return StatedBalances(node[kept], currencies.codes(currency), Amounts.of(amount), record[kept], is_after, time)


def places_in(wanted: pa.Array | pa.ChunkedArray, ids: pa.Array) -> Array:
    """The row of each wanted id, or NONE. It suits a few ids among many, since only the few are put in a table."""
    if not len(wanted):
        return np.empty(0, np.int32)
    distinct = wanted.unique().drop_null()
    rows = np.full(len(distinct) + 1, NONE, np.int32)
    if len(distinct):
        found = pc.index_in(ids, distinct)
        rows[found.drop_null().to_numpy()] = np.flatnonzero(found.is_valid().to_numpy(zero_copy_only=False))
    return rows[pc.index_in(wanted, distinct).fill_null(len(distinct)).to_numpy()]


def _exact(value: float, text: str | None) -> Amount | None:
    if text is not None:
        return to_amount(text)
    if not np.isfinite(value):
        return None
    return int(value) if value.is_integer() and abs(value) <= EXACT_INTEGERS else Decimal(repr(value))


def _text(integers: Array) -> pa.Array:
    return pa.array(integers).cast(pa.string())


def _joined(*texts: pa.Array) -> pa.Array:
    return pc.binary_join_element_wise(*texts, ":")
