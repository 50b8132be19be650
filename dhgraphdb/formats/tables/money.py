"""What every table of money means, whoever exported it: the steps between its columns' roles and its records."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables import assets, inference, order, statements, status, summaries, vocabulary
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.record_rows import read_groups
from dhgraphdb.formats.tables.sheet import to_text
from dhgraphdb.progress import counted


def apply_rules(fields: Fields) -> None:
    """Leave out what moved no money, and settle each remaining row's direction, asset, place and id."""
    sheet, roles, options = fields.sheet, fields.roles, fields.options
    on_chain = inference.is_on_chain(sheet, roles)
    fields.settle_decimal()
    status.leave_out(sheet, roles, keep_failed=options.keep_failed, on_chain=on_chain)
    if roles.shape == "memberships":
        assets.read_tokens(fields)
        return
    if (name := roles.columns.get("delivered")) and (asked := roles.columns.get("amount")):
        arrived, sheet.columns["asked"] = to_text(sheet.pop(name)), sheet.text(asked)
        sheet.columns[asked] = pc.if_else(arrays.matches(arrived, r"\d"), arrived, sheet.columns["asked"])
    ends = summaries.skip_balances(fields) if roles.statement else {}
    read_groups(fields)
    if roles.statement:
        statements.read_statement(fields, ends)
        return
    if not roles.has_money:
        return
    if roles.columns.keys() & {"debit", "credit"}:
        assets.join_pair(fields)
        sheet.derived["amount"] = _unsigned(sheet.derived["amount"])
    assets.read_tokens(fields)
    if roles.settings.get("negative") == "reversed":
        _reverse_negatives(fields)
    if not roles.is_plain:
        _turn_reversals(fields)
    order.arrange(fields)
    if "block" in roles.columns:
        fields.read("amount")  # for `unit`
    legged = on_chain or roles.settings.get("legs") or "log" in roles.columns
    if legged and "id" in roles.columns and options.id is None and options.group_by is None:
        order.name_legs(fields)
    if "fee" in roles.columns and arrays.matches(sheet.text(roles.columns["fee"]), "[1-9]").any():
        sheet.notes.append(f"The fees under {roles.columns['fee']!r} are a property, and count in no amount.")


def _unsigned(amounts: pa.Array) -> pa.Array:
    return narrowed(pc.ascii_ltrim(amounts.cast(pa.string()), "-"))


def _reverse_negatives(fields: Fields) -> None:
    sheet = fields.sheet
    negative = arrays.matches(fields.read("amount").cast(pa.string()), "^-.*[1-9]")
    sheet.derived["reversed"] = pa.array(sheet.flags("reversed") ^ negative)
    for role in ("amount", "received"):
        sheet.derived[role] = _unsigned(fields.read(role))
    if negative.any():
        sheet.notes.append(f"Took {counted(int(negative.sum()), 'negative amount')} as going from target to source.")


def _turn_reversals(fields: Fields) -> None:
    """Some ledgers list a reversal under the payer and payee of the payment that it undoes."""
    sheet, roles = fields.sheet, fields.roles
    marked = np.zeros(len(sheet), bool)
    for name, column in sheet.columns.items():
        if column.type == pa.string() and vocabulary.is_named(name, "call", "status") and name not in roles.values:
            marked |= vocabulary.rows_meaning(sheet.text(name), "reversal")
    marked &= ~sheet.flags("reversed")
    if not marked.any():
        return
    source, target = (sheet.text(side[0][-1]) for side in (roles.sources, roles.targets))
    along, against = arrays.joined(source, "\0", target), arrays.joined(target, "\0", source)
    payments = along.filter(~marked).drop_null()
    turned = marked & arrays.flags(pc.is_in(along, payments)) & ~arrays.flags(pc.is_in(against, payments))
    if turned.any():
        sheet.derived["reversed"] = pa.array(sheet.flags("reversed") | turned)
        sheet.notes.append(f"Took {counted(int(turned.sum()), 'reversal')} as going from target to source.")


def unit(fields: Fields) -> str | None:
    """What amounts count that are as a blockchain wrote them, where the table shows it."""
    roles, amounts = fields.roles, fields.sheet.derived.get("amount")
    if "decimals" in roles.columns or "unit" in roles.settings:
        return None if "decimals" in roles.columns else roles.settings["unit"]
    if amounts is None or not roles.columns.keys() & {"token", "block"}:
        return None
    text = amounts[:1000].cast(pa.string())
    if arrays.matches(text, r"\.").any() or not arrays.matches(text, r"^\d{7}").any():
        return None
    return "each token's smallest part, it seems" if "token" in roles.columns else "the coin's smallest part, it seems"
