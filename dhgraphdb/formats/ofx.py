"""Open Financial Exchange (.ofx, .qfx, .qbo): the statements of bank accounts and cards, in SGML or XML."""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from itertools import dropwhile, takewhile
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.entries import Extract, Movement, account_number, bank_part, stated, text_at
from dhgraphdb.formats.parts import Part, UnrecognisedError, listed, shown
from dhgraphdb.formats.tables.propose import words
from dhgraphdb.formats.together import own_account
from dhgraphdb.model.reading import Decision
from dhgraphdb.progress import counted

_START = re.compile(r"(?i)[\s\ufeff]*(?:OFXHEADER\s*:|(?:<[?!][^>]*>\s*)*(?:<\?OFX|<OFX[\s>]|<BANKTRANLIST>))")
_TOKEN = re.compile(
    r"<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)|<(/?)([A-Za-z][\w.]*)(?:\s+xmlns[^<>]*)?\s*/?>", re.DOTALL
)
_AGGREGATE = re.compile(
    r"OFX|\w*(?:MSGSRSV\d|RS|TRANLISTP?|ACCTFROM|ACCTTO|CURRENCY)|STMTTRNP?|PAYEE|STATUS|INVBANKTRAN|INVTRAN"
)
_ENTRIES = ("STMTTRN", "STMTTRNP")
_TIME = re.compile(
    r"(\d{4})-?(\d\d)-?(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?(?:[.:]\d{1,9})?)?\s*(?:\[([-+]?\d\d?(?:\.\d\d?)?)?(?::[^]]*)?\])?"
)
_OUT = {"DEBIT", "CHECK", "PAYMENT", "CASH", "DIRECTDEBIT", "REPEATPMT", "FEE", "SRVCHG", "POS", "ATM"}
_IN = {"CREDIT", "DEP", "DIRECTDEP", "DIV", "INT"}
_BY_SIGN = Decision("direction", "stated", "a negative TRNAMT is money out")
_BY_TYPE = Decision(
    "direction", "assumed", "no DEBIT is negative, as OFX requires, so TRNTYPE was taken for the direction"
)
_BY_MEMO = Decision("party", "assumed", "MEMO names the other party where there is no NAME")


def is_ofx(start: str) -> bool:
    return bool(_START.match(start))


def read_ofx(file: Candidate) -> Part:
    """The sign of TRNAMT is the direction. Of a brokerage account, only the cash entries are read."""
    name, root = file.name, _parse(file.name, _decoded(file))
    reports = [element for element in root.iter() if element.tag in ("STMTRS", "CCSTMTRS", "INVSTMTRS")]
    statements, notes, doubts, decisions = list[Extract](), [], [], []
    for report in reports or root.findall(".//BANKTRANLIST"):
        entries = list(_entries(name, report))
        directed = _directed_by_type(name, entries, card=report.tag == "CCSTMTRS")
        decisions.append(_BY_TYPE if directed else _BY_SIGN)
        decisions += [_BY_MEMO] if any(map(_has_only_memo, report.iter("STMTTRN"))) else []
        if not directed and (contrary := _against_their_type(entries)):
            doubts.append(
                f"The sign of TRNAMT was followed, though TRNTYPE speaks against it (line {listed(contrary, 5)}). "
                "If those are no refunds, correct the signs."
            )
        number = account_number(text_at(report, "BANKACCTFROM/ACCTID", "CCACCTFROM/ACCTID", "INVACCTFROM/ACCTID"))
        account = own_account(file, number, text_at(report, "BANKACCTFROM/BANKID") or text_at(root, ".//FID", ".//ORG"))
        statement = Extract(account, directed or entries, text_at(report, "CURDEF"))
        statements += [statement] if directed else _with_balance(statement, report)
    if not statements:
        said = next((text_at(status, "MESSAGE") for status in root.iter("STATUS") if text_at(status, "CODE")), None)
        raise UnrecognisedError(
            f"{name} is OFX with no statement in it{f', and the message {shown(said)}' if said else ''}. "
            "Download the account's transactions."
        )
    if trades := len(root.findall(".//INVTRAN")):
        notes.append(f"Left out {counted(trades, 'transaction')} in securities. Only cash entries are read.")
    return bank_part(name, "OFX", statements, file.options, notes, doubts, decisions)


