"""Proposing a column for each role that is still open, by its name and by whether its cells suit the role."""

import re
from collections.abc import Sequence

from dhgraphdb.formats.tables.amounts import CURRENCIES
from dhgraphdb.formats.tables.plan import AS_STORED, Party
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.propose.draft import Draft
from dhgraphdb.formats.tables.propose.words import key, usual

IN_FIAT = r"(?i)usd|eur|fiat|\$"
_FEWEST_ROWS = 3  # whose cells may show a column's role without its name
_VAGUE = "source|src|origin(?!ator)|target|dest|dst"
_TWINS = (("from", "to"), ("sender", "receiver"), ("sender", "recipient"), ("payer", "payee"))


def assign(draft: Draft) -> None:
    """Give each role its column, and find whether the table is a statement."""
    _usual_names(draft)
    if AS_STORED not in draft.header:
        _money_names(draft)
    if "shape" in draft.settings:
        draft.statement = draft.settings.pop("shape") == "statement"


def fitting(draft: Draft, role: str, *, loosely: bool = False, among: Sequence[str] = ()) -> list[str]:
    """The free columns whose name and cells suit a role, best first. In a statement a name may fit `loosely`."""
    ranks = {name: words.rank(name, role, statement=loosely) for name in among or draft.free()}
    found = sorted((name for name, rank in ranks.items() if rank is not None), key=lambda name: ranks[name] or 0)
    return [name for name in found if draft.survey.suits(role, name)]


def after(draft: Draft, name: str) -> str:
    return "".join(draft.header[draft.header.index(name) + 1 :][:1])


def _give(draft: Draft, role: str, named: str = "", *, loosely: bool = False) -> None:
    draft.offer(role, fitting(draft, named or role, loosely=loosely))


def _usual_names(draft: Draft) -> None:
    halves = [name for name in draft.header if words.says_way(name)]
    keys = {key(name): name for name in reversed(draft.free()) if name not in halves or len(halves) < 2}

    def take(role: str) -> str:
        return next((keys.pop(name) for name in usual(role) if name in keys), "")

    def party(role: str, bank_role: str) -> list[Party]:
        bank, name = next((keys[name] for name in usual(bank_role) if name in keys), ""), take(role)
        if not name and bank and re.fullmatch(r"account\d*", following := key(after(draft, bank))):
            name = keys.pop(following, "")  # A bare Account belongs to the bank before it.
        return [(keys.pop(key(bank)), name)] if bank and words.is_number(name) else [(name,)] * bool(name)

    if not draft.has("node", "side"):
        if draft.is_open("source", "target"):
            _pass_over_strays(keys)
        if draft.is_open("source"):
            draft.put("source", party("source", "source_bank"))
        if draft.is_open("target"):
            targets = party("target", "target_bank")
            draft.put("target", targets and targets + [(name,) for name in iter(lambda: take("copies"), "")])
    wanted = ["id", "time", "amount", "currency"]
    if draft.shape == "records":
        wanted += ["received", "received_currency"]
    elif not draft.has("source"):
        if draft.is_open("node"):
            draft.put("node", party("node", "bank"))
        if not draft.has("target") and draft.is_open("side", "counterparty"):
            draft.put("target", party("counterparty", "target_bank"))
        wanted += [] if draft.has("target") else ["side", "spent_id", "spent_index"]
    for role in filter(draft.is_open, wanted):
        draft[role] = take(role)
    # The other half of a time may have a column of its own. Whether it has shows in the cells.
    time = key(draft["time"]) if draft.is_open("clock") else ""
    if time.endswith("time") and not time.endswith("datetime"):
        dates = [time.removesuffix("time") + "date", *(name for name in usual("time") if "dat" in name)]
        draft.offer("date", (keys[name] for name in dates if name in keys))
    elif "dat" in time or time == "buchungstag":
        draft.offer("clock", (keys[n] for n in (time.replace("date", "time"), "timeofday", "uhrzeit") if n in keys))


def _pass_over_strays(keys: dict[str, str]) -> None:
    """Beside From and To, a Source with no Target is a channel, or the account that submitted the payment."""
    sides = [[name for name in usual(role) if name in keys] for role in ("source", "target")]
    clear = [[name for name in side if not re.match(_VAGUE, name)] for side in sides]
    twins = all(clear) and any(clear[0][0].replace(*pair, 1) == clear[1][0] for pair in _TWINS)
    if twins and (clear[0] == sides[0] or clear[1] == sides[1]):
        for name in {*sides[0], *sides[1]} - {*clear[0], *clear[1]}:
            del keys[name]


