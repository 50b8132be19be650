"""The general rules for columns: the roles that flags and profiles leave open, by the names that are usual."""

import re
from collections.abc import Callable, Sequence

from dhgraphdb.formats.options import Options
from dhgraphdb.formats.tables import vocabulary
from dhgraphdb.formats.tables.amounts import CURRENCIES
from dhgraphdb.formats.tables.names import NAMES, is_number, key
from dhgraphdb.formats.tables.roles import AS_STORED, Party, Roles, stated

# Whether a column's cells suit a role, or are "distinct", "varied", "dates" and so on, or have "gaps".
# Given a second column, whether it is often its "echo", or its sums are "fuller" or are their "complement".
Fits = Callable[..., bool]

_PREFIXES = ("record.", "member.")  # of columns that are properties, whatever they are called
_IN_FIAT = r"(?i)usd|eur|fiat|\$"
_VAGUE = "source|src|origin(?!ator)|target|dest|dst"
_TWINS = (("from", "to"), ("sender", "receiver"), ("sender", "recipient"), ("payer", "payee"))


def _by_name_alone(role: str, name: str, other: str = "") -> bool:
    return not other and role not in ("dates", "gaps", "fiat", "codes", "hash", "kinds", "signed", "blank")


def assign(names: Sequence[str], options: Options, place: str, fits: Fits = _by_name_alone) -> Roles:
    """Give each role its column.

    >>> print(assign(["Date", "From Bank", "From Account", "Payee", "Amount (EUR)", "Memo"], Options(), "a.csv"))
    source = From Bank+From Account, target = Payee, time = Date, amount = Amount (EUR)
    >>> print(assign(["Dato", "Beskrivelse", "Inn", "Ut"], Options(), "a.csv"))
    debit = Ut, credit = Inn, time = Dato, name = Beskrivelse
    """
    roles = stated(names, options, place)
    free = _Free(names, roles, fits)
    _usual_names(roles, free)
    if AS_STORED not in names:
        _money_names(roles, free)
    return roles


def _usual_names(roles: Roles, free: "_Free") -> None:
    sided = not (roles.node or "side" in roles.columns)
    if sided and not (roles.sources or roles.targets or roles.settled & {"source", "target"}):
        free.pass_over_strays()
    if sided and not roles.sources and "source" not in roles.settled:
        roles.sources = free.party("source", "source_bank")
    if sided and not roles.targets and "target" not in roles.settled:
        targets = free.party("target", "target_bank")
        roles.targets = targets and targets + [(name,) for name in iter(lambda: free.take("copies"), None)]
    wanted = ["id", "time", "amount", "currency"]
    if roles.sources and roles.targets:
        wanted += ["received", "received_currency"]
    elif not roles.sources:
        if "node" not in roles.settled:
            roles.node = roles.node or next(iter(free.party("node", "bank")), ())
        if not roles.targets and not roles.settled & {"side", "counterparty"}:
            roles.targets = free.party("counterparty", "target_bank")
        wanted += [] if roles.targets else ["side", "spent_id", "spent_index"]
    for role in wanted:
        if role not in roles.settled and (name := free.take(role)):
            roles.columns[role] = name
    if "time" in roles.columns and "clock" not in roles.settled:
        roles.columns |= free.other_half(key(roles.columns["time"]))


def _money_names(roles: Roles, free: "_Free") -> None:
    """The roles that only a table of money has, and the names that banks and explorers use for the others."""
    side = roles.columns.get("side", "")
    if "credit" in key(side) and not roles.has_money and "side" not in roles.settled and free.fits("amount", side):
        roles.columns["amount"] = roles.columns.pop("side")  # Debit/Credit may hold signed amounts.
    if roles.shape == "memberships" and not _may_be_statement(roles, free):
        if roles.has_money:
            _asset_names(roles, free)
        return
    countered = any(key(party[-1]) in NAMES["counterparty"] for party in roles.targets)  # It may pay or be paid.
    if not (roles.node or countered or (roles.sources and roles.targets) or roles.settled & {"source", "target"}):
        named = {"source": roles.sources, "target": roles.targets}
        sides = [side or [(name,) for name in free.fitting(role)[:1]] for role, side in named.items()]
        if all(sides) and sides[0] != sides[1]:
            roles.sources, roles.targets = sides
    sided = bool(roles.sources and roles.targets)
    if sided and not roles.is_plain and not roles.has_money:
        free.give("amount", "sent")
        if "amount" in roles.columns:
            free.give("received", "got")
    elif not sided and not roles.settled & {"amount", "debit", "credit"}:
        _exchange_names(roles, free)
    if not sided or "amount" not in roles.columns or free.fits("gaps", roles.columns["amount"]):
        _pair_names(roles, free, both=sided)
    if not roles.has_money and not roles.is_plain:
        found = free.fitting("amount", loosely=not sided)
        roles.offer("amount", sorted(found, key=lambda name: not free.fits("nonzero", name)))
    if not sided and not roles.is_plain and "amount" not in roles.settled:
        _fullest_amount(roles, free)
    _asset_names(roles, free)
    if not roles.has_money:
        return
    if not roles.is_plain:
        if "id" in roles.columns.keys() - roles.settled and not free.fits("filled", roles.columns["id"]):
            roles.columns |= dict(zip(["id"], free.fitting("id"), strict=False))
        _time_names(roles, free, loosely=not sided)
        _currency_names(roles, free, loosely=not sided)
        for role in ("id", "balance", "fee", "zone", *(() if "amount" in roles.settled else ("delivered",))):
            free.give(role)
    for role in ("block", "index", "log"):
        free.give(role)
    if not sided or roles.settings.get("negative") in ("out", "in"):
        _statement_names(roles, free)


