"""What the cells of a table show about its columns, where their names leave a doubt."""

import re
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import flag_with
from dhgraphdb.formats.parts import UnrecognisedError, listed
from dhgraphdb.formats.profiles import advice
from dhgraphdb.formats.tables import cells, marks, names, vocabulary
from dhgraphdb.formats.tables.amounts import CURRENCIES
from dhgraphdb.formats.tables.balances import Running, floats
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.sheet import Sheet

CONTRACT = r"0[xX][0-9a-fA-F*]{6,}(?:::\S+)?|[A-Za-z0-9_:/+-]{25,}|[a-z0-9_.-]+\.near"

_DATE = r"(?!\d\d?:\d\d)(?:.*\d[-/. 年]+\w+[-/., 月]+\d.*|\w+\.? \d\d?\w*,? \d{4}.*|\d{5,}(?:[.,]\d+)?|\d{8}T.*)"
_AMOUNT = r"(?!\d+[-/]\d|\d+\.\d\d?\.\d)\D{0,6}\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\D{0,8}|0x[0-9a-fA-F]+|-+"
_WHOLE = r"\d+(?:\.0)?|0x[0-9a-fA-F]+"
_CELLS = {
    "time": _DATE,
    "dates": r"\d{1,4}([-/.])\d\d?\1\d{2,4}\.?(?:[ T].*)?",
    "moment": r"\d{1,4}([-/.])\d\d?\1\d{2,4}.*|\d\d?[ -]\w+[ -]\d{4}.*|1\d{9}(?:\d{3})*",
    "nonzero": r".*[1-9].*",
    "clock": r"\d\d?:\d\d.*|\d{3,6}",
    **dict.fromkeys(("amount", "quantity", "debit", "credit", "balance", "fee", "sent", "got", "booked"), _AMOUNT),
    **dict.fromkeys(("block", "index", "log", "decimals", "token_id"), _WHOLE),
    **dict.fromkeys(("name", "text", "symbol"), r"(?s).*[^\W\d].*"),
    "currency": r"\D{1,30}",
    "codes": f"(?i:{CURRENCIES})",
    "fiat": r".*[$€£].*",
    "id": r".*\d.*|.{20,}",
    "hash": r"0x[0-9a-fA-F]+|[0-9A-Za-z+/=]{43,}",
    **dict.fromkeys(("token", "issuer"), CONTRACT),
}
_KINDS = ("status", "outcome", "kind", "error", "id", "currency", "detail")  # of columns of text that name no party
_ACCOUNTS = ("account", "number", "label")
_IBAN = r"[A-Z]{2}\d\d ?(?:[A-Z0-9] ?){11,30}"
_IBAN_WITHIN = r"\b[A-Z]{2}\d\d(?: ?[A-Z0-9]{4}){2,7}(?: ?[A-Z0-9]{1,3})?\b"
_MOST = 0.8  # the share of rows that shows a rule


def fits(sheet: Sheet, role: str, name: str, other: str = "") -> bool:
    """Whether a column's first cells suit a role, or it stands in a relation to another."""
    if role == "echo":
        same = pc.equal(*(pc.utf8_lower(sheet.text(column)[:200]) for column in (name, other)))
        return bool(2 * arrays.flags(same).sum() >= len(same))
    if other:
        mine, theirs = (marks.is_nonzero(sheet.text(column)) for column in (name, other))
        if role == "fuller":
            return bool((mine >= theirs).all() and (mine > theirs).any())
        money = theirs.any() or arrays.matches(sheet.text(name), r"\d[.,]\d\d$").any()
        apart = (mine > theirs).any() and (mine & theirs).sum() <= (len(sheet) > 3)  # but for a row of totals
        return bool(money and apart and fits(sheet, "amount", name))
    if role == "signed":
        return bool(marks.written_negative(sheet, name).any())
    if role == "distinct":
        ids = sheet.text(name).drop_null()
        return len(ids.unique()) == len(ids)
    if role == "gaps":
        return sheet.columns[name].null_count > 0
    sample = sheet.sample(name)
    if role == "varied":
        return len(set(sample)) > 1
    if role == "filled":
        return any(sample)
    if role == "blank":
        return not re.search(r"\d", "".join(sample))
    if not sample:
        return role in ("debit", "credit", "source", "target", "id")
    if role == "kinds":  # Text 1 goes on in Text 2.
        return name[-1] != "1" and 2 * sum(bool(vocabulary.meaning(cell, "kind")) for cell in sample) > len(sample)
    pattern = re.compile(_CELLS.get(role, r"(?s).*"))
    hits = sum(bool(pattern.fullmatch(cell[:200])) for cell in sample)
    return hits > 0 if role == "token" else 2 * hits >= len(sample)  # A chain's own coin may stand among contracts.


