"""The two rules by which a record passes taint from its inputs to its outputs.

Taint is kept apart by the number of hops that it has made, so that a limit on hops stops just the money that has gone
that far. What a node gets back from its own input is change, and makes no hop.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

from dhgraphdb.errors import InputError
from dhgraphdb.tracing.accounts import Draw, Pot, known_amount
from dhgraphdb.tracing.money import WHOLE, Fraction, Money, bounded
from dhgraphdb.tracing.reader import Leg, Stamp, Transfer
from dhgraphdb.tracing.tally import Rest, Tally

Taint: TypeAlias = dict[int, Any]  # by hops: an amount under haircut, and the last Step of a route under poison
Spent: TypeAlias = dict[tuple[str, str | None], Money]  # the taint that each node put in, by currency
Totals: TypeAlias = dict[str | None, Money]  # by currency


class Step(NamedTuple):
    """A record on a route from the start node, with the currencies that the sender put in."""

    stamp: Stamp
    sender: str
    paid_in: list[str | None]
    leg: Leg
    previous: "Step | None"


class Arrival(NamedTuple):
    """A tainted output. `hops` are the fewest of what came from other nodes, and None if it is all change."""

    leg: Leg
    amount: Money | None
    hops: int | None
    taint: Taint


class Poison:
    """A record with any tainted input taints all its outputs, whole, but for those of zero."""

    balanced = False

    def __init__(self) -> None:
        self._held: dict[Pot | None, tuple[int, Step | None]] = {None: (0, None)}

    def holds(self, pot: Pot) -> bool:
        return pot in self._held

    def keep(self, pot: Pot, taint: Taint, receipt: Stamp) -> bool:
        """Put taint in a pot, and say whether any went in."""
        hops = min(taint)
        if pot not in self._held or hops < self._held[pot][0]:
            self._held[pot] = hops, taint[hops]
        return True

    def move(self, transfer: Transfer, draws: Sequence[Draw]) -> tuple[list[Arrival], Spent]:
        senders: dict[str, tuple[int, Step | None]] = {}
        spent: Spent = defaultdict(int)
        paid_in = defaultdict(list)
        for draw in sorted(draws, key=lambda draw: (self._held[draw.pot][0], draw.leg.node)):
            senders.setdefault(draw.leg.node, self._held[draw.pot])
            spent[draw.leg.node, draw.leg.currency] += draw.leg.amount or 0
            paid_in[draw.leg.node].append(draw.leg.currency)
        arrivals = []
        for leg in transfer.outputs:
            if leg.amount == 0:
                continue
            other = next((node for node in senders if node != leg.node), None)
            taint = {
                senders[node][0] + (node != leg.node): Step(transfer.stamp, node, paid_in[node], leg, senders[node][1])
                for node in (leg.node, other)
                if node is not None and node in senders
            }
            arrivals.append(Arrival(leg, leg.amount, None if other is None else senders[other][0] + 1, taint))
        return arrivals, spent


class Haircut:
    """A pot pays out tainted and clean money in proportion, and a record passes its inputs' share to every output."""

    balanced = True

    def __init__(self, tally: Tally, *, by_hops: bool) -> None:
        self._tally = tally
        self._by_hops = by_hops  # With no limit on hops, only the fewest matter.
        self._held: dict[Pot, Taint] = defaultdict(dict)

    def left_in(self, pot: Pot) -> Money:
        return sum(self._held[pot].values())

    def keep(self, pot: Pot, taint: Taint, receipt: Stamp) -> bool:
        if kept := _times(taint, pot.share_kept(receipt)):
            held = _plus(self._held[pot], kept)
            self._held[pot] = held if self._by_hops or len(held) == 1 else {min(held): sum(held.values())}
        return bool(kept)

    def move(self, transfer: Transfer, draws: Sequence[Draw]) -> tuple[list[Arrival], Spent]:
        stamp, inputs, outputs = transfer
        put: dict[str | None, dict[str, Taint]] = {}
        onward: dict[str | None, Taint] = {}  # all that is put in, one hop further
        spent: Spent = {}
        for draw in draws:
            node, _, unit, _ = draw.leg
            taken, by_node = self._take(draw), put.setdefault(unit, {})
            by_node[node] = _plus(by_node.get(node, {}), taken)
            onward[unit] = _plus(onward.get(unit, {}), {hops + 1: amount for hops, amount in taken.items()})
            spent[node, unit] = sum(by_node[node].values())
        rates = self._rates(put, _totals(inputs, stamp), _totals(outputs, stamp), stamp)
        arrivals = []
        for leg in outputs:
            taint: Taint = {}
            hops: list[int] = []
            for unit, rate in rates.get(leg.currency, {}).items() if leg.amount else ():
                carried = from_others = onward[unit]
                if own := put[unit].get(leg.node):
                    from_others = _plus(carried, {made + 1: -amount for made, amount in own.items()})
                    carried = _plus(from_others, own)
                taint = _plus(taint, _times(carried, rate * (leg.amount or 0)))
                hops += from_others
            if taint:
                arrivals.append(Arrival(leg, sum(taint.values()), min(hops) if hops else None, taint))
        return arrivals, spent

    def _rates(
        self, put: dict[str | None, dict[str, Taint]], paid: Totals, got: Totals, stamp: Stamp
    ) -> dict[str | None, dict[str | None, Fraction]]:
        """For one unit of each currency that comes out, the part of each currency's taint that it carries.

        A currency pays for its own outputs first. What is spare buys what the others are short of, or else is a fee.
        A shortfall that nothing buys comes from nowhere known, and is clean.
        """
        rates = {
            unit: {unit: WHOLE / max(paid[unit], got.get(unit, 0))}
            for unit, by_node in put.items()
            if any(by_node.values())
        }
        if paid == got:
            return rates
        tainted = {unit: sum(sum(taint.values()) for taint in put[unit].values()) for unit in rates}
        spare, short = _excess(paid, got), _excess(got, paid)
        shares = {unit: Fraction(tainted.get(unit, 0)) / paid[unit] for unit in spare}
        for unit in filter(shares.get, spare):
            if not short:
                self._tally.add("fees", unit, shares[unit] * spare[unit])
            elif len(set(shares.values())) == 1:  # Where all that is sold is tainted alike, its rates do not matter.
                self._tally.add("sold", unit, shares[unit] * spare[unit])
                for bought, amount in short.items():
                    rates.setdefault(bought, {})[unit] = Fraction(amount) / (got[bought] * paid[unit] * len(spare))
                    self._tally.add("bought", bought, shares[unit] * amount / len(spare))
            elif new := [bought for bought in short if bought not in paid]:
                raise InputError(
                    f"Record {stamp.id!r} turns {' and '.join(sorted(map(str, spare)))} into {new[0]}. With no rate "
                    "between them, its tainted share is unknown. Use poison taint, or load the amounts in one currency."
                )
            else:
                for node, taint in put[unit].items():
                    self._tally.leave(Rest(node, unit, "rate"), Fraction(sum(taint.values()) * spare[unit], paid[unit]))
        return rates

    def _take(self, draw: Draw) -> Taint:
        if draw.pot is None:
            self._tally.add("sent", draw.leg.currency, amount := known_amount(draw.leg, draw.stamp))
            return {0: amount}
        held = self._held[draw.pot]
        self._held[draw.pot] = _times(held, WHOLE - draw.share)
        return _times(held, draw.share)


def _excess(totals: Totals, others: Totals) -> Totals:
    return {unit: total - others.get(unit, 0) for unit, total in totals.items() if total > others.get(unit, 0)}


def _totals(legs: Iterable[Leg], stamp: Stamp) -> Totals:
    totals: Totals = {}
    for leg in legs:
        totals[leg.currency] = totals.get(leg.currency, 0) + known_amount(leg, stamp)
    return totals


def _plus(first: Taint, second: Taint) -> Taint:
    """Taints are never changed in place, so this may be one of the two."""
    if not first or not second:
        return first or second
    total = first.copy()
    for hops, amount in second.items():
        if both := total.pop(hops, 0) + amount:
            total[hops] = both
    return total


def _times(taint: Taint, share: Fraction) -> Taint:
    if share == 1:
        return taint
    return {hops: bounded(amount * share) for hops, amount in taint.items()} if share else {}