def _may_be_statement(roles: Roles, free: "_Free") -> bool:
    """Whether a table with an id, an account and a direction has one row for each id, and names a party in it."""
    hinted = free.fitting("name", loosely=True) or free.fitting("text", loosely=True) or free.fitting("balance")
    looks = hinted and {"time", "amount"} <= roles.columns.keys() and key(roles.node[-1]) != "node"
    return bool(looks) and "side" not in roles.settled and free.fits("distinct", roles.columns["id"])


def _exchange_names(roles: Roles, free: "_Free") -> None:
    """What an account sent and what it received are its debits and credits, if some rows have only one of them."""
    sums = {role: free.fitting(found, among=free.names) for role, found in (("debit", "sent"), ("credit", "got"))}
    if all(sums.values()) and all(free.fits("gaps", found[0]) for found in sums.values()):
        roles.columns.pop("amount", None)
        roles.columns |= {role: found[0] for role, found in sums.items()}


def _pair_names(roles: Roles, free: "_Free", *, both: bool) -> None:
    alone = not (both or "amount" in roles.columns)
    debits, credits = free.fitting("debit"), free.fitting("credit")
    if not roles.is_plain and ((debits and credits) or alone):
        loosely = alone and all(free.fitting(role, loosely=True) for role in ("debit", "credit"))
        for role in ("debit", "credit"):
            roles.offer(role, sorted(free.fitting(role, loosely=loosely), key=lambda name: free.fits("blank", name)))
    for known, missing in (("debit", "credit"), ("credit", "debit")):
        if alone and (name := roles.columns.get(known)):  # Its other half stands beside it, in any language.
            beside = (other for other in free.untaken() if name == free.after(other) or other == free.after(name))
            unnamed = (other for other in beside if not vocabulary.is_named(other, known, "fee", "balance", "hold"))
            roles.offer(missing, (other for other in unnamed if free.fits("complement", other, name)))


def _fullest_amount(roles: Roles, free: "_Free") -> None:
    """A sum that only some rows have is that of a purchase abroad, if every one of them has a second of its name."""
    if (amount := roles.columns.get("amount")) and "debit" not in roles.columns:
        alike = rf"{re.escape(key(amount))}(\d*|{CURRENCIES})"
        found = (name for name in free.fitting("amount", loosely=True) if re.fullmatch(alike, key(name)))
        roles.columns["amount"] = next((name for name in found if free.fits("fuller", name, amount)), amount)


def _currency_names(roles: Roles, free: "_Free", *, loosely: bool) -> None:
    """Of several currencies, a sum's is the one that is named as it is, or else the one that follows it."""
    columns = roles.columns
    if "currency" in roles.settled:
        return
    halves = {f"{role}_currency": free.currency_of(columns.get(role, "")) for role in ("debit", "credit")}
    if all(halves.values()) and len(set(halves.values())) > 1 and not roles.settled & halves.keys():
        columns.pop("currency", None)
        columns |= halves
        return
    if loosely and "amount" not in roles.settled and "debit" not in columns:
        _other_sums(roles, free)
    if "received" in columns and "received_currency" not in columns and (own := free.currency_of(columns["received"])):
        columns["received_currency"] = own
    sums = [columns[role] for role in ("debit", "credit", "amount") if role in columns]
    untaken = free.untaken()
    found = [name for name in untaken if sums and vocabulary.is_currency_of(name, sums[0])]
    found = [name for name in found if free.fits("currency", name)]
    if not found and "currency" not in columns:
        found = sorted(free.fitting("currency", loosely=loosely), key=lambda name: name not in map(free.after, sums))
    priced = any(vocabulary.unit_of(name) or re.search(_IN_FIAT, name) for name in sums)
    if not found and not priced and not columns.keys() & {"currency", "symbol", "token"}:
        # Codes show themselves under any name, and each blockchain has a coin of its own.
        found = [name for name in untaken if not vocabulary.is_named(name, "aside") and free.fits("codes", name)]
        if "id" in columns and free.fits("hash", columns["id"]) and not any(free.fits("fiat", n) for n in sums):
            found += [name for name in free.fitting("chain") if free.fits("varied", name)]
    columns |= dict(zip(["currency"], found, strict=False))