def is_on_chain(sheet: Sheet, roles: Roles) -> bool:
    """Whether the ids are the hashes of a blockchain's transactions."""
    ids = sheet.sample(roles.columns["id"]) if "id" in roles.columns else []
    hashed = bool(ids) and all(re.fullmatch(_CELLS["hash"], id) for id in ids[:10])
    return hashed or bool(roles.columns.keys() & {"token", "block"})


def settle(sheet: Sheet, roles: Roles) -> None:
    """Correct the roles by what the cells show, and refuse a table that they leave open."""
    if roles.shape == "records" and not roles.is_plain:
        _require_amount(sheet, roles)
    if not roles.has_money or roles.shape not in ("records", "statement"):
        return
    if roles.statement or not roles.is_plain:
        marks.find(sheet, roles)
    if roles.statement:
        _settle_parties(sheet, roles)
    else:
        _settle_sides(sheet, roles)
    if roles.statement and "name" not in roles.settled:
        _settle_name(sheet, roles)
        _settle_numbers(sheet, roles)
    if roles.statement:
        _settle_customers(sheet, roles)
        _require_currency(sheet, roles)
        _settle_fee(sheet, roles)
        _doubt_journal(sheet, roles)
    if roles.statement and not roles.targets and "name" not in roles.columns:
        _require_party(sheet, roles)


def _free(sheet: Sheet, roles: Roles, role: str) -> list[str]:
    """The columns with no role that are named as for this one."""
    taken = roles.taken()
    return [name for name in sheet.columns if name not in taken and vocabulary.is_named(name, role)]


def _require_amount(sheet: Sheet, roles: Roles) -> None:
    if roles.has_money or "amount" in roles.settled:
        return
    values = [name for name in sheet.columns if re.search("(?i)value|quantity", name) and is_on_chain(sheet, roles)]
    found = [name for name in dict.fromkeys(_free(sheet, roles, "amount") + values) if fits(sheet, "amount", name)]
    found = [name for name in found if names.key(name) not in ("change", "net", "netto", "total", "sum")]
    totals = (name for name in sheet.columns if re.match("(?i)(total|gross|net)[ _]", name))
    found += [name for name in totals if name not in found and fits(sheet, "fiat", name)]
    if found:
        raise InputError(
            f"{sheet.name} has amounts under {listed(map(repr, found))}, and it is not certain which was paid. "
            f"Name it, as in {flag_with('amount', found[0])}, or give --amount none."
        )


def _require_currency(sheet: Sheet, roles: Roles) -> None:
    """Amounts with no currency of their own are not summed beside a column that gives each row a different one."""
    sums = [roles.columns[role] for role in ("amount", "debit", "credit") if role in roles.columns]
    if {"currency", "symbol", "token", "debit_currency"} & {*roles.columns, *roles.settled, *roles.settings}:
        return
    if "balance" in roles.columns or any(vocabulary.unit_of(name) for name in sums):
        return
    for name in _free(sheet, roles, "unit"):
        owned = any(vocabulary.is_currency_of(name, other) for other in sheet.columns)
        if not owned and fits(sheet, "codes", name) and fits(sheet, "varied", name) and not fits(sheet, "gaps", name):
            raise InputError(
                f"{sheet.name} has several currencies under {name!r}, and it is not certain that they are those of "
                f"the amounts. If they are, give {flag_with('currency', name)}. If not, give --currency none."
            )


