"""Tables with a membership in each row, of which Bitcoin's inputs and outputs are one kind."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.tables import cells, fields, rows
from dhgraphdb.formats.tables.members import earliest, is_constant, members_table
from dhgraphdb.formats.tables.plan import Plan
from dhgraphdb.formats.tables.properties import read_properties, with_properties
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.values import free_name
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, SOURCE, TARGET, Records
from dhgraphdb.progress import counted

RECORD_AMOUNT = "record.amount"
OF_MEMBERS = ("index", "spends")


def read_membership_rows(sheet: Sheet, plan: Plan) -> Part:
    """A further column is a property of records if it never differs within one, and of members otherwise."""
    bitcoin, decimal, id_column = plan.settings.get("coins"), plan.settings.get("decimal"), plan.column("id")
    record, ids = _numbered_ids(sheet, id_column)
    if (row := arrays.first(record < 0)) is not None:
        raise sheet.refusal(id_column)(row, "the id is empty. Give every row the id of its record.")
    leaders = arrays.first_rows(record, len(ids))
    of_members = _outpoints(sheet, plan) if bitcoin else {}
    side, times, amounts = _sides(sheet, plan), sheet.derived.pop("time"), sheet.derived.pop("amount")
    own = {"id": ids}
    own["time"], agreed = earliest(times, record, len(ids))
    of_members |= {} if agreed else {"time": times}
    if RECORD_AMOUNT in sheet.columns:
        totals = fields.amounts(sheet, RECORD_AMOUNT, decimal).values
        own["amount"] = _of_record(sheet, RECORD_AMOUNT, totals, leaders, record)
    nodes = fields.ids(sheet, plan.parties("node")[0])
    of_records: dict[str, pa.Array] = {}
    currency = (None, "currency", sheet.derived.pop("currency"))
    for owner, name, values in [currency, *read_properties(sheet, decimal=decimal or ".")]:
        if not arrays.has_values(values):
            continue
        if owner == "record" or (not owner and name not in OF_MEMBERS and is_constant(values, leaders[record])):
            of_records[free_name(name, of_records)] = _of_record(sheet, name, values, leaders, record)
        else:
            of_members[free_name(name, of_members)] = values
    if (row := arrays.first((side < 0) & (arrays.present(nodes) | arrays.present(amounts)))) is not None:
        raise sheet.refusal(plan.column("side"))(row, "the side is empty. Write source or target, or in or out.")
    if bitcoin:
        nodes = _coins(sheet, nodes, ids, record, side, amounts, of_members)
    elif (row := arrays.first(~arrays.present(nodes) & arrays.present(amounts))) is not None:
        raise sheet.refusal(plan.column("node"))(row, "the row has an amount, but no node. Give it one.")
    node_table, members = members_table(record, side, nodes, amounts, of_members, sheet.notes)
    hyperedges = with_properties(own, of_records, HYPEREDGE_COLUMNS, sheet.notes)
    return Part(sheet.name, Records(node_table, hyperedges, members), sheet.lines[leaders], sheet.unit, gathered=True)


def _of_record(sheet: Sheet, name: str, values: pa.Array, leaders: np.ndarray, record: np.ndarray) -> pa.Array:
    if not is_constant(values, leaders[record]):
        raise InputError(f"{sheet.name}: {name!r} is marked as a record's, but differs between the rows of one.")
    return values.take(leaders)


def _numbered_ids(sheet: Sheet, name: str) -> tuple[np.ndarray, pa.Array]:
    """`arrays.encode` of a column of ids. It goes chunk by chunk, as a long id is repeated on many rows."""
    if not isinstance(sheet.columns[name], pa.ChunkedArray) or not len(sheet):
        return arrays.encode(fields.ids(sheet, name))
    chunks, codes, distinct, seen = sheet.columns.pop(name).chunks[::-1], [], [], 0
    while chunks:
        own, ids = arrays.encode(cells.read_ids(chunks.pop(), sheet.refusal(name), typed=sheet.typed))
        codes.append(np.where(own < 0, -1, own + seen))
        distinct.append(ids)
        seen += len(ids)
    merged, ids = arrays.encode(pa.concat_arrays(distinct))
    return np.append(merged, np.int32(-1))[np.concatenate(codes)], ids


def _sides(sheet: Sheet, plan: Plan) -> np.ndarray:
    """Each row's side, and -1 for none."""
    name, sides = plan.column("side"), {"source": SOURCE, "target": TARGET}
    codes, words = sheet.words(name)
    del sheet.columns[name]
    return np.array([sides.get(rows.meaning_of(w, plan.values.get(name, {})) or "", -1) for w in words], np.int8)[codes]