def _money_names(draft: Draft) -> None:
    """The roles that only a table of money has, and the names that banks and explorers use for the others."""
    survey, side = draft.survey, draft["side"]
    if "credit" in key(side) and not draft.has_money and draft.is_open("side") and survey.suits("amount", side):
        draft["amount"] = draft.drop("side")  # Debit/Credit may hold signed amounts.
    if draft.shape == "memberships" and not _may_be_statement(draft):
        if draft.has_money:
            _asset_names(draft)
        return
    countered = key(draft["target"]) in usual("counterparty")  # It may pay or be paid.
    if not (draft.has("node") or countered or draft.shape == "records") and draft.is_open("source", "target"):
        sides = {role: draft[role] or "".join(fitting(draft, role)[:1]) for role in ("source", "target")}
        if all(sides.values()) and sides["source"] != sides["target"]:
            for role, name in sides.items():
                draft.offer(role, [name])
    sided = draft.shape == "records"
    _sum_names(draft, sided=sided)
    _asset_names(draft)
    if not draft.has_money:
        return
    if not draft.is_plain:
        if draft.has("id") and draft.is_open("id") and not survey.unseen and not survey.sample(draft["id"]):
            draft["id"] = next(iter(fitting(draft, "id")), draft["id"])
        _time_names(draft, loosely=not sided)
        _currency_names(draft, loosely=not sided)
        if not sided and draft.has("currency") and key(draft["symbol"]).endswith("name") and not draft.has("token"):
            draft.drop("symbol")  # Beside an amount in a currency, it names the share that was bought.
        for role in ("id", "balance", "fee", "zone", *(("delivered",) if draft.is_open("amount") else ())):
            _give(draft, role)
    for role in ("block", "index", "log"):
        _give(draft, role)
    if not sided or draft.settings.get("negative") in ("out", "in"):
        _statement_names(draft)


def _may_be_statement(draft: Draft) -> bool:
    """Whether a table with an id, an account and a direction has one row for each id, and names a party in it."""
    hinted = any(fitting(draft, role, loosely=True) for role in ("name", "text", "balance"))
    looks = hinted and draft.has("time") and draft.has("amount") and key(draft["node"]) != "node"
    return looks and draft.is_open("side") and draft.survey.is_distinct(draft["id"])


def _sum_names(draft: Draft, *, sided: bool) -> None:
    survey = draft.survey
    if sided and not draft.is_plain and not draft.has_money:
        _give(draft, "amount", "sent")
        if draft.has("amount"):
            _give(draft, "received", "got")
    elif not sided and draft.is_open("amount", "debit", "credit"):
        # What an account sent and what it received are its debits and credits, if some rows have only one of them.
        sent, got = ("".join(fitting(draft, role, among=draft.header)[:1]) for role in ("sent", "got"))
        if sent and got and survey.has_gaps(sent) and survey.has_gaps(got):
            draft["amount"], draft["debit"], draft["credit"] = "", sent, got
    if not sided or not draft.has("amount") or survey.has_gaps(draft["amount"]):
        _pair_names(draft, alone=not (sided or draft.has("amount")))
    if draft.is_plain:
        return
    if not draft.has_money:
        found = fitting(draft, "amount", loosely=not sided)
        draft.offer("amount", sorted(found, key=lambda name: not survey.suits("nonzero", name)))
    if not (sided or draft.has_money) and draft.is_open("amount") and len(survey.sheet) >= _FEWEST_ROWS:
        # Beside dates, the first column of money with both signs is a statement's amounts, in any language.
        money = (n for n in draft.free() if survey.holds("amount", n) and not words.is_named(n, "balance", "fee"))
        if any(survey.holds("dates", name) for name in draft.header):
            draft.offer("amount", (n for n in money if survey.negative(n).any() and survey.has_fractions(n)))
            draft.by_cells = draft.has("amount")
    if not sided and (amount := draft["amount"]) and draft.is_open("amount") and not draft.has("debit"):
        # A sum that only some rows have is that of a purchase abroad, if every one of them has a second of its name.
        alike = rf"{re.escape(key(amount))}(\d*|{CURRENCIES})"
        found = [name for name in fitting(draft, "amount", loosely=True) if re.fullmatch(alike, key(name))]
        draft["amount"] = next((name for name in found if survey.is_fuller(name, amount)), amount)