def _settle_fee(sheet: Sheet, roles: Roles) -> None:
    """What lies between the amount and a net amount is the fee. Unlike a tax within the price, it raises a debit."""
    nets = _free(sheet, roles, "net")
    if not nets or "amount" not in roles.columns or "fee" in {*roles.columns, *roles.settled}:
        return
    found = {name: floats(sheet, name) for name in sheet.columns if fits(sheet, "amount", name)}
    sums = {name: np.nan_to_num(values) for name, values in found.items() if values is not None}
    if {roles.columns["amount"], nets[0]} <= sums.keys():
        gap = (amounts := sums.pop(roles.columns["amount"])) - sums.pop(nets[0])
        if gap[amounts < 0].any():
            roles.offer("fee", (name for name, values in sums.items() if np.allclose(np.abs(values), gap)))


def _doubt_journal(sheet: Sheet, roles: Roles) -> None:
    """A bank debits the account that pays, and a bookkeeper the one that is paid."""
    debit, credit = (roles.columns.get(role) for role in ("debit", "credit"))
    if not (debit and credit and roles.node) or roles.targets or roles.settled & {"debit", "credit"}:
        return
    if any(vocabulary.is_named(name, "journal") for name in sheet.header) and fits(sheet, "varied", roles.node[-1]):
        debits, credits = floats(sheet, debit), floats(sheet, credit)
        if debits is not None and credits is not None and np.isclose(np.nansum(debits), np.nansum(credits)):
            raise InputError(
                f"{sheet.name} is a journal whose debits equal its credits, so their direction is not certain. If a "
                f"debit is money into its account, as in a firm's books, give "
                f"{advice('columns', 'debit', value=credit)} "
                f"{advice('columns', 'credit', value=debit)}. If it is money out, as at a bank, give "
                f"{advice('columns', 'debit', value=debit)}."
            )


def _settle_sides(sheet: Sheet, roles: Roles) -> None:
    """Two columns of parties beside signs or marks may be a statement's, and not always payer and payee."""
    columns = roles.columns
    if "negative" in roles.settings or len(roles.sources) + len(roles.targets) > 2:
        return
    (source_party,), (target_party,) = roles.sources, roles.targets
    negative = marks.written_negative(sheet, columns.get("amount"))
    if roles.is_plain or not (negative.any() or columns.keys() & {"direction", "debit"}):
        return
    on_chain = is_on_chain(sheet, roles)
    told = marks.told(sheet, roles)
    out = (told < 0) if told.any() else negative
    into = (told > 0) if told.any() else ~negative
    source, target = (sheet.text(party[-1]) for party in (source_party, target_party))
    accounts = [vocabulary.is_named(party[-1], *_ACCOUNTS) for party in (source_party, target_party)]
    constant = [len(ids.unique()) == 1 and not ids.null_count for ids in (source, target)]
    both_ways = bool(out.any() and into.any())
    for own, other, side in ((source_party, target_party, 0), (target_party, source_party, 1)):
        fixed = both_ways and constant[side] and not constant[1 - side] and (told.any() or "balance" in columns)
        if fixed or (accounts[side] and not accounts[1 - side]):
            roles.sources, roles.targets, roles.node, roles.statement = [], [other], own, True
            return
    holder = arrays.where(pc.if_else(out, source, target), out | into)
    gaps = bool(source.null_count or target.null_count) and not on_chain
    agreeing = bool(told.any() and negative.any() and ((told < 0) == negative)[told != 0].mean() >= _MOST)
    undoing = _undoes_others(source, target, negative)
    dated = sheet.filled(columns.get("time", source_party[-1]))
    bare = (negative & dated & ~arrays.present(source) & ~arrays.present(target)).any()  # as a bank's fee is
    owned = not undoing and ("balance" in columns or _is_one_view(holder, negative, ~negative))
    if negative.any() and (agreeing or bare or owned):
        roles.statement = True
    elif not negative.any():
        roles.statement = gaps and _is_one_view(holder, np.ones(len(sheet), bool))
    elif names.key(source_party[-1]) == "source" or (columns.get("amount", "").lower() == "value" and not on_chain):
        roles.settings["negative"] = "kept"  # as in a signed network
    elif undoing or (sheet.headed and 3 * negative.sum() <= len(sheet) and not any(constant)):
        roles.settings["negative"] = "reversed"
    else:
        raise sheet.refusal(columns["amount"])(
            int(negative.argmax()),
            "the amount is negative, and what that means is not certain. If such a payment went from "
            f"{target_party[-1]!r} to {source_party[-1]!r}, give {advice('negative', value='reversed')}. If the sign "
            f"only shows that the file's owner paid, give {advice('negative', value='out')}. If {source_party[-1]!r} "
            f"is the account whose statement this is, give {flag_with('node', '+'.join(source_party))} "
            f"{flag_with('target', '+'.join(target_party))} and no --source.",
        )
    if not roles.statement and "direction" not in roles.settled:
        columns.pop("direction", None)


