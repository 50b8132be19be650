"""Reading the part of a ledger that a trace reaches, as seen in the direction of the trace.

For a backward trace the sides are swapped and time is negated here, so that the replay always runs forward.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dhgraphdb.errors import InputError
from dhgraphdb.model.times import Moment
from dhgraphdb.store.chunks import chunks
from dhgraphdb.store.clocks import TIME, decode_time
from dhgraphdb.store.codec import decode_amount, decode_members
from dhgraphdb.store.scope import Scope
from dhgraphdb.tracing.money import Money, exact

# A record's time and load order, then a number for those moved behind it, and one for the exchanges implied beside it.
Place: TypeAlias = tuple[Any, ...]
Handle: TypeAlias = int | str  # Neo4j's id of a record, or a name for an implied exchange

HUB = 1_000  # A node with more relationships than this is read only when taint has to pass through it.

_LAST = 2**63 - 1  # the `_seq` of a record that was made in Cypher
_NODES_AT_ONCE, _RECORDS_AT_ONCE, _TRANSFERS_AT_ONCE = 500, 4_000, 500
_SOURCES = 0  # the first of a record's two sides
_ONLY_AMOUNT = {"amount", "amount_text"}
_BY_NODE, _BY_PLACE = attrgetter("node"), attrgetter("stamp.place")
_new: Any = tuple.__new__  # It makes a named tuple in a third of the time that calling its class takes.

_KEYS = """
UNWIND $nodes AS id
MATCH (n:Node {dataset: $dataset, id: id}) USING INDEX SEEK n:Node(dataset, id)
RETURN collect(id) AS names, collect(id(n)) AS keys"""
_LINES = """
UNWIND $ids AS id MATCH (n) WHERE id(n) = id
RETURN collect(id) AS keys, collect({sources}) AS sources, collect({targets}) AS targets"""
_SIDES = {
    "sources": "[(n)-[r:SOURCE]->(h) | [id(h), properties(r)]]",
    "targets": "[(n)<-[r:TARGET]-(h) | [id(h), properties(r)]]",
}
_RECORDS = f"""
UNWIND $ids AS id MATCH (h) WHERE id(h) = id
RETURN collect(CASE WHEN h:Hyperedge THEN [id, h.id, {TIME}, h._seq, h.currency, CASE WHEN h.amount IS NOT NULL
  THEN [h.amount, h.amount_text, COUNT {{ (h)<-[:SOURCE]-() }}, COUNT {{ (h)-[:TARGET]->() }}] END] END) AS records"""
_MEMBERS = """
UNWIND $ids AS id MATCH (h) WHERE id(h) = id
RETURN collect(id) AS handles,
  collect([(n:Node)-[r:SOURCE]->(h) | [n.id, properties(r){sources}]]) AS sources,
  collect([(n:Node)<-[r:TARGET]-(h) | [n.id, properties(r){targets}]]) AS targets"""
_KEY_AND_DEGREE = ", id(n), COUNT { (n)-[:SOURCE]->() } + COUNT { (n)<-[:TARGET]-() }"
_SENDS_LATER = """
UNWIND $rows AS row
MATCH (n:Node {{dataset: $dataset, id: row.node}}) USING INDEX SEEK n:Node(dataset, id)
WHERE CASE WHEN COUNT {{ (n){arrow}() }} > $hub THEN true ELSE EXISTS {{
  (n){arrow}(h) WHERE id(h) <> row.handle AND coalesce(r.amount, h.amount, 1) <> 0 AND (
    h.time {later} row.time OR (h.time = row.time OR row.time IS NULL) AND coalesce(h._seq, $last) {later}= row.seq
    OR h.time IS NULL AND row.time IS NOT NULL OR {takes_coin})
}} END
RETURN row.node AS node
"""
# `spends` is text, a list, or a list as JSON text.
_NAMES_COIN = """any(named IN [] + r.spends WHERE
  any(coin IN row.coins WHERE named = coin OR named CONTAINS '"' + coin + '"'))"""
_ONWARD = {"arrow": "-[r:SOURCE]->", "later": ">", "takes_coin": _NAMES_COIN}
_BACK = {
    "arrow": "<-[r:TARGET]-",
    "later": "<",
    "takes_coin": "any(coin IN row.coins WHERE coin STARTS WITH h.id + ':')",
}


class Stamp(NamedTuple):
    """A record, and its place in the order of the trace."""

    place: Place
    handle: Handle
    id: str | None
    stored_time: Any
    seq: int
    currency: str | None
    own_amount: tuple[Any, ...] | None  # its number and its text, and how many sources and targets there are

    @property
    def time(self) -> Moment | None:
        return decode_time(self.stored_time, self.id)


class Leg(NamedTuple):
    """One listing of a node. `coin` is the output that it is, or that it spends, as `txid:index`."""

    node: str
    amount: Money | None
    currency: str | None
    coin: str | None


class Line(NamedTuple):
    """A line of a node's statement."""

    stamp: Stamp
    sends: bool
    leg: Leg


