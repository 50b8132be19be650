"""Following a plan. What a column or a value means is the plan's to say, and is never decided here."""

import re
from decimal import Decimal
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import listed
from dhgraphdb.formats.tables import assets, fields, order, rows
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.plan import IN, JOINER, OUT, Party, Plan
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import EXACT, numbers
from dhgraphdb.progress import counted


def apply(sheet: Sheet, plan: Plan, *, keep_failed: bool = False) -> None:
    """Read a sheet's rows into `sheet.derived`. What is left in its columns are members and properties.

    A statement becomes the entries that `formats.entries` books.
    """
    rows.sort_out(sheet, plan, keep_failed=keep_failed)
    read_cells(sheet, plan)
    if plan.is_statement:
        direct(sheet, plan)
    elif plan.settings["shape"] == "records":
        _transfers(sheet, plan)


def read_cells(sheet: Sheet, plan: Plan) -> None:
    """Each row's `amount`, `currency` and `time`, and in a statement the `own` account that it names."""
    derived = sheet.derived
    for name in plan.settings.get("whole", ()):
        if name in sheet.columns and sheet.columns[name].type == pa.string():
            sheet.columns[name] = pc.replace_substring_regex(sheet.text(name), r"^(\d+)\.0$", r"\1")
    assets.read_money(sheet, plan)
    derived["time"] = fields.times(sheet, plan)
    for role in ("amount", "time"):
        if plan.has(role) and derived[role].null_count:
            empty = ~arrays.present(derived[role])
            sheet.notes.append(f"No {role} is given in {counted(int(empty.sum()), 'row')} ({sheet.places(empty)}).")
    if plan.is_statement:
        derived["own"] = _first_filled(sheet, plan.parties("account"))


def ways(sheet: Sheet, plan: Plan) -> np.ndarray:
    """OUT for each row in which the account pays, and IN for the others.

    A row with a mark goes by that, unless its sign is not the usual one, which makes it a reversal.
    """
    signs, marked = np.sign(np.nan_to_num(numbers(sheet.derived["amount"]))), sheet.derived["way"].to_numpy()
    usual = np.where(marked == OUT, plan.usual_sign("debit"), plan.usual_sign("credit"))
    unmarked = np.where(signs < 0, OUT, IN) * (-1 if plan.settings.get("negative") == "in" else 1)
    found = np.where(marked == 0, unmarked, np.where(signs == -usual, -marked, marked))
    return found if plan.has("source") else np.where(sheet.flags("reversed"), -found, found)


def fees(sheet: Sheet, plan: Plan, pays: np.ndarray) -> pa.Array:
    """What each row's fee takes from its account beyond the amount. A fee in another currency takes nothing."""
    name, how = plan.column("fee"), plan.settings.get("fee")
    if not name or how not in ("added", "sender"):
        return sheet.nulls()
    written = fields.amounts(sheet, name, plan.settings.get("decimal"), keep=True).values.cast(pa.string())
    beside = pc.extract_regex(sheet.text(name), r"\d ?(?P<code>[A-Z]{3,5})$").flatten()[0]
    unit = pc.utf8_upper(pc.coalesce(beside, assets.units_of(sheet, plan, "fee")))
    same = pc.equal(unit, pc.utf8_upper(sheet.derived["currency"]))
    charged = arrays.flags(pc.coalesce(same, pa.array(~sheet.flags("second"))))  # An exchange pays it once.
    free = np.nan_to_num(numbers(sheet.derived["amount"])) == 0
    found = arrays.where(written, charged & (pays | free | (how == "added")) & arrays.matches(written, "[1-9]"))
    if plan.usual_sign("fee") > 0:
        return found
    return arrays.patch(found, arrays.present(found), lambda fee: f"{Decimal(fee).copy_negate():f}")


def changes(sheet: Sheet, chosen: np.ndarray | None = None) -> list[Decimal]:
    """What each row, or each of some rows, does to its account's balance."""
    columns = (sheet.derived.get(role, sheet.nulls()) for role in ("amount", "fee", "pays"))
    cells = ((column if chosen is None else column.take(chosen)).to_pylist() for column in columns)
    return [
        EXACT.subtract(Decimal(amount or 0).copy_sign(-1 if pays else 1), Decimal(fee or 0))
        for amount, fee, pays in zip(*cells, strict=True)
    ]


def direct(sheet: Sheet, plan: Plan) -> None:
    """Whether the account `pays` in each row, its `fee`, the `other` party, and the `balance` that the row states."""
    derived, pays = sheet.derived, ways(sheet, plan) == OUT
    if arrays.has_values(charged := fees(sheet, plan, pays)):
        pays |= (numbers(derived["amount"]) == 0) & (numbers(charged) > 0)  # The fee is all of it.
        derived["fee"] = charged
        sheet.notes.append("A fee leaves the account with its entry, which therefore pays more, or is paid less.")
    derived["pays"] = pa.array(pays)
    _parties(sheet, plan, pays ^ (sheet.flags("reversed") & plan.has("source")))
    derived.pop("reversed", None)
    if plan.settings.get("pockets"):
        holders = fields.bank_ids(sheet, plan.column("holder"), keep=True)
        holders = pc.fill_null(holders, plan.account or stem(sheet))
        pockets = arrays.where(derived["own"], ~arrays.matches(derived["own"], r"\d{4}"))
        derived["own"] = pc.coalesce(arrays.joined(holders, JOINER, pockets), derived["own"])
    fill_account(sheet, plan.account)
    if name := plan.column("balance"):
        stated = fields.figures(sheet, name, plan.settings.get("decimal"), sign=plan.usual_sign("balance"))
        if stated is not None and plan.settings.get("balance") == "before":
            both = zip(stated.to_pylist(), changes(sheet), strict=True)
            stated = pa.array([was and f"{EXACT.add(Decimal(was), change):f}" for was, change in both], pa.string())
        derived |= {} if stated is None else {"balance": arrays.where(stated, ~sheet.flags("exchange"))}
    if plan.has("reference") and "reference" not in sheet.columns:
        sheet.columns["reference"] = fields.bank_ids(sheet, plan.column("reference"), keep=True)
        sheet.exact.add("reference")
    derived |= {role: fields.ids(sheet, plan.column(role)) for role in ("id", "entry") if plan.has(role)}
    sheet.columns.pop(plan.column("direction"), None)
    _read_places(sheet, plan)


