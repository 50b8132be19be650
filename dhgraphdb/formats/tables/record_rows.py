"""Tables with a record in each row: lists of members, transfers, or the lines of a bank statement."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.tables import cells, fields, lists
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.members import earliest, is_constant, members_table
from dhgraphdb.formats.tables.plan import JOINER, Party, Plan
from dhgraphdb.formats.tables.properties import read_properties, with_properties
from dhgraphdb.formats.tables.sheet import Sheet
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


Sides = list[tuple[int, pa.ListArray]]  # for each column of members, its side and each row's ids


def read_record_rows(sheet: Sheet, sides: Sides, decimal: str = ".") -> Part:
    """The records of a sheet that has been read. A row's amount is its record's, and also goes to a side of one."""

    def take(role: str, kind: pa.DataType | None = None) -> pa.Array:
        return sheet.derived.pop(role) if role in sheet.derived else sheet.nulls(kind)

    keys, listings = sheet.derived.pop("group", None), _listings(sides, sheet.flags("reversed"))
    amount, received = take("amount"), take("received", pa.int64())
    # Where a row has one amount, it is in one currency.
    only_paid, only_received = ~arrays.present(received), ~arrays.present(amount) & arrays.present(received)
    amount = _or_else(amount, received) if only_received.any() else amount
    paid, received = _or_else(take("paid"), amount), _or_else(received, amount)
    own = {"id": take("id"), "time": take("time"), "amount": amount}
    alone = listings.alone(len(sheet))
    amounts = listings.sided(paid, received, alone)
    if negative := arrays.flags(pc.starts_with(paid.cast(pa.string()), "-")).sum():
        sheet.notes.append(f"Kept {counted(int(negative), 'negative amount')} as written, from source to target.")

    currency = other = take("currency")
    if "received_currency" in sheet.derived:
        other = take("received_currency")
        other = pc.if_else(only_paid, pc.coalesce(currency, other), pc.coalesce(other, currency))
        currency = pc.if_else(only_received, other, currency)
    differs = arrays.flags(pc.not_equal(pc.fill_null(currency, ""), other))
    listings.properties["currency"] = listings.sided(currency, other, differs[listings.row])
    further = {"currency": arrays.where(currency, ~differs)} if arrays.has_values(currency) else {}
    for owner, name, values in read_properties(sheet, decimal=decimal):
        further[free_name(f"member.{name}" if owner == "member" else name, further)] = values

    lines, record = sheet.lines, listings.row
    if keys is not None:
        group, own, further = _gather(sheet, keys, listings, own, further)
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


def _listings(sides: Sides, turned: np.ndarray) -> _Listings:
    """The sides are emptied, so that their ids are not in memory twice."""
    row = np.concatenate([pc.list_parent_indices(column).to_numpy().astype(np.int32) for _, column in sides])
    side = np.repeat(np.array([side for side, _ in sides], np.int8), [len(column.values) for _, column in sides])
    ids = pa.concat_arrays([column.values for _, column in sides])
    sides.clear()
    return _Listings(row, side ^ turned[row], ids)


def read_sides(sheet: Sheet, plan: Plan) -> Sides:
    roles = ((SOURCE, "source"), (TARGET, "target"))
    return [(side, _members(sheet, plan, party)) for side, role in roles for party in plan.parties(role)]


def _members(sheet: Sheet, plan: Plan, party: Party) -> pa.ListArray:
    name, refuse, everywhere = party[-1], sheet.refusal(party[-1]), plan.settings.get("separator")
    if len(party) > 1:
        return cells.read_members(fields.ids(sheet, party), refuse, marks="", typed=True)
    column, marks = sheet.pop(name), everywhere or plan.settings.get("separators", {}).get(name, "none")
    if column.type == pa.string() and everywhere in (None, ",") and lists.are_collections(column):
        column, marks = lists.from_collections(column, refuse), ","
    elif column.type == pa.string() and not everywhere and marks != "none":
        column, mended = lists.whole_names(column)
        sheet.notes += filter(None, [mended])
    return cells.read_members(column, refuse, marks="" if marks == "none" else marks, typed=sheet.typed)


def read_groups(sheet: Sheet, plan: Plan, names: list[str]) -> None:
    """Work out the id of each row's group, which is null where a column of it is empty."""
    keys = [fields.ids(sheet, name, keep=True) for name in names]
    if len(keys) > 1:  # so that a/b with c, and a with b/c, are two groups
        keys = [pc.replace_substring_regex(key, rf"([{JOINER}\\])", r"\\\1") for key in keys]
    elif not any(names[0] in party for party in plan.parties(*plan.columns)):
        del sheet.columns[names[0]]
    sheet.derived["group"] = pc.binary_join_element_wise(*keys, JOINER)


def _gather(
    sheet: Sheet, keys: pa.Array, listings: _Listings, own: dict[str, pa.Array], further: dict[str, pa.Array]
) -> tuple[np.ndarray, dict[str, pa.Array], dict[str, pa.Array]]:
    """Each row's group, and the groups' columns. What differs within a group goes to the members of its row."""
    alone = listings.alone(len(sheet))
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
    has_source, has_target = (
        np.bincount(listings.row[listings.side == s], minlength=len(sheet)) > 0 for s in (SOURCE, TARGET)
    )
    answers = ~has_source & np.isin(group, group[has_source & ~has_target])  # as a journal's credit does its debit
    totals = _totals(arrays.where(own["amount"], ~answers), group, len(leaders))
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
