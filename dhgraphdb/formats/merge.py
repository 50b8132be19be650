"""Making one Records of several files, in which a record that two of them share counts once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError, warn
from dhgraphdb.formats import arrays
from dhgraphdb.formats.builder import Builder
from dhgraphdb.formats.parts import Part, malformed, shown
from dhgraphdb.formats.values import check_sparsity
from dhgraphdb.model import balances, blockchain, identity, statements
from dhgraphdb.model.places import Places
from dhgraphdb.model.records import Records
from dhgraphdb.progress import counted


def merge(parts: Sequence[Part]) -> Records:
    """The records of all parts in order. Where they disagree on a node's property or on metadata, the first wins."""
    records = _spelled_once(parts[0].records if len(parts) == 1 else _concatenated(parts))
    places = Places.stacked([part.places() for part in parts], [len(part.records) for part in parts])
    stated = balances.spelled_as(_balances(parts), records.nodes["id"])
    records = _each_once(replace(records, places=places, balances=stated), parts)
    return replace(records, balances=balances.distinct(records.balances)) if len(parts) > 1 else records


def _balances(parts: Sequence[Part]) -> pa.Table:
    tables, first_record = [], 0
    for part in parts:
        tables.append(balances.moved(part.records.balances, first_record + np.arange(len(part.records))))
        first_record += len(part.records)
    return balances.stacked(tables)


def _each_once(records: Records, parts: Sequence[Part]) -> Records:
    if _may_share_transfers(records, parts):
        return _with_transfers_once(records, parts)
    if not blockchain.has_transactions(records):
        return _drop_repeats(records, parts)
    if (ordered := blockchain.settled_by_order(records)) is not None:
        return ordered
    settled = blockchain.settle(
        records.rows(), [part.records.metadata for part in parts], partial(_clash, records, parts)
    )
    repeats = len(records) - pc.count_distinct(records.hyperedges["id"]).as_py()
    notes = (*records.notes, *([_skipped(repeats)] if repeats else []), *settled.notes)
    return replace(blockchain.with_settled(records, settled.transactions, settled.metadata), notes=notes)


def _spelled_once(records: Records) -> Records:
    """Give each id that has several spellings its first, and make one node of those that then share an id."""
    if (ids := identity.unified(given := arrays.whole(records.hyperedges["id"]))) is not given:
        records = replace(records, hyperedges=_with(records.hyperedges, "id", ids))
    if (ids := identity.unified(given := arrays.whole(records.nodes["id"]))) is given:
        return records
    nodes, codes = merged_nodes([_with(records.nodes, "id", ids)])
    members = _with(records.members, "node", pa.array(codes[records.members["node"].to_numpy()]))
    changed = np.flatnonzero(arrays.flags(pc.not_equal(ids, given)))
    note = (
        f"Joined {counted(len(changed), 'id')} to an earlier spelling of the same address, as in "
        f"{shown(given[changed[0]].as_py())} to {shown(ids[changed[0]].as_py())}."
    )
    return replace(records, nodes=nodes, members=members, notes=(*records.notes, note))


def _may_share_transfers(records: Records, parts: Sequence[Part]) -> bool:
    accounts = [account for part in parts for account in statements.accounts_of(part.records)]
    if len(accounts) < 2 or len(parts) > 1:
        return len(accounts) > 1
    # In one file, a transfer is there twice only if it joins two of the file's accounts, or its reference comes again.
    own = pc.is_in(records.nodes["id"], pa.array(accounts, pa.string())).to_numpy()
    record, node = (records.members[name].to_numpy() for name in ("record", "node"))
    references = arrays.by_name(records.hyperedges).get("reference", pa.nulls(0, pa.string())).drop_null()
    return len(arrays.encode(references)[1]) < len(references) or bool((np.bincount(record[own[node]]) > 1).any())


def _with_transfers_once(records: Records, parts: Sequence[Part]) -> Records:
    rows = records.rows()
    files = [file for file, part in enumerate(parts) for _ in range(len(part.records))]
    owners = {file: statements.accounts_of(part.records) for file, part in enumerate(parts)}
    settled = statements.settle(rows, files, owners, records.balances)
    for doubt in settled.doubts:
        warn(doubt)
    if not settled.notes:
        return _drop_repeats(records, parts)
    stands = np.isin(np.arange(len(rows)), list(settled.records))
    ids = arrays.where(arrays.whole(records.hyperedges["id"]), stands)
    first, notes = _first_of_each_id(replace(records, hyperedges=_with(records.hyperedges, "id", ids)), parts)
    kept = [row for row in settled.records if first[row] == row]
    went = np.full(len(rows), -1)
    went[kept] = np.arange(len(kept))
    once = statements.with_rows(records, [settled.records[row] for row in kept])
    anchored = replace(records, balances=balances.reanchored(records.balances, settled.anchors))
    once = once.standing_for(anchored, went[first[settled.standing]])
    return replace(once, notes=(*records.notes, *settled.notes, *notes))


