"""A plan: all of how one table is read. Printed, it is a profile that leaves nothing to guess."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from dhgraphdb.formats.profiles import Rule
from dhgraphdb.model.reading import Decision

Party = tuple[str, ...]  # the columns that make one id together, such as a bank and an account number

AS_STORED = "record:stored"  # a column of an export that the rules for money must leave as it is
JOINER = "/"  # between the columns that make one id
OUT, IN = -1, 1  # the ways that money goes, seen from an account. 0 is for a row that does not say.


@dataclass(frozen=True)
class Plan:
    """`columns`, `values`, `rules` and `settings` are the keys of a profile, with each column under its own name.

    A role with several parties takes them all as a record's members, and in a statement the first that a row fills. A
    role with none was given as "none". A setting is absent where the table gave nothing to decide.

    `account` and `currency` are those that the user, the lines above the table or the file's name give. They hold for
    this file alone, and so are no part of the profile.
    """

    header: tuple[str, ...]
    columns: Mapping[str, tuple[Party, ...]]
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    decisions: tuple[Decision, ...] = ()
    account: str | None = None
    currency: str | None = None

    @property
    def is_statement(self) -> bool:
        return self.settings["shape"] == "statement"

    def parties(self, *roles: str) -> list[Party]:
        return [party for role in roles for party in self.columns.get(role, ())]

    def column(self, role: str) -> str:
        """The column that has a role, or the empty text."""
        return next((party[-1] for party in self.parties(role)), "")

    def has(self, *roles: str) -> bool:
        return bool(self.parties(*roles))

    def usual_sign(self, role: str) -> int:
        """The sign that an ordinary debit, credit, fee or balance is written with."""
        return -1 if self.settings.get("signs", {}).get(role) == "-" else 1

    def __str__(self) -> str:
        """The profile.

        >>> print(Plan(("a", "b"), {"source": (("a",),), "time": ()}, settings={"shape": "records"}), end="")
        shape = "records"
        header = [
            "a",
            "b",
        ]
        <BLANKLINE>
        [columns]
        source = "a"
        time = "none"
        """
        document = {**self.settings, "header": self.header}
        document["columns"] = {role: self._written(parties) for role, parties in self.columns.items()}
        document["values"] = {
            name: {meaning: [value for value in told if told[value] == meaning] for meaning in told.values()}
            for name, told in self.values.items()
        }
        document["rows"] = [{key: part for key, part in vars(rule).items() if part} for rule in self.rules]
        document["basis"] = {decision.topic: decision.basis for decision in self.decisions}
        return tomli_w.dumps({key: value for key, value in document.items() if value not in ([], {}, ())})

    def _written(self, parties: Iterable[Party]) -> str:
        """A column whose name has a mark of the profile's own goes by its number."""

        def spelled(name: str) -> str:
            return str(self.header.index(name) + 1) if set(name) & set("+,") else name

        names = [name for party in parties for name in party]
        if len(names) < 2:
            return names[0] if names else "none"
        return ",".join("+".join(map(spelled, party)) for party in parties)
