"""What the readers of banks' formats share. Their entries become records by the path that a CSV statement takes."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, Literal
from xml.etree.ElementTree import Element

import numpy as np
import pyarrow as pa

from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, listed, shown, with_notes
from dhgraphdb.formats.tables import balances, order, statements, status
from dhgraphdb.formats.tables.fields import Fields
from dhgraphdb.formats.tables.record_rows import read_record_rows
from dhgraphdb.formats.tables.roles import Roles
from dhgraphdb.formats.tables.shapes import with_reading
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.model.columns import DATES, EXACT, to_columns
from dhgraphdb.model.reading import Decision

IBAN = r"[A-Z]{2}\d\d[A-Z0-9]{11,30}"

_NOTHING = re.compile(r"(?i)0*|-+|n/a|none|not ?provided|not ?available|nonref")
_COUNT_LENGTH = 7  # A bank's number that is no longer may be a count that starts again in each download.


@dataclass(frozen=True)
class Entry:
    """One movement on an account. `amount` is negative for money out, and a reversal has the sign of its effect.

    `other` is the other party's account number, else its name. `id` is the bank's own number for the entry, which need
    only be unique within the account. `reference` is one that the other party's bank shows too, such as an end-to-end
    id. `line` is where the entry starts in its file, and `balance` is the one that the file states after it.
    """

    amount: Decimal
    other: str | None = None
    time: datetime | None = None
    currency: str | None = None
    id: str | None = None
    reference: str | None = None
    status: Literal["done", "pending", "failed", "skip"] = "done"
    properties: Mapping[str, Any] = field(default_factory=dict)
    line: int | None = None
    balance: Decimal | None = None


@dataclass(frozen=True)
class Statement:
    """The entries of one account. Its `currency` holds for those that have none. A balance is negative if owed."""

    account: str | None
    entries: Sequence[Entry]
    currency: str | None = None
    opening: Decimal | None = None
    closing: Decimal | None = None
    closing_time: datetime | None = None


def stated(text: str | None) -> str | None:
    """The text with single spaces, or None for what banks write in place of nothing.

    >>> stated(" Oak  Trading "), stated("NOTPROVIDED")
    ('Oak Trading', None)
    """
    text = " ".join((text or "").split())
    return None if _NOTHING.fullmatch(text) else text


def account_number(text: str | None) -> str | None:
    """An IBAN without its spaces, and any other number as it is written."""
    number = stated(text)
    return joined if re.fullmatch(IBAN, joined := (number or "").replace(" ", "").upper()) else number


def text_at(element: Element, *paths: str) -> str | None:
    return next(filter(None, (stated(element.findtext(path)) for path in paths)), None)


def iso_time(text: str | None) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(text if "T" in text else text[:10])  # A day may carry a zone too.
    except ValueError:
        raise ValueError(f"{shown(text)} is not a date") from None
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def bank_part(
    name: str,
    format: str,
    found: Iterable[Statement],
    options: Options,
    notes: Iterable[str] = (),
    doubts: Iterable[str] = (),
    decisions: Iterable[Decision] = (),
) -> Part:
    """The records of some statements, with ids by which downloads that overlap count each entry once."""
    part = with_notes(read_statements(name, format, [_identified(one) for one in found], options, doubts), notes)
    (reading,) = part.records.readings
    reading = replace(reading, decisions=(*dict.fromkeys(decisions), *reading.decisions))
    return replace(part, records=replace(part.records, readings=(reading,)))


def read_statements(
    name: str, format: str, found: Sequence[Statement], options: Options, doubts: Iterable[str] = ()
) -> Part:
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
    sheet.doubts += doubts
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
    for kind, reason in status.REASONS.items():
        rows = sheet.derived["status"].to_numpy(zero_copy_only=False) == kind
        status.leave(sheet, rows, reason, keep=None if kind == "skip" else options.keep_failed)
    order.arrange(fields)
    statements.book(fields)
    contents = f"the entries of {listed(sheet.accounts, 5)}" if sheet.accounts else "no entries"
    return with_reading(read_record_rows(fields), sheet, f"{format}, with {contents}.")


def _identified(statement: Statement) -> Statement:
    """Without a number of the bank's, an entry is known by what it says and by the balance that it leaves."""
    balance, entries = statement.opening or Decimal(0), []
    seen: Counter[str | None] = Counter()
    for entry in statement.entries:
        balance = EXACT.add(balance, entry.amount if entry.status == "done" else 0)
        said = [entry.time, entry.amount.normalize(EXACT), entry.currency or statement.currency, entry.other]
        id = entry.id
        if id is None and statement.opening is not None:
            id = _digest(*said, balance.normalize(EXACT), entry.properties.get("description"))
        elif id is not None and len(id) <= _COUNT_LENGTH:
            id = f"{id}-{_digest(*said)}"
        seen[id] += 1
        entries.append(replace(entry, id=f"{id}#{seen[id]}" if id and seen[id] > 1 else id))
    return replace(statement, entries=entries)


def _digest(*values: object) -> str:
    return hashlib.sha256("\n".join(map(str, values)).encode()).hexdigest()[:12]
