"""Replaying, in order, just the records that carry taint."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from dhgraphdb.tracing.accounts import Account, Draw, Pot
from dhgraphdb.tracing.coins import CoinOrder
from dhgraphdb.tracing.exchanges import Exchange
from dhgraphdb.tracing.money import WHOLE, Money
from dhgraphdb.tracing.reader import HUB, Handle, Leg, Reader, Stamp, Statement, Transfer
from dhgraphdb.tracing.taint import Arrival, Haircut, Poison, Spent, Taint
from dhgraphdb.tracing.tally import Rest, Tally

Rule: TypeAlias = Literal["haircut", "poison"]

_BATCH = 2_000
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Bounds:
    """Where a trace ends, besides its window of time. None is no bound."""

    hops: int | None = None
    min_amount: Money | None = None
    tagged: Collection[str] = ()
    max_degree: int | None = None
    max_records: int | None = None
    across_currencies: bool = False


class Receipt(NamedTuple):
    """The taint that a node gains from one record in one currency, and the first output that brought it."""

    stamp: Stamp
    amount: Money | None
    hops: int
    arrival: Arrival


class Replay:
    """One trace. Iterate over it once for the receipts, then call `close()`.

    Records and nodes are read when the replay comes to them, together with all the others that are due by then. So a
    wide trace takes few queries, and reads nothing beyond the next step.
    """

    def __init__(
        self, reader: Reader, starts: Collection[str], rule: Rule | None, bounds: Bounds, *, goal: str | None = None
    ) -> None:
        self.reader, self.starts, self.bounds = reader, set(starts), bounds
        self._ends = {*starts, goal}  # All that a start sends is tainted already, so taint that reaches one ends there.
        statements = reader.statements(starts, receipts=False)
        sends = [line for statement in statements.values() for line in statement.lines]
        has_amounts = not sends or any(line.leg.amount is not None for line in sends)
        self.rule: Rule = rule or ("haircut" if has_amounts else "poison")
        self.replayed = 0
        self.trail: list[str] = []  # the ids of the records that moved taint
        self.lacking_currencies: set[str] = set()  # tainted nodes with money of a currency, and money of none
        self.exchanges: dict[Exchange, None] = {}  # implied ones that taint came to, in order, whether or not it passed
        self.tally = Tally()  # It means something only under haircut.
        self.cut: dict[str, list[str]] = {}  # for each limit or gap that cut the trace short, the nodes at which it did
        self.given_late: dict[Handle, Stamp] = {}  # records that give a tainted coin after the record that takes it
        self._taint = Haircut(self.tally, by_hops=bounds.hops is not None) if self.rule == "haircut" else Poison()
        self._due: list[Stamp] = []  # a heap of the records to replay
        self._unread: list[Stamp] = []  # a heap of those among them that are not in `_transfers` yet
        self._draws: dict[Handle, list[Draw]] = {}
        self._hops: dict[Handle, int] = {}  # for each record that is due, the hops of some taint that it moves on
        self._transfers: dict[Handle, Transfer] = {}
        self._statements: dict[str, Statement] = {}
        self._accounts: dict[str, Account] = {}  # of those nodes among them that taint has come to
        self._expected: set[str] = set()  # nodes that the records in `_transfers` are about to taint
        self._assumed: dict[Handle, tuple[Transfer, Exchange]] = {}
        self._filled: dict[Pot, Leg] = {}  # each pot that was given taint, and a leg that gave it
        self._blocked: dict[Pot | None, str] = {}  # pots with a draw that is not replayed, and why
        # By limit and node, the first record and the coins that stopped there. The node may have nothing to pass on.
        self._stopped: dict[str, dict[str, tuple[Stamp, list[str]]]] = defaultdict(dict)
        self._cut: dict[str, set[str]] = defaultdict(set)
        self._cut["no_time"] = {start for start, statement in statements.items() if statement.untimed}
        self._schedule((Draw(line.stamp, line.leg, None, WHOLE) for line in sends), 0)

    def __iter__(self) -> Iterator[Receipt]:
        while self._due:
            if self._due[0].handle in self._assumed:
                transfer, exchange = self._assumed[heapq.heappop(self._due).handle]
                self.exchanges[exchange] = None
            elif self.replayed == self.bounds.max_records:
                for draws in self._draws.values():
                    for draw in draws:
                        self._block("max_records", draw.leg.node, draw.pot)
                return
            else:
                self.replayed += 1
                transfer = self._transfer(heapq.heappop(self._due))
            arrivals, spent = self._taint.move(transfer, self._draws.pop(transfer.stamp.handle))
            if self.bounds.min_amount is not None:
                arrivals = [arrival for arrival in arrivals if self._large_enough(arrival)]
            if arrivals and transfer.stamp.id is not None:
                self.trail.append(transfer.stamp.id)
            yield from _receipts(transfer.stamp, arrivals, spent)
            for arrival in arrivals:
                self._follow(arrival, transfer.stamp)

    def close(self) -> None:
        """Work out `cut`, and complete the tally with the taint that is still at nodes."""
        self._cut["rate"] = {rest.node for rest in self.tally.rests if rest.cut == "rate"}
        cut = {limit: self.reader.send_later(nodes) for limit, nodes in self._stopped.items()} | self._cut
        self.cut = {limit: sorted(nodes) for limit, nodes in sorted(cut.items()) if nodes}
        if isinstance(self._taint, Haircut):
            for pot, leg in self._filled.items():
                self.tally.leave(Rest(leg.node, leg.currency, self._blocked.get(pot)), self._taint.left_in(pot))
            for rest in [rest for rest in self.tally.rests if rest.cut and rest.node not in cut[rest.cut]]:
                self.tally.leave(rest._replace(cut=None), self.tally.rests.pop(rest))
            for rest, amount in self.tally.rests.items():
                self.tally.add("cut" if rest.cut else "held", rest.currency, amount)

    def passes(self, node: str) -> bool:
        """Whether taint goes on from a member of a record that was read."""
        return node not in self._ends and not self._stop_at(node)

    def _large_enough(self, arrival: Arrival) -> bool:
        least, leg = self.bounds.min_amount, arrival.leg
        if least is None or arrival.amount is None or arrival.amount >= least:
            return True
        if leg.node in self.starts:
            self.tally.add("returned", leg.currency, arrival.amount)
        else:
            self._cut["min_amount"].add(leg.node)
            self.tally.leave(Rest(leg.node, leg.currency, "min_amount"), arrival.amount)
        return False

    def _follow(self, arrival: Arrival, stamp: Stamp) -> None:
        leg = arrival.leg
        if leg.node in self._ends:
            self.tally.add("returned", leg.currency, arrival.amount)
            return
        taint = arrival.taint
        if self.bounds.hops is not None:
            taint = {hops: part for hops, part in taint.items() if self._may_go_on(hops)}
        if taint and (stop := self._stop_at(leg.node)):
            self._stop(stop, leg, arrival.taint, stamp)
            return
        if taint:
            self._keep(leg, taint, stamp)
        if len(taint) < len(arrival.taint) and not self._is_poisoned(leg):
            self._stop("hops", leg, {hops: part for hops, part in arrival.taint.items() if hops not in taint}, stamp)

    def _keep(self, leg: Leg, taint: Taint, stamp: Stamp) -> None:
        account = self._accounts.get(leg.node) or self._open(leg.node)
        pot = account.pot_of(leg)
        if leg.coin and account.is_coin(leg) and pot.is_drawn_before(stamp):
            self.given_late[stamp.handle] = stamp
            return
        self._filled[pot] = leg
        if self._taint.keep(pot, taint, stamp) and (draws := pot.draws_after(stamp)):
            self._schedule(draws, min(taint))
        gap = None
        if pot in account.untimed:
            self._block(gap := "no_time", leg.node, pot)
        if (exchange := account.missed_exchange(pot, stamp)) and self.reader.in_window(exchange.payment):
            self.exchanges[exchange] = None
            self._block(gap := "currency", leg.node, pot)
        if self.reader.backward and self._taint.balanced:  # What no known receipt paid for has its origin here.
            self.tally.leave(Rest(leg.node, leg.currency, gap), sum(taint.values()) * (1 - pot.share_kept(stamp)))
        if account.lacks_currencies:
            self.lacking_currencies.add(leg.node)

    def _stop(self, limit: str, leg: Leg, taint: Taint, stamp: Stamp) -> None:
        _, coins = self._stopped[limit].setdefault(leg.node, (stamp, []))
        if leg.coin:
            coins.append(leg.coin)
        if self._taint.balanced:
            self.tally.leave(Rest(leg.node, leg.currency, limit), sum(taint.values()))

    def _block(self, limit: str, node: str, pot: Pot | None) -> None:
        self._cut[limit].add(node)
        self._blocked.setdefault(pot, limit)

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
            if draw.leg.amount == 0:  # Anyone can log a transfer of nothing in another's name.
                continue
            if not self.reader.in_window(draw.stamp):
                self._block("window", draw.leg.node, draw.pot)
                continue
            if draw.stamp.handle not in self._draws:
                self._draws[draw.stamp.handle] = []
                heapq.heappush(self._due, draw.stamp)
                if draw.stamp.handle not in self._assumed:
                    self._hops[draw.stamp.handle] = hops + 1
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
        return node not in self._statements and self.reader.degrees[node] <= HUB and self.passes(node)

    def _open(self, node: str) -> Account:
        if node not in self._statements:
            self._expected.discard(node)
            batch = [node, *(self._expected.pop() for _ in range(min(_BATCH, len(self._expected))))]
            self._statements |= self.reader.statements(batch)
        account = self._accounts[node] = Account(
            self._statements[node],
            balanced=self._taint.balanced,
            backward=self.reader.backward,
            across_currencies=self.bounds.across_currencies,
        )
        self._assumed |= account.assumed
        return account


def replayed(reader: Reader, begin: Callable[[], Replay], take: Callable[[Replay], _Result]) -> tuple[Replay, _Result]:
    """A closed replay, and what `take` made of its receipts. One that meets coins out of order is begun again."""
    order = CoinOrder(reader)
    while True:
        replay = begin()
        result = take(replay)
        if not replay.given_late:
            replay.close()
            return replay, result
        order.mend(replay.given_late.values(), replay.replayed, replay.passes)


def _receipts(stamp: Stamp, arrivals: Iterable[Arrival], spent: Spent) -> Iterator[Receipt]:
    """Change is no receipt: a node that pays in gains only the taint that it gets beyond its own."""
    gains: dict[tuple[str, str | None], Receipt] = {}
    for arrival in arrivals:
        leg, amount, hops, _ = arrival
        if hops is None:
            continue
        if first := gains.get(key := (leg.node, leg.currency)):
            gains[key] = first._replace(
                amount=None if amount is None or first.amount is None else first.amount + amount
            )
        else:
            gains[key] = Receipt(stamp, amount, hops, arrival)
    for key, receipt in gains.items():
        if key not in spent:
            yield receipt
        elif receipt.amount is not None and receipt.amount > spent[key]:
            yield receipt._replace(amount=receipt.amount - spent[key])
