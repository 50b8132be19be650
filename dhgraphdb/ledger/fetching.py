"""Reading records from Neo4j as columns: many times quicker than whole records, and in far less memory."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.ledger.columns import (
    NONE,
    Amounts,
    Array,
    Currencies,
    Ledger,
    Legs,
    places_in,
    stated_balances,
    with_coins,
)
from dhgraphdb.ledger.in_memory import COIN_NAMES, positions_of
from dhgraphdb.model.columns import DATES, to_amount_column
from dhgraphdb.progress import Advance
from dhgraphdb.store.chunks import chunks, rows_of
from dhgraphdb.store.codec import decode_members
from dhgraphdb.store.scope import Scope

CHUNK = 50_000  # nodes, or records and their arrows

_FEW = 200  # records, which fit in one query whatever their size
_UNTIMED, _DATED, _STEP, _UNREADABLE = range(4)
_MADE_IN_CYPHER = 2**63 - 1  # in place of a record's `_seq`
_PLACE_SHIFT = 46

# A list holds no nulls, so NaN stands for no amount, and Infinity for one that an edit has made no number.
_VALUE = "CASE WHEN amount IS NULL THEN NaN WHEN amount IS :: INTEGER | FLOAT THEN toFloat(amount) ELSE Infinity END"
_TEXT = """CASE
      WHEN amount IS :: INTEGER NOT NULL THEN CASE WHEN -9e15 < amount < 9e15 THEN '' ELSE toString(amount) END
      WHEN {owner}.amount_text IS :: STRING NOT NULL THEN {owner}.amount_text
      WHEN amount IS :: FLOAT NOT NULL THEN
        CASE WHEN amount = round(amount) AND abs(amount) < 9e15 THEN toString(toInteger(amount)) + '.0' ELSE '' END
      ELSE '' END"""
_IS_PLAIN = """CASE WHEN amount IS :: INTEGER NOT NULL THEN -9e15 < amount < 9e15
    WHEN amount IS :: FLOAT NOT NULL THEN amount <> round(amount) ELSE false END"""
# An arrow is one integer: its record's place in $ids, its node, and whether it is a TARGET. Most have only an amount
# that a float gives back. The others are negated and have `details`, which end in all their properties if they stand
# for several listings.
_RECORDS = f"""
CALL () {{
  UNWIND $ids AS id OPTIONAL MATCH (h) WHERE id(h) = id
  WITH h, h.time AS time, h.amount AS amount
  WITH h, time, amount, CASE WHEN time IS NULL THEN {_UNTIMED} WHEN time IS :: ZONED DATETIME THEN {_DATED}
    WHEN time IS :: INTEGER | FLOAT THEN CASE WHEN isNaN(0 * time) THEN {_UNREADABLE} ELSE {_STEP} END
    ELSE {_UNREADABLE} END AS kind
  RETURN collect(coalesce(toStringOrNull(h.id), '')) AS ids, collect(kind) AS kinds,
    collect(CASE kind WHEN {_DATED} THEN time.epochMillis * 1000 + time.microsecond % 1000
      WHEN {_STEP} THEN time ELSE 0 END) AS times,
    collect(coalesce(toIntegerOrNull(h._seq), {_MADE_IN_CYPHER})) AS seqs,
    collect({_VALUE}) AS wholes, collect(CASE WHEN amount IS NULL THEN '' ELSE {_TEXT.format(owner="h")} END) AS texts,
    collect(coalesce(toStringOrNull(h.currency), '')) AS shared
}}
CALL () {{
  UNWIND range(0, size($ids) - 1) AS i MATCH (h) WHERE id(h) = $ids[i]
  MATCH (h)-[r:SOURCE|TARGET]-(n) WHERE (type(r) = 'TARGET') = (startNode(r) = h)
  WITH r, i * {1 << _PLACE_SHIFT} + id(n) * 2 + CASE type(r) WHEN 'TARGET' THEN 1 ELSE 0 END AS arrow,
    r.amount AS amount
  WITH r, arrow, amount, CASE size(keys(r)) WHEN 0 THEN true WHEN 1 THEN {_IS_PLAIN} ELSE false END AS is_plain
  RETURN collect(CASE WHEN is_plain THEN arrow ELSE -1 - arrow END) AS arrows,
    collect(CASE WHEN is_plain THEN coalesce(amount, NaN) ELSE {_VALUE} END) AS amounts,
    collect(CASE WHEN is_plain THEN null ELSE [
      {_TEXT.format(owner="r")},
      coalesce(toStringOrNull(r.currency), ''),
      coalesce(toIntegerOrNull(r.index), {NONE}),
      coalesce(toStringOrNull(coalesce(r.spends, r.spends_tx_index)), ''),
      CASE WHEN coalesce(r.listed, r.parts) IS NULL THEN false ELSE properties(r) END] END) AS details
}}
RETURN *"""
_COLUMNS = ("ids", "kinds", "times", "seqs", "wholes", "texts", "shared", "arrows", "amounts", "details")
_NAMES = """
UNWIND $ids AS id OPTIONAL MATCH (n) WHERE id(n) = id
RETURN collect(coalesce(toStringOrNull(n.id), '')) AS names"""


class _Heads(NamedTuple):
    """What records say of themselves."""

    key: Array
    id: pa.Array
    kind: Array
    time: Array
    seq: Array
    amount: Amounts
    currency: Array


class _Listings(NamedTuple):
    """`arrow` is as the query gives it, `record` counts records as they were read, and `currency` is a leg's own."""

    arrow: Array
    record: Array
    amount: Amounts
    currency: Array
    position: Array
    spends: pa.Array


