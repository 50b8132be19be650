"""How a file was understood, and what that rests on, as data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from decimal import Decimal
from typing import Any, Literal

Basis = Literal["stated", "proved", "assumed"]

BASES: tuple[Basis, ...] = ("stated", "proved", "assumed")


@dataclass(frozen=True)
class Decision:
    """One thing that had to be settled to read a file, such as its "direction".

    It is `stated` by a flag, a profile or a header that can mean nothing else, `proved` by the file's own arithmetic,
    and otherwise `assumed`. `text` says what was decided, as in "a minus is money out". `otherwise` is a sentence that
    gives the flag for the other reading.
    """

    topic: str
    basis: Basis
    text: str
    otherwise: str = ""


@dataclass(frozen=True)
class Check:
    """A sum that was done on what was read. `text` is a sentence that gives the result."""

    text: str
    passed: bool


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
    whose statement the file is. `plan` is the profile, in TOML, that reads a table with this `header` in the same way.
    `doubts` are sentences on the assumptions that the cells speak against. Each doubt and each failed check was a
    warning.
    """

    file: str
    format: str
    profile: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[LeftOut, ...] = ()
    unit: str | None = None
    accounts: tuple[str, ...] = ()
    balances: tuple[BalanceCheck, ...] = ()
    header: tuple[str, ...] = ()
    plan: str | None = None
    decisions: tuple[Decision, ...] = ()
    checks: tuple[Check, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def is_plain(self) -> bool:
        """Whether the file is no statement and stated everything, so that nothing need be said of it."""
        return not (self.accounts or self.checks) and all(decision.basis == "stated" for decision in self.decisions)

    @property
    def warnings(self) -> list[str]:
        return [*(check.text for check in self.checks if not check.passed), *self.doubts]

    def grounds(self) -> list[str]:
        """What the reading rests on, in a few lines.

        >>> sign = Decision("direction", "assumed", "a minus is money out", "If not, give a flag.")
        >>> Reading("a.csv", "CSV", decisions=(sign,), checks=(Check("The sums agree.", True),)).grounds()
        ['Assumed: a minus is money out. If not, give a flag.', 'The sums agree.']
        """
        lines = []
        for basis in BASES:
            decided = [decision for decision in self.decisions if decision.basis == basis]
            if plain := [decision.text for decision in decided if not decision.otherwise]:
                lines.append(f"{basis.capitalize()}: {'; '.join(plain)}.")
            lines += [f"{basis.capitalize()}: {d.text}. {d.otherwise}" for d in decided if d.otherwise]
        return [*lines, *(check.text for check in self.checks if check.passed)]

    def to_json(self) -> dict[str, Any]:
        """As values that `json.dumps` takes, and `from_json` reads back."""
        balances = [
            {name: f"{value:f}" if isinstance(value, Decimal) else value for name, value in asdict(check).items()}
            for check in self.balances
        ]
        values = asdict(self) | {"balances": balances}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    @classmethod
    def from_json(cls, values: Mapping[str, Any]) -> "Reading":
        """The reading that `to_json` wrote.

        >>> reading = Reading("a.sta", "MT940", balances=(BalanceCheck("me", None, *map(Decimal, "132")),))
        >>> Reading.from_json(reading.to_json()) == reading
        True
        """
        own: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in values.items()}
        for name, kind in (("left_out", LeftOut), ("decisions", Decision), ("checks", Check)):
            own[name] = tuple(kind(**item) for item in values.get(name, ()))
        own["balances"] = tuple(
            BalanceCheck(b["account"], b["currency"], *(Decimal(b[end]) for end in ("opening", "closing", "entries")))
            for b in values.get("balances", ())
        )
        return cls(**own)
