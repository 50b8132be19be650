"""From a sheet to records: propose a plan, apply it, and verify what it gave."""

from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.errors import InputError
from dhgraphdb.formats import arrays, entries
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part
from dhgraphdb.formats.readings import with_reading
from dhgraphdb.formats.tables import verify
from dhgraphdb.formats.tables.apply import apply
from dhgraphdb.formats.tables.membership_rows import read_membership_rows
from dhgraphdb.formats.tables.plan import AS_STORED, Plan
from dhgraphdb.formats.tables.propose import Proposal, notation, propose
from dhgraphdb.formats.tables.propose.draft import columns_named
from dhgraphdb.formats.tables.record_rows import read_groups, read_record_rows, read_sides
from dhgraphdb.formats.tables.sheet import Sheet, name_key
from dhgraphdb.formats.tables.unpack import unpack
from dhgraphdb.model.records import Records

_CUT_SHORT = r"^(?:\d(?:[.,]\d{1,5})?E\+[1-9]\d|[[:alnum:]]*\d[[:alnum:]]*(?:\.\.\.|…)[[:alnum:]]{3,})$"
_LOOKED_AT = 10_000  # ids or amounts


def read_sheet(sheet: Sheet, options: Options, *, described: bool = True) -> Part:
    """The records of a table. Their notes say how it was understood, if it is to be `described`."""
    if sheet.typed and not sheet.columns and not len(sheet):  # as in an empty JSON array
        return Part(sheet.name, Records.from_rows([]))
    packed = notation.packed(sheet)
    for profile in options.profile:
        packed |= {name: how for name, how in profile.settings.get("unpack", {}).items() if name in sheet.columns}
    unpack(sheet, packed)
    proposal = propose(sheet, options, packed)
    plan = proposal.plan
    sheet.notes += proposal.notes
    sheet.doubts += proposal.doubts
    part = replace(_records(sheet, plan, options), currency=sheet.lone_currency)
    if unit := _unit(plan, part.records):
        sheet.notes.append(f"The amounts are as written, in {unit}.")
    if options.account and not plan.is_statement:
        sheet.notes.append("It is no statement, so --account had no effect on it.")
    _check_ids(sheet, part.records)
    roles = {name: role for role in reversed(list(plan.columns)) for party in plan.parties(role) for name in party}
    roles = {name: roles.get(name, "property").replace("clock", "time") for name in plan.header if name != AS_STORED}
    understood: dict[str, Any] = {
        "profile": proposal.profile,
        "roles": roles,
        "unit": unit,
        "decisions": plan.decisions,
    }
    understood |= {"header": plan.header, "plan": str(plan)} if described else {}
    return with_reading(part, sheet, _summary(sheet, proposal) if described else None, options, **understood)


def _records(sheet: Sheet, plan: Plan, options: Options) -> Part:
    shape, decimal = plan.settings["shape"], plan.settings.get("decimal", ".")
    sheet.columns.pop(AS_STORED, None)
    if options.group_by is not None:
        if shape == "memberships":
            raise InputError(f"{sheet.name} has a membership a row, which its id already groups. Leave out --group-by.")
        parties = columns_named(options.group_by, list(sheet.columns), "group_by", sheet.name)
        read_groups(sheet, plan, [name for party in parties for name in party])
    rows = len(sheet) + sum(left.rows for left in sheet.left_out)
    apply(sheet, plan, keep_failed=options.keep_failed)
    verify.check_rows(sheet, rows)
    if shape == "statement":
        if not sheet.headed and plan.has("balance"):
            sheet.columns["Balance"] = sheet.columns.pop(plan.column("balance"))
        return entries.book(sheet, numbered=plan.settings.get("numbered", True), decimal=decimal)
    if shape == "memberships":
        return read_membership_rows(sheet, plan)
    if plan.has("fee") and "fee" not in sheet.derived and arrays.matches(sheet.text(plan.column("fee")), "[1-9]").any():
        sheet.notes.append(f"The fees under {plan.column('fee')!r} are a property, and count in no amount.")
    return read_record_rows(sheet, read_sides(sheet, plan), decimal)


def _summary(sheet: Sheet, proposal: Proposal) -> str:
    plan = proposal.plan
    written = {role: " and ".join(map("+".join, parties)) for role, parties in plan.columns.items() if parties}
    if "time" in written:
        written["time"] = "+".join(filter(None, [written["time"], written.pop("clock", "")])) + f" ({proposal.times})"
    first = [role for role in ("source", "target", "counterparty", "account", "node") if role in written]
    roles = ", ".join(f"{role.replace('_', ' ')} = {written[role]}" for role in dict.fromkeys([*first, *written]))
    transfers = (
        plan.has("amount", "debit", "credit", "received", "token") and name_key(plan.column("source")) != "source"
    )
    each = "membership" if plan.has("side") else "transfer" if transfers else "record"
    return (
        f"{sheet.format}{f', by the profile {proposal.profile}' if proposal.profile else ''}, a {each} a row: {roles}."
    )


def _unit(plan: Plan, records: Records) -> str | None:
    """What amounts count that are as a blockchain wrote them, where the table shows it."""
    if plan.has("decimals") or plan.settings.get("places") or "unit" in plan.settings:
        return None if plan.has("decimals") or plan.settings.get("places") else plan.settings["unit"]
    if "amount" not in records.hyperedges.column_names or not plan.has("token", "block") or plan.has("side"):
        return None
    text = records.hyperedges["amount"][:_LOOKED_AT].cast(pa.string())
    if arrays.matches(text, r"\.").any() or not arrays.matches(text, r"^\d{7}").any():
        return None
    return "each token's smallest part, it seems" if plan.has("token") else "the coin's smallest part, it seems"


def _check_ids(sheet: Sheet, records: Records) -> None:
    ids = arrays.whole(records.nodes["id"][:_LOOKED_AT])
    strays = ids.filter(arrays.matches(ids, '^[^"]+"$|^"[^"]+$'))
    if twins := strays.filter(pc.is_in(pc.utf8_trim(strays, '"'), ids)).to_pylist():
        sheet.doubts.append(f"The id {twins[0]!r} is another but for a stray quote. If they are one, correct the file.")
    if (row := arrays.first(arrays.matches(ids, _CUT_SHORT))) is not None:
        sheet.notes.append(
            f"Some ids were cut short by a spreadsheet or a web page, such as {ids[row].as_py()!r}, so one node may "
            "stand for several. Export the table again, and do not save it from a spreadsheet."
        )
