"""A table whose rows are seen from one account, made into transfers between the account and the other parties."""

import re
from decimal import Decimal
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.tables import assets, balances, cells, direction, inference, marks, names, order, vocabulary
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.balances import Running
from dhgraphdb.formats.tables.fields import JOINER, Fields
from dhgraphdb.formats.tables.roles import Party
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.summaries import ENDS, Ends
from dhgraphdb.model.columns import EXACT, numbers
from dhgraphdb.progress import counted

_NOBODY = r"(?i)^(?:0{5,}|-+|/|n/a|not ?provided|nonref|no description)$"


def read_statement(fields: Fields, ends: Ends) -> None:
    """Work out each row's source, target and amounts, and put the rows in order."""
    sheet, roles = fields.sheet, fields.roles
    columns, derived = roles.columns, sheet.derived
    if columns.keys() & {"debit", "credit"}:
        assets.join_pair(fields)
    elif (name := columns.get("amount")) and sheet.columns[name].type == pa.string():
        sheet.columns[name], way = marks.split_suffix(sheet.text(name))
        derived["way"] = pa.array(way)
    assets.read_tokens(fields)
    fields.read("amount")
    derived["currency"] = _currency(fields)
    if "exchanged" in columns:
        assets.add_other_sums(fields)
    number = _ids(fields, roles.node[-1:], keep=True)
    own = _whose(fields, _ids(fields, roles.node))
    sides = [_side(fields, side[0] if side else ()) for side in (roles.sources, roles.targets)]
    _join_numbered(sheet, columns.get("name", ""))
    # The name stays a property where it says more than the node's id does.
    name_ids = _ids_of(fields, "name", keep=bool(roles.targets) or "target_number" in columns)
    named = pc.coalesce(name_ids, _ids_of(fields, "description", keep=True))
    derived |= {"own": own, "other": pc.coalesce(sides[1], named)}
    running = _running(fields, own, derived["currency"])
    ways = direction.ways(fields, running)
    turned = sheet.flags("reversed")
    derived.pop("reversed", None)
    ways = ways if roles.sources else np.where(turned, -ways, ways)
    own, derived["other"] = _parties(fields, own, sides, named, (ways < 0) ^ (turned & bool(roles.sources)))
    signed = ways * np.abs(np.nan_to_num(numbers(derived["amount"])))
    fees = direction.with_fees(fields, signed, running)
    derived |= {"own": own, "pays": pa.array(ways < 0)} | ({} if fees is None else {"fee": fees})
    fill_account(fields, inference.title_value(sheet, "number", "account"))
    _check_ends(fields, ends, number)
    if "entry" in columns:
        derived["entry"] = fields.id("entry")
    if "reference" in columns and "reference" not in sheet.columns:
        sheet.columns["reference"] = _ids_of(fields, "reference", keep=True)
        sheet.exact.add("reference")
    by_balance = None
    if running:
        change = signed - (0 if fees is None else np.nan_to_num(numbers(fees)))
        fit = max(running.fit(change), running.fit(-change), key=lambda fit: fit.hits)
        by_balance = fit.order if fit.is_good else None
        if len(fit.breaks):
            lines = f"{sheet.unit} {listed(np.sort(sheet.lines[fit.breaks]), 5)}"
            count = counted(len(fit.breaks), "row")
            sheet.notes.append(f"The running balance does not follow from the amounts in {count} ({lines}).")
    order.arrange(fields, by_balance)
    book(fields)


def _parties(
    fields: Fields, own: pa.Array, sides: list[pa.Array], named: pa.Array, is_payer: np.ndarray
) -> tuple[pa.Array, pa.Array]:
    """Each row's account and other party. Of the columns for payer and payee, a number comes before a name."""

    def mine_and_theirs(payers: pa.Array, payees: pa.Array) -> tuple[pa.Array, pa.Array]:
        return pc.if_else(is_payer, payers, payees), pc.if_else(is_payer, payees, payers)

    my_number, their_number = mine_and_theirs(_ids_of(fields, "source_number"), _ids_of(fields, "target_number"))
    if not fields.roles.sources:
        if "payer" in fields.roles.columns:  # The name is the payee's, which on a credit is the holder.
            named = pc.if_else(is_payer, named, _ids_of(fields, "payer", keep=True))
        return own, pc.coalesce(their_number, sides[1], named)
    holder, other = mine_and_theirs(*sides)
    if not (fields.options.account or inference.title_value(fields.sheet, "number", "account")):
        own = pc.coalesce(own, my_number if arrays.has_values(my_number) else holder)
    return own, pc.coalesce(their_number, other, named)


