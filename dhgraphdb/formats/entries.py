"""A statement's entries and their booking: the path that tables and the banks' own formats share."""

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
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.parts import Part, listed, shown, with_notes
from dhgraphdb.formats.readings import with_reading
from dhgraphdb.formats.tables import apply, cells, order, rows, verify
from dhgraphdb.formats.tables.amounts import narrowed
from dhgraphdb.formats.tables.plan import JOINER
from dhgraphdb.formats.tables.record_rows import read_record_rows
from dhgraphdb.formats.tables.sheet import Period, Sheet
from dhgraphdb.model import balances
from dhgraphdb.model.columns import DATES, EXACT, amount_text, numbers, to_columns, total
from dhgraphdb.model.reading import Decision
from dhgraphdb.model.records import SOURCE, TARGET
from dhgraphdb.progress import counted

IBAN = r"[A-Z]{2}\d\d[A-Z0-9]{11,30}"

_NOTHING = re.compile(r"(?i)0*|-+|n/a|none|not ?provided|not ?available|nonref")
_COUNT_LENGTH = 7  # A bank's number that is no longer may be a count that starts again in each download.


@dataclass(frozen=True)
class Movement:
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
class Extract:
    """The entries of one account. Its `currency` holds for those that have none. A balance is negative if owed."""

    account: str | None
    entries: Sequence[Movement]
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
    found: Iterable[Extract],
    options: Options,
    notes: Iterable[str] = (),
    doubts: Iterable[str] = (),
    decisions: Iterable[Decision] = (),
) -> Part:
    """The records of some statements, with ids by which downloads that overlap count each entry once."""
    return with_notes(read_statements(name, format, list(map(_identified, found)), options, doubts, decisions), notes)