def _pair_names(draft: Draft, *, alone: bool) -> None:
    survey = draft.survey
    if not draft.is_plain and (alone or (fitting(draft, "debit") and fitting(draft, "credit"))):
        loosely = alone and all(fitting(draft, role, loosely=True) for role in ("debit", "credit"))
        for role in ("debit", "credit"):
            draft.offer(role, sorted(fitting(draft, role, loosely=loosely), key=survey.is_blank))
    for known, missing in (("debit", "credit"), ("credit", "debit")):
        if alone and (name := draft[known]):  # Its other half stands beside it, in any language.
            beside = (other for other in draft.free() if name == after(draft, other) or other == after(draft, name))
            unnamed = (other for other in beside if not words.is_named(other, known, "fee", "balance", "hold"))
            draft.offer(missing, (other for other in unnamed if survey.complements(other, name)))


def _currency_names(draft: Draft, *, loosely: bool) -> None:
    """Of several currencies, a sum's is the one that is named as it is, or else the one that follows it."""
    survey = draft.survey
    if not draft.is_open("currency"):
        return
    halves = {f"{role}_currency": currency_of(draft, draft[role]) for role in ("debit", "credit")}
    if all(halves.values()) and len(set(halves.values())) > 1 and draft.is_open(*halves):
        draft["currency"], (draft["debit_currency"], draft["credit_currency"]) = "", halves.values()
    if draft.has("debit_currency"):
        return
    if loosely and draft.is_open("amount") and not draft.has("debit"):
        _other_sums(draft)
    if draft.has("received") and not draft.has("received_currency"):
        draft["received_currency"] = currency_of(draft, draft["received"])
    sums, free = [draft[role] for role in ("debit", "credit", "amount") if draft.has(role)], draft.free()
    found = [name for name in free if sums and words.is_currency_of(name, sums[0]) and survey.suits("currency", name)]
    if not found and not draft.has("currency"):
        following = [after(draft, name) for name in sums]
        found = sorted(fitting(draft, "currency", loosely=loosely), key=lambda name: name not in following)
    priced = any(words.unit_of(name) or re.search(IN_FIAT, name) for name in sums)
    if not found and not priced and not draft.has("currency", "symbol", "token"):
        # Codes show themselves under any name, and each blockchain has a coin of its own.
        found = [name for name in free if not words.is_named(name, "aside") and survey.holds("codes", name)]
        if draft.has("id") and survey.holds("hash", draft["id"]) and not any(survey.holds("fiat", n) for n in sums):
            found += filter(survey.is_varied, fitting(draft, "chain"))
    draft["currency"] = next(iter(found), draft["currency"])


def currency_of(draft: Draft, amount: str) -> str:
    """The column that is named as an amount is, or else a currency that follows it."""
    twins = [name for name in draft.header if words.is_currency_of(name, amount)]
    following = amount and after(draft, amount)
    return "".join([*twins, *(fitting(draft, "currency", loosely=True, among=[following]) if following else [])][:1])


def _other_sums(draft: Draft) -> None:
    """Beside a statement's amount may stand what the account was charged for it, or what it was exchanged for."""
    survey, amount = draft.survey, draft["amount"]
    for name in fitting(draft, "booked", loosely=True):
        if ((own := currency_of(draft, name)) or words.unit_of(name)) and not survey.has_gaps(name):
            draft["amount"], draft["currency"] = name, own
            return
    for name in fitting(draft, "amount", loosely=True) if amount else []:
        second = words.is_named(name, "second") and survey.negative(name).any()
        if (own := currency_of(draft, name)) and (second or words.is_named(name, "exchanged")):
            draft["exchanged"], draft["exchanged_currency"] = name, own
        elif len({None, *map(words.unit_of, (name, amount))}) == 3 and survey.has_gaps(amount):
            draft["exchanged"] = name


def _asset_names(draft: Draft) -> None:
    survey, amount = draft.survey, draft["amount"]
    symbols = [name for name in fitting(draft, "symbol") if not survey.suits("token", name)]
    tokens = [name for name in fitting(draft, "token") if key(name) != "address" or _is_contract(draft, name, symbols)]
    quantities = [] if draft.is_plain and not tokens else fitting(draft, "quantity")
    # Beside an amount in the account's currency, a symbol may be a share's.
    if not tokens and (draft.is_plain or not draft.has("source")):
        symbols = [name for name in symbols if key(name) not in ("symbol", "ticker")]
    valued = bool(re.search(IN_FIAT, amount) or (amount and survey.holds("fiat", amount)))
    if (tokens or symbols or fitting(draft, "block")) and draft.is_open("amount") and not draft.has("debit"):
        others = quantities + (fitting(draft, "amount") + _in_coins(draft, amount) if valued else [])
        if others and (not amount or valued or (key(amount) == "value" and "raw" not in key(others[0]))):
            draft["amount"], valued = others[0], False
    if valued or not (draft.has_money or (tokens and fitting(draft, "token_id"))):
        return  # An amount in dollars is in no token.
    draft.offer("token", tokens if draft.is_open("debit_token") else [])
    if draft.has("token"):
        _give(draft, "token_id")
    if draft.is_open("debit_token") and (draft.has("token") or not draft.has("currency")):
        draft.offer("symbol", symbols)
    if not draft.has("token") and draft.has("symbol", "currency") and draft.is_open("currency"):
        _give(draft, "issuer")
    _give(draft, "decimals")


