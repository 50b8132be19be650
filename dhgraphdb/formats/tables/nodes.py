"""A table of nodes and their properties."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import listed, shown
from dhgraphdb.formats.tables import fields
from dhgraphdb.formats.tables.header import Row
from dhgraphdb.formats.tables.members import is_constant
from dhgraphdb.formats.tables.plan import Party
from dhgraphdb.formats.tables.properties import read_properties, with_properties
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.values import free_name
from dhgraphdb.model.identity import spellings, unified

_IDS = [*words.usual("node")[:2], "id", *words.usual("node")[2:]]


def names_nodes(row: Row) -> bool:
    """Whether a row is the header of a table of nodes."""
    return any(words.key(cell) in _IDS for cell in row)


def read_nodes(sheet: Sheet, known: pa.Array, options: Options) -> pa.Table:
    """The nodes of a sheet. Their ids are in the column, or bank and number, that holds most of the `known` ones."""
    if not sheet.columns:
        raise InputError(f"{sheet.name} has no columns. A table of nodes has a header, and a column of ids.")
    keys = {name: words.key(name) for name in sheet.columns if not re.match(r"record\.", name)}
    usual = sorted((name for name in keys if keys[name] in _IDS), key=lambda name: _IDS.index(keys[name]))
    usual = usual or list(sheet.columns)[:1]
    candidates: list[Party] = [(name,) for name in usual]
    candidates += [(bank, name) for bank in keys if keys[bank] in words.usual("bank") for name in usual if name != bank]
    hits = {
        party: int(arrays.flags(pc.is_in(known, fields.ids(sheet, party, keep=True))).sum()) for party in candidates
    }
    if not any(hits.values()):
        hits = {
            party: len(spellings(fields.ids(sheet, party, keep=True).drop_null().to_pylist(), known)) for party in hits
        }
    party = max(hits, key=hits.__getitem__)
    if len(known) and len(sheet) and not hits[party]:
        raise InputError(
            f"No id in the column {party[-1]!r} of {sheet.name} is a node of the records, which have ids such as "
            f"{listed(map(repr, known[:3].to_pylist()))}. Call the column that holds them 'node'."
        )
    sheet.skip(~arrays.present(fields.ids(sheet, party, keep=True)), "with no id")
    codes, ids = arrays.encode(unified(fields.ids(sheet, party)))
    leaders = arrays.first_rows(codes, len(ids))
    further: dict[str, pa.Array] = {}
    for _, name, values in read_properties(sheet, decimal=options.decimal or "."):
        if not is_constant(values, leaders[codes]):
            cells = values.to_pylist()
            row = next(row for row, leader in enumerate(leaders[codes]) if cells[row] != cells[leader])
            node = shown(ids[codes[row]].as_py())
            raise InputError(f"{sheet.place(row)} gives the node {node} again, with another {name!r}. Remove one row.")
        further[free_name(name, further)] = values.take(leaders)
    sheet.notes.insert(0, f"{sheet.format}, a node a row: node = {'+'.join(party)}. Properties: {listed(further)}.")
    return with_properties({"id": ids}, further, ("id",), sheet.notes)