def _parties(sheet: Sheet, plan: Plan, is_payer: np.ndarray) -> None:
    """Each row's account and other party. A number comes before a name."""

    def mine_and_theirs(payer: str, payee: str) -> tuple[pa.Array, pa.Array]:
        payers, payees = (_first_filled(sheet, plan.parties(role)) for role in (payer, payee))
        return pc.if_else(is_payer, payers, payees), pc.if_else(is_payer, payees, payers)

    # The name stays a property where it says more than the node's id does.
    names = [_joined_text(sheet, party) for party in plan.parties("name")]
    named = _first_filled(sheet, names, keep=plan.has("target", "counterparty", "target_number"))
    if plan.has("payer"):  # The name is the payee's, which on a credit is the holder.
        named = pc.if_else(is_payer, named, _first_filled(sheet, plan.parties("payer"), keep=True))
    my_number, their_number = mine_and_theirs("source_number", "target_number")
    holder, other = mine_and_theirs("source", "target")
    sheet.derived["other"] = pc.coalesce(their_number, other, _first_filled(sheet, plan.parties("counterparty")), named)
    if plan.has("source") and not plan.account:
        sheet.derived["own"] = pc.coalesce(sheet.derived["own"], my_number if arrays.has_values(my_number) else holder)


def _first_filled(sheet: Sheet, parties: list[Party], *, keep: bool = False) -> pa.Array:
    """The columns of all but the first party stay as properties."""
    found = (fields.bank_ids(sheet, party, keep=keep or place > 0) for place, party in enumerate(parties))
    return pc.coalesce(*found, sheet.nulls())


def _joined_text(sheet: Sheet, party: Party) -> Party:
    """A text that goes on over several columns is put in the first."""
    for more in party[1:]:
        start, rest = sheet.text(party[0]), sheet.text(more)
        sheet.columns[party[0]] = pc.coalesce(arrays.joined(start, " ", rest), start, rest)
    return party[:1]


def fill_account(sheet: Sheet, given: str | None) -> None:
    """Give the rows that name no account of their own the one that the others, the plan, or the file's name give."""
    own = sheet.derived["own"]
    known = own.drop_null().unique().to_pylist()
    if own.null_count:
        account = known[0] if len(known) == 1 else given
        if account is None:
            account = stem(sheet)
            sheet.notes.append(f"It does not name its account, which is called {account!r}. --account names it.")
        sheet.derived["own"] = pc.fill_null(own, account)
    elif given and not all(given in (id, id.partition(JOINER)[0]) for id in known):
        sheet.notes.append(f"It names its own account, {listed(known, 3)}, so --account had no effect on it.")


def stem(sheet: Sheet) -> str:
    name = re.sub(r"(?i)(\.(gz|bz2|xz|zip))*$", "", PurePath(sheet.name).name)
    return PurePath(name).stem or name


def _read_places(sheet: Sheet, plan: Plan) -> None:
    for role in filter(plan.has, order.PLACES if plan.has("block") else ()):
        try:
            sheet.derived[role] = pa.array(numbers(fields.amounts(sheet, plan.column(role), None, keep=True).values))
        except InputError:  # as where a pending transaction has a word for its block
            continue


def _transfers(sheet: Sheet, plan: Plan) -> None:
    """Which rows are `reversed`, what their source `paid` with its fee, their order and their `id`."""
    derived = sheet.derived
    if plan.settings.get("negative") == "reversed":
        negative = numbers(derived["amount"]) < 0
        derived["reversed"] = pa.array(sheet.flags("reversed") ^ negative)
        for role in derived.keys() & {"amount", "received"}:
            derived[role] = narrowed(pc.ascii_ltrim(derived[role].cast(pa.string()), "-"))
        if negative.any():
            sheet.notes.append(
                f"Took {counted(int(negative.sum()), 'negative amount')} as going from target to source."
            )
    if arrays.has_values(charged := fees(sheet, plan, np.ones(len(sheet), bool))):
        derived |= {"fee": charged, "pays": charged.is_valid()}
        with_fees = pa.array([f"{change.copy_abs():f}" for change in changes(sheet)], pa.string())
        derived["paid"] = narrowed(arrays.where(with_fees, arrays.present(charged)))
    if plan.has("amount", "debit", "credit", "received", "token") and not plan.settings.get("stored"):
        _read_places(sheet, plan)
        order.arrange(sheet)
    if plan.has("id") and plan.settings.get("legs"):
        order.name_legs(sheet, plan)
    elif plan.has("id"):
        derived["id"] = ids = fields.ids(sheet, plan.column("id"))
        if plan.settings.get("numbered"):
            derived["id"] = order.numbered(ids, np.arange(len(ids)), derived["amount"], derived["currency"])