def _outpoints(sheet: Sheet, plan: Plan) -> dict[str, pa.Array]:
    """The `index` of each input and output, and the output that each input `spends`."""
    found = {"index": fields.amounts(sheet, plan.column("position"), None).values} if plan.has("position") else {}
    if plan.has("spent_id") and plan.has("spent_index"):
        spent = fields.ids(sheet, plan.column("spent_id"))
        spent = arrays.where(spent, ~arrays.matches(spent, "^0{64}$"))  # A coinbase spends nothing.
        found["spends"] = arrays.joined(spent, ":", fields.ids(sheet, plan.column("spent_index")))
    return found


def _coins(
    sheet: Sheet,
    addresses: pa.Array,
    txids: pa.Array,
    record: np.ndarray,
    side: np.ndarray,
    amounts: pa.Array,
    of_members: dict[str, pa.Array],
) -> pa.Array:
    """The node of each input and output, or null for one that is left out.

    Value with no address is a node named `txid:index`, and so is the input that spends it, in whichever file.
    """
    spends = of_members.get("spends", pa.nulls(len(record), pa.string())).cast(pa.string())
    named, inputs = arrays.present(addresses), side == SOURCE
    valued = arrays.flags(pc.not_equal(amounts, 0)) if amounts.type == pa.int64() else arrays.matches(amounts, "[1-9]")
    spending = inputs & (named | valued | arrays.present(spends))
    if spending.any() and not (named & inputs).any() and not (sheet.typed and valued[inputs].any() and named.any()):
        raise InputError(
            f"{sheet.name} does not say which addresses its inputs spend from. Get the data with the previous "
            "outputs: `bitcoin-cli getblock HASH 3`, `bitcoin-cli getrawtransaction TXID 2`, "
            "`bitcoinetl enrich_transactions`, or an Esplora or blockchain.info download."
        )
    worthless = (side == TARGET) & ~named & ~valued
    nameless = ~named & (spending | (valued & (side == TARGET)))
    repeats = _repeats(sheet, addresses, record, side, amounts, of_members.get("index"))
    if nameless.any():
        index = of_members["index"] if "index" in of_members else pa.array(_places(record, side))
        marks = pa.array(np.where(inputs[nameless], ":in:", ":"), pa.string())
        numbers = pc.fill_null(index.filter(nameless).cast(pa.string()), "?")
        own = arrays.joined(txids.take(record[nameless]), marks, numbers)
        addresses = pc.replace_with_mask(addresses, pa.array(nameless), pc.coalesce(spends.filter(nameless), own))
        count = counted(int((nameless & ~repeats).sum()), "coin")
        sheet.notes.append(f"Gave a node of its own, named txid:index, to {count} with no address.")
    if count_left := int((worthless & ~repeats).sum()):
        sheet.notes.append(f"Left out {counted(count_left, 'output')} with neither address nor value.")
    return arrays.where(addresses, ~repeats)


def _places(record: np.ndarray, side: np.ndarray) -> np.ndarray:
    """How many rows of the same record and side come before each row."""
    place = 3 * record.astype(np.int64) + side
    order = np.argsort(place, kind="stable")
    places = np.empty(len(place), np.int64)
    places[order] = np.arange(len(place)) - np.searchsorted(place[order], place[order])
    return places


def _repeats(
    sheet: Sheet, addresses: pa.Array, record: np.ndarray, side: np.ndarray, amounts: pa.Array, index: pa.Array | None
) -> np.ndarray:
    """The rows that give an input or output again, as in overlapping downloads that were joined."""
    repeats = np.zeros(len(record), bool)
    if index is None:
        return repeats
    codes, _ = arrays.encode(index)
    place = (2 * record.astype(np.int64) + side) << 32 | codes
    order = np.argsort(place, kind="stable")
    again = np.flatnonzero((np.diff(place[order]) == 0) & (codes[order[1:]] >= 0))
    earlier, later = order[again], order[again + 1]
    for column in (addresses, amounts):
        one, other = (pc.fill_null(column.take(rows).cast(pa.string()), "") for rows in (earlier, later))
        if (pair := arrays.first(arrays.flags(pc.not_equal(one, other)))) is not None:
            raise InputError(
                f"{sheet.place(later[pair])} and {sheet.unit} {sheet.lines[earlier[pair]]} give the same input or "
                "output with different addresses or amounts. Correct one."
            )
    if len(later):
        sheet.notes.append(f"Skipped {counted(len(later), 'row')} giving an input or output again.")
    repeats[later] = True
    return repeats
