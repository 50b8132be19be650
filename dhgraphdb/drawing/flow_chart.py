"""A whole trace as a few boxes and ribbons, whose amounts add up to the trace's totals.

A column stands for the number of payments that the money has gone through, not for a set of accounts. So money that
goes round in a circle still moves forward, and an account that it passes twice is drawn twice. The last column is
where the money ends. Whatever is too small or too far to be named is gathered into one box, and nothing is dropped.

Two things are shared out in proportion, since no record says more: what each of several payers gave to each payee of
one record, and which of an account's arrivals went into a payment. No total depends on that.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Literal, NamedTuple, TypeAlias

Kind: TypeAlias = Literal["sent", "bought", "passed", "held", "cut", "returned", "sold", "fees"]

STARTS: tuple[Kind, ...] = ("sent", "bought")
ENDS: tuple[Kind, ...] = ("held", "cut", "returned", "sold", "fees")
FARTHEST = 4  # This column also holds every account that is farther on.

_END = FARTHEST + 1
_NAMED: dict[Kind, int] = {"sent": 3, "passed": 4, "held": 8, "cut": 4}  # boxes with a name, in one column
_NAMED_SHARE = 0.005  # of the total, under which a box is gathered unless its column has room for all
_LARGEST_ENDS = 3  # These are named however small they are, as a summary names them.
_ROUNDING = 1e-12  # A remainder under this share of a payment is an error of rounding.


class Move(NamedTuple):
    """Taint that enters a record ("sent", "bought", "paid") or leaves it ("received", "returned", "sold", "fees")."""

    step: int
    role: str
    node: str | None
    currency: str | None
    amount: float


class Rest(NamedTuple):
    """Taint that ends at a node. `cut` names what hid its further way."""

    node: str
    currency: str | None
    amount: float
    cut: str | None


class Box(NamedTuple):
    """A box is one `node`, or it gathers several `accounts`, or like fees it stands for none."""

    column: int
    kind: Kind
    node: str | None
    accounts: int
    amount: float


class Ribbon(NamedTuple):
    """`start` and `end` are places in the list of boxes."""

    start: int
    end: int
    amount: float


@dataclass(frozen=True)
class FlowChart:
    """The flow of one currency. `deep` says that its last column of accounts also holds those that are farther on."""

    currency: str | None
    boxes: list[Box]
    ribbons: list[Ribbon]
    deep: bool

    def total(self, *kinds: Kind) -> float:
        return sum(box.amount for box in self.boxes if box.kind in kinds)

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"boxes": list(map(list, self.boxes)), "ribbons": list(map(list, self.ribbons))}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "FlowChart":
        boxes, ribbons = [Box(*box) for box in stored["boxes"]], [Ribbon(*ribbon) for ribbon in stored["ribbons"]]
        return cls(stored["currency"], boxes, ribbons, stored["deep"])


def flow_charts(moves: Iterable[Move], rests: Iterable[Rest]) -> list[FlowChart]:
    """A chart for each currency, since amounts of two currencies have no common width. Moves are in order of time.

    >>> moves = [Move(0, "sent", "a", None, 10), Move(0, "received", "b", None, 9), Move(0, "fees", None, None, 1)]
    >>> [(box.kind, box.node, box.amount) for box in flow_charts(moves, [Rest("b", None, 9, None)])[0].boxes]
    [('sent', 'a', 10.0), ('held', 'b', 9.0), ('fees', None, 1.0)]
    """
    moves_in: dict[str | None, list[Move]] = defaultdict(list)
    for move in moves:
        if move.amount > 0:
            moves_in[move.currency].append(move)
    rests_in: dict[str | None, list[Rest]] = defaultdict(list)
    for rest in rests:
        rests_in[rest.currency].append(rest)
    return [_gathered(currency, _transfers(own, rests_in[currency])) for currency, own in moves_in.items()]


class _Place(NamedTuple):
    column: int
    kind: Kind
    node: str | None


_Sums: TypeAlias = dict[_Place, float]


class _Transfer(NamedTuple):
    """Money that leaves some places of one column for some others. Both sides have the same sum."""

    leaving: _Sums
    arriving: _Sums


def _transfers(moves: list[Move], rests: list[Rest]) -> list[_Transfer]:
    """Every movement between places, down to the ends. An account that passes nothing on is only an end."""
    holdings: dict[str | None, dict[int, float]] = defaultdict(dict)  # by node, and by the column that it arrived in
    transfers = [each for _, step in groupby(moves, lambda move: move.step) for each in _booked(list(step), holdings)]

    ends_of: dict[str | None, _Sums] = defaultdict(lambda: defaultdict(float))
    for rest in rests:
        ends_of[rest.node][_Place(_END, "cut" if rest.cut else "held", rest.node)] += rest.amount
    passing = {place for transfer in transfers for place in transfer.leaving}
    for transfer in transfers:
        for place in [place for place in transfer.arriving if place.kind == "passed" and place not in passing]:
            transfer.arriving.update(_shared(transfer.arriving.pop(place), ends_of[place.node]))
    for node, held in holdings.items():
        for column, amount in held.items():
            if (place := _Place(column, "passed", node)) in passing and ends_of[node]:
                transfers.append(_Transfer({place: amount}, _shared(amount, ends_of[node])))
    return transfers


def _booked(step: list[Move], holdings: dict[str | None, dict[int, float]]) -> Iterator[_Transfer]:
    """The transfers of one record, which also change the holdings. Change stays where it is."""
    leaving: dict[int, _Sums] = defaultdict(lambda: defaultdict(float))
    gains: dict[str | None, float] = defaultdict(float)
    ends: _Sums = defaultdict(float)
    for _, role, node, _, amount in step:
        if role in ("paid", "received"):
            gains[node] += amount if role == "received" else -amount
        elif role in STARTS:
            leaving[0][_Place(0, role, node if role == "sent" else None)] += amount
        elif role in ENDS:
            ends[_Place(_END, role, None)] += amount
    for node, gain in gains.items():
        for column, part in _shared(-gain, holdings[node]).items() if gain < 0 else ():
            leaving[column][_Place(column, "passed", node)] = part
            holdings[node][column] -= part
            if holdings[node][column] <= part * _ROUNDING:
                del holdings[node][column]

    payees = {node: gain for node, gain in gains.items() if gain > 0}
    for column, payers in leaving.items():
        onward = min(column + 1, FARTHEST)
        outputs = ends | {_Place(onward, "passed", node): gain for node, gain in payees.items()}
        arriving = _shared(sum(payers.values()), outputs)
        for place, amount in arriving.items():
            if place.kind == "passed":
                holdings[place.node][onward] = holdings[place.node].get(onward, 0) + amount
        yield _Transfer(payers, arriving)


def _shared(amount: float, weights: Mapping[Any, float]) -> dict[Any, float]:
    whole = sum(weights.values())
    return {key: amount * (weight / whole) for key, weight in weights.items()} if whole else {}


def _gathered(currency: str | None, transfers: list[_Transfer]) -> FlowChart:
    sizes: _Sums = defaultdict(float)
    deep = False
    for leaving, arriving in transfers:
        for place, amount in (*leaving.items(), *(item for item in arriving.items() if item[0].column == _END)):
            sizes[place] += amount
        if next(iter(leaving)).column == FARTHEST:
            deep = deep or any(place.column == FARTHEST for place in arriving)
    box_of = _boxes_of(sizes, deep)

    widths: dict[tuple[_Place, _Place], float] = defaultdict(float)
    for transfer in transfers:
        starts, ends = (_summed((box_of[place], amount) for place, amount in side.items()) for side in transfer)
        for start, amount in starts.items():
            for end, part in _shared(amount, ends).items():
                if start != end and part > 0:
                    widths[start, end] += part

    outflow = _summed((start, amount) for (start, _), amount in widths.items())
    inflow = _summed((end, amount) for (_, end), amount in widths.items())
    amounts = outflow | inflow
    order = sorted(amounts, key=lambda box: (box.column, (*STARTS, "passed", *ENDS).index(box.kind), -amounts[box]))
    accounts = Counter(box for place, box in box_of.items() if place.node is not None)
    last = max((box.column for box in order if box.column < _END), default=0) + 1
    boxes = [Box(min(box.column, last), box.kind, box.node, accounts[box], amounts[box]) for box in order]
    ribbons = [Ribbon(order.index(start), order.index(end), amount) for (start, end), amount in widths.items()]
    return FlowChart(currency, boxes, sorted(ribbons), deep)


def _boxes_of(sizes: _Sums, deep: bool) -> dict[_Place, _Place]:
    """For each place, itself if it is named, and else the box with no node that gathers it."""
    least = _NAMED_SHARE * sum(amount for place, amount in sizes.items() if place.column == 0)
    alike = defaultdict(list)
    for place in sorted(sizes, key=lambda place: (-sizes[place], place.node or "")):
        alike[_Place(place.column, place.kind, None)].append(place)
    box_of: dict[_Place, _Place] = {}
    for others, places in alike.items():
        room = _NAMED.get(others.kind, 0)
        if deep and others.column == FARTHEST:  # These pay each other, which one column cannot show.
            named = []
        elif len(places) <= room + 1:
            named = places
        else:
            named = [place for place in places[:room] if sizes[place] >= least]
            if others.column == _END and len(named) < min(room, _LARGEST_ENDS):
                named = places[:_LARGEST_ENDS]
        box_of |= dict.fromkeys(places, others) | {place: place for place in named}
    return box_of


def _summed(amounts: Iterable[tuple[_Place, float]]) -> _Sums:
    sums: _Sums = defaultdict(float)
    for place, amount in amounts:
        sums[place] += amount
    return sums