def _is_one_view(holder: pa.Array, *groups: np.ndarray) -> bool:
    """Whether one party is the holder in most of each group of rows."""
    codes, distinct = arrays.encode(holder)
    if not len(distinct):
        return True
    owner = codes == np.bincount(codes[codes >= 0]).argmax()
    return all(found.mean() >= _MOST for rows in groups if len(found := owner[rows & (codes >= 0)]))


def _undoes_others(source: pa.Array, target: pa.Array, negative: np.ndarray) -> bool:
    """Whether each negative row has the parties of a positive one, and so may undo it."""
    pairs, _ = arrays.encode(arrays.joined(source, "\0", target))
    return bool(negative.any() and (pairs[negative] >= 0).all() and np.isin(pairs[negative], pairs[~negative]).all())


def _settle_parties(sheet: Sheet, roles: Roles) -> None:
    columns = roles.columns
    if roles.sources and not roles.targets:
        if not (columns.keys() & {"direction", "debit"} or marks.written_negative(sheet, columns.get("amount")).any()):
            roles.statement = False
            return
        if not roles.node and (vocabulary.is_named(name := roles.sources[0][-1], *_ACCOUNTS) or names.is_number(name)):
            roles.node = roles.sources[0]
        elif names.key(roles.sources[0][-1]) != "source" or "source" in roles.settled or "name" not in columns:
            roles.targets = roles.sources  # Beside a party's name, a bare Source is the channel.
        roles.sources = []
    if roles.node and not roles.settled & {"node", "account"}:
        _settle_account(sheet, roles)


def _settle_name(sheet: Sheet, roles: Roles) -> None:
    """Where a statement gives no number for the other party it has a name, and where it has no name a description."""
    columns = roles.columns
    named, texts = ([n for n in _free(sheet, roles, role) if fits(sheet, "name", n)] for role in ("name", "text"))
    ranks = {name: vocabulary.rank(name, "name", statement=True) for name in sheet.columns}
    if ranks.get(name := columns.get("name", "")) and 0 in ranks.values() and not fits(sheet, "varied", name):
        del columns["name"]  # It is the holder's, as the other party's name has a column of its own.
    texts.sort(key=lambda name: (fits(sheet, "kinds", name), vocabulary.rank(name, "text", statement=True) or 0))
    if texts and not roles.targets and name in columns.values() and _is_holder(sheet, roles, name, texts[0]):
        del columns["name"]
    if roles.targets and not roles.sources:
        own = sheet.text(roles.node[-1]) if roles.node else pa.repeat("", len(sheet))
        gaps = fits(sheet, "gaps", roles.targets[0][-1])
        named = [name for name in named if gaps and _has_several(own, sheet.text(name))]  # and so not the holder's
    else:
        named += texts
    roles.offer("name", named)
    texts = [text for text in texts if text != columns.get("name")]
    gaps = bool(texts and (name := columns.get("name", "")) and fits(sheet, "gaps", name))
    if gaps and (ranks[name] is not None or not fits(sheet, "kinds", texts[0])):
        columns["description"] = texts[0]
    if texts and (party := roles.targets[0][-1] if roles.targets else columns.get("name")):
        _replace_kinds(sheet, party, texts[0], _free(sheet, roles, "kind"))


def _is_holder(sheet: Sheet, roles: Roles, name: str, text: str) -> bool:
    """Whether a bare Name that never changes, beside descriptions of all sorts, is that of the account's holder."""
    starts = {word[0].lower() for cell in sheet.sample(text) if (word := re.search(r"[^\W\d]+", cell))}
    if not vocabulary.is_named(name, "bare") or len(starts) < 3 or len(sheet.text(name).unique()) > 1:
        return False
    if not _one_balance(sheet, roles, name):  # It may be an extract of the dealings with one party.
        raise InputError(
            f"{sheet.name} has the same name in every row under {name!r}. If that is the account's holder, give "
            f"{flag_with('target', text)}. If it is the other party, give {flag_with('target', name)}."
        )
    return True


