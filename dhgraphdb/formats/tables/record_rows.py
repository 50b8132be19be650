"""Tables with a record in each row: lists of members, transfers, or the lines of a bank statement."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.tables import cells, lists, names
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.fields import JOINER, Fields, earliest, is_constant, members_table
from dhgraphdb.formats.tables.properties import with_properties
from dhgraphdb.formats.tables.roles import Party, columns_named
from dhgraphdb.formats.values import free_name
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, SOURCE, TARGET, Records
from dhgraphdb.progress import counted


@dataclass
class _Listings:
    """The members of all rows."""

    row: np.ndarray
    side: np.ndarray
    ids: pa.Array
    properties: dict[str, pa.Array] = field(default_factory=dict)

    def sided(self, on_source: pa.Array, on_target: pa.Array, mask: np.ndarray) -> pa.Array:
        """For each listing where the mask holds, its row's value for its side."""
        if on_source.type != on_target.type:
            on_source, on_target = on_source.cast(pa.string()), on_target.cast(pa.string())
        both = pa.concat_arrays([on_source, on_target])
        return arrays.pick(both, np.where(mask, self.row + self.side.astype(np.int32) * len(on_source), -1))

    def alone(self, rows: int) -> np.ndarray:
        """Whether each listing is the only one on its side of its row."""
        place = 2 * self.row + self.side
        return (np.bincount(place, minlength=2 * rows) == 1)[place]


def read_record_rows(fields: Fields) -> Part:
    """A row's amount is its record's, and also goes to each side that has one member."""
    sheet = fields.sheet
    keys = sheet.derived.pop("group", None)
    listings, amount, received = _listings(fields), fields.amount(), fields.amount("received")
    # Where a row has one amount, it is in one currency.
    only_paid, only_received = ~arrays.present(received), ~arrays.present(amount) & arrays.present(received)
    amount = _or_else(amount, received) if only_received.any() else amount
    paid, received = _or_else(fields.amount("paid"), amount), _or_else(received, amount)
    own = {"id": fields.id(), "time": fields.time(), "amount": amount}
    alone = listings.alone(len(sheet))
    amounts = listings.sided(paid, received, alone)
    if negative := arrays.matches(paid.cast(pa.string()), "^-").sum():
        sheet.notes.append(f"Kept {counted(int(negative), 'negative amount')} as written, from source to target.")

    currency = other = fields.currency()
    if "received_currency" in fields.roles.columns:
        if only_paid.all() and arrays.has_values(currency):
            del fields.roles.columns["received_currency"]
        else:
            other = fields.currency("received_currency")
            other = pc.if_else(only_paid, pc.coalesce(currency, other), pc.coalesce(other, currency))
            currency = pc.if_else(only_received, other, currency)
    differs = arrays.flags(pc.not_equal(pc.fill_null(currency, ""), other))
    listings.properties["currency"] = listings.sided(currency, other, differs[listings.row])
    further = {"currency": arrays.where(currency, ~differs)} if arrays.has_values(currency) else {}
    for owner, name, values in fields.properties():
        further[free_name(f"member.{name}" if owner == "member" else name, further)] = values

    lines, record = sheet.lines, listings.row
    if keys is not None:
        group, own, further = _gather(fields, keys, listings, own, further)
        lines, record = lines[arrays.first_rows(group, len(own["id"]))], group[listings.row]
        if all(not arrays.has_values(column) for column in (amounts, *listings.properties.values())):
            listings.ids = _once_each(listings, record)
    nodes, members = members_table(record, listings.side, listings.ids, amounts, listings.properties, sheet.notes)
    hyperedges = with_properties(own, further, HYPEREDGE_COLUMNS, sheet.notes)
    return Part(sheet.name, Records(nodes, hyperedges, members), lines, sheet.unit, gathered=keys is not None)


def _or_else(amounts: pa.Array, others: pa.Array) -> pa.Array:
    if not arrays.has_values(amounts):
        return others
    return narrowed(pc.coalesce(amounts.cast(pa.string()), others.cast(pa.string())))


def _listings(fields: Fields) -> _Listings:
    sheet, roles = fields.sheet, fields.roles
    if roles.statement:
        ends = ((SOURCE, fields.id("source")), (TARGET, fields.id("target")))
        sides = [(side, cells.read_members(ids, sheet.refusal(""), marks="", typed=True)) for side, ids in ends]
    else:
        parties = [(SOURCE, party) for party in roles.sources] + [(TARGET, party) for party in roles.targets]
        sides = [(side, _members(fields, party)) for side, party in parties]
    row = np.concatenate([pc.list_parent_indices(column).to_numpy().astype(np.int32) for _, column in sides])
    side = np.repeat(np.array([side for side, _ in sides], np.int8), [len(column.values) for _, column in sides])
    return _Listings(row, side ^ sheet.flags("reversed")[row], pa.concat_arrays([column.values for _, column in sides]))


def _members(fields: Fields, party: Party) -> pa.ListArray:
    sheet, name, separator = fields.sheet, party[-1], fields.options.separator
    if len(party) > 1:
        return cells.read_members(fields.ids(party), sheet.refusal(name), marks="", typed=True)
    column, marks = sheet.pop(name), "" if separator == "none" else separator or ","
    if column.type == pa.string() and separator in (None, ",") and lists.are_collections(column):
        column = lists.from_collections(column, sheet.refusal(name))
    elif column.type == pa.string() and separator is None:
        column, marks = _separated(fields, name, column)
    return cells.read_members(column, sheet.refusal(name), marks=marks, typed=sheet.typed)