class Statement(NamedTuple):
    """A node's lines in order, the coins that its inputs name, and what it sends in records with no time."""

    lines: list[Line]
    coins: set[str]
    untimed: list[Leg]


class Transfer(NamedTuple):
    """A whole record."""

    stamp: Stamp
    inputs: list[Leg]
    outputs: list[Leg]


class Reader:
    """Reads of many nodes or records at once, as columns. Use it inside one `Scope.stable`."""

    def __init__(self, scope: Scope, *, backward: bool) -> None:
        self.scope = scope
        self.backward = backward
        self.clock = scope.entry().clock
        self.degrees: dict[str, int] = {}  # of every output of a transfer that was read
        self.untimed: set[Handle] = set()  # records of a timed dataset that have no time, and so no place
        self._keys: dict[str, int] = {}  # Neo4j's ids of nodes
        self._stamps: dict[Handle, Stamp] = {}

    def move(self, places: Mapping[Handle, Place]) -> None:
        """Give these records new places, in all that is read from now on."""
        self._stamps |= {handle: self._stamps[handle]._replace(place=place) for handle, place in places.items()}

    def statements(self, nodes: Collection[str], *, receipts: bool = True) -> dict[str, Statement]:
        """Every line of these nodes, whatever the window, since what they held before it counts."""
        if unknown := [node for node in nodes if node not in self._keys]:
            (row,) = self.scope.rows(_KEYS, nodes=unknown)
            self._keys.update(zip(row["names"], row["keys"], strict=True))
        names = {self._keys[node]: node for node in nodes if node in self._keys}
        unwanted = {} if receipts else {"sources" if self.backward else "targets": "[]"}
        arrows = list(self._rows(_LINES.format(**_SIDES | unwanted), names, _NODES_AT_ONCE))
        self._read_records({handle for _, *sides in arrows for side in sides for handle, _ in side})
        return {names[key]: self._statement(names[key], sides) for key, *sides in arrows}

    def transfers(self, stamps: Collection[Stamp]) -> Iterator[Transfer]:
        by_handle = {stamp.handle: stamp for stamp in stamps}
        more = {"sources": _KEY_AND_DEGREE * self.backward, "targets": _KEY_AND_DEGREE * (not self.backward)}
        for handle, *sides in self._rows(_MEMBERS.format(**more), by_handle, _TRANSFERS_AT_ONCE):
            stamp = by_handle[handle]
            legs: tuple[list[Leg], list[Leg]] = [], []
            for side, members in enumerate(sides):
                for node, properties, *found in members:
                    if not isinstance(node, str):
                        raise InputError(f"A node of record {stamp.id!r} has no id. Run `dhgraphdb check`.")
                    if found:
                        self._keys[node], self.degrees[node] = found
                    legs[side].extend(_legs(node, properties, stamp, side))
                legs[side].sort(key=_BY_NODE)
            yield Transfer(stamp, legs[self.backward], legs[not self.backward])

    def send_later(self, reached: Mapping[str, tuple[Stamp, list[str]]]) -> set[str]:
        """The nodes that send something after they were reached, or pass on one of the coins that reached them.

        A hub is taken to, so that it need not be read.
        """
        rows = [
            {"node": node, "handle": stamp.handle, "time": stamp.time, "seq": stamp.seq, "coins": coins}
            for node, (stamp, coins) in reached.items()
        ]
        query = _SENDS_LATER.format(**(_BACK if self.backward else _ONWARD))
        return {row["node"] for row in self.scope.rows(query, rows=rows, hub=HUB, last=_LAST)} if rows else set()

    def in_window(self, stamp: Stamp) -> bool:
        since, until = self.scope.since, self.scope.until
        if since is None and until is None:
            return True
        time: Any = stamp.time
        return time is not None and (since is None or since <= time) and (until is None or time < until)

    def _rows(self, cypher: str, ids: Collection[Any], size: int) -> Iterator[tuple[Any, ...]]:
        for _, columns in chunks(self.scope, cypher, np.sort(np.fromiter(ids, np.int64)), size):
            yield from zip(*columns.values(), strict=True)

    def _statement(self, node: str, sides: list[list[Any]]) -> Statement:
        lines, coins, untimed, stamps = [], set(), [], self._stamps
        for sends in True, False:  # A record takes before it gives.
            side = int(sends == self.backward)
            for handle, properties in sides[side]:
                if (stamp := stamps.get(handle)) is None:
                    continue
                for leg in _legs(node, properties, stamp, side):
                    if leg.coin and side == _SOURCES:
                        coins.add(leg.coin)
                    if stamp.place:
                        lines.append(_new(Line, (stamp, sends, leg)))
                    elif sends and leg.amount != 0:
                        untimed.append(leg)
        lines.sort(key=_BY_PLACE)
        return Statement(lines, coins, untimed)

    def _read_records(self, handles: set[Handle]) -> None:
        unread = [handle for handle in handles if handle not in self._stamps]
        for ((handle, name, time, seq, unit, amount),) in self._rows(_RECORDS, unread, _RECORDS_AT_ONCE):
            place, currency = self._place(handle, name, time, seq), None if unit is None else str(unit)
            stored = tuple(time) if type(time) is list else time
            stamp = place, handle, name, stored, _LAST if seq is None else seq, currency, amount and tuple(amount)
            self._stamps[handle] = _new(Stamp, stamp)

    def _place(self, handle: Handle, name: str | None, time: Any, seq: int | None) -> Place:
        """It is empty for a record that lacks a time where others have one."""
        if type(time) is list and self.clock != "steps":
            tick = time[0] * 1_000 + time[1]
        elif decode_time(time, name) is None:
            if self.clock:
                self.untimed.add(handle)
                return ()
            tick = -math.inf
        elif type(time) is not list and self.clock != "dates":
            tick = time
        else:
            raise InputError(f"Record {name!r} has a time of another kind than the rest. Run `dhgraphdb check`.")
        if seq is not None:
            return (-tick, -seq, 0, 0) if self.backward else (tick, seq, 0, 0)
        order = (tick, _LAST, *str(name or handle).encode(), -1)  # Those made in Cypher follow the loaded ones, by id.
        return (*((-part for part in order) if self.backward else order), 0, 0)


