"""SWIFT MT940 statements, and MT942 interim reports. `mt940_details` finds the other party of an entry."""

import calendar
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal

from dhgraphdb.errors import InputError
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.entries import IBAN, Extract, Movement, bank_part, stated
from dhgraphdb.formats.mt940_details import as_subfields, details_of
from dhgraphdb.formats.parts import Part, listed, shown
from dhgraphdb.formats.text import Text
from dhgraphdb.formats.together import own_account
from dhgraphdb.model.reading import Decision

# Only these start a field, since a time of day in a narrative may be wrapped just before :12:.
_TAG = re.compile(r"(?:.*\{4:)?:(13D?|2[01]|25P?|28C?|34F|6[02][FM]?|6[145]|86|90[CD]|NS):")
_END = re.compile(r"-(?:\}.*|XXX)?\s*")
_AMOUNT = r"[0-9]{1,30}(?:[,.][0-9]{0,30})?"
_BALANCE = re.compile(rf"(?P<mark>[CD]) ?(?P<day>\d{{6}}) ?(?P<currency>[A-Z]{{3}})? ?(?P<amount>{_AMOUNT})\s*")
_ENTRY = re.compile(
    r"(?P<value_date>[0-9]{6})(?P<booked>[0-9]{4}| {4})?(?P<mark>[RE]?[CD])[A-Z]?\s?"
    rf"(?P<amount>{_AMOUNT})(?:\n?[A-Z][A-Z0-9 ]{{0,3}}|(?<=,\d\d)\Z)"
    r"(?P<reference>.*?)(?://(?P<bank>.*))?(?:\n(?P<more>(?s:.*)))?",
    re.IGNORECASE,
)
_DECISIONS = (
    Decision("direction", "stated", "C and RD are money in, and D and RC money out"),
    Decision("party", "stated", "the other party is the one that field 86 labels"),
)


@dataclass
class _Field:
    tag: str
    line: int
    lines: list[str]


@dataclass
class _Page:
    """A statement as it is written: each entry's field 61, with the lines of the narrative that follows."""

    line: int
    account: str | None
    currency: str | None = None
    opening: Decimal | None = None
    closing: Decimal | None = None
    closed: datetime | None = None
    entries: list[tuple[_Field, list[str]]] = field(default_factory=list)


def is_mt940(start: str) -> bool:
    tags = {found[1][:2] for line in re.split("\n|@@", start)[:40] if (found := _TAG.match(line.lstrip("\x01 ")))}
    return len(tags & {"20", "25", "28", "60", "61"}) > 1


def read_mt940(file: Candidate) -> Part:
    """An entry's time is the day on which it was booked, else its value date."""
    text = file.text
    pages, statements = list(_pages(text)), []
    for page in pages:
        own = _own_account(page)
        entries = [_entry(text.name, own or "", *entry) for entry in page.entries]
        statements.append(
            Extract(own_account(file, own), entries, page.currency, page.opening, page.closing, page.closed)
        )
    cut = [page.line for page in pages if page.opening is not None and page.closing is None]
    doubt = f"A statement has no closing balance (from line {listed(cut, 5)}), so the file may be cut short."
    return bank_part(text.name, "MT940", statements, file.options, text.notes, [doubt] if cut else [], _DECISIONS)


def _fields(text: Text) -> list[_Field]:
    fields: list[_Field] = []
    ended = True
    for first, block in text.blocks():
        lines = re.sub("[\0-\x08]", "", block).split("\n")
        # Old German systems write @@ for the end of a line.
        for number, line in ((n, part) for n, whole in enumerate(lines, first) for part in whole.split("@@")):
            found = _TAG.match(line.lstrip())
            narrative = fields[-1].lines[-1] if not ended and fields[-1].tag == "86" else ""
            wrapped_time = re.search(r"\d\d$", narrative) and re.match(r":[0-5]\d:\d\d\b", line)
            if found and not wrapped_time:
                fields.append(_Field(found[1], number, [line.lstrip()[found.end() :]]))
                ended = False
            elif _END.fullmatch(line):
                ended = True
            elif line.strip() and not ended:
                fields[-1].lines.append(line)
    return fields


