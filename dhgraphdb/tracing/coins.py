"""Putting each coin's spending after its making, whatever the times and the order of loading say.

Miners set block times, and files come in any order. An input that names a coin is the better evidence.
"""

from collections import defaultdict
from collections.abc import Callable, Collection
from graphlib import CycleError, TopologicalSorter

from dhgraphdb.errors import InputError
from dhgraphdb.tracing.reader import Handle, Place, Reader, Stamp

_LEAST_AHEAD = 200


class CoinOrder:
    """Which records must follow which, in the direction of the trace, as far as coins have been looked at."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._stamps: dict[Handle, Stamp] = {}
        self._follows: dict[Handle, list[Handle]] = defaultdict(list)
        self._takers: dict[str, dict[str | None, list[Stamp]]] = {}  # by node and coin
        self._moves = 0

    def mend(self, givers: Collection[Stamp], ahead: int, passes: Callable[[str], bool]) -> None:
        """Move the records that take these records' coins behind them, in all that the reader reads from now on.

        One move may call for the next, so coins are followed for `ahead` more records, through the nodes that pass.
        """
        seen: set[Handle] = set()
        most = len(givers) + max(ahead, _LEAST_AHEAD)
        while givers and len(seen) < most:
            seen.update(stamp.handle for stamp in givers)
            givers = [stamp for stamp in self._link(givers, passes) if stamp.handle not in seen]
        self._place()

    def _link(self, givers: Collection[Stamp], passes: Callable[[str], bool]) -> Collection[Stamp]:
        transfers = list(self._reader.transfers(givers))
        coins = [(stamp, leg) for stamp, _, outputs in transfers for leg in outputs if leg.coin and passes(leg.node)]
        for node, statement in self._reader.statements({leg.node for _, leg in coins} - self._takers.keys()).items():
            self._takers[node] = defaultdict(list)
            for line in statement.lines:
                if line.sends:
                    self._takers[node][line.leg.coin].append(line.stamp)
        takers = {}
        for giver, leg in coins:
            self._stamps.setdefault(giver.handle, giver)
            for taker in self._takers[leg.node][leg.coin]:
                takers[taker.handle] = self._stamps.setdefault(taker.handle, taker)
                self._follows[taker.handle].append(giver.handle)
        return takers.values()

    def _place(self) -> None:
        try:
            order = list(TopologicalSorter(self._follows).static_order())
        except CycleError as error:
            name = self._stamps[error.args[1][0]].id
            raise InputError(
                f"Record {name!r} spends a coin that comes from its own outputs, so there is no order to follow the "
                "coins in. Correct its inputs' `spends`."
            ) from None
        places: dict[Handle, Place] = {}
        for handle in order:
            stamp = self._stamps[handle]
            latest = max((places[giver] for giver in self._follows.get(handle, ())), default=None)
            places[handle] = stamp.place
            if latest is not None and latest >= stamp.place:
                self._moves += 1
                places[handle] = (*latest[:-2], self._moves, 0)
        self._reader.move(places)
