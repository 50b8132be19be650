"""From a sheet to records, whichever shape it has."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, UnrecognisedError, listed
from dhgraphdb.formats.tables import cells, header, names
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.membership_rows import read_membership_rows
from dhgraphdb.formats.tables.record_rows import read_record_rows
from dhgraphdb.formats.tables.roles import Roles, assign
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, MEMBER_COLUMNS, Records

_SHAPES = {"records": "a record a row", "memberships": "a membership a row", "statement": "a transfer a row"}


def read_sheet(sheet: Sheet, options: Options, *, described: bool = True) -> Part:
    """The records of a table. Their first note says how it was understood, if it is to be `described`."""
    if sheet.typed and not sheet.columns and not len(sheet):  # as in an empty JSON array
        return Part(sheet.name, Records.from_rows([]))
    if not sheet.headed:
        options = header.guess_columns(sheet, options)
    roles = assign(list(sheet.columns), options, sheet.name)
    if roles.shape is None:
        raise UnrecognisedError(_missing(sheet, roles))
    _skip_furniture(sheet, roles)
    _restore_integers(sheet, roles)
    shape = roles.shape
    transfers = shape == "records" and "amount" in roles.columns and names.key(roles.sources[0][-1]) != "source"
    part = (read_membership_rows if shape == "memberships" else read_record_rows)(Fields(sheet, roles, options))
    records = part.records
    kept = [name for table in (records.hyperedges, records.members) for name in table.column_names]
    kept = [name for name in dict.fromkeys(kept) if name not in (*HYPEREDGE_COLUMNS, *MEMBER_COLUMNS, "currency")]
    said = f"{sheet.format}, {_SHAPES['statement' if transfers else shape]}: {roles}." + (
        f" Properties: {listed(kept)}." if kept else ""
    )
    return replace(part, records=replace(records, notes=(*[said][:described], *dict.fromkeys(sheet.notes))))


def _missing(sheet: Sheet, roles: Roles) -> str:
    if not sheet.headed:
        return (
            f"{sheet.name} has no header, and what its columns hold is not plain. "
            "Name them by number, as in --source 1 --target 2."
        )
    found = f"{sheet.name} has the columns {listed(map(repr, sheet.columns), 30) or '(none)'}"
    if roles.sources or roles.targets:
        side = "target" if roles.sources else "source"
        return f"{found}, and none is known to hold the {side}. Name it with --{side}."
    if "side" in roles.columns:
        return f"{found}. For a membership a row, name those of the record and the node with --id and --node."
    unheaded = (
        ""
        if sheet.typed or any(names.key(name) in names.KNOWN for name in sheet.columns)
        else (" If the first row is data, give --no-header.")
    )
    return (
        f"{found}, and none is known to hold the source or the target. Name them with --source and --target.{unheaded}"
    )


def _restore_integers(sheet: Sheet, roles: Roles) -> None:
    """pandas saves integers as 12.0 once their column has a gap, which would make two nodes of 12."""
    for name in (*roles.parties(), *(roles.columns[role] for role in ("id", "spent_index") if role in roles.columns)):
        column = sheet.columns[name]
        if sheet.typed or column.type != pa.string() or not arrays.matches(column[:1000], cells.WHOLE_FLOAT).any():
            continue
        if (arrays.matches(column, cells.WHOLE_FLOAT) == arrays.present(column)).all():
            sheet.columns[name] = pc.utf8_slice_codeunits(column, 0, -2)
            sheet.notes.append(f"Every id in the column {name!r} ends in .0, which was taken off.")


def _skip_furniture(sheet: Sheet, roles: Roles) -> None:
    """Skip rows with neither members nor an id, such as units or a footer, and a last row of totals."""
    telling = [*roles.parties(), *(roles.columns[role] for role in ("id", "side") if role in roles.columns)]
    filled = sum(arrays.present(sheet.columns[name]).astype(np.int8) for name in telling)
    totals = np.zeros(len(sheet), bool)
    for name in telling:
        if not sheet.typed and sheet.columns[name].type == pa.string():
            lone = np.flatnonzero(filled == 1)
            totals[lone] |= arrays.matches(sheet.columns[name].take(lone), cells.TOTAL)
    sheet.skip(totals, "of totals")
    sheet.skip(np.asarray(filled == 0)[~totals], "with no source, target or id")
