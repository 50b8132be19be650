"""Transactions with their inputs in one table and their outputs in another, as in Blockchair's dumps and Elliptic++."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, Piece, named_together, with_notes
from dhgraphdb.formats.sheets import read_sheet
from dhgraphdb.formats.tables.sheet import Sheet, name_key
from dhgraphdb.progress import counted

# The columns of the joined table, each with the names that it may have in a half.
_USUAL = {
    "txid": ("txid", "txhash", "transactionhash", "transactionid"),
    "address": ("inputaddress", "outputaddress", "address", "recipient"),
    "prev_txid": ("prevtxid", "prevhash", "spenttransactionhash"),
    "prev_index": ("previndex", "prevvout", "spentoutputindex"),
    "record.block": ("blockid", "blocknumber", "blockheight"),
}
# Blockchair's row for an input describes the coin that it spends.
_SPENDING = {
    "txid": ("spendingtransactionhash",),
    "address": ("recipient",),
    "prev_txid": ("transactionhash",),
    "prev_index": ("index",),
    "record.block": ("spendingblockid",),
    "index": ("spendingindex",),
    "time": ("spendingtime",),
    "value": ("value",),
}
_CREATED = _USUAL | {name: (name,) for name in ("index", "time", "value")}
_BLOCKCHAIR = {"transactionhash", "index", "recipient", "value", "isfromcoinbase"}
_SIDED = {"side", "direction", "io", "inout", "from", "to", "sender", "source", "target"}
_MADE_UP = "^[dms]-[0-9a-f]{32}$"  # Blockchair's name for a script that has no address


def side_of(file: str, header: Iterable[str]) -> str | None:
    """Whether a table holds only inputs ("in") or only outputs ("out"), by its header or else its file's name."""
    keys = set(map(name_key, header))
    if keys >= _BLOCKCHAIR:
        return "in" if "spendingtransactionhash" in keys and "isspent" not in keys else "out"
    if keys & _SIDED or not keys & set(_USUAL["txid"]) or len(keys & set(_USUAL["address"])) != 1:
        return None
    words = keys | set(re.findall("[a-z]+", PurePath(file).name.lower()) if "address" in keys else ())
    sides = [side for side in ("in", "out") if words & {f"{side}putaddress", f"{side}puts", f"tx{side}"}]
    return sides[0] if len(sides) == 1 else None


def read_half(sheet: Sheet, options: Options) -> Piece:
    """One table in the columns of the joined one. Of Blockchair's, scripts and prices are not kept."""
    side, keys = side_of(sheet.name, sheet.columns), {name_key(name): name for name in sheet.columns}
    blockchair = keys.keys() >= _BLOCKCHAIR
    wanted = (_SPENDING if side == "in" else _CREATED) if blockchair else _USUAL
    found = {ours: next((keys[key] for key in theirs if key in keys), None) for ours, theirs in wanted.items()}
    columns = {ours: sheet.text(name) for ours, name in found.items() if name}
    if blockchair:
        columns["address"] = arrays.where(columns["address"], ~arrays.matches(columns["address"], _MADE_UP))
    else:
        rest = (name for name in list(sheet.columns) if name not in found.values())
        columns |= {re.sub("(?i)^(?:in|out)put[ _]", "", name): sheet.text(name) for name in rest}
    columns["side"] = pa.repeat(side, len(sheet))
    half = Sheet(sheet.name, sheet.format, columns, sheet.lines, sheet.unit, point=sheet.point, notes=sheet.notes)
    return Piece(sheet.name, _joined, (side, half, options))


def _joined(pieces: Sequence[Piece]) -> Part:
    inputs, outputs = ([piece.content[1] for piece in pieces if piece.content[0] == side] for side in ("in", "out"))
    if not inputs or not outputs:
        has, lacks = ("inputs", "outputs") if inputs else ("outputs", "inputs")
        raise InputError(
            f"{pieces[0].name} has only the {has} of its transactions. Name the file of their {lacks} in the same "
            "load, or load the folder that holds both."
        )
    halves: list[Sheet] = [*outputs, *inputs]  # Every transaction has outputs, so they give the order.
    spending, paying = (pa.chunked_array([h.columns["txid"] for h in side]).unique() for side in (inputs, outputs))
    columns = arrays.stack_columns([half.columns for half in halves], [len(half) for half in halves])
    lines, notes = np.concatenate([half.lines for half in halves]), [note for half in halves for note in half.notes]
    sheet = replace(halves[0], name=named_together(pieces), columns=columns, lines=lines, notes=notes)
    sheet.format = f"{sheet.format} with inputs and outputs apart"
    lone = spending.filter(pc.invert(pc.is_in(spending, paying)))
    count = counted(len(lone), "transaction")
    missing = [f"Found no outputs for {count}, such as {txid}. Is a file missing?" for txid in lone[:1]]
    return with_notes(read_sheet(sheet, pieces[0].content[2]), missing)