def _legs(node: str, properties: Mapping[str, Any], stamp: Stamp, side: int) -> list[Leg]:
    """The listings behind one relationship. The only member of a side moves the record's own amount."""
    if len(properties) == 1 and type(amount := properties.get("amount")) is int:
        return [_new(Leg, (node, amount, stamp.currency, None))]
    listings: list[tuple[Any, Mapping[str, Any]]]
    if properties.keys() <= _ONLY_AMOUNT:
        listings = [(decode_amount(properties), {})]
    else:
        listings = [(member.amount, member.properties) for member in decode_members(node, properties)]
    legs = []
    for amount, more in listings:
        if amount is None and stamp.own_amount:
            number, text, *sizes = stamp.own_amount
            if number == 0 or sizes[side] == len(listings) == 1:
                amount = decode_amount({"amount": number, "amount_text": text})
        if side == _SOURCES:
            # blockchain.info's own name for a coin matches no output, and still keeps the input off the balance.
            coin = more.get("spends") or more.get("spends_tx_index")
        else:
            coin = f"{stamp.id}:{more['index']}" if "index" in more else None
        unit = more.get("currency", stamp.currency)
        money = None if amount is None else exact(amount)
        legs.append(Leg(node, money, None if unit is None else str(unit), None if coin is None else str(coin)))
    return legs