class Fetched:
    """The records that have been read so far. Records and nodes go by their keys, which are Neo4j's ids."""

    def __init__(self, scope: Scope) -> None:
        self.keys: Array = np.empty(0, np.int64)  # of the records of the latest `ledger`, by row
        self._scope = scope
        self._currencies = Currencies()
        self._heads: list[_Heads] = []
        self._listings: list[_Listings] = []
        self._members = [np.empty(0, np.int64)]
        self._count = 0

    def read(self, keys: Array, advance: Advance | None = None) -> None:
        """Add those of these records that are new, with all their legs."""
        keys = np.setdiff1d(keys, np.concatenate([np.empty(0, np.int64), *(heads.key for heads in self._heads)]))
        for rows, chunk in chunks(self._scope, _RECORDS, keys, CHUNK, with_arrows=len(keys) > _FEW):
            self._add(keys[rows.start : rows.stop], chunk)
            if advance:
                advance(len(rows))

    def __len__(self) -> int:
        return self._count

    def members(self) -> tuple[Array, Array]:
        """The keys of the records' members, ascending, and how many of the arrows of each were read."""
        return np.unique(np.concatenate(self._members), return_counts=True)

    def ledger(self, keys: Array, nodes: pa.Array, balances: pa.Table) -> Ledger:
        """The ledger among the nodes that have these keys and these ids. Other members are left out."""
        if not self._heads:
            self._add(np.empty(0, np.int64), dict.fromkeys(_COLUMNS, ()))
        heads, listings = _joined(self._heads), _joined(self._listings)
        self._heads, self._listings = [heads], [listings]
        order = _load_order(heads)
        row = np.empty(len(order), np.int32)
        row[order] = np.arange(len(order))
        ids, shared = heads.id.take(order), heads.currency[order]
        self.keys, by_key = heads.key[order], np.argsort(keys)
        node = np.append(by_key, NONE)[rows_of(keys[by_key], _node_keys(listings.arrow))]
        record, side = row[listings.record], listings.arrow & 1
        kept = np.argsort(record.astype(np.int64) << 33 | side << 32 | node.clip(0), kind="stable")
        kept = kept[node[kept] != NONE]
        record, own = record[kept], listings.currency[kept]
        legs = Legs(
            record,
            side[kept].astype(np.int8),
            node[kept].astype(np.int32),
            listings.amount.take(kept),
            np.where(own == 0, shared[record], own),
            listings.position[kept],
            np.empty(0),
        )
        at = places_in(balances["record"], ids)
        if len(balances):  # One at a record that is not here has no place.
            placed = (at != NONE) | balances["record"].is_null().to_numpy()
            balances, at = balances.filter(placed), at[placed]
        return Ledger(
            nodes,
            ids,
            self._times(heads).take(order),
            heads.amount.take(order),
            shared,
            with_coins(legs, listings.spends.take(kept), ids),
            stated_balances(balances, at, nodes, self._currencies),
            self._currencies.names(),
        )

    def _add(self, keys: Array, chunk: dict[str, Any]) -> None:
        self._heads.append(
            _Heads(
                keys,
                pa.array(chunk["ids"], pa.string()),
                np.array(chunk["kinds"], np.int8),
                np.array(chunk["times"], None if chunk["times"] else np.int64),
                np.array(chunk["seqs"], np.int64),
                _amounts(chunk["wholes"], _or_null(chunk["texts"])),
                self._currencies.codes(pa.array(chunk["shared"], pa.string())),
            )
        )
        arrows = np.array(chunk["arrows"], np.int64)
        detail = np.where(arrows < 0, np.cumsum(arrows < 0), 0)  # a place among the details, whose first is for none
        arrows = np.where(arrows < 0, -1 - arrows, arrows)
        texts, currencies, positions, spends, wholes = zip(("", "", NONE, "", False), *chunk["details"], strict=True)
        self._members.append(_node_keys(arrows))
        listings = _Listings(
            arrows,
            self._count + (arrows >> _PLACE_SHIFT),
            _amounts(chunk["amounts"], _or_null(texts).take(detail)),
            self._currencies.codes(pa.array(currencies, pa.string()))[detail],
            np.array(positions, np.int64)[detail],
            _or_null(spends).take(detail),
        )
        if packed := [stored for stored in wholes if stored]:
            is_packed = np.array(list(map(bool, wholes)))[detail]
            self._listings.append(self._unpacked(arrows[is_packed], packed))
            listings = _Listings._make(column.take(np.flatnonzero(~is_packed)) for column in listings)
        self._listings.append(listings)
        self._count += len(chunk["ids"])

    def _unpacked(self, arrows: Array, packed: list[dict[str, Any]]) -> _Listings:
        members = [decode_members("", stored) for stored in packed]
        arrows = np.repeat(arrows, list(map(len, members)))
        listed = [member for several in members for member in several]
        properties = [member.properties for member in listed]
        return _Listings(
            arrows,
            self._count + (arrows >> _PLACE_SHIFT),
            Amounts.of(to_amount_column([member.amount for member in listed])),
            self._currencies.codes(pa.array([str(own.get("currency", "")) for own in properties], pa.string())),
            positions_of(own.get("index") for own in properties),
            _or_null([str(next(filter(None, map(own.get, COIN_NAMES)), "")) for own in properties]),
        )

    def _times(self, heads: _Heads) -> pa.Array:
        counts = np.bincount(heads.kind, minlength=_UNREADABLE + 1)
        rarer = _STEP if counts[_DATED] >= counts[_STEP] else _DATED
        if counts[_UNREADABLE] or counts[rarer]:
            stray = heads.id[np.flatnonzero(np.isin(heads.kind, (_UNREADABLE, rarer)))[0]].as_py()
            raise broken(self._scope, f"Record {stray!r} has a time of another kind than the rest. ")
        times = pa.array(heads.time, mask=heads.kind == _UNTIMED)
        return times.cast(DATES) if counts[_DATED] else times


