"""Replaying, in order, just the records that carry taint."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from dhgraphdb.investigate.tracing.accounts import Account, Draw
from dhgraphdb.investigate.tracing.reader import HUB, Leg, Money, Reader, Stamp, Transfer
from dhgraphdb.investigate.tracing.taint import Arrival, Haircut, Poison, Spent, Taint

Rule: TypeAlias = Literal["haircut", "poison"]

_BATCH = 2_000


@dataclass(frozen=True)
class Bounds:
    """Where a trace ends, besides its window of time. None is no bound."""

    hops: int | None = None
    min_amount: Money | None = None
    tagged: Collection[str] = ()
    max_degree: int | None = None
    max_records: int | None = None


class Receipt(NamedTuple):
    """The taint that a node gains from one record in one currency, and the first output that brought it."""

    stamp: Stamp
    amount: Money | None
    hops: int
    arrival: Arrival


class Replay:
    """One trace. Iterate over it once for the receipts, then ask for `cut()`.

    Records and nodes are read when the replay comes to them, together with all the others that are due by then. So a
    wide trace takes few queries, and reads nothing beyond the next step.
    """

    def __init__(self, reader: Reader, start: str, rule: Rule | None, bounds: Bounds, *, goal: str | None = None):
        self.reader, self.start, self.bounds, self.goal = reader, start, bounds, goal
        sends = reader.statements([start], receipts=False)[start].lines
        has_amounts = not sends or any(line.leg.amount is not None for line in sends)
        self.rule: Rule = rule or ("haircut" if has_amounts else "poison")
        self.replayed = 0
        self.trail: list[str] = []  # the ids of the records that moved taint
        self.spent_early: set[str] = set()  # nodes with a tainted coin that is spent before it is made
        self.lacking_currencies: set[str] = set()  # tainted nodes with money of a currency, and money of none
        self._taint = Haircut(by_hops=bounds.hops is not None) if self.rule == "haircut" else Poison()
        self._due: list[Stamp] = []  # a heap of the records to replay
        self._unread: list[Stamp] = []  # a heap of those among them that are not in `_transfers` yet
        self._draws: dict[str, list[Draw]] = {}
        self._hops: dict[str, int] = {}  # for each record that is due, the hops of some taint that it will move on
        self._transfers: dict[str, Transfer] = {}
        self._accounts: dict[str, Account] = {}
        self._expected: set[str] = set()  # nodes that the records in `_transfers` are about to taint
        self._stopped: dict[str, dict[str, Stamp]] = defaultdict(dict)  # by limit; they may have nothing to pass on
        self._cut: dict[str, set[str]] = defaultdict(set)
        self._schedule((Draw(line.stamp, line.leg, None, Fraction(1)) for line in sends), 0)

    def __iter__(self) -> Iterator[Receipt]:
        while self._due:
            if self.replayed == self.bounds.max_records:
                self._cut["max_records"] = {draw.leg.node for draws in self._draws.values() for draw in draws}
                return
            self.replayed += 1
            transfer = self._transfer(heapq.heappop(self._due))
            arrivals, spent = self._taint.move(transfer, self._draws.pop(transfer.stamp.handle))
            arrivals = [arrival for arrival in arrivals if self._large_enough(arrival)]
            if arrivals and transfer.stamp.id is not None:
                self.trail.append(transfer.stamp.id)
            yield from _receipts(transfer.stamp, arrivals, spent)
            for arrival in arrivals:
                self._follow(arrival, transfer.stamp)

    def cut(self) -> dict[str, list[str]]:
        """For each limit that cut the trace short, the nodes at which it did."""
        cut = {limit: self.reader.send_later(nodes) for limit, nodes in self._stopped.items()} | self._cut
        return {limit: sorted(nodes) for limit, nodes in sorted(cut.items()) if nodes}

    def _large_enough(self, arrival: Arrival) -> bool:
        least = self.bounds.min_amount
        if least is None or arrival.amount is None or arrival.amount >= least:
            return True
        if arrival.leg.node != self.start:
            self._cut["min_amount"].add(arrival.leg.node)
        return False

    def _follow(self, arrival: Arrival, stamp: Stamp) -> None:
        node = arrival.leg.node
        if node in (self.start, self.goal):
            return
        taint: Taint = {hops: part for hops, part in arrival.taint.items() if self._may_go_on(hops)}
        if taint and (stop := self._stop_at(node)):
            self._stopped[stop].setdefault(node, stamp)
            return
        if taint:
            account = self._account(node)
            pot = account.pot_of(arrival.leg)
            if self._taint.keep(pot, taint, stamp):
                self._schedule(pot.draws_after(stamp), min(taint))
            if account.lacks_currencies:
                self.lacking_currencies.add(node)
            if account.is_coin(arrival.leg) and pot.lines[0].sends:
                self.spent_early.add(node)
        if len(taint) < len(arrival.taint) and not self._is_poisoned(arrival.leg):
            self._stopped["hops"].setdefault(node, stamp)

    def _is_poisoned(self, leg: Leg) -> bool:
        """Whether poison has come here by a shorter route, so that nothing is lost by stopping this one."""
        account = self._accounts.get(leg.node)
        return isinstance(self._taint, Poison) and account is not None and self._taint.holds(account.pot_of(leg))

    def _may_go_on(self, hops: int) -> bool:
        return self.bounds.hops is None or hops < self.bounds.hops

    def _stop_at(self, node: str) -> str | None:
        if node in self.bounds.tagged:
            return "stop_at"
        if self.bounds.max_degree is not None and self.reader.degrees[node] > self.bounds.max_degree:
            return "max_degree"
        return None

    def _schedule(self, draws: Iterable[Draw], hops: int) -> None:
        for draw in draws:
            if not self.reader.in_window(draw.stamp):
                self._cut["window"].add(draw.leg.node)
                continue
            if draw.stamp.handle not in self._draws:
                self._draws[draw.stamp.handle] = []
                self._hops[draw.stamp.handle] = hops + 1
                heapq.heappush(self._due, draw.stamp)
                heapq.heappush(self._unread, draw.stamp)
            self._draws[draw.stamp.handle].append(draw)

    def _transfer(self, stamp: Stamp) -> Transfer:
        if stamp.handle not in self._transfers:
            batch = [heapq.heappop(self._unread) for _ in range(min(_BATCH, len(self._unread)))]
            for transfer in self.reader.transfers(batch):
                self._transfers[transfer.stamp.handle] = transfer
                if self._may_go_on(self._hops.pop(transfer.stamp.handle)):
                    self._expected.update(leg.node for leg in transfer.outputs if self._worth_reading(leg.node))
        return self._transfers.pop(stamp.handle)

    def _worth_reading(self, node: str) -> bool:
        known = node in self._accounts or node in (self.start, self.goal)
        return not known and self.reader.degrees[node] <= HUB and not self._stop_at(node)

    def _account(self, node: str) -> Account:
        if node not in self._accounts:
            self._expected.discard(node)
            batch = [node, *(self._expected.pop() for _ in range(min(_BATCH, len(self._expected))))]
            for name, statement in self.reader.statements(batch).items():
                self._accounts[name] = Account(statement, balanced=self._taint.balanced, backward=self.reader.backward)
        return self._accounts[node]


def _receipts(stamp: Stamp, arrivals: Iterable[Arrival], spent: Spent) -> Iterator[Receipt]:
    """Change is no receipt: a node that pays in gains only the taint that it gets beyond its own."""
    groups = defaultdict(list)
    for arrival in arrivals:
        if arrival.hops is not None:
            groups[arrival.leg.node, arrival.leg.currency].append(arrival)
    for key, group in groups.items():
        amounts = [arrival.amount for arrival in group if arrival.amount is not None]
        gain = sum(amounts) - spent.get(key, 0) if len(amounts) == len(group) else None
        if key not in spent or (gain is not None and gain > 0):
            yield Receipt(stamp, gain, group[0].hops or 0, group[0])