def _replace_kinds(sheet: Sheet, party: str, text: str, kinds: list[str]) -> None:
    """A party that only repeats the kind of entry, such as DEBIT, gives way to the description."""
    for kind in kinds:
        cells = sheet.text(party)
        repeated = arrays.where(cells, arrays.flags(pc.equal(cells, sheet.text(kind))) & sheet.filled(text))
        if (rows := vocabulary.rows_meaning(repeated, "kind")).any():
            sheet.columns[party] = pc.if_else(rows, sheet.text(text), cells)


def _settle_numbers(sheet: Sheet, roles: Roles) -> None:
    """Beside the names of payer and payee may stand their numbers, and the account's own."""
    for role in ("source_number", "target_number"):
        # One that never changes is the holder's, whoever pays.
        found = (name for name in _free(sheet, roles, role) if fits(sheet, "varied", name) or fits(sheet, "gaps", name))
        roles.offer(role, found)
    if not roles.sources and vocabulary.is_named(roles.columns.get("name", ""), "target"):
        roles.offer("payer", _free(sheet, roles, "source"))
    if roles.sources and not roles.node and "account" not in roles.settled:
        roles.node = tuple(_free(sheet, roles, "account")[:1])


def _settle_customers(sheet: Sheet, roles: Roles) -> None:
    """The payments of many customers are not one account's, unless the customers are its other parties."""
    if roles.node or roles.sources or roles.settled & {"node", "account"}:
        return
    found = [name for name in _free(sheet, roles, "customer") if fits(sheet, "varied", name)]
    if not found or fits(sheet, "gaps", found[0]) or _one_balance(sheet, roles, found[0]):
        return
    if not vocabulary.is_named(roles.columns.get("name", ""), "merchant"):
        raise InputError(
            f"{sheet.name} has several customers under {found[0]!r}. If each row is from that customer's account, give "
            f"{flag_with('node', found[0])}. If they are the other parties of one account, give --node none "
            f"{flag_with('target', found[0])}. If they are neither, give --node none."
        )
    roles.node = (found[0],)


def _require_party(sheet: Sheet, roles: Roles) -> None:
    taken = roles.taken() - {roles.columns.get("reference")}
    free = (name for name in sheet.columns if name not in taken and not vocabulary.is_named(name, *_KINDS))
    texts = [name for name in free if fits(sheet, "text", name) and not fits(sheet, "time", name)]
    texts = [name for name in texts if len(sheet) < 3 or fits(sheet, "varied", name)]
    if texts and not roles.settled & {"target", "counterparty"}:
        one = flag_with("target", texts[0]) if len(texts) == 1 else "--target and its name"
        raise (InputError if roles.columns.keys() & {"balance", "debit"} else UnrecognisedError)(
            f"{sheet.name} looks like a statement, and none of {listed(map(repr, texts))} is known to name the "
            f"other party. If one does, give {one}. If none does, give --target none. If "
            "one column is always the payer and another the payee, name them with --source and --target."
        )


def _has_several(accounts: pa.Array, parties: pa.Array) -> bool:
    """Whether some account stands beside more than one party."""
    pairs = arrays.joined(accounts, "\0", parties)
    return len(pairs.drop_null().unique()) > len(accounts.filter(pairs.is_valid()).unique())