def _other_sums(roles: Roles, free: "_Free") -> None:
    """Beside a statement's amount may stand what the account was charged for it, or what it was exchanged for."""
    columns, amount = roles.columns, roles.columns.get("amount", "")
    for name in free.fitting("booked", loosely=True):
        if ((own := free.currency_of(name)) or vocabulary.unit_of(name)) and not free.fits("gaps", name):
            columns.pop("currency", None)
            columns |= {"amount": name} | ({"currency": own} if own else {})
            return
    for name in free.fitting("amount", loosely=True) if amount else []:
        second = vocabulary.is_named(name, "second") and free.fits("signed", name)
        if (own := free.currency_of(name)) and (second or vocabulary.is_named(name, "exchanged")):
            columns |= {"exchanged": name, "exchanged_currency": own}
        elif len({None, *map(vocabulary.unit_of, (name, amount))}) == 3 and free.fits("gaps", amount):
            columns["exchanged"] = name


def _asset_names(roles: Roles, free: "_Free") -> None:
    columns = roles.columns
    symbols = [name for name in free.fitting("symbol") if not free.fits("token", name)]
    tokens = [name for name in free.fitting("token") if key(name) != "address" or _is_contract(name, symbols, free)]
    quantities = [] if roles.is_plain and not tokens else free.fitting("quantity")
    # Beside an amount in the account's currency, a symbol may be a share's.
    if not tokens and (roles.is_plain or not roles.sources):
        symbols = [name for name in symbols if key(name) not in ("symbol", "ticker")]
    chained = bool(tokens or symbols or free.fitting("block"))
    amount = columns.get("amount", "")
    valued = bool(re.search(_IN_FIAT, amount) or (amount and free.fits("fiat", amount)))
    if chained and "amount" not in roles.settled and "debit" not in columns:
        others = quantities + (free.fitting("amount") + free.in_coins(amount) if valued else [])
        if others and (not amount or valued or (key(amount) == "value" and "raw" not in key(others[0]))):
            columns["amount"], valued = others[0], False
    if valued or not (roles.has_money or (tokens and free.fitting("token_id"))):
        return  # An amount in dollars is in no token.
    roles.offer("token", [] if "debit_token" in roles.settled else tokens)
    if "token" in columns:
        free.give("token_id")
    if symbols and not roles.settled & {"symbol", "debit_token"} and ("token" in columns or "currency" not in columns):
        columns["symbol"] = symbols[0]
    if "token" not in columns and columns.keys() & {"symbol", "currency"} and "currency" not in roles.settled:
        free.give("issuer")
    free.give("decimals")


def _is_contract(address: str, symbols: list[str], free: "_Free") -> bool:
    """A bare `address` is a token's beside a symbol or a log's index, unless it is the wallet that was asked about."""
    parties = [party[-1] for party in (*free.roles.sources, *free.roles.targets)]
    logged = len(parties) > 1 and free.fitting("log")
    return bool(symbols or logged) and not any(free.fits("echo", address, party) for party in parties)


def _time_names(roles: Roles, free: "_Free", *, loosely: bool) -> None:
    columns = roles.columns
    guessed = "time" in columns and "date" not in columns and not roles.settled & {"time", "clock"}
    if guessed and not free.fits("time", columns["time"]) and (dates := free.fitting("time", loosely=loosely)):
        columns["clock"], columns["time"] = columns["time"], dates[0]  # It is empty, or holds only the time of day.
    free.give("time", loosely=loosely)
    roles.offer("time", sorted(free.fitting("moment"), key=lambda name: bool(re.search("(?i)updat|modif", name))))
    # A statement's dates show themselves in any language.
    roles.offer("time", (name for name in free.untaken() if loosely and free.fits("dates", name)))
    if "time" in columns and not columns.keys() & {"date", "clock"}:
        free.give("clock")