def read_statements(
    name: str,
    format: str,
    found: Sequence[Extract],
    options: Options,
    doubts: Iterable[str] = (),
    decisions: Iterable[Decision] = (),
) -> Part:
    """The records of a file's statements, with their sums checked against their balances.

    >>> rent = Extract("me", [Movement(Decimal("-700"), "landlord")], "EUR")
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
        "balance": [None if entry.balance is None else f"{entry.balance:f}" for entry in entries],
    }
    sheet.derived = {role: pa.array([text or None for text in column], pa.string()) for role, column in texts.items()}
    sheet.derived["pays"] = pa.array([entry.amount.is_signed() for entry in entries], pa.bool_())
    sheet.derived["time"] = pa.array([entry.time for entry in entries], DATES)
    sheet.derived["period"] = pa.array(np.repeat(np.arange(len(found)), [len(one.entries) for one in found]))
    sheet.periods = [
        Period(s.account or options.account, s.currency, s.opening, s.closing, s.closing_time) for s in found
    ]
    apply.fill_account(sheet, options.account)
    for kind in rows.REASONS:
        rows.leave(sheet, arrays.flags(pc.equal(sheet.derived["status"], kind)), kind, keep_failed=options.keep_failed)
    verify.check_rows(sheet, len(entries))
    part = book(sheet)
    contents = f"the entries of {listed(sheet.accounts, 5)}" if sheet.accounts else "no entries"
    return with_reading(part, sheet, f"{format}, with {contents}.", options, decisions=tuple(dict.fromkeys(decisions)))


def book(sheet: Sheet, *, numbered: bool = True, decimal: str = ".") -> Part:
    """Check a statement's entries, put them in order, and make a record of each.

    The entries are the columns `own`, `other`, `pays`, `amount`, `currency` and `time` in `sheet.derived`, with any
    `fee`, `balance`, `period`, `id` and `entry`. Entries that share an id get a suffix if they are to be `numbered`.
    """
    derived = sheet.derived
    if fit := verify.check_running(sheet):
        _keep_stated(sheet, fit)
    order.arrange(sheet, fit.order if fit and fit.is_good else None)
    in_time = np.argsort(numbers(derived["time"]), kind="stable")
    periods = derived["period"].to_numpy()[in_time] if sheet.periods else in_time
    rows_of = [in_time[periods == period] for period in range(len(sheet.periods))]
    verify.check_periods(sheet, rows_of)
    stated = balances.table() if "group" in derived else _stated_balances(sheet, rows_of)
    pays, own, other = sheet.flags("pays"), derived["own"], derived["other"]
    amounts = pc.utf8_ltrim(derived["amount"].cast(pa.string()), "-")
    if "fee" in derived:
        # The account's side has what its balance moved by, and the other side what that party paid or was paid.
        moved = zip(apply.changes(sheet), pays, strict=True)
        kept = pa.array([f"{max(-change if paid else change, Decimal(0)):f}" for change, paid in moved], pa.string())
        net = pc.if_else(arrays.present(derived["fee"]), kept, amounts)
        derived["paid"], derived["received"] = (
            narrowed(pc.if_else(pays, *two)) for two in ((net, amounts), (amounts, net))
        )
    sides = {SOURCE: pc.if_else(pays, own, other), TARGET: pc.if_else(pays, other, own)}
    if "entry" in derived:
        derived["id"] = arrays.joined(own, JOINER, derived["entry"])
    if "id" in derived and numbered:
        # A bank gives a payment and its fee one reference. Rows that are alike are one entry, unless they are adjacent.
        runs = order.runs(derived["id"]) if "entry" in derived else np.arange(len(sheet))
        derived["id"] = order.numbered(derived["id"], runs, amounts, *sides.values(), derived["time"])
    derived["amount"] = narrowed(amounts)
    if "reference" in sheet.columns and "statement_of" not in sheet.columns:
        # It tells the two views of a transfer apart, where a reference shows that they are one.
        sheet.columns["statement_of"] = arrays.where(own, sheet.filled("reference"))
        sheet.exact.add("statement_of")
    sheet.accounts = own.unique().to_pylist()
    sheet.notes.append("It is a statement: the account is the source of a debit, and the target of a credit.")
    if other.null_count:
        sheet.notes.append(f"Kept {counted(other.null_count, 'row')} with no other party, and so with one side.")
    members = [(side, cells.read_members(ids, sheet.refusal(""), marks="", typed=True)) for side, ids in sides.items()]
    part = read_record_rows(sheet, members, decimal)
    return replace(part, records=replace(part.records, balances=stated))


def _keep_stated(sheet: Sheet, fit: verify.Fit) -> None:
    """Keep the balances that hold just after their row, and the `opening` that each account's first implies."""
    derived, groups = sheet.derived, verify.groups(sheet)
    stated = np.isin(np.arange(len(sheet)), fit.stated)
    derived["balance"] = arrays.where(derived["balance"], stated)
    openings: list[str | None] = [None] * len(sheet)
    ordered = fit.order[~sheet.flags("unbooked")[fit.order]]
    ordered = ordered[np.argsort(groups[ordered], kind="stable")]
    for own in np.split(ordered, np.flatnonzero(np.diff(groups[ordered])) + 1):
        if (first := arrays.first(stated[own])) is not None:
            moved = Decimal(total(apply.changes(sheet, own[: first + 1])))
            openings[own[0]] = amount_text(EXACT.subtract(Decimal(derived["balance"][own[first]].as_py()), moved))
    derived["opening"] = pa.array(openings, pa.string())


def _stated_balances(sheet: Sheet, rows_of: list[np.ndarray]) -> pa.Table:
    """The balances that a statement opens with, runs through and closes with, each at its record."""
    derived, opened, running, closed = sheet.derived, [], [], []

    def at(rows: np.ndarray, amounts: Any, *, after: bool) -> pa.Table:
        return balances.table(derived["own"].take(rows), amounts, derived["currency"].take(rows), rows, after)

    for role in ("opening", "balance"):
        if role in derived:
            found = np.flatnonzero(arrays.present(derived[role]))
            running.append(at(found, derived[role].take(found), after=role == "balance"))
    for period, own in zip(sheet.periods, rows_of, strict=True):
        if period.summed or (len(own) and len(np.unique(verify.groups(sheet)[own])) > 1):
            continue
        if len(own):
            opened += [at(own[:1], [period.opening], after=False)] if period.opening is not None else []
            closed += [at(own[-1:], [period.closing], after=True)] if period.closing is not None else []
        elif period.closing is not None and period.closing_time:
            known = derived["own"].unique().to_pylist()
            account = period.account or (known[0] if len(known) == 1 else apply.stem(sheet))
            closed.append(balances.table(account, [period.closing], period.currency, time=period.closing_time))
    return balances.distinct(balances.stacked([*opened, *running, *closed]))


def _identified(statement: Extract) -> Extract:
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