def _has_only_memo(entry: Element) -> bool:
    named = text_at(entry, "NAME", "PAYEE/NAME", "EXTDNAME", "BANKACCTTO/ACCTID", "CCACCTTO/ACCTID")
    return not named and text_at(entry, "MEMO") is not None


def _against_their_type(entries: list[Movement]) -> list[int | None]:
    """The lines of purchases that bring money in, if they are too many to be refunds."""
    purchases = [entry for entry in entries if entry.amount and entry.properties["type"] in _OUT - {"PAYMENT"}]
    contrary = [entry.line for entry in purchases if entry.amount > 0]
    return contrary if 2 * len(contrary) > len(purchases) else []


def _with_balance(statement: Extract, report: Element) -> list[Extract]:
    """LEDGERBAL is often that of the day of the download. It closes the entries only if it lies at their end."""
    following = takewhile(lambda element: element.tag != "AVAILBAL", dropwhile(lambda e: e.tag != "LEDGERBAL", report))
    values = {element.tag: stated(element.text) or "0" for element in reversed(list(following))}
    try:
        balance = _amount(values.get("BALAMT", ""))
        time, end = _time(values.get("DTASOF")), _time(text_at(report, "BANKTRANLIST/DTEND"))
    except ValueError:
        return [statement]
    if time is None or (report.tag == "CCSTMTRS" and balance > 0):  # Issuers differ on the sign of what is owed.
        return [statement]
    last = max((entry.time for entry in statement.entries if entry.time), default=time)
    if last.date() <= time.date() <= (end or last).date():
        return [replace(statement, closing=balance, closing_time=time)]
    apart = replace(statement, entries=[], closing=balance, closing_time=time)
    return [statement, apart] if statement.account else [statement]


def _decoded(file: Candidate) -> str:
    """Banks that declare a code page often write UTF-8, so that is tried first."""
    declared = re.search(rb"""(?:CHARSET:\s*|encoding=["'])([\w-]+)""", file.head)
    if declared and not file.options.encoding:
        page = declared[1].decode()
        for encoding in ("utf-8", f"cp{page}" if page.isdigit() else page):
            with suppress(UnicodeError, LookupError):
                return file.source.rewound().read().decode(encoding)
    return file.text.whole()


def _parse(name: str, text: str) -> Element:
    """SGML leaves values unclosed, so the aggregates that matter are known by name, and all else is a value in one."""
    stack, line, end = [Element("")], 1, 0
    value: Element | None = None
    for token in _TOKEN.finditer(text):
        data, closes, tag = token[1], token[2], (token[3] or "").upper()
        if value is not None:
            between = re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text[end : token.start()])
            value.text = (value.text or "") + between + (data or "")
        line, end = line + text.count("\n", end, token.end()), token.end()
        if not tag:
            continue
        value = None
        if not _AGGREGATE.fullmatch(tag):
            value = None if closes else SubElement(stack[-1], tag)
            continue
        opened = [element.tag for element in stack]
        if tag in opened and (closes or tag in _ENTRIES):
            del stack[opened.index(tag) :]
        if not closes and not token[0].endswith("/>"):
            stack.append(SubElement(stack[-1], tag, line=str(line)))
        if len(stack) > limits.NESTING:
            raise LimitError(f"{name}, line {line}: it is nested more than {limits.NESTING} levels deep, the limit.")
    if len(stack) > 1:
        raise InputError(f"{name} ends inside <{stack[-1].tag}>, so it is cut short. Download it again.")
    return stack[0]