def _statement_names(roles: Roles, free: "_Free") -> None:
    columns = roles.columns
    if "side" in columns:
        columns["direction"] = columns.pop("side")
        roles.settled |= {"direction"} if "side" in roles.settled else set()
    usual = bool(roles.targets)
    numbers = []
    if not roles.settled & {"account", "node"}:
        if own := free.fitting("account", loosely=True):
            # Beside a column that is plainly the holder's, a bare account number is the other party's.
            if roles.node and not roles.targets and "counterparty" not in roles.settled:
                roles.targets = [roles.node[-1:]]
            roles.node = (own[0],)
            numbers = free.fitting("number", loosely=True)
        found = free.fitting("number", loosely=True) + free.fitting("label", loosely=True)
        roles.node = roles.node or tuple(found[:1])
    if not roles.targets and "counterparty" not in roles.settled:
        roles.targets = [(name,) for name in (free.fitting("counterparty", loosely=True) + numbers)[:1]]
    if "name" not in roles.settled and not (usual and not is_number(roles.targets[0][-1])):
        found = free.fitting("name", loosely=True) or free.fitting("target")
        found = found or ([] if usual or (roles.sources and not roles.targets) else free.fitting("text", loosely=True))
        roles.offer("name", sorted(found, key=lambda name: (free.fits("kinds", name), not free.fits("varied", name))))
    if key(columns.get("id", "")) == "transaction" and "id" not in roles.settled and not free.fits("id", columns["id"]):
        del columns["id"]  # Under Transaction, some banks give its kind.
    for role in ("reference", *(() if "id" in columns else ("entry",))):
        free.give(role, loosely=True)
    hinted = roles.sources or roles.targets or roles.node or columns.keys() & {"name", "balance", "debit", "direction"}
    ledger = columns.keys() & {"symbol", "currency", "fee"} and free.fitting("kind", loosely=True)  # of an exchange
    dated = "time" in columns or "time" in roles.settled
    roles.statement = bool(dated and (hinted or ledger or "target" in roles.settled))
    roles.statement |= bool((roles.node or roles.sources) and roles.targets)


class _Free:
    """The columns that have no role yet."""

    def __init__(self, names: Sequence[str], roles: Roles, fits: Fits) -> None:
        self.names, self.roles, self.fits = names, roles, fits
        self.keys = {key(name): name for name in reversed(self.untaken()) if not self._is_half(name)}

    def _is_half(self, name: str) -> bool:
        return vocabulary.says_way(name) and sum(map(vocabulary.says_way, self.names)) > 1

    def take(self, role: str) -> str | None:
        return next((self.keys.pop(usual) for usual in NAMES[role] if usual in self.keys), None)

    def pass_over_strays(self) -> None:
        """Beside From and To, a Source with no Target is a channel, or the account that submitted the payment."""
        sides = [[name for name in NAMES[role] if name in self.keys] for role in ("source", "target")]
        clear = [[name for name in side if not re.match(_VAGUE, name)] for side in sides]
        twins = all(clear) and any(clear[0][0].replace(*pair, 1) == clear[1][0] for pair in _TWINS)
        if twins and (clear[0] == sides[0] or clear[1] == sides[1]):
            for name in {*sides[0], *sides[1]} - {*clear[0], *clear[1]}:
                del self.keys[name]

    def untaken(self) -> list[str]:
        taken = self.roles.taken()
        return [name for name in self.names if name not in taken and not name.startswith(_PREFIXES)]

    def fitting(self, role: str, *, loosely: bool = False, among: Sequence[str] = ()) -> list[str]:
        """The free columns whose name and cells suit a role, best first."""
        ranks = {name: vocabulary.rank(name, role, statement=loosely) for name in among or self.untaken()}
        found = sorted((name for name, rank in ranks.items() if rank is not None), key=lambda name: ranks[name] or 0)
        return [name for name in found if self.fits(role, name)]

    def give(self, role: str, named: str = "", *, loosely: bool = False) -> None:
        self.roles.offer(role, self.fitting(named or role, loosely=loosely))

    def currency_of(self, amount: str) -> str:
        """The column that is named as an amount is, or else a currency that follows it."""
        twins = [name for name in self.names if vocabulary.is_currency_of(name, amount)]
        after = self.fitting("currency", loosely=True, among=[self.after(amount)]) if amount else []
        return "".join([*twins, *after][:1])

    def in_coins(self, valuation: str) -> list[str]:
        """The sums that are named as a valuation is, with a coin's code in place of its currency."""
        alike = re.sub("usd|eur|fiat", "(?!usd|eur|gbp|fiat|fee|gas|tax|tip|min|max)[a-z]{3,4}", key(valuation))
        found = (name for name in self.untaken() if re.fullmatch(alike, key(name)) and not re.search(_IN_FIAT, name))
        return [name for name in found if self.fits("amount", name)]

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
        if not name and bank and re.fullmatch(r"account\d*", following := key(self.after(bank))):
            name = self.keys.pop(following, None)  # A bare Account belongs to the bank before it.
        if name and bank and is_number(name):
            return [(self.keys.pop(key(bank)), name)]
        return [(name,)] if name else []

    def after(self, name: str) -> str:
        return "".join(self.names[self.names.index(name) + 1 :][:1])
