"""Saying what a reading rests on: as notes, as warnings, and as the `Reading` that is stored with a load."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dhgraphdb.errors import InputError, warn
from dhgraphdb.files import replacing
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, listed
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.reading import Reading
from dhgraphdb.model.records import HYPEREDGE_COLUMNS, MEMBER_COLUMNS

_STRICT = (
    "direction",
    "party",
    "amount",
    "fee",
    "currency",
    "time",
    "dates",
)  # the topics that --strict will not have assumed


def with_reading(part: Part, sheet: Sheet, said: str | None, options: Options, **understood: Any) -> Part:
    """A sheet's records, with its notes and its `Reading`. What is `said` comes first, with the properties."""
    found = {name: tuple(getattr(sheet, name)) for name in ("left_out", "accounts", "balances", "checks", "doubts")}
    reading, records = Reading(sheet.name, sheet.format, **found, **understood), part.records  # type: ignore[arg-type]
    if options.strict:
        _refuse_assumptions(reading)
    for warning in reading.warnings:
        warn(f"{sheet.name}: {warning}")
    kept = [name for table in (records.hyperedges, records.members) for name in table.column_names]
    kept = [name for name in dict.fromkeys(kept) if name not in (*HYPEREDGE_COLUMNS, *MEMBER_COLUMNS, "currency")]
    first = [said + (f" Properties: {listed(kept)}." if kept else "")] if said else []
    notes = (*first, *dict.fromkeys(sheet.notes), *(reading.grounds() if said else ()))
    return replace(part, records=replace(records, notes=notes, readings=(reading,)))


def _refuse_assumptions(reading: Reading) -> None:
    if assumed := [d.text for d in reading.decisions if d.basis == "assumed" and d.topic in _STRICT]:
        advice = "Load it without --strict, and check what that says."
        if reading.plan:
            advice = "Check it with --preview and --save-profile FILE, without --strict. Then give --profile FILE."
        that = ", and that ".join(assumed)
        raise InputError(f"{reading.file} cannot be read with --strict, as it is only assumed that {that}. {advice}")


def save_profile(readings: Sequence[Reading], path: str | os.PathLike[str]) -> str:
    """Write the plan of a load's tables as a profile, and say so. Of several files, it is the last one's."""
    tables = [reading for reading in readings if reading.plan]
    if not tables:
        raise InputError("--save-profile needs a table, and this load has none. Other formats need no profile.")
    if len({reading.header for reading in tables}) > 1:
        raise InputError(
            "--save-profile writes the plan of one table, and these differ in their header. Load one kind."
        )
    if any(os.path.realpath(path) == os.path.realpath(reading.file) for reading in readings):
        raise InputError(f"Writing {path} would overwrite a file of this load. Name another for --save-profile.")
    with replacing(path) as partial:
        partial.write_text(str(tables[-1].plan), "utf-8")
    return f"Saved the plan as {path}. Check it, and then read such files with --profile {shlex.quote(str(path))}."
