"""From a sheet to records, whichever shape it has."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import warn
from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, UnrecognisedError, listed
from dhgraphdb.formats.tables import cells, header, inference, money, names
from dhgraphdb.formats.tables.assignment import assign
from dhgraphdb.formats.tables.compound import split_columns
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.membership_rows import read_membership_rows
from dhgraphdb.formats.tables.record_rows import read_groups, read_record_rows
from dhgraphdb.formats.tables.roles import AS_STORED, Roles
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.reading import Reading
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, MEMBER_COLUMNS, Records

_SHAPES = {"records": "a record a row", "memberships": "a membership a row", "statement": "a transfer a row"}
_CUT_SHORT = r"^(?:\d(?:[.,]\d{1,5})?E\+[1-9]\d|[[:alnum:]]*\d[[:alnum:]]*(?:\.\.\.|…)[[:alnum:]]{3,})$"
_LOOKED_AT = 10_000  # ids


def read_sheet(sheet: Sheet, options: Options, *, described: bool = True) -> Part:
    """The records of a table. Their first note says how it was understood, if it is to be `described`."""
    if sheet.typed and not sheet.columns and not len(sheet):  # as in an empty JSON array
        return Part(sheet.name, Records.from_rows([]))
    split_columns(sheet)
    if not sheet.headed and not any(profile.columns for profile in options.profile):
        options = header.guess_columns(sheet, options)
    sheet.header = list(sheet.columns)
    roles = assign(sheet.header, options, sheet.name, partial(inference.fits, sheet))
    stored = sheet.columns.pop(AS_STORED, None) is not None
    if not stored:
        inference.settle(sheet, roles)
    if (shape := roles.shape) is None:
        raise UnrecognisedError(_missing(sheet, roles))
    if not roles.statement:
        _skip_furniture(sheet, roles)
    _restore_integers(sheet, roles)
    fields, named = Fields(sheet, roles, options), dict(roles.columns)
    if not stored:
        money.apply_rules(fields)
    elif shape == "records":
        read_groups(fields)
    if unit := money.unit(fields):
        sheet.notes.append(f"The amounts are as written, in {unit}.")
    if options.account and not roles.statement:
        sheet.notes.append("It is no statement, so --account had no effect on it.")
    transfers = shape == "records" and roles.has_money and names.key(roles.sources[0][-1]) != "source"
    part = (read_membership_rows if shape == "memberships" else read_record_rows)(fields)
    part = replace(part, currency=fields.only_currency)
    _note_short_ids(sheet, part.records)
    by_profile = f", by the profile {roles.profile}" if roles.profile else ""
    said = f"{sheet.format}{by_profile}, {_SHAPES['statement' if transfers else shape]}: {roles}."
    by_column = {name: role for role, parties in roles.named() for party in parties for name in party}
    by_column |= {name: "time" for role, name in named.items() if role in ("time", "date", "clock")}
    columns = {name: by_column.get(name, "property") for name in sheet.header if name != AS_STORED}
    return with_reading(part, sheet, said if described else None, profile=roles.profile, roles=columns, unit=unit)


def with_reading(part: Part, sheet: Sheet, said: str | None, **understood: Any) -> Part:
    """A sheet's records, with its notes and its `Reading`. What is `said` comes first, with the properties."""
    records = part.records
    kept = [name for table in (records.hyperedges, records.members) for name in table.column_names]
    kept = [name for name in dict.fromkeys(kept) if name not in (*HYPEREDGE_COLUMNS, *MEMBER_COLUMNS, "currency")]
    first = [said + (f" Properties: {listed(kept)}." if kept else "")] if said else []
    understood |= {"left_out": tuple(sheet.left_out), "accounts": tuple(sheet.accounts)}
    for doubt in sheet.doubts:
        warn(f"{sheet.name}: {doubt}")
    understood["doubts"] = tuple(sheet.doubts)
    reading = Reading(sheet.name, sheet.format, balances=tuple(sheet.balances), **understood)
    return replace(part, records=replace(records, notes=(*first, *dict.fromkeys(sheet.notes)), readings=(reading,)))


def _note_short_ids(sheet: Sheet, records: Records) -> None:
    ids = arrays.whole(records.nodes["id"][:_LOOKED_AT])
    if (row := arrays.first(arrays.matches(ids, _CUT_SHORT))) is not None:
        sheet.notes.append(
            f"Some ids were cut short by a spreadsheet or a web page, such as {ids[row].as_py()!r}, so one node may "
            "stand for several. Export the table again, and do not save it from a spreadsheet."
        )


def _missing(sheet: Sheet, roles: Roles) -> str:
    if not sheet.headed:
        return (
            f"{sheet.name} has no header, and what its columns hold is not plain. "
            "Name them by number, as in --source 1 --target 2, or for a statement --time 1 --amount 2 --target 3. "
            "Where debits and credits have a column each, write a header above them: Date,Description,Debit,Credit."
        )
    found = f"{sheet.name} has the columns {listed(map(repr, sheet.columns), 30) or '(none)'}"
    if not "".join(sheet.columns).isascii() and any("--encoding" in note for note in sheet.notes):
        found += " (if those letters are wrong, first give --encoding, such as cp1250 for Central Europe)"
    if roles.sources or roles.targets:
        side, known = ("target", "source") if roles.sources else ("source", "target")
        taken = "+".join((roles.sources or roles.targets)[0])
        doubt = "" if known in roles.settled else f" If {taken!r} is not the {known}, name that with --{known}."
        return f"{found}, and none is known to hold the {side}. Name it with --{side}.{doubt}"
    if "side" in roles.columns:
        return f"{found}. For a membership a row, name those of the record and the node with --id and --node."
    headed = sheet.typed or any(names.key(name) in names.KNOWN for name in sheet.columns)
    return (
        f"{found}, and none is known to hold the source or the target. Name them with --source and --target, "
        "and any time, amount and currency with --time, --amount and --currency. If it is one account's statement, "
        "leave out --source: --target is then the other party, and the amount is signed. A profile names debit and "
        f"credit columns.{'' if headed else ' If the first row is data, give --no-header.'}"
    )


def _restore_integers(sheet: Sheet, roles: Roles) -> None:
    """pandas saves integers as 12.0 once their column has a gap, which would make two nodes of 12."""
    for name in (*roles.parties(), *(roles.columns[role] for role in ("id", "spent_index") if role in roles.columns)):
        column = sheet.columns[name]
        text = not sheet.typed and column.type == pa.string() and arrays.has_values(column)
        if text and arrays.all_match(column, cells.WHOLE_FLOAT):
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