def _side(fields: Fields, party: Party) -> pa.Array:
    """Where a payer or a payee has no number, as under Source IBAN, it has its name, as under Source name."""
    ids = _ids(fields, party)
    if not (fields.roles.sources and party and ids.null_count):
        return ids
    twin = re.sub(r"(iban|account|acct).*", "name", names.key(party[-1]))
    found = [name for name in fields.sheet.columns if names.key(name) == twin and name not in fields.roles.taken()]
    return pc.coalesce(ids, _ids(fields, tuple(found[:1]), keep=True))


def _join_numbered(sheet: Sheet, name: str) -> None:
    """A text goes on from Description 1 to Description 2. Its start alone may be the kind of entry, and no party."""
    if name not in sheet.columns or not name.endswith("1") or not vocabulary.is_named(name, "text"):
        return
    for more in (name[:-1] + digit for digit in "23456789"):
        if more in sheet.columns:
            start, rest = sheet.text(name), sheet.text(more)
            sheet.columns[name] = pc.coalesce(arrays.joined(start, " ", rest), start, rest)


def _ids_of(fields: Fields, role: str, *, keep: bool = False) -> pa.Array:
    return _ids(fields, tuple(filter(None, [fields.roles.columns.get(role)])), keep=keep)


def _ids(fields: Fields, party: Party, *, keep: bool = False) -> pa.Array:
    if not party:
        return pa.nulls(len(fields.sheet), pa.string())
    ids = fields.ids(party, keep=keep)
    if not fields.sheet.typed:  # Banks write '0123 or ="0123" to keep a spreadsheet from dropping the zero.
        ids = arrays.patch(ids, arrays.matches(ids, '^\'\\d|^=".*"$'), lambda id: cells.unwrapped(id).strip("' "))
        ids = pc.replace_substring(ids, "\xa0", " ")
    return arrays.where(ids, ~arrays.matches(ids, f"{_NOBODY}|^$"))


def _whose(fields: Fields, own: pa.Array) -> pa.Array:
    """Everybody has an account called Spot or Checking, so such a name goes behind its holder's."""
    sheet = fields.sheet
    if "node" in fields.roles.settled or not vocabulary.rows_meaning(own, "pocket").any():
        return own
    users = [(name,) for name in sheet.columns if vocabulary.is_named(name, "holder")]
    holder = fields.options.account or (_stem(sheet) if "symbol" in fields.roles.columns else None)
    if not users and not holder:
        sheet.notes.append("Other people's accounts may have the same name as its own. --account sets it apart.")
        return own
    holders = _ids(fields, users[0], keep=True) if users else holder
    return pc.coalesce(arrays.joined(holders, JOINER, arrays.where(own, ~arrays.matches(own, r"\d{4}"))), own)


def _currency(fields: Fields) -> pa.Array:
    """Beside Amount (EUR), a column of currencies is that of the purchase abroad."""
    sheet, named = fields.sheet, fields.roles.columns.get("currency")
    unit = fields.header_unit()
    guessed = named in sheet.columns and "currency" not in fields.roles.settled | sheet.derived.keys()
    if unit and named and guessed and {word.upper() for word in sheet.sample(named)} - {unit}:
        del fields.roles.columns["currency"]
    currency = fields.currency()
    currency = arrays.where(currency, ~arrays.matches(currency, "^-+$"))
    above = inference.title_value(sheet, "currency")
    return pc.fill_null(currency, above) if above else currency


def _running(fields: Fields, own: pa.Array, currency: pa.Array) -> Running | None:
    name = fields.roles.columns.get("balance")
    if name is None or (found := balances.floats(fields.sheet, name, fields.decimal)) is None or np.isnan(found).all():
        return None
    group = arrays.encode(own)[0].astype(np.int64) << 32 | (arrays.encode(currency)[0] + 1)
    return Running(found, group, numbers(fields.read("time")))