def _separated(fields: Fields, name: str, column: pa.Array) -> tuple[pa.Array, str]:
    """A column of text, ready to be split, and the marks to split it at."""
    sheet, key = fields.sheet, names.key(name)
    payment = fields.roles.has_money and key.removesuffix("s") not in ("source", "target")
    text = bytes(column.buffers()[2] or b"")  # One search of all cells is far quicker than one of each.
    if payment and (names.is_account(name) or not (b"," in text or b"<" in text)):
        return column, ""
    if arrays.matches(column, cells.ADDRESS).any():
        payment = False
    elif names.is_account(name) and not key.endswith("s") and arrays.matches(column, "^[^@;]*, [^@;]*$").any():
        payment = True  # A payee is one party, with or without an amount.
    column, mended = (column, None) if payment else lists.whole_names(column)
    marks, note = cells.member_marks(column, sheet.refusal(name), payment=payment)
    sheet.notes += filter(None, (mended, note))
    return column, marks


def read_groups(fields: Fields) -> None:
    """Work out the id of each row's group, which is null where a column of it is empty."""
    sheet, wanted = fields.sheet, fields.options.group_by
    if wanted is None:
        return
    parties = columns_named(wanted, list(sheet.columns), "group_by", sheet.name)
    keys = [fields.ids((name,), keep=True) for party in parties for name in party]
    if len(keys) > 1:  # so that a/b with c, and a with b/c, are two groups
        keys = [pc.replace_substring_regex(key, rf"([{JOINER}\\])", r"\\\1") for key in keys]
    elif (name := parties[0][0]) not in (*fields.roles.parties(), *fields.roles.columns.values()):
        del sheet.columns[name]
    sheet.derived["group"] = pc.binary_join_element_wise(*keys, JOINER)


def _gather(
    fields: Fields, keys: pa.Array, listings: _Listings, own: dict[str, pa.Array], further: dict[str, pa.Array]
) -> tuple[np.ndarray, dict[str, pa.Array], dict[str, pa.Array]]:
    """Each row's group, and the groups' columns. What differs within a group goes to the members of its row."""
    sheet, alone = fields.sheet, listings.alone(len(fields.sheet))
    unplaced = arrays.present(own["amount"]) & (np.bincount(listings.row[alone], minlength=len(sheet)) == 0)
    if (row := arrays.first(unplaced)) is not None:
        raise InputError(f"{sheet.place(row)}: neither side is one member, so --group-by has no place for the amount.")
    codes, _ = arrays.encode(keys)
    group, distinct = arrays.encode(pa.array(np.where(codes < 0, -1 - np.arange(len(codes)), codes)))
    leaders = arrays.first_rows(group, len(distinct))
    times, agreed = earliest(own["time"], group, len(leaders))
    varying = {} if agreed else {"time": own["time"]}
    if not own["id"].equals(keys):
        varying["transfer"] = own["id"]
    constant = {}
    for name, column in further.items():
        if is_constant(column, leaders[group]):
            constant[name] = column.take(leaders)
        else:
            varying[free_name(name, varying)] = column
    sided = listings.properties["currency"]
    for name, column in varying.items():
        spread = column.take(listings.row)
        listings.properties[name] = pc.coalesce(sided, spread) if name == "currency" else spread
    totals = _totals(own["amount"], group, len(leaders))
    paying = (listings.side == SOURCE) & alone
    currencies = arrays.encode(listings.properties["currency"].filter(paying))[0].astype(np.int64) + 1
    pairs = np.unique(group[listings.row[paying]].astype(np.int64) << 32 | currencies)
    kinds = np.bincount(pairs >> 32, minlength=len(leaders))
    sheet.notes.append(f"Gathered {counted(len(sheet), 'row')} into {counted(len(leaders), 'record')}.")
    return group, {"id": keys.take(leaders), "time": times, "amount": arrays.where(totals, kinds <= 1)}, constant


def _totals(amounts: pa.Array, group: np.ndarray, count: int) -> pa.Array:
    """The exact sum of each group, with as many decimals as the finest amount. Null where that is past 76 digits."""
    text = amounts.cast(pa.string())
    scale = pc.max(pc.utf8_length(pc.replace_substring_regex(text, r"^[^.]*\.?", ""))).as_py() or 0
    if (pc.max(pc.utf8_length(text)).as_py() or 0) + scale > 64:
        return pa.nulls(count, pa.int64())
    table = pa.table({"group": group, "amount": text.cast(pa.decimal256(76, scale))})
    sums = arrays.whole(table.group_by("group").aggregate([("amount", "sum")]).sort_by("group")["amount_sum"])
    text = sums.cast(pa.string())
    return narrowed(arrays.patch(text, arrays.matches(text, "E"), lambda number: format(Decimal(number), "f")))


def _once_each(listings: _Listings, record: np.ndarray) -> pa.Array:
    """The ids, without the repeats of a sender who is on the row of each recipient."""
    node, _ = arrays.encode(listings.ids)
    _, firsts = np.unique((2 * record.astype(np.int64) + listings.side) << 32 | (node + 1), return_index=True)
    return arrays.where(listings.ids, np.bincount(firsts, minlength=len(node)) > 0)
