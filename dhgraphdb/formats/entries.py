"""From a bank's statements, in a format with a grammar, to records. They take the path that a CSV statement takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, listed
from dhgraphdb.formats.tables import balances, order, statements, status
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.record_rows import read_record_rows
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.shapes import with_reading
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import DATES, to_columns


@dataclass(frozen=True)
class Entry:
    """One movement on an account. `amount` is negative for money out, and a reversal has the sign of its effect.

    `other` is the other party's account number, else its name. `id` is the bank's own number for the entry, which need
    only be unique within the account. `reference` is one that the other party's bank shows too, such as an end-to-end
    id. `line` is where the entry starts in its file.
    """

    amount: Decimal
    other: str | None = None
    time: datetime | None = None
    currency: str | None = None
    id: str | None = None
    reference: str | None = None
    status: Literal["done", "pending", "failed"] = "done"
    properties: Mapping[str, Any] = field(default_factory=dict)
    line: int | None = None


@dataclass(frozen=True)
class Statement:
    """The entries of one account. Its `currency` holds for those that have none. A balance is negative if owed."""

    account: str | None
    entries: Sequence[Entry]
    currency: str | None = None
    opening: Decimal | None = None
    closing: Decimal | None = None


def read_statements(name: str, format: str, found: Sequence[Statement], options: Options) -> Part:
    """The records of a file's statements, with their sums checked against their balances.

    >>> rent = Statement("me", [Entry(Decimal("-700"), "landlord")], "EUR")
    >>> [(r.sources[0].node, r.amount) for r in read_statements("a.sta", "MT940", [rent], Options()).records.rows()]
    [('me', 700)]
    """
    entries = [entry for statement in found for entry in statement.entries]
    owners = [statement for statement in found for _ in statement.entries]
    lined = all(entry.line is not None for entry in entries)
    lines = np.array([entry.line if lined else place for place, entry in enumerate(entries, 1)], np.int32)
    kept = [{**entry.properties, "reference": entry.reference or None} for entry in entries]
    if options.keep_failed and any(entry.status != "done" for entry in entries):
        kept = [{"status": entry.status} | own for entry, own in zip(entries, kept, strict=True)]
    sheet = Sheet(name, format, dict(to_columns(kept)), lines, "line" if lined else "entry", typed=True)
    texts: dict[str, list[str | None]] = {
        "own": [statement.account for statement in owners],
        "other": [entry.other for entry in entries],
        "amount": [f"{entry.amount:f}" for entry in entries],
        "currency": [entry.currency or statement.currency for entry, statement in zip(entries, owners, strict=True)],
        "entry": [entry.id for entry in entries],
        "status": [entry.status for entry in entries],
    }
    sheet.derived = {role: pa.array([text or None for text in column], pa.string()) for role, column in texts.items()}
    sheet.derived["pays"] = pa.array([entry.amount.is_signed() for entry in entries], pa.bool_())
    sheet.derived["time"] = pa.array([entry.time for entry in entries], DATES)
    fields = Fields(sheet, Roles(statement=True), Options(account=options.account))
    statements.fill_account(fields)
    first = 0
    for statement in found:
        if statement.opening is not None and statement.closing is not None:
            account = sheet.derived["own"][first].as_py() if statement.entries else statement.account or name
            booked = [entry.amount for entry in statement.entries if entry.status == "done"]
            balances.check(sheet, account, statement.currency, statement.opening, statement.closing, booked)
        first += len(statement.entries)
    for kind in ("failed", "pending"):
        rows = sheet.derived["status"].to_numpy(zero_copy_only=False) == kind
        status.leave(sheet, rows, status.REASONS[kind], keep=options.keep_failed)
    order.arrange(fields)
    statements.book(fields)
    return with_reading(read_record_rows(fields), sheet, f"{format}, with {_contents(sheet)}.")


def _contents(sheet: Sheet) -> str:
    return f"the entries of {listed(sheet.accounts, 5)}" if sheet.accounts else "no entries"
