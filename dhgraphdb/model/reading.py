"""How a file was understood: what a preview shows, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal


@dataclass(frozen=True)
class LeftOut:
    """Rows that gave no record. `reason` completes "3 rows ...", and `where` is as in "line 4, 7, 9"."""

    reason: str
    rows: int
    where: str = ""


@dataclass(frozen=True)
class BalanceCheck:
    """A statement's opening and closing balance, and the sum of the entries that were read between them."""

    account: str
    currency: str | None
    opening: Decimal
    closing: Decimal
    entries: Decimal

    @property
    def agrees(self) -> bool:
        return self.opening + self.entries == self.closing


@dataclass(frozen=True)
class Reading:
    """One file's reading.

    `roles` gives each column's role, in the file's order; "property" is a column that is only kept. `profile` is None
    where the general rules served. `unit` is what the amounts count, where no currency says so. `accounts` are those
    whose statement the file is.
    """

    file: str
    format: str
    profile: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[LeftOut, ...] = ()
    unit: str | None = None
    accounts: tuple[str, ...] = ()
    balances: tuple[BalanceCheck, ...] = ()
