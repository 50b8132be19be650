"""What a trace is asked: its options as the user gave them, and the plan that they make once they are checked."""

import numbers
from collections.abc import Collection, Iterable
from dataclasses import asdict, dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, Literal, NamedTuple, TypeAlias

from dhgraphdb.errors import InputError
from dhgraphdb.limits import MAX_DEGREE, MAX_RECORDS
from dhgraphdb.model.times import Moment

Rule: TypeAlias = Literal["haircut", "poison", "fifo", "lifo", "libr"]
Taint: TypeAlias = Rule | Literal["all"]
Ids: TypeAlias = str | Collection[str]
Sum: TypeAlias = int | float | Decimal | str

LISTED = 200  # pandas copies `.attrs` at every step, so its lists of records and amounts end here.

_MOST_DIGITS = 200


@dataclass(frozen=True)
class Limits:
    """The limits of a trace or of a search for routes, as the user gave them. `Dataset.trace` explains each."""

    hops: int | None = None
    min_amount: Sum | None = None
    stop_at: bool | str | Collection[str] = False
    max_degree: int | None = MAX_DEGREE
    max_records: int | None = MAX_RECORDS
    across_currencies: bool = False

    def check(self) -> None:
        for name in ("hops", "max_degree", "max_records"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))
        self.least()

    def least(self) -> Decimal | None:
        if self.min_amount is None:
            return None
        least = as_decimal(self.min_amount)
        if least is None or least < 0:
            raise InputError(f"The least amount must be a number, 0 or more, not {self.min_amount!r}.")
        return least

    def attrs(self) -> dict[str, Any]:
        """These limits, as JSON values."""
        given = {name: int(v) if isinstance(v, numbers.Integral) else v for name, v in asdict(self).items()}
        given["min_amount"] = None if self.min_amount is None else str(self.min_amount)
        given["stop_at"] = self._labels() or bool(self.stop_at)
        given["across_currencies"] = bool(self.across_currencies)
        return given

    def _labels(self) -> list[str]:
        if self.stop_at is None or isinstance(self.stop_at, bool):
            return []
        return [self.stop_at] if isinstance(self.stop_at, str) else sorted(map(str, self.stop_at))


class Seed(NamedTuple):
    """A record whose outputs are tainted, or only the one of them whose `index` is `position`."""

    record: str
    position: int | None = None

    def __str__(self) -> str:
        return self.record if self.position is None else f"{self.record}:{self.position}"


@dataclass(frozen=True)
class Plan:
    """One replay, in the data's own ids. With no `rule` it is a haircut, or poison if taint starts with no amount.

    `tagged` are the nodes to stop at. A search for routes ends after `arrivals` at its `goal`. The whole history of a
    `watched` node is needed, whether or not taint passes through it.
    """

    limits: Limits
    nodes: tuple[str, ...] = ()
    seeds: tuple[Seed, ...] = ()
    amount: Decimal | None = None
    rule: Rule | None = None
    backward: bool = False
    tagged: Collection[str] = ()
    since: Moment | None = None
    until: Moment | None = None
    goal: str | None = None
    arrivals: int | None = None
    watched: str | None = None


def listed(ids: Any) -> list[Any]:
    """One id or several, as a list."""
    if ids is None:
        return []
    return list(ids) if isinstance(ids, Iterable) and not isinstance(ids, str | bytes) else [ids]


def as_decimal(value: Sum) -> Decimal | None:
    """A number that a user gave, or None if it is none."""
    try:
        number = Decimal(str(value))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) <= _MOST_DIGITS else None


def check_count(name: str, value: Any) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or value < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}.")