def _in_coins(draft: Draft, valuation: str) -> list[str]:
    """The sums that are named as a valuation is, with a coin's code in place of its currency."""
    alike = re.sub("usd|eur|fiat", "(?!usd|eur|gbp|fiat|fee|gas|tax|tip|min|max)[a-z]{3,4}", key(valuation))
    found = (name for name in draft.free() if re.fullmatch(alike, key(name)) and not re.search(IN_FIAT, name))
    return [name for name in found if draft.survey.suits("amount", name)]


def _is_contract(draft: Draft, address: str, symbols: list[str]) -> bool:
    """A bare `address` is a token's beside a symbol or a log's index, unless it is the wallet that was asked about."""
    parties = [draft[side] for side in ("source", "target") if draft.has(side)]
    logged = len(parties) > 1 and fitting(draft, "log")
    return bool(symbols or logged) and not any(draft.survey.echoes(address, party) for party in parties)


def _time_names(draft: Draft, *, loosely: bool) -> None:
    guessed = draft.has("time") and not draft.has("date") and draft.is_open("time", "clock")
    if guessed and not draft.survey.suits("time", draft["time"]) and (dates := fitting(draft, "time", loosely=loosely)):
        draft["clock"], draft["time"] = draft["time"], dates[0]  # It is empty, or holds only the time of day.
    if not draft.has("time") and (dates := fitting(draft, "time", loosely=loosely)):
        # Of names that fit equally well, one with few dates is that of the statement's period.
        equal = [
            n
            for n in dates
            if words.rank(n, "time", statement=loosely) == words.rank(dates[0], "time", statement=loosely)
        ]
        days = {name: len(set(draft.survey.sample(name))) for name in equal}
        draft.offer("time", [name for name in equal if 2 * days[name] >= max(days.values())])
    draft.offer("time", sorted(fitting(draft, "moment"), key=lambda name: bool(re.search("(?i)updat|modif", name))))
    # Dates show themselves in any language.
    unnamed = (name for name in draft.free() if loosely or not words.is_named(name, "other_event"))
    draft.offer("time", (name for name in unnamed if draft.survey.holds("dates", name)))
    if draft.has("time") and not draft.has("date"):
        _give(draft, "clock")


def _statement_names(draft: Draft) -> None:
    survey, usual_party = draft.survey, draft.has("target")
    if draft.has("side"):
        draft["direction"] = draft.drop("side")
        draft.settled |= {"direction"} if not draft.is_open("side") else set()
    numbers = []
    if draft.is_open("account", "node"):
        if own := fitting(draft, "account", loosely=True):
            # Beside a column that is plainly the holder's, a bare account number is the other party's.
            if not usual_party and draft.is_open("counterparty"):
                draft["target"] = draft["node"]
            draft["node"] = own[0]
            numbers = fitting(draft, "number", loosely=True)
        draft.offer("node", fitting(draft, "number", loosely=True) + fitting(draft, "label", loosely=True))
    if not draft.has("target") and draft.is_open("counterparty"):
        draft["target"] = "".join((fitting(draft, "counterparty", loosely=True) + numbers)[:1])
    if not usual_party or words.is_number(draft["target"]):
        found = fitting(draft, "name", loosely=True) or fitting(draft, "target")
        lone_source = draft.has("source") and not draft.has("target")
        found = found or ([] if usual_party or lone_source else fitting(draft, "text", loosely=True))
        draft.offer("name", sorted(found, key=lambda name: (survey.names_kinds(name), not survey.is_varied(name))))
    if key(draft["id"]) == "transaction" and draft.is_open("id") and not survey.suits("id", draft["id"]):
        draft.drop("id")  # Under Transaction, some banks give its kind.
    for role in ("reference", *(() if draft.has("id") else ("entry",))):
        _give(draft, role, loosely=True)
    hinted = draft.has("source", "target", "node", "name", "balance", "debit", "direction") or "target" in draft.settled
    of_an_exchange = draft.has("symbol", "currency", "fee") and fitting(draft, "kind", loosely=True)
    hinted = hinted or draft.by_cells
    dated = draft.has("time") or not draft.is_open("time")
    draft.statement = bool(dated and (hinted or of_an_exchange)) or (
        draft.has("node", "source") and draft.has("target")
    )