def _with(table: pa.Table, name: str, column: pa.Array) -> pa.Table:
    return table.set_column(table.column_names.index(name), name, column)


def _concatenated(parts: Sequence[Part]) -> Records:
    clocks = {part.records.clock: part.name for part in reversed(parts)}
    if {"dates", "steps"} <= clocks.keys():
        raise InputError(
            f"{clocks['dates']} has dates and {clocks['steps']} has step numbers, but a dataset has one kind of time. "
            "Load them apart, or give --time-format."
        )
    pieces = _with_currencies(parts)
    nodes, codes = merged_nodes([piece.nodes for piece in pieces])
    members, first_record, first_node = [], 0, 0
    for piece in pieces:
        record, node = (piece.members[name].to_numpy() for name in ("record", "node"))
        renumbered = {"record": pa.array(record + np.int32(first_record)), "node": pa.array(codes[first_node + node])}
        members.append(pa.table(arrays.by_name(piece.members) | {"side": piece.members["side"]} | renumbered))
        first_record, first_node = first_record + len(piece), first_node + piece.nodes.num_rows
    metadata = {key: value for piece in reversed(pieces) for key, value in piece.metadata.items()}
    if not first_record:
        return Records(nodes, pieces[0].hyperedges, pieces[0].members, metadata)
    hyperedges = _stacked([piece.hyperedges for piece in pieces], "time")
    listed = _stacked(members) if any(map(len, members)) else pieces[0].members
    return Records(nodes, hyperedges, listed, metadata)


def _with_currencies(parts: Sequence[Part]) -> list[Records]:
    """Where the files are not all in one currency, each record gets that of its file."""
    pieces = [part.records for part in parts]
    named = {"USD" if part.currency == "$" else part.currency for part in parts if part.currency}
    if len(named) > 1 or any("currency" in piece.hyperedges.column_names for piece in pieces):
        for at, (part, piece) in enumerate(zip(parts, pieces, strict=True)):
            if part.currency and "currency" not in piece.hyperedges.column_names:
                column = pa.repeat(part.currency, len(piece))
                pieces[at] = replace(piece, hyperedges=piece.hyperedges.append_column("currency", column))
    return pieces


def _stacked(tables: Sequence[pa.Table], *floats: str) -> pa.Table:
    """Amounts of two types all become text, and the `floats` columns floats."""
    batches = [dict(zip(table.column_names, table.columns, strict=True)) for table in tables]
    names = {name for batch in batches for name in batch}
    check_sparsity("The input", rows=sum(map(len, tables)), names=len(names), values=sum(t.nbytes for t in tables))
    for name, wider in {"amount": pa.string(), **dict.fromkeys(floats, pa.float64())}.items():
        if any(name in batch and batch[name].type == wider for batch in batches):
            for batch in batches:
                batch |= {name: batch[name].cast(wider, safe=False)} if name in batch else {}
    return pa.table(arrays.stack_columns(batches, [len(table) for table in tables]))


def with_node_table(known: pa.Table, table: pa.Table) -> pa.Table:
    """The known nodes, in their order and spelling, and those of a table, whose properties win."""
    ids = identity.unified(pa.concat_arrays([arrays.whole(known["id"]), arrays.whole(table["id"])]))
    return merged_nodes([known.select(["id"]), _with(table, "id", ids[len(known) :]), known])[0]


def with_carried(part: Part, own: dict[str, Any]) -> Part:
    """Add the metadata and the nodes that a Parquet export carries beside its table."""
    with malformed(part.name, "Parquet"):
        builder = Builder(part.name, own["metadata"])
        for node, properties in own["nodes"].items():
            builder.node(node, properties)
        extra = builder.part().records
    nodes, _ = merged_nodes([part.records.nodes, extra.nodes])
    return replace(part, records=replace(part.records, nodes=nodes, metadata=extra.metadata))


def merged_nodes(tables: Sequence[pa.Table]) -> tuple[pa.Table, np.ndarray]:
    """One row for each id, with the first value that is given of each property, and where each row went."""
    batches = [dict(zip(table.column_names, table.columns, strict=True)) for table in tables]
    columns = arrays.stack_columns(batches, [len(table) for table in tables])
    codes, ids = arrays.encode(columns.pop("id"))
    for name, column in columns.items():
        given = np.flatnonzero(arrays.present(column))
        rows = np.append(given, -1)[arrays.first_rows(codes[given], len(ids))]
        columns[name] = arrays.pick(column, rows)
    return pa.table({"id": ids, **columns}), codes


def _drop_repeats(records: Records, parts: Sequence[Part]) -> Records:
    """Keep the first of the records that have one id."""
    first, notes = _first_of_each_id(records, parts)
    if not notes:
        return records
    keep = first == np.arange(len(records))
    once = records.select(keep).standing_for(records, (np.cumsum(keep) - 1)[first])
    return replace(once, notes=(*records.notes, *notes))