def _settle_account(sheet: Sheet, roles: Roles) -> None:
    """A column such as IBAN is the holder's in one bank's statement, and the other party's in the next."""
    name = roles.node[-1]
    numbers = sheet.text(name)
    known = numbers.drop_null().unique()
    if len(roles.node) > 1 and len(known) and arrays.matches(known, f"^{_IBAN}$").all():
        pairs = arrays.joined(sheet.text(roles.node[0]), numbers).drop_null().unique()
        roles.node = roles.node[-1:] if len(pairs) > len(known) or not roles.targets else roles.node
    wallets = len(known) and arrays.matches(known, f"^(?:{CONTRACT})$|@").all()
    countered = roles.targets and "counter" in names.key(roles.targets[0][-1])
    postal = names.key(name) in ("address", "addr", "email") and (len(known) != 1 or numbers.null_count)
    if postal and not countered and not (wallets and roles.targets):
        roles.node = ()
    party = roles.targets[0][-1] if roles.targets else roles.columns.get("name")
    if not roles.node or not party or names.key(name) == "account" or not vocabulary.is_named(name, "number"):
        return
    if "counter" in names.key(party) or names.is_number(party) or vocabulary.is_named(party, "counterparty"):
        return
    parties = sheet.text(party)
    named = arrays.present(parties) & sheet.filled(roles.columns.get("time", party))
    gaps = bool((named & ~arrays.present(numbers)).any())
    above = title_value(sheet, "number", "account")
    elsewhere = above is not None and above.replace(" ", "") not in [str(n).replace(" ", "") for n in known.to_pylist()]
    if len(known) == 1 and not gaps and (not elsewhere or len(parties.drop_null().unique()) > 1):
        return
    pairs = len(arrays.joined(numbers, "\0", parties).drop_null().unique())
    one_each = len(known) > 1 and pairs <= len(known) / _MOST
    iban = names.key(name) == "iban"
    certain = elsewhere or _one_balance(sheet, roles, name)
    if gaps or certain or (one_each and iban and len(known) > 2):
        roles.node, roles.targets, roles.columns["name"] = (), [(name,)], party
        if not certain:
            # A further column of numbers is the holder's if every row has one, and it does not go with the party.
            full = (name for name in _free(sheet, roles, "number") if marks.is_nonzero(sheet.text(name)).all())
            roles.node = next(((name,) for name in full if _has_several(sheet.text(name), parties)), ())
    elif one_each or (len(known) > 1 and not roles.targets and not _are_holders(sheet, roles, numbers)):
        raise InputError(
            f"{sheet.name}: the column {name!r} may hold the account whose statement this is, or the other party's. "
            f"Give {flag_with('node', name)} for the first, or --node none {flag_with('target', name)} for the second."
        )


def _are_holders(sheet: Sheet, roles: Roles, numbers: pa.Array) -> bool:
    """Whether several accounts each have a balance, an id of the bank's own, or a run of rows to themselves."""
    codes, _ = arrays.encode(numbers.drop_null())
    return "balance" in roles.columns or names.key(roles.node[-1]).endswith("id") or bool((np.diff(codes) >= 0).all())


def _one_balance(sheet: Sheet, roles: Roles, across: str) -> bool:
    """Whether the running balance is one account's, which goes on where the value in a column changes."""
    sums = {
        r: floats(sheet, name) for r, name in roles.columns.items() if r in ("balance", "amount", "debit", "credit")
    }
    balances, sizes = sums.pop("balance", None), [np.abs(found) for found in sums.values() if found is not None]
    if balances is None or not sizes or len(sheet) < 2:
        return False
    size, steps = np.fmax.reduce(sizes), np.abs(np.diff(balances))
    changes = np.diff(arrays.encode(sheet.text(across))[0]) != 0
    follows = (np.isclose(steps, size[1:]) | np.isclose(steps, size[:-1]))[changes]
    most = np.count_nonzero(Running(balances).ways(size)) >= _MOST * (len(sheet) - 1)
    return bool(most and 2 * follows.sum() >= len(follows))


def title_value(sheet: Sheet, *roles: str) -> str | None:
    """What the lines above a table give for a role, as in `Konto:;4711` or `IBAN: DE02...`."""
    for row in sheet.above:
        pieces = [piece.strip() for cell in row for piece in cells.unwrapped(cell).split(":", 1) if piece.strip()]
        for label, value in pairwise(pieces):
            if not vocabulary.is_named(label, *roles):
                continue
            number = re.search(_IBAN_WITHIN, value[:200]) or re.match(
                r"[\d*][\d*.\- ]{2,}[\d*](?:[A-Z]\d*\b)?", value[:200]
            )
            if found := re.fullmatch("[A-Z]{3}", value) if "currency" in roles else number:
                return found[0].replace(" ", "")
    ibans = {found[0].replace(" ", "") for row in sheet.above for cell in row if (found := re.fullmatch(_IBAN, cell))}
    return ibans.pop() if len(ibans) == 1 and "currency" not in roles else None
