"""The roles of a table's columns, as far as the user's flags and a profile state them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats import profiles
from dhgraphdb.formats.options import Options, flag
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.profiles import Profile
from dhgraphdb.formats.tables.names import key

Party = tuple[str, ...]  # the columns that make one id together, such as a bank and an account number

AS_STORED = "record:stored"  # a column of an export that the rules for money must leave as it is

_SINGLE = ("id", "time", "amount", "currency", "side")
_MONEY = ("amount", "debit", "credit", "received")
_ASSET = ("token", "symbol", "debit_currency", "debit_token", "credit_currency", "credit_token")
# A flag also settles the roles that would compete with it.
_SETTLES = {
    "source": ("account", "counterparty", "node", "side"),
    "target": ("counterparty", "name"),
    "node": ("account", "source"),
    "side": ("direction",),
    "time": ("clock", "zone"),
    "amount": (*_MONEY, "received_currency"),
    "currency": _ASSET,
    "id": ("entry", "log"),
}


@dataclass
class Roles:
    """A side may be spread over several columns (To, Cc).

    The rows of a `statement` are seen from one account, which is `node`. Its other party is in `targets`, or, where
    there are `sources` too, on whichever side the account is not. `settled` roles are not to be guessed.
    """

    sources: list[Party] = field(default_factory=list)
    targets: list[Party] = field(default_factory=list)
    node: Party = ()
    columns: dict[str, str] = field(default_factory=dict)  # the other roles of profiles.ROLES
    statement: bool = False
    settled: set[str] = field(default_factory=set)
    profile: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    values: dict[str, dict[str, str]] = field(default_factory=dict)  # by column, what the profile says each means

    @property
    def shape(self) -> str | None:
        if self.statement:
            return "statement"
        if self.sources and self.targets:
            return "records"
        if self.node and {"id", "side"} <= self.columns.keys() and not self.targets:
            return "memberships"
        return None

    @property
    def has_money(self) -> bool:
        return bool(self.columns.keys() & {*_MONEY, "token"})

    @property
    def is_plain(self) -> bool:
        """Whether the table has the columns of a hypergraph, as our exports do, and so need not be about money."""
        return self.shape == "memberships" or (self.sources, self.targets) == ([("source",)], [("target",)])

    def parties(self) -> list[str]:
        return [name for party in (*self.sources, *self.targets, self.node) for name in party]

    def taken(self) -> set[str]:
        return {*self.parties(), *self.columns.values()}

    def offer(self, role: str, names: Iterable[str]) -> None:
        """Give a role that is still open the first of some columns, if there is one."""
        if role not in self.columns and role not in self.settled and (name := next(iter(names), None)):
            self.columns[role] = name

    def named(self) -> Iterator[tuple[str, list[Party]]]:
        """Each role that has a column, under the name that a profile gives it."""
        other = "counterparty" if self.statement and not self.sources else "target"
        sides = {"source": self.sources, other: self.targets, "account" if self.statement else "node": [self.node]}
        yield from ((role, parties) for role, parties in sides.items() if any(parties))
        for role, name in self.columns.items():
            yield role, [(name,)]

    def __str__(self) -> str:
        return ", ".join(
            f"{role.replace('_', ' ')} = {' and '.join(map('+'.join, parties))}" for role, parties in self.named()
        )


def column_named(wanted: object, names: Sequence[str], option: str, place: str) -> str:
    """The column that an option means: by name, in any spelling, or by number from 1."""
    wanted = str(wanted)
    alike = (name for name in names if key(name) == key(wanted) != "")
    if found := profiles.find(wanted, names) if wanted in names or wanted.isdecimal() else next(alike, None):
        return found
    raise InputError(f"{place} has no column {wanted!r}, which {flag(option)} names. It has {listed(names, 30)}.")


def columns_named(wanted: str | Sequence[str], names: Sequence[str], option: str, place: str) -> list[Party]:
    """The columns that an option lists with commas. A plus joins columns into one id."""

    def split(text: object, mark: str) -> list[str]:
        return [str(text)] if str(text) in names else str(text).split(mark)

    parties = wanted if isinstance(wanted, list | tuple) else split(wanted, ",")
    return [tuple(column_named(name, names, option, place) for name in split(party, "+")) for party in parties]


def stated(names: Sequence[str], options: Options, place: str) -> Roles:
    """The roles that the flags give, and then the profiles."""
    roles = _flagged(names, options, place)
    _follow(roles, profiles.for_table(options.profile, names, place), names, place)
    return roles


def _flagged(names: Sequence[str], options: Options, place: str) -> Roles:
    def given(option: str) -> bool:
        return (wanted := getattr(options, option)) is not None and (wanted != "none" or "none" in names)

    def parties(option: str) -> list[Party]:
        return columns_named(getattr(options, option), names, option, place) if given(option) else []

    roles = Roles(parties("source"), parties("target"), next(iter(parties("node")), ()))
    roles.columns = {role: column_named(getattr(options, role), names, role, place) for role in _SINGLE if given(role)}
    for option, others in _SETTLES.items():
        if getattr(options, option) is not None:
            roles.settled |= {option, *others}
    used = [*roles.parties(), *roles.columns.values()]
    if twice := next((name for name in used if used.count(name) > 1), None):
        raise InputError(f"The column {twice!r} of {place} is named by two options. Give each its own column.")
    if roles.sources and (roles.node or options.side):
        raise InputError("--source is for a record a row, and --node and --side for a membership a row. Give one kind.")
    return roles


def _follow(roles: Roles, layers: Sequence[Profile], names: Sequence[str], place: str) -> None:
    """Take from the profiles what the flags leave open."""
    roles.profile = " and ".join(profile.name for profile in layers) or None
    wanted = {role: (pattern, profile) for profile in layers for role, pattern in profile.columns.items()}
    account = profiles.find(wanted["account"][0].split("+")[-1], names) if "account" in wanted else None
    if len(roles.sources) == 1 and roles.sources[0][-1] == account:  # It is no payer, whatever the flag says.
        roles.node = roles.sources.pop()
    for role, (pattern, profile) in wanted.items():
        if role in roles.settled:
            continue
        parts = [pattern] if pattern in names else pattern.split("+")
        party = tuple(profiles.find(part, names) or "" for part in parts)
        if not all(party) and "none" not in pattern.split("|") and profile not in profiles.built_in().values():
            raise InputError(
                f"{place} has no column {pattern!r}, which the profile {profile.name} names as its {role}. "
                f"It has {listed(map(repr, names), 30)}."
            )
        if not all(party) or roles.taken() & set(party):
            roles.settled |= {role} if "none" in pattern.split("|") else set()
        elif role == "source":
            roles.sources = [party]
        elif role in ("target", "counterparty"):
            roles.targets = [party]
        elif role in ("account", "node"):
            roles.node = party
        else:
            roles.columns[role] = party[-1]
    roles.settled |= {role for role, _ in roles.named()}
    for role, others in {"account": ("node", "source"), "counterparty": ("source", "target")}.items():
        roles.settled |= set(others) if role in wanted else set()
    if roles.columns.keys() & {"debit", "credit"}:
        roles.settled.add("amount")
    for profile in layers:
        roles.settings |= profile.settings
        if roles.sources and "counterparty" in profile.columns:  # What its signs mean holds for its own columns.
            roles.settings.pop("negative", None)
        for pattern, told in profile.values.items():
            if name := profiles.find(pattern, names):
                roles.values[name] = roles.values.get(name, {}) | dict(told)
            elif not profile.header:
                raise InputError(f"{place} has no column {pattern!r}, whose values the profile {profile.name} gives.")
    for name, told in roles.values.items():
        if {"out", "in"} & set(told.values()) and name not in roles.taken():
            roles.columns["direction"] = name
            roles.settled.add("direction")
