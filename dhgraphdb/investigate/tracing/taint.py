"""The two rules by which a record passes taint from its inputs to its outputs.

Taint is kept apart by the number of hops that it has made, so that a limit on hops stops just the money that has gone
that far. What a node gets back from its own input is change, and makes no hop.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from dhgraphdb.errors import InputError
from dhgraphdb.investigate.tracing.accounts import Draw, Pot, known_amount
from dhgraphdb.investigate.tracing.reader import Leg, Money, Stamp, Transfer

Taint: TypeAlias = dict[int, Any]  # by hops: an amount under haircut, and the last Step of a route under poison
Spent: TypeAlias = dict[tuple[str, str | None], Money]  # the taint that each node put in, by currency

_BITS = 128


class Step(NamedTuple):
    """A record on a route from the start node."""

    stamp: Stamp
    sender: str
    leg: Leg
    previous: "Step | None"


class Arrival(NamedTuple):
    """A tainted output. `hops` are the fewest of what came from other nodes, and None if it is all change."""

    leg: Leg
    amount: Money | None
    hops: int | None
    taint: Taint


class Poison:
    """A record with any tainted input taints all its outputs, whole."""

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
        for draw in sorted(draws, key=lambda draw: (self._held[draw.pot][0], draw.leg.node)):
            senders.setdefault(draw.leg.node, self._held[draw.pot])
            spent[draw.leg.node, draw.leg.currency] += draw.leg.amount or 0
        arrivals = []
        for leg in transfer.outputs:
            other = next((node for node in senders if node != leg.node), None)
            taint = {
                senders[node][0] + (node != leg.node): Step(transfer.stamp, node, leg, senders[node][1])
                for node in (leg.node, other)
                if node is not None and node in senders
            }
            arrivals.append(Arrival(leg, leg.amount, None if other is None else senders[other][0] + 1, taint))
        return arrivals, spent


class Haircut:
    """A pot pays out tainted and clean money in proportion, and a record passes its inputs' share to every output."""

    balanced = True

    def __init__(self, *, by_hops: bool) -> None:
        self._by_hops = by_hops  # With no limit on hops, only the fewest matter.
        self._held: dict[Pot, Taint] = defaultdict(dict)

    def keep(self, pot: Pot, taint: Taint, receipt: Stamp) -> bool:
        if kept := _times(taint, pot.share_kept(receipt)):
            held = _sum([self._held[pot], kept])
            self._held[pot] = held if self._by_hops else {min(held): sum(held.values())}
        return bool(kept)

    def move(self, transfer: Transfer, draws: Sequence[Draw]) -> tuple[list[Arrival], Spent]:
        put: dict[str | None, dict[str, Taint]] = defaultdict(dict)
        for draw in draws:
            by_node = put[draw.leg.currency]
            by_node[draw.leg.node] = _sum([by_node.get(draw.leg.node, {}), self._take(draw)])
        paid, got = (_totals(legs, transfer.stamp) for legs in (transfer.inputs, transfer.outputs))
        onward = {currency: _hop(_sum(by_node.values())) for currency, by_node in put.items()}
        arrivals = []
        for leg in transfer.outputs:
            currency = _paid_with(leg, paid, transfer.stamp)
            if not leg.amount or not onward.get(currency):
                continue
            own = put[currency].get(leg.node, {})
            from_others = _sum([onward[currency], {hops: -amount for hops, amount in _hop(own).items()}])
            # What the outputs have beyond the inputs comes from nowhere known, and is clean.
            share = Fraction(leg.amount) / max(paid[currency], got.get(currency, 0))
            taint = _times(_sum([from_others, own]), share)
            arrivals.append(Arrival(leg, sum(taint.values()), min(from_others, default=None), taint))
        spent: Spent = {
            (node, unit): sum(taint.values()) for unit, by_node in put.items() for node, taint in by_node.items()
        }
        return arrivals, spent

    def _take(self, draw: Draw) -> Taint:
        if draw.pot is None:
            return {0: known_amount(draw.leg, draw.stamp)}
        held = self._held[draw.pot]
        self._held[draw.pot] = _times(held, 1 - draw.share)
        return _times(held, draw.share)


def bounded(amount: Money) -> Money:
    """The amount itself, or, once its denominator passes 256 bits, the amount rounded down to 128 significant bits.

    Every mixing lengthens a denominator, so a long trace would otherwise slow down without end. Rounding down creates
    no taint, and keeping significant bits wipes none out.

    >>> bounded(Fraction(1, 3)), 0 < bounded(Fraction(1, 3**200)) < Fraction(1, 3**200)
    (Fraction(1, 3), True)
    """
    if amount.denominator.bit_length() <= 2 * _BITS:
        return amount
    shift = max(0, _BITS + amount.denominator.bit_length() - amount.numerator.bit_length())
    return Fraction((amount.numerator << shift) // amount.denominator, 1 << shift)


def _paid_with(output: Leg, paid: dict[str | None, Money], stamp: Stamp) -> str | None:
    """The currency of the inputs behind an output: its own, or the one that was exchanged for it."""
    if output.currency in paid:
        return output.currency
    if len(paid) > 1:
        raise InputError(
            f"Record {stamp.id!r} turns {' and '.join(sorted(map(str, paid)))} into {output.currency}. With no rate "
            "between them, its tainted share is unknown. Use poison taint, or load the amounts in one currency."
        )
    return next(iter(paid))


def _totals(legs: Iterable[Leg], stamp: Stamp) -> dict[str | None, Money]:
    totals: dict[str | None, Money] = {}
    for leg in legs:
        totals[leg.currency] = totals.get(leg.currency, 0) + known_amount(leg, stamp)
    return totals


def _sum(taints: Iterable[Taint]) -> Taint:
    total: Taint = {}
    for taint in taints:
        for hops, amount in taint.items():
            total[hops] = total[hops] + amount if hops in total else amount
    return {hops: amount for hops, amount in total.items() if amount}


def _times(taint: Taint, share: Fraction) -> Taint:
    return {hops: bounded(amount * share) for hops, amount in taint.items()} if share else {}


def _hop(taint: Taint) -> Taint:
    return {hops + 1: amount for hops, amount in taint.items()}
