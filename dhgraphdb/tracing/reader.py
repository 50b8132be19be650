"""Reading the part of a ledger that a trace reaches, as seen in the direction of the trace.

For a backward trace the sides are swapped and time is negated here, so that the replay always runs forward.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from dhgraphdb.errors import InputError
from dhgraphdb.model.times import Moment
from dhgraphdb.store.codec import TIME, decode_amount, decode_members, decode_time
from dhgraphdb.store.scope import Scope

Money: TypeAlias = int | Fraction
# A record's time and load order, then a number for those moved behind it, and one for the exchanges implied beside it.
Place: TypeAlias = tuple[Any, ...]

HUB = 1_000  # A node with more relationships than this is read only when taint has to pass through it.

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST = 2**63 - 1  # the `_seq` of a record that was made in Cypher
_RECORD = f"[elementId(h), h.id, {TIME}, h._seq, h.currency, h.amount, h.amount_text]"
_DEGREE = "COUNT { (n)-[:SOURCE]->() } + COUNT { (n)<-[:TARGET]-() }"

_STATEMENTS = f"""
UNWIND $nodes AS id
MATCH (n:Node {{dataset: $dataset, id: id}}) USING INDEX SEEK n:Node(dataset, id)
RETURN id,
  CASE WHEN $sources THEN [(n)-[r:SOURCE]->(h:Hyperedge) |
    [{_RECORD}, properties(r), r.amount IS NULL AND COUNT {{ (h)<-[:SOURCE]-() }} = 1]] ELSE [] END AS sources,
  CASE WHEN $targets THEN [(n)<-[r:TARGET]-(h:Hyperedge) |
    [{_RECORD}, properties(r), r.amount IS NULL AND COUNT {{ (h)-[:TARGET]->() }} = 1]] ELSE [] END AS targets
"""
_TRANSFERS = f"""
UNWIND $handles AS handle
MATCH (h) WHERE elementId(h) = handle
RETURN {_RECORD} AS record,
  [(n:Node)-[r:SOURCE]->(h) | [n.id, properties(r), {_DEGREE}]] AS sources,
  [(n:Node)<-[r:TARGET]-(h) | [n.id, properties(r), {_DEGREE}]] AS targets
"""
_SENDS_LATER = """
UNWIND $rows AS row
MATCH (n:Node {{dataset: $dataset, id: row.node}}) USING INDEX SEEK n:Node(dataset, id)
WHERE CASE WHEN COUNT {{ (n){arrow}() }} > $hub THEN true ELSE EXISTS {{
  (n){arrow}(h) WHERE elementId(h) <> row.handle AND coalesce(r.amount, h.amount, 1) <> 0 AND (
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
    handle: str
    id: str | None
    time: Moment | None
    seq: int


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
    """Batched reads by index and by internal id. Use it inside one `Scope.stable`."""

    def __init__(self, scope: Scope, *, backward: bool) -> None:
        self.scope = scope
        self.backward = backward
        self.clock = scope.entry().clock
        self.degrees: dict[str, int] = {}  # of every member of a transfer that was read
        self.untimed: set[str] = set()  # records of a timed dataset that have no time, and so no place
        self.moved: dict[str, Place] = {}  # the places that coins give to records, in place of their own

    def statements(self, nodes: Collection[str], *, receipts: bool = True) -> dict[str, Statement]:
        """Every line of these nodes, whatever the window, since what they held before it counts."""
        sides = {"sources": receipts or not self.backward, "targets": receipts or self.backward}
        found = {}
        for row in self.scope.rows(_STATEMENTS, nodes=list(nodes), **sides):
            lines, coins, untimed = [], set(), []
            for side in sides:
                sends = (side == "sources") != self.backward
                for record, properties, alone in row[side]:
                    stamp = self._stamp(record)
                    for leg in _legs(row["id"], properties, record, side, alone):
                        if side == "sources" and leg.coin:
                            coins.add(leg.coin)
                        if stamp:
                            lines.append(Line(stamp, sends, leg))
                        elif sends and leg.amount != 0:
                            untimed.append(leg)
            lines.sort(key=lambda line: (line.stamp.place, not line.sends))  # A record takes before it gives.
            found[row["id"]] = Statement(lines, coins, untimed)
        return found

    def transfers(self, stamps: Collection[Stamp]) -> Iterator[Transfer]:
        by_handle = {stamp.handle: stamp for stamp in stamps}
        for row in self.scope.rows(_TRANSFERS, handles=list(by_handle)):
            sides: dict[str, list[Leg]] = {"sources": [], "targets": []}
            for side, legs in sides.items():
                for node, properties, degree in row[side]:
                    if not isinstance(node, str):
                        raise InputError(f"A node of record {row['record'][1]!r} has no id. Run `dhgraphdb check`.")
                    self.degrees[node] = degree
                    legs += _legs(node, properties, row["record"], side, len(row[side]) == 1)
                legs.sort(key=lambda leg: leg.node)
            inputs, outputs = reversed(sides.values()) if self.backward else sides.values()
            yield Transfer(by_handle[row["record"][0]], inputs, outputs)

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
        time: Any = stamp.time
        since, until = self.scope.since, self.scope.until
        if time is None:
            return not self.scope.is_window
        return (since is None or since <= time) and (until is None or time < until)

    def _stamp(self, record: list[Any]) -> Stamp | None:
        handle, name, time, seq, *_ = record
        time = decode_time(time, name)
        if time is None:
            if self.clock:
                self.untimed.add(handle)
                return None
            tick: float = -math.inf
        elif isinstance(time, datetime) and self.clock != "steps":
            tick = (time - _EPOCH) // timedelta(microseconds=1)
        elif isinstance(time, int | float) and self.clock != "dates":
            tick = time
        else:
            raise InputError(f"Record {name!r} has a time of another kind than the rest. Run `dhgraphdb check`.")
        # Records that were made in Cypher follow the loaded ones, by id.
        order = (tick, seq) if seq is not None else (tick, _LAST, *str(name or handle).encode(), -1)
        place = self.moved.get(handle) or (*((-part for part in order) if self.backward else order), 0, 0)
        return Stamp(place, handle, name, time, _LAST if seq is None else seq)


def _legs(node: str, properties: Mapping[str, Any], record: list[Any], side: str, alone: bool) -> Iterator[Leg]:
    """The listings behind one relationship. The only member of a side moves the record's own amount."""
    _, name, _, _, currency, number, text = record
    members = decode_members(node, properties)
    for member in members:
        amount = member.amount
        if amount is None and (number == 0 or (alone and len(members) == 1)):
            amount = decode_amount({"amount": number, "amount_text": text})
        if side == "sources":
            # blockchain.info's own name for a coin matches no output, and still keeps the input off the balance.
            coin = member.properties.get("spends") or member.properties.get("spends_tx_index")
        else:
            coin = f"{name}:{member.properties['index']}" if "index" in member.properties else None
        unit = member.properties.get("currency", currency)
        yield Leg(
            node,
            amount if amount is None or isinstance(amount, int) else Fraction(amount),
            None if unit is None else str(unit),
            None if coin is None else str(coin),
        )