def node_ids(scope: Scope, keys: Array) -> pa.Array:
    names = [pa.array(chunk["names"], pa.string()) for _, chunk in chunks(scope, _NAMES, keys, CHUNK)]
    return pa.chunked_array(names, pa.string()).combine_chunks()


def are_sound(ids: pa.Array) -> bool:
    """Whether each has an id of its own."""
    return len(ids.unique()) == len(ids) and ids.index("").as_py() < 0


def broken(scope: Scope, example: str = "") -> InputError:
    return InputError(
        f"Edits in Cypher have broken ids or times of dataset {scope.name!r}. {example}`dhgraphdb check` lists them."
    )


def _node_keys(arrows: Array) -> Array:
    return (arrows & (1 << _PLACE_SHIFT) - 1) >> 1


def _load_order(heads: _Heads) -> Array:
    """Records that were made in Cypher follow the loaded ones, by id."""
    order = np.argsort(heads.seq, kind="stable")
    made = order[np.searchsorted(heads.seq[order], _MADE_IN_CYPHER) :]
    made[:] = made[pc.sort_indices(heads.id.take(made)).to_numpy()]
    return order


def _amounts(values: list[float], text: pa.Array) -> Amounts:
    """After an edit of `amount` in Cypher, its text no longer agrees, and is passed over."""
    value = np.array(values, float)
    if text.null_count == len(text):
        return Amounts(value, text)
    text = pc.if_else(pc.match_substring_regex(text, r"^-?\d+(\.\d+)?$"), text, None)
    return Amounts(value, pc.if_else(pc.equal(text.cast(pa.float64()), value), text, None))


def _or_null(texts: Iterable[str]) -> pa.Array:
    return pa.array([text or None for text in texts], pa.string())


def _joined(parts: list[Any]) -> Any:
    """Named tuples of columns, end to end."""

    def join(columns: tuple[Any, ...]) -> Any:
        if isinstance(columns[0], Amounts):
            return Amounts.joined(columns)
        return np.concatenate(columns) if isinstance(columns[0], np.ndarray) else pa.concat_arrays(columns)

    return type(parts[0])(*map(join, zip(*parts, strict=True)))