def _pages(text: Text) -> Iterator[_Page]:
    page, after_entry = _Page(1, None), False
    for found in _fields(text):
        tag, value = found.tag[:2], found.lines[0].strip()
        starts = tag in ("20", "25", "60") or (tag == "61" and page.closing is not None)
        if starts and (page.entries or page.opening is not None):
            yield page
            page = _Page(found.line, page.account, page.currency)
        if tag == "25":
            page.account, page.currency = stated(value), None
        elif tag == "34":
            page.currency = value[:3]
        elif tag in ("60", "62"):
            if not (balance := _BALANCE.fullmatch(value)):
                raise _refusal(text.name, found, "a balance, such as C240131EUR100,00")
            page.currency = page.currency if tag == "62" and page.currency else balance["currency"] or page.currency
            amount = _amount(balance["amount"], negative=balance["mark"] == "D")
            page.opening, page.closing = (amount, None) if tag == "60" else (page.opening, amount)
            with suppress(ValueError):  # Some banks write 000000.
                page.closed = _dates(balance["day"], None)[0] if tag == "62" else None
        elif tag == "61":
            page.entries.append((found, []))
        elif tag in ("86", "NS") and after_entry:
            page.entries[-1][1].extend(found.lines if tag == "86" else as_subfields(found.lines))
        after_entry = tag == "61" or (after_entry and tag in ("86", "NS"))
    yield page


def _own_account(page: _Page) -> str | None:
    """The IBAN, which banks write after their own code or before the currency. Any other number stays as it is."""
    number = (page.account or "").replace(" ", "").removesuffix(page.currency or "").rstrip("/").rpartition("/")[2]
    return number if re.fullmatch(IBAN, number) else page.account


def _amount(text: str, *, negative: bool) -> Decimal:
    return Decimal("-" * negative + text.replace(",", "."))


def _entry(name: str, own: str, found: _Field, narrative: list[str]) -> Movement:
    entry = _ENTRY.fullmatch("\n".join(found.lines).strip())
    if not entry:
        raise _refusal(name, found, "an entry, such as 240131D12,50NTRFNONREF")
    try:
        value_date, booked = _dates(entry["value_date"], entry["booked"])
    except ValueError:
        raise _refusal(name, found, "an entry with dates that exist") from None
    mark = entry["mark"].upper()
    details = details_of(narrative, entry["reference"], entry["more"] or "", own, sent=mark in ("D", "ED", "RD"))
    account = None if details.account == own else details.account
    return Movement(
        _amount(entry["amount"], negative=mark in ("D", "ED", "RC")),
        account or details.name,
        booked,
        reference=details.reference,
        status="pending" if mark.startswith("E") else "done",
        properties={
            "name": account and details.name,
            "description": details.description,
            "value_date": f"{value_date:%Y-%m-%d}",
            "bank_reference": stated(entry["bank"]),
            "reversal": mark.startswith("R") or None,
        },
        line=found.line,
    )


def _dates(value: str, booked: str | None) -> tuple[datetime, datetime]:
    """The day of booking has no year, and takes the one that puts it nearest to the value date."""
    year = int(value[:2]) + (1900 if value >= "80" else 2000)
    value_date = _day(year, value[2:])
    if not booked or not booked.strip(" 0"):
        return value_date, value_date
    return value_date, min((_day(year + step, booked) for step in (0, -1, 1)), key=lambda day: abs(day - value_date))


def _day(year: int, month_and_day: str) -> datetime:
    month, day = int(month_and_day[:2]), int(month_and_day[2:])
    if month == 2 and day <= 30:  # Interest is reckoned in months of 30 days.
        day = min(day, calendar.monthrange(year, 2)[1])
    return datetime(year, month, day, tzinfo=UTC)


def _refusal(name: str, found: _Field, what: str) -> InputError:
    return InputError(
        f"{name}, line {found.line}: field {found.tag} has {shown(found.lines[0])}, which is not {what}. "
        "Correct it, or export the statement again."
    )