def _first_of_each_id(records: Records, parts: Sequence[Part]) -> tuple[np.ndarray, list[str]]:
    """For each record the first row with its id, and a note if some repeat. Those of one id must be the same.

    Rows of one table must agree in everything. Two downloads may differ in properties, such as confirmations.
    """
    ids = arrays.whole(records.hyperedges["id"])
    codes, distinct = arrays.encode(ids)
    first = np.arange(len(ids))
    if len(distinct) == len(ids) - ids.null_count:
        return first, []
    rows = np.flatnonzero(codes >= 0)
    rows = rows[np.argsort(codes[rows], kind="stable")]
    again = np.flatnonzero(np.diff(codes[rows]) == 0)
    again = again[np.argsort(rows[again + 1])]
    earlier, later = rows[again], rows[again + 1]
    prints = _fingerprints(records)
    differs = prints[later] != prints[earlier]
    if records.clock:
        # A txid settles all but the time, which is the block's in one download and when it was first seen in another.
        times, _ = arrays.encode(arrays.whole(records.hyperedges["time"]))
        differs |= (times[later] != times[earlier]) & ~arrays.matches(ids.take(later), "^[0-9a-fA-F]{64}$")
    starts = np.cumsum([0, *(len(part.records) for part in parts)])
    one, other = (np.searchsorted(starts, pair, "right") - 1 for pair in (earlier, later))
    tabular = np.array([part.lines is not None for part in parts])[other]
    details = _details(records) if tabular.any() else prints
    varies = tabular & (details[later] != details[earlier])
    if (pair := arrays.first(differs | (varies & (one == other)))) is not None:
        raise _clash(records, parts, earlier[pair], later[pair])
    first[rows] = rows[arrays.first_rows(codes[rows], len(distinct))][codes[rows]]
    note = _skipped(len(later))
    if varies.any():
        note += f" Other columns differ in {int(varies.sum()):,} of them. To keep them all, give --id none."
    return first, [note]


def _skipped(repeats: int) -> str:
    return f"Skipped {counted(repeats, 'record')} with the id, members and amounts of an earlier one."


def _clash(records: Records, parts: Sequence[Part], earlier: int, later: int) -> InputError:
    starts = np.cumsum([0, *(len(part.records) for part in parts)])
    one, other = np.searchsorted(starts, [earlier, later], "right") - 1
    return InputError(
        f"The id {shown(records.hyperedges['id'][later].as_py())} is on two different records: "
        f"{parts[one].place(earlier - starts[one])} and {parts[other].place(later - starts[other])}. "
        + _advice(parts[one], parts[other])
    )


def _advice(first: Part, second: Part) -> str:
    if first.lines is None or second.lines is None:
        return "Give each its own id, or load them as two datasets."
    if first.gathered and second.gathered:
        return (
            "Rows are gathered within one file. If these are one record, join the files into one (the header may come "
            "again), as in `cat *.csv | dhgraphdb load - --name NAME`. If not, load them as two datasets."
        )
    give = "give" if first is second else "join the files into one and give"
    return f"If the rows of one id are one record, {give} --group-by with its column. If it is no id, give --id none."


def _details(records: Records) -> np.ndarray:
    """A 64-bit hash of each record's time and properties, and those of its members."""

    def hashed(table: pa.Table, *without: str) -> np.ndarray:
        prints = np.zeros(len(table), np.uint64)
        for column in arrays.by_name(table, *without).values():
            codes, _ = arrays.encode(arrays.json_text(column) if pa.types.is_nested(column.type) else column)
            prints = _mixed(prints + (codes + 2).astype(np.uint64))
        return prints

    prints = hashed(records.hyperedges, "id", "amount")
    np.add.at(prints, records.members["record"].to_numpy(), _mixed(hashed(records.members, "record", "amount")))
    return prints


def _fingerprints(records: Records) -> np.ndarray:
    """A 64-bit hash of each record's members and amounts, in any order."""
    record, side, node = (records.members[name].to_numpy() for name in ("record", "side", "node"))
    prints = _mixed(_amount_codes(records.hyperedges))
    np.add.at(prints, record, _mixed(_mixed(2 * node.astype(np.int64) + side + 2**40) + _amount_codes(records.members)))
    return prints


def _amount_codes(table: pa.Table) -> np.ndarray:
    if "amount" not in table.column_names:
        return np.zeros(len(table), np.uint64)
    text = pc.replace_substring_regex(arrays.whole(table["amount"]).cast(pa.string()), r"\.0*$|(\.\d*?)0+$", r"\1")
    return (arrays.encode(text)[0] + 1).astype(np.uint64)


def _mixed(values: np.ndarray) -> np.ndarray:
    values = values.astype(np.uint64)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        values = (values ^ values >> 31) * np.uint64(factor)
    return values ^ values >> 31