def fill_account(fields: Fields, stated: str | None = None) -> None:
    """Give the rows that name no account of their own the one that the others, --account, or the file's name give."""
    sheet, given = fields.sheet, fields.options.account
    own = sheet.derived["own"]
    known = own.drop_null().unique().to_pylist()
    if (
        given
        and not own.null_count
        and known
        and not all(str(id).partition(JOINER)[0] == given or id == given for id in known)
    ):
        sheet.notes.append(f"It names its own account, {listed(known, 3)}, so --account had no effect on it.")
    if own.null_count:
        account = known[0] if len(known) == 1 else given or stated
        if account is None:
            account = _stem(sheet)
            sheet.notes.append(f"It does not name its account, which is called {account!r}. --account names it.")
        sheet.derived["own"] = pc.fill_null(own, account)


def _stem(sheet: Sheet) -> str:
    name = re.sub(r"(?i)(\.(gz|bz2|xz|zip))*$", "", PurePath(sheet.name).name)
    return PurePath(name).stem or name


def changes(sheet: Sheet) -> list[Decimal]:
    """What each row does to its account's balance."""
    derived = sheet.derived
    fees = derived["fee"].to_pylist() if "fee" in derived else [None] * len(sheet)
    sizes = (Decimal(amount or 0).copy_abs() for amount in derived["amount"].to_pylist())
    return [
        EXACT.subtract(size.copy_negate() if pays else size, Decimal(fee or 0))
        for size, pays, fee in zip(sizes, derived["pays"].to_pylist(), fees, strict=True)
    ]


def _check_ends(fields: Fields, ends: Ends, accounts: pa.Array) -> None:
    sheet = fields.sheet
    moved = changes(sheet) if ends else []
    for (account, currency), found in ends.items():
        rows = np.ones(len(sheet), bool)
        for column, wanted in ((accounts, account and account.lstrip("'")), (sheet.derived["currency"], currency)):
            rows &= arrays.flags(pc.equal(column, wanted)) if wanted else True
        if len(found["opening"]) == len(found["closing"]):
            first = arrays.first(rows)
            name = account or sheet.name if first is None else sheet.derived["own"][first].as_py()
            opening, closing = (sum(found[end], Decimal(0)) for end in ENDS)
            balances.check(sheet, name, currency, opening, closing, [moved[row] for row in np.flatnonzero(rows)])


def book(fields: Fields) -> None:
    """From `own`, `other`, `pays`, `amount`, and any `fee` and `entry` in `sheet.derived`, to the sides of records."""
    sheet = fields.sheet
    derived = sheet.derived
    pays, own, other = sheet.flags("pays"), derived["own"], derived["other"]
    amounts = pc.utf8_ltrim(derived["amount"].cast(pa.string()), "-")
    if "fee" in derived:
        # The account's side has what its balance moved by, and the other side what that party paid or was paid.
        moved = changes(sheet)
        kept = [f"{max(-change if paid else change, Decimal(0)):f}" for change, paid in zip(moved, pays, strict=True)]
        net = pc.if_else(arrays.present(derived["fee"]), pa.array(kept, pa.string()), amounts)
        derived["paid"] = narrowed(pc.if_else(pays, net, amounts))
        derived["received"] = narrowed(pc.if_else(pays, amounts, net))
    if "entry" in derived:
        derived["id"] = arrays.joined(own, JOINER, derived["entry"])
    if ("id" in derived or "id" in fields.roles.columns) and fields.options.id is None:
        # A bank gives a payment and its fee one reference. Rows that are alike are one entry, unless they are adjacent.
        ids = fields.read("id")
        runs = np.cumsum(np.append(0, ~arrays.flags(pc.equal(ids[1:], ids[:-1]))))[: len(ids)]
        runs = runs if "entry" in derived else np.arange(len(ids))
        sides = (pc.if_else(pays, own, other), pc.if_else(pays, other, own))
        derived["id"] = order.numbered(ids, runs, amounts, *sides, fields.read("time"))
    derived |= {"source": pc.if_else(pays, own, other), "target": pc.if_else(pays, other, own)}
    derived["amount"] = narrowed(amounts)
    if "reference" in sheet.columns and "statement_of" not in sheet.columns:
        # It tells the two views of a transfer apart, where a reference shows that they are one.
        sheet.columns["statement_of"] = arrays.where(own, sheet.filled("reference"))
        sheet.exact.add("statement_of")
    sheet.accounts = own.unique().to_pylist()
    sheet.notes.append("It is a statement: the account is the source of a debit, and the target of a credit.")
    if other.null_count:
        sheet.notes.append(f"Kept {counted(other.null_count, 'row')} with no other party, and so with one side.")
