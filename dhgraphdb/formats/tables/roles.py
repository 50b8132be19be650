"""Which column is which, and so which shape a table has."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from dhgraphdb.errors import InputError
from dhgraphdb.formats.options import Options, flag
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.tables.names import NAMES, is_number, key

Party = tuple[str, ...]  # the columns that make one id together, such as a bank and an account number

_SINGLE = ("id", "time", "amount", "currency", "side")
_PREFIXES = ("record.", "member.")  # of columns that are properties, whatever they are called


@dataclass
class Roles:
    """A side may be spread over several columns (To, Cc). In a bank statement, `node` is the account itself."""

    sources: list[Party] = field(default_factory=list)
    targets: list[Party] = field(default_factory=list)
    node: Party = ()
    columns: dict[str, str] = field(default_factory=dict)  # the other roles of names.NAMES

    @property
    def shape(self) -> str | None:
        if self.sources and self.targets:
            return "records"
        if self.node and {"id", "side"} <= self.columns.keys() and not self.targets:
            return "memberships"
        if self.node and self.targets and self.columns.keys() & {"amount", "debit", "credit"}:
            return "statement"
        return None

    def parties(self) -> list[str]:
        return [name for party in (*self.sources, *self.targets, self.node) for name in party]

    def __str__(self) -> str:
        sides = {"source": self.sources, "counterparty" if self.node else "target": self.targets, "node": [self.node]}
        named = {role: " and ".join("+".join(party) for party in parties) for role, parties in sides.items()}
        return ", ".join(f"{role.replace('_', ' ')} = {name}" for role, name in (named | self.columns).items() if name)


def column_named(wanted: object, names: Sequence[str], option: str, place: str) -> str:
    """The column that an option means: by name, in any spelling, or by number from 1."""
    wanted = str(wanted)
    if found := _find(wanted, names):
        return found
    raise InputError(f"{place} has no column {wanted!r}, which {flag(option)} names. It has {listed(names, 30)}.")


def columns_named(wanted: str | Sequence[str], names: Sequence[str], option: str, place: str) -> list[Party]:
    """The columns that an option lists with commas. A plus joins columns into one id."""

    def split(text: object, mark: str) -> list[str]:
        return [str(text)] if str(text) in names else str(text).split(mark)

    parties = wanted if isinstance(wanted, list | tuple) else split(wanted, ",")
    return [tuple(column_named(name, names, option, place) for name in split(party, "+")) for party in parties]


def _find(wanted: str, names: Sequence[str]) -> str | None:
    if wanted in names:
        return wanted
    if re.fullmatch(r"[0-9]{1,5}", wanted):
        if f"column_{wanted}" in names:
            return f"column_{wanted}"
        return names[int(wanted) - 1] if 0 < int(wanted) <= len(names) else None
    return next((name for name in names if key(name) == key(wanted) != ""), None)


def assign(names: Sequence[str], options: Options, place: str) -> Roles:
    """Give each role the column that an option names, or else the one with the most usual name.

    >>> print(assign(["Date", "From Bank", "Account", "Payee", "Amount (EUR)", "Memo"], Options(), "a.csv"))
    source = From Bank+Account, target = Payee, time = Date, amount = Amount (EUR)
    """
    roles = _chosen(names, options, place)
    free = _Free(names, taken={*roles.parties(), *roles.columns.values()})
    if not (options.side or options.node):
        roles.sources = roles.sources or free.party("source", "source_bank")
        if not roles.targets and (targets := free.party("target", "target_bank")):
            roles.targets = targets + [(name,) for name in iter(lambda: free.take("copies"), None)]
    wanted = ["id", "time", "amount", "currency"]
    if roles.sources and roles.targets:
        wanted += ["received", "received_currency"] if options.amount is None else []
    elif not roles.sources:
        roles.node = roles.node or next(iter(free.party("node", "bank")), ())
        roles.targets = roles.targets or ([] if options.side else free.party("counterparty", "target_bank"))
        wanted += ["side", "debit", "credit"] if roles.targets else ["side", "spent_id", "spent_index"]
    for role in wanted:
        if getattr(options, role, None) is None and (name := free.take(role)):
            roles.columns[role] = name
    if "time" in roles.columns and options.time is None:
        roles.columns |= free.other_half(key(roles.columns["time"]))
    return roles


def _chosen(names: Sequence[str], options: Options, place: str) -> Roles:
    def parties(option: str) -> list[Party]:
        wanted = getattr(options, option)
        return [] if wanted is None else columns_named(wanted, names, option, place)

    roles = Roles(parties("source"), parties("target"), next(iter(parties("node")), ()))
    for role in _SINGLE:
        if (wanted := getattr(options, role)) is not None and (wanted != "none" or "none" in names):
            roles.columns[role] = column_named(wanted, names, role, place)
    used = [*roles.parties(), *roles.columns.values()]
    if twice := next((name for name in used if used.count(name) > 1), None):
        raise InputError(f"The column {twice!r} of {place} is named by two options. Give each its own column.")
    if roles.sources and (roles.node or options.side):
        raise InputError("--source is for a record a row, and --node and --side for a membership a row. Give one kind.")
    return roles


class _Free:
    """The columns that have no role yet."""

    def __init__(self, names: Sequence[str], taken: set[str]) -> None:
        self._after = dict(pairwise(names))
        self.keys = {
            key(name): name for name in reversed(names) if name not in taken and not name.startswith(_PREFIXES)
        }

    def take(self, role: str) -> str | None:
        return next((self.keys.pop(usual) for usual in NAMES[role] if usual in self.keys), None)

    def other_half(self, time: str) -> dict[str, str]:
        """The column that may hold the "date" or the "clock" of a time. Whether it does shows in the values."""
        if time.endswith("time") and not time.endswith("datetime"):
            role, usual = "date", [time.removesuffix("time") + "date", *(n for n in NAMES["time"] if "dat" in n)]
        elif "dat" in time or time == "buchungstag":
            role, usual = "clock", [time.replace("date", "time"), "timeofday", "uhrzeit"]
        else:
            return {}
        return next(({role: self.keys[name]} for name in usual if name in self.keys), {})

    def party(self, role: str, bank_role: str) -> list[Party]:
        bank = next((self.keys[usual] for usual in NAMES[bank_role] if usual in self.keys), None)
        name = self.take(role)
        if not name and bank and re.fullmatch(r"account\d*", following := key(self._after.get(bank, ""))):
            name = self.keys.pop(following, None)  # AMLworld calls both of its number columns Account.
        if name and bank and is_number(name):
            return [(self.keys.pop(key(bank)), name)]
        return [(name,)] if name else []