def _entries(name: str, report: Element) -> Iterator[Movement]:
    found = [element for element in report.iter() if element.tag in _ENTRIES]
    corrected = {text_at(element, "CORRECTFITID") for element in found} - {None}
    if len(report.findall(".//TRNAMT")) > len(found):
        raise InputError(f"{name}, from line {report.get('line')}: an amount is in no <STMTTRN>. Download it again.")
    for element in found:
        line, id = int(element.attrib["line"]), text_at(element, "FITID")
        kind = (text_at(element, "TRNTYPE") or "").upper()
        party, memo = text_at(element, "NAME", "PAYEE/NAME", "EXTDNAME"), text_at(element, "MEMO")
        if words.meaning(party or memo or "-", "opening", "closing", "summary"):  # a balance, listed as an entry
            yield Movement(Decimal(0), status="skip", line=line)
            continue
        try:
            amount = _amount(element.findtext("TRNAMT", ""))
            time = _time(text_at(element, "DTPOSTED", "DTTRAN", "DTUSER"))
        except ValueError as problem:
            raise InputError(f"{name}, line {line}: {problem}. Correct it, or download the file again.") from None
        account = account_number(text_at(element, "BANKACCTTO/ACCTID", "CCACCTTO/ACCTID"))
        account = None if account == account_number(text_at(report, "*/ACCTID")) else account
        replaced = id in corrected and id != text_at(element, "CORRECTFITID")
        void = replaced or text_at(element, "CORRECTACTION") == "DELETE"
        status: Any = "failed" if void else "pending" if element.tag == "STMTTRNP" or kind == "HOLD" else "done"
        currency = text_at(element, "CURRENCY/CURSYM")  # Under ORIGCURRENCY, the amount is already converted.
        properties = {"name": account and party, "description": memo, "type": kind or None}
        properties["check"] = text_at(element, "CHECKNUM")
        if id and report.tag == "BANKTRANLIST":  # An issuer that writes only this list counts anew in each file.
            id = f"{id}:{amount:f}"
        yield Movement(
            amount, account or party or memo, time, currency, id, status=status, properties=properties, line=line
        )


def _amount(text: str) -> Decimal:
    """OFX allows a comma for the point, and no mark between thousands, though some banks write one."""
    number = "".join(text.split())
    if grouped := re.fullmatch(r"[-+]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+", number):
        number = number.replace(grouped[1], "")
    if not re.fullmatch(r"[-+]?(?:[0-9]{1,30}(?:[.,][0-9]{0,30})?|[.,][0-9]{1,30})", number):
        raise ValueError(f"the entry's TRNAMT is {shown(text.strip())}, which is not a number")
    return Decimal(number.replace(",", "."))


def _time(text: str | None) -> datetime | None:
    if text is None:
        return None
    with suppress(ValueError, OverflowError):
        if found := _TIME.fullmatch(text):
            year, month, day, hour, minute, second = (int(number or 0) for number in found.groups()[:6])
            # Half an hour is written as both .5 and .30.
            offset = re.sub(r"\.(30|45)$", lambda minutes: str(int(minutes[1]) / 60)[1:], found[7] or "0")
            return datetime(year, month, day, hour, minute, second, tzinfo=UTC) - timedelta(hours=float(offset))
    raise ValueError(f"the entry's date is {shown(text)}, which is not a time such as 20240131120000[-5:EST]")


def _directed_by_type(name: str, entries: list[Movement], *, card: bool) -> list[Movement] | None:
    """The entries of a bank that writes no signs, or the opposite ones. None where the signs are as they should be."""
    kinds = [(entry.properties["type"], entry.amount < 0) for entry in entries if entry.amount]
    if ("DEBIT", False) not in kinds or ("DEBIT", True) in kinds:
        return None
    if any(negative for _, negative in kinds):
        opposite = ("CREDIT", True) in kinds and ("CREDIT", False) not in kinds
        return [replace(entry, amount=entry.amount.copy_negate()) for entry in entries] if opposite else None
    known = (_IN | _OUT) - ({"PAYMENT", "INT"} if card else set())
    for entry in entries:
        if entry.amount and entry.properties["type"] not in known:
            raise InputError(
                f"{name}, line {entry.line}: no amount has a sign, and the type {shown(entry.properties['type'])} does "
                "not say which way the money went. Put a minus before each TRNAMT that leaves the account."
            )
    return [replace(e, amount=e.amount.copy_negate()) if e.properties.get("type") in _OUT else e for e in entries]
