"""The account of a haircut: what became of all the taint."""

from collections import defaultdict
from typing import Literal, NamedTuple, TypeAlias

from dhgraphdb.tracing.money import Money, bounded

Fate: TypeAlias = Literal["sent", "bought", "sold", "fees", "returned", "held", "cut"]


class Rest(NamedTuple):
    """Where a trace last saw some taint. `cut` is what kept it from looking further, and None if the money is there."""

    node: str
    currency: str | None
    cut: str | None


class Tally:
    """In each currency, sent + bought = sold + fees + returned + what rests at nodes."""

    def __init__(self) -> None:
        self.flows: dict[tuple[str | None, Fate], Money] = defaultdict(int)
        self.rests: dict[Rest, Money] = defaultdict(int)

    def add(self, fate: Fate, currency: str | None, amount: Money | None) -> None:
        if amount:
            self.flows[currency, fate] = bounded(self.flows[currency, fate] + amount)

    def leave(self, rest: Rest, amount: Money | None) -> None:
        if amount:
            self.rests[rest] = bounded(self.rests[rest] + amount)
