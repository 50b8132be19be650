"""A plan while it is being proposed. It starts from what the user's flags and profiles state."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats import profiles
from dhgraphdb.formats.options import Options, flag
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.profiles import Profile, Rule
from dhgraphdb.formats.tables.plan import Party, Plan
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.survey import Survey
from dhgraphdb.formats.tables.sheet import name_key
from dhgraphdb.model.reading import Basis, Decision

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
# The roles and settings by which a user states each topic.
_TOPICS = {
    "direction": {"negative", "direction", "debit", "credit", "side"},
    "signs": {"signs"},
    "party": {"target", "counterparty", "name"},
    "account": {"account", "node", "source"},
    "amount": {"amount", "debit", "credit"},
    "currency": {"currency", *_ASSET},
    "time": {"time"},
    "fee": {"fee"},
    "status": {"status"},
    "unit": {"places", "unit"},
    "dates": {"time_format"},
    "epoch": {"epoch"},
    "conversions": set(),
}
_IN_DRAFT = {"account": "node", "counterparty": "target"}  # until it is known whether the table is a statement


class Draft:
    """`draft[role]` is the role's column, or the empty text. `settled` roles are not to be guessed.

    A statement's account is its `node`. Its other party is its `target`, or, where it has a `source` too, on whichever
    side the account is not.
    """

    def __init__(self, survey: Survey, options: Options) -> None:
        self.survey, self.options, self.header = survey, options, list(survey.sheet.columns)
        self.roles: dict[str, list[Party]] = {}
        self.settings: dict[str, Any] = {}
        self.values: dict[str, dict[str, str]] = {}
        self.rules: list[Rule] = []
        self.settled, self.given, self.closed = set[str](), set[str](), set[str]()
        self.statement = False
        self.by_cells = False  # whether only its cells showed the column of amounts
        self.profile: str | None = None
        self.earlier: dict[str, Basis] = {}  # the bases of a whole plan that it starts from
        self.decisions: dict[str, Decision] = {}
        self.doubts, self.notes = list[str](), list[str]()
        self.account = options.account  # as in a Plan
        self.currency: str | None = None
        self._read_flags()
        layers = profiles.for_table(options.profile, self.header, survey.sheet.name, self._stored())
        self.profile = " and ".join(profile.name for profile in layers) or None
        self._follow_columns(layers)
        for profile in layers:
            self._follow_rest(profile)

    def __getitem__(self, role: str) -> str:
        return self.roles[role][0][-1] if role in self.roles else ""

    def __setitem__(self, role: str, name: str) -> None:
        self.put(role, [(name,)] if name else [])

    def put(self, role: str, parties: Sequence[Party]) -> None:
        self.roles[role] = list(parties)
        if not parties:
            del self.roles[role]

    def drop(self, role: str) -> str:
        name, self[role] = self[role], ""
        return name

    def has(self, *roles: str) -> bool:
        return any(role in self.roles for role in roles)

    def is_open(self, *roles: str) -> bool:
        return self.settled.isdisjoint(roles)

    def offer(self, role: str, names: Iterable[str]) -> None:
        """Give a role that is still open the first of some columns, if there is one."""
        if not self.has(role) and self.is_open(role):
            self[role] = next(iter(names), "")

    def taken(self) -> set[str]:
        return {name for parties in self.roles.values() for party in parties for name in party}

    def unused(self) -> list[str]:
        """The columns that have no role. Those that are marked as properties do not count."""
        taken = self.taken()
        return [name for name in self.header if name not in taken and not name.startswith(("record.", "member."))]

    def free(self, *roles: str) -> list[str]:
        """The unused columns that may get a role, and that are named for any of these."""
        free = [name for name in self.unused() if name not in self.settings.get("properties", ())]
        return [name for name in free if not roles or words.is_named(name, *roles)]

    @property
    def shape(self) -> str | None:
        if self.statement:
            return "statement"
        if self.has("source") and self.has("target"):
            return "records"
        return "memberships" if {"node", "id", "side"} <= self.roles.keys() and not self.has("target") else None

    @property
    def has_money(self) -> bool:
        return self.has(*_MONEY, "token")

    @property
    def is_plain(self) -> bool:
        """Whether the table has the columns of a hypergraph, as our exports do, and so need not be about money."""
        sides = [self.roles.get(side) for side in ("source", "target")]
        return self.shape == "memberships" or sides == [[("source",)], [("target",)]]

    @property
    def is_on_chain(self) -> bool:
        return self.has("token", "block") or (self.has("id") and self.survey.holds("hash", self["id"]))

    def is_stated(self, topic: str) -> bool:
        """Whether the user has settled a topic, or the plan that this one starts from had no need to assume it."""
        return bool(self.given & _TOPICS[topic]) or self.earlier.get(topic, "assumed") != "assumed"

    def decide(self, topic: str, basis: Basis, text: str, otherwise: str = "") -> None:
        if self.is_stated(topic):
            basis = "stated" if self.given & _TOPICS[topic] else self.earlier[topic]
        self.decisions[topic] = Decision(topic, basis, text, otherwise if basis == "assumed" else "")

    def doubt(self, topic: str, text: str) -> None:
        """The cells speak against what was decided. That counts unless the user has stated it."""
        if not self.is_stated(topic):
            self.doubts.append(text)
            if topic in self.decisions:
                self.decisions[topic] = replace(self.decisions[topic], basis="assumed")

    def plan(self) -> Plan:
        in_plan = {"node": "account"} | ({} if self.has("source") else {"target": "counterparty"})
        columns = {in_plan.get(r, r) if self.statement else r: tuple(parties) for r, parties in self.roles.items()}
        columns |= {role: () for role in sorted(self.closed) if role not in columns}
        settings = {"shape": self.shape, **self.settings}
        values = {name: dict(told) for name, told in self.values.items() if told}
        decisions = tuple(self.decisions.values())
        return Plan(
            tuple(self.header), columns, values, tuple(self.rules), settings, decisions, self.account, self.currency
        )

    def _stored(self) -> list[Profile]:
        """The latest plan of an earlier load with this header. Flags that name the sides start afresh."""
        options = self.options
        if not self.survey.sheet.headed or options.source or options.side:
            return []
        stored = (profiles.stored(text) for text in reversed(options.plans))
        return [profile for profile in stored if list(profile.header) == self.header][:1]

    def _read_flags(self) -> None:
        options, place = self.options, self.survey.sheet.name
        for option, others in _SETTLES.items():
            if (wanted := getattr(options, option)) is None:
                continue
            self.settled |= {option, *others}
            self.given.add(option)
            if wanted == "none" and "none" not in self.header:
                self.closed.add(option)
            elif option in ("source", "target", "node"):
                self.put(option, columns_named(wanted, self.header, option, place)[: 1 if option == "node" else None])
            else:
                self[option] = column_named(wanted, self.header, option, place)
        used = [name for parties in self.roles.values() for party in parties for name in party]
        if twice := next((name for name in used if used.count(name) > 1), None):
            raise InputError(f"The column {twice!r} of {place} is named by two options. Give each its own column.")
        if self.has("source") and (self.has("node") or options.side):
            raise InputError(
                "--source is for a record a row, and --node and --side for a membership a row. Give one kind."
            )

    def _follow_columns(self, layers: Sequence[Profile]) -> None:
        """Take from the profiles the roles that the flags leave open. A later profile's choice comes first."""
        wanted = {role: (pattern, profile) for profile in layers for role, pattern in profile.columns.items()}
        account = profiles.find(wanted["account"][0].split("+")[-1], self.header) if "account" in wanted else None
        if self.has("source") and [party[-1] for party in self.roles["source"]] == [account]:
            self.put("node", self.roles.pop("source"))  # It is no payer, whatever the flag says.
        for role, (pattern, profile) in sorted(wanted.items(), key=lambda item: -layers.index(item[1][1])):
            if not self.is_open(role):
                continue
            parties, optional = profiles.parties(pattern, self.header), "none" in pattern.split("|")
            if not parties and not optional and profile not in profiles.built_in().values():
                raise self._lacks(pattern, f"which the profile {profile.name} names as its {role}")
            shared = role.endswith("_currency") or role == "reference"
            if parties and (shared or self.taken().isdisjoint(name for party in parties for name in party)):
                self.put(_IN_DRAFT.get(role, role), parties)
            elif optional:
                self.closed.add(role)
            else:
                continue
            self.settled.add(role)
            self.given |= {role} if not profile.is_stored and (parties or pattern == "none") else set()
        self.settled |= self.roles.keys()
        for role, others in {"account": ("node", "source"), "counterparty": ("source", "target")}.items():
            self.settled |= set(others) if role in wanted else set()
        self.settled |= {"amount"} if self.has("debit", "credit") else set()
        self.given -= {"fee"}  # To name its column is not to say whether the amount includes it.

    def _follow_rest(self, profile: Profile) -> None:
        settings = {key: value for key, value in profile.settings.items() if key != "exporter"}
        if self.has("source") and "counterparty" in profile.columns:  # What its signs mean holds for its own columns.
            settings = {key: value for key, value in settings.items() if key not in ("negative", "shape")}
        bases = settings.pop("basis", {})
        self.earlier |= bases if profile.is_stored else dict.fromkeys([*bases, "account"] if bases else [], "stated")
        self.given |= set() if profile.is_stored else settings.keys()
        for key, value in settings.items():
            self.settings[key] = self.settings.get(key, {}) | value if isinstance(value, dict) else value
        for pattern, told in profile.values.items():
            if name := profiles.find(pattern, self.header):
                self.values[name] = self.values.get(name, {}) | dict(told)
                if {"out", "in"} & set(told.values()):
                    self.given |= set() if profile.is_stored else {"direction"}
                    if name not in self.taken() and not self.has("side"):
                        self["direction"] = name
                        self.settled.add("direction")
            elif not profile.header:
                raise self._lacks(pattern, f"whose values the profile {profile.name} gives")

        def column(pattern: str) -> str:
            if (name := profiles.find(pattern, self.header)) is None and pattern != "none":
                raise self._lacks(pattern, f"which the profile {profile.name} names in its rows")
            return name or "none"

        for rule in profile.rules:
            where = {column(pattern): values for pattern, values in rule.where.items()}
            self.rules.append(
                Rule(where, rule.means, {role: column(pattern) for role, pattern in rule.columns.items()})
            )

    def add_rule(self, where: dict[str, Sequence[str]], means: str | None = None, **columns: str) -> None:
        if (rule := Rule({name: tuple(values) for name, values in where.items()}, means, columns)) not in self.rules:
            self.rules.append(rule)

    def _lacks(self, pattern: str, why: str) -> InputError:
        has = listed(map(repr, self.header), 30)
        return InputError(f"{self.survey.sheet.name} has no column {pattern!r}, {why}. It has {has}.")


def column_named(wanted: object, names: Sequence[str], option: str, place: str) -> str:
    """The column that an option means: by name, in any spelling, or by number from 1."""
    wanted = str(wanted)
    alike = (name for name in names if name_key(name) == name_key(wanted) != "")
    if found := profiles.find(wanted, names) if wanted in names or wanted.isdecimal() else next(alike, None):
        return found
    raise InputError(f"{place} has no column {wanted!r}, which {flag(option)} names. It has {listed(names, 30)}.")


def columns_named(wanted: str | Sequence[str], names: Sequence[str], option: str, place: str) -> list[Party]:
    """The columns that an option lists with commas. A plus joins columns into one id."""

    def split(text: object, mark: str) -> list[str]:
        return [str(text)] if str(text) in names else str(text).split(mark)

    parties = wanted if isinstance(wanted, list | tuple) else split(wanted, ",")
    return [tuple(column_named(name, names, option, place) for name in split(party, "+")) for party in parties]
