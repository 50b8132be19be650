"""ISO 20022 statements (camt.053), account reports (camt.052) and notifications (camt.054), in any version.

An entry's CdtDbtInd gives its effect on the account, also where it reverses another.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple
from xml.etree.ElementTree import Element

from dhgraphdb.errors import InputError
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.entries import IBAN, Extract, Movement, account_number, bank_part, iso_time, stated, text_at
from dhgraphdb.formats.parts import Part, listed, shown
from dhgraphdb.formats.together import own_account
from dhgraphdb.model.columns import total
from dhgraphdb.model.reading import Decision

_KINDS = {"BkToCstmrStmt": "camt.053", "BkToCstmrAcctRpt": "camt.052", "BkToCstmrDbtCdtNtfctn": "camt.054"}
_MESSAGES = {tag + version: kind for tag, kind in _KINDS.items() for version in ("", "V01")}
_STATUS: dict[str, Literal["done", "pending"]] = {"BOOK": "done"} | dict.fromkeys(("PDNG", "FUTR", "INFO"), "pending")  # type: ignore[assignment]
_AMOUNTS = ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/CntrValAmt/Amt", "AmtDtls/InstdAmt/Amt")
_DECISIONS = (
    Decision("direction", "stated", "CdtDbtInd gives the direction"),
    Decision("party", "stated", "the other party is the debtor or the creditor"),
)


class _Party(NamedTuple):
    account: str | None
    name: str | None

    def is_same(self, owner: "_Party") -> bool:
        if self.account:  # The national number is the end of the IBAN.
            within = len(self.account) >= 8 and re.fullmatch(IBAN, owner.account or "")
            return self.account == owner.account or bool(within and str(owner.account).endswith(self.account))
        return self.name is not None and self.name.casefold() == (owner.name or "").casefold()


def is_camt(root: Element) -> bool:
    """Banks also send the document inside an envelope of their own."""
    return any(element.tag in _MESSAGES for element in root.iter())


def read_camt(file: Candidate) -> Part:
    """The entries of every statement. A batch is split among its parties where their amounts add up to it."""
    name = file.name
    messages = [element for element in file.root.iter() if element.tag in _MESSAGES]
    reports = [report for message in messages for report in message if report.tag in ("Stmt", "Rpt", "Ntfctn")]
    statements, unsplit, doubts = [], [], list[str]()
    has_lines = len({getattr(element, "line", 0) for element in file.root[0].iter()}) > 1
    for number, report in enumerate(reports, 1):
        place = f"statement {number}"
        owner = _Party(_account(report, "Acct"), text_at(report, "Acct/Ownr/Nm"))
        try:
            currency, opening, closing, closed = _balances(report)
            entries: list[Movement] = []
            for count, element in enumerate(report.iterfind("Ntry"), 1):
                place = f"statement {number}, entry {count}"
                line = getattr(element, "line", None) if has_lines else None
                entries += (found := [replace(entry, line=line) for entry in _entries(element, owner)])
                unsplit += [place] if "batch" in found[0].properties else []
        except (ValueError, OverflowError) as problem:
            raise InputError(f"{name}, {place}: {problem}. Correct it, or export the statement again.") from None
        if any(entry.currency not in (None, currency) for entry in entries):
            opening = closing = None
        account = own_account(
            file, owner.account, text_at(report, "Acct/Svcr/FinInstnId/BIC", "Acct/Svcr/FinInstnId/BICFI")
        )
        statements.append(Extract(account, entries, currency, opening, closing, closed))
        doubts += _missing_entries(report)
    note = f"A batch is one record where its payments' amounts are missing or do not add up ({listed(unsplit, 3)})."
    return bank_part(
        name, _MESSAGES[messages[0].tag], statements, file.options, [note] if unsplit else [], doubts, _DECISIONS
    )


def _account(element: Element, path: str) -> str | None:
    return account_number(text_at(element, *(f"{path}/Id/{id}" for id in ("IBAN", "Othr/Id", "BBAN", "PrtryAcct/Id"))))


def _number(amount: Element | None) -> Decimal:
    text = "" if amount is None else (amount.text or "").strip()
    if not re.fullmatch(r"\+?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})", text):
        raise ValueError(f"the amount {shown(text)} is not a number without a sign")
    return Decimal(text)


def _signed(amount: Element | None, mark: str | None) -> Decimal:
    if mark not in ("CRDT", "DBIT"):
        raise ValueError(f"CdtDbtInd is {shown(mark) if mark else 'missing'}, and must be CRDT or DBIT")
    return _number(amount).copy_negate() if mark == "DBIT" else _number(amount)


def _balances(report: Element) -> tuple[str | None, Decimal | None, Decimal | None, datetime | None]:
    """The currency, the booked balances in it, and the time of the last. Pages meet at interim balances."""
    first = report.find("Bal/Amt")
    currency = text_at(report, "Acct/Ccy") or (None if first is None else first.get("Ccy"))
    found: dict[str | None, list[Element]] = {}
    for balance in report.iterfind("Bal"):
        kind, amount = text_at(balance, "Tp/CdOrPrtry/Cd", "Tp/Cd"), balance.find("Amt")
        if kind in ("OPBD", "PRCD", "ITBD", "CLBD") and amount is not None and amount.get("Ccy") == currency:
            found.setdefault(kind, []).append(balance)
    ends = [*(found.get("OPBD") or found.get("PRCD", []))[:1], *found.get("ITBD", []), *found.get("CLBD", [])[-1:]]
    amounts = [_signed(end.find("Amt"), text_at(end, "CdtDbtInd")) for end in ends]
    if len(ends) > 1 or "CLBD" in found:
        return currency, amounts[0] if len(ends) > 1 else None, amounts[-1], _time_of(ends[-1])
    return currency, None, None, None


def _time_of(balance: Element) -> datetime | None:
    with suppress(ValueError):  # The entries can be read without it.
        return iso_time(text_at(balance, "Dt/DtTm", "Dt/Dt"))
    return None


def _missing_entries(report: Element) -> list[str]:
    said, here = text_at(report, "TxsSummry/TtlNtries/NbOfNtries") or "", len(report.findall("Ntry"))
    if not said.isdecimal() or len(said) > 18 or int(said) <= here:
        return []
    return [f"A statement's summary counts {int(said):,} entries, and it has {here:,}. Load its other pages too."]


def _entries(element: Element, owner: _Party) -> Iterator[Movement]:
    status, mark = text_at(element, "Sts/Cd", "Sts/Prtry", "Sts") or "BOOK", text_at(element, "CdtDbtInd")
    if status not in _STATUS:
        raise ValueError(f"the status {shown(status)} is none of {', '.join(_STATUS)}")
    amount = _signed(element.find("Amt"), mark)
    properties = {
        "description": text_at(element, "AddtlNtryInf"),
        "value_date": text_at(element, "ValDt/Dt", "ValDt/DtTm"),
        "reversal": text_at(element, "RvslInd") in ("true", "1") or None,
    }
    currency = next(element.iterfind("Amt")).get("Ccy")
    id = text_at(element, "AcctSvcrRef")
    time = iso_time(text_at(element, "BookgDt/DtTm", "BookgDt/Dt", "ValDt/DtTm", "ValDt/Dt"))
    whole = Movement(amount, None, time, currency, id, status=_STATUS[status], properties=properties)
    payments = element.findall("NtryDtls/TxDtls") or element.findall("TxDtls")
    counts = [(count.text or "").strip() for count in element.iterfind("NtryDtls/Btch/NbOfTxs")]
    all_listed = sum(int(count) for count in counts if count.isdecimal()) <= len(payments)
    if len(payments) <= 1 and all_listed:
        yield _detailed(whole, payments[0], owner) if payments else whole
    elif not (shares := _shares(element, payments, whole)):
        others = {_detailed(whole, payment, owner).other for payment in payments}
        other = others.pop() if len(others) == 1 and all_listed else None
        yield replace(whole, other=other, properties=properties | {"batch": True})
    else:
        for place, (payment, share) in enumerate(zip(payments, shares, strict=True), 1):
            # The first keeps the entry's id, so that a file with the batch as one sum cannot count it again.
            own_id = f"{id}.{place}" if id and place > 1 else id
            yield _detailed(replace(whole, amount=share, id=own_id), payment, owner)
        if charges := amount - total(shares):
            yield replace(whole, amount=charges, id=id and f"{id}.charges", properties={"description": "Charges"})


def _shares(element: Element, payments: list[Element], whole: Movement) -> list[Decimal] | None:
    """Each payment's amount in the account's currency, if they add up to the entry but for the charges it states."""
    charges = [
        total(_number(amount) for holder in holders for amount in holder.iterfind(path))
        for holders in ([element], payments)
        for path in ("Chrgs/Amt", "Chrgs/Rcrd/Amt", "Chrgs/TtlChrgsAndTaxAmt")
    ]
    for start in range(len(_AMOUNTS)):
        shares = []
        for payment in payments:
            amounts = (amount for path in _AMOUNTS[start:] for amount in payment.iterfind(path))
            if (amount := next((one for one in amounts if one.get("Ccy") == whole.currency), None)) is not None:
                shares.append(_signed(amount, text_at(payment, "CdtDbtInd") or text_at(element, "CdtDbtInd")))
        if len(shares) == len(payments) and total(shares) - whole.amount in (0, *charges):
            return shares
    return None


def _party(payment: Element, role: str) -> _Party:
    names = [f"RltdPties/{role}/{name}" for name in ("Nm", "Pty/Nm", "Agt/FinInstnId/Nm")]
    names += [f"RltdPties/Ultmt{role}/{name}" for name in ("Nm", "Pty/Nm")]
    return _Party(_account(payment, f"RltdPties/{role}Acct"), text_at(payment, *names))


def _detailed(entry: Movement, payment: Element, owner: _Party) -> Movement:
    """A reversal or a return keeps the debtor and the creditor of the payment that it undoes, at most banks."""
    debtor, creditor = _party(payment, "Dbtr"), _party(payment, "Cdtr")
    usual, opposite = (creditor, debtor) if entry.amount.is_signed() else (debtor, creditor)
    undoes = entry.properties["reversal"] or payment.find("RtrInf") is not None
    turned = (undoes or usual.is_same(owner)) and any(opposite) and not opposite.is_same(owner)
    other = opposite if turned else usual
    if other.account and other.is_same(owner):  # as for a card, where only the name is the shop's
        other = _Party(None, None if _Party(None, other.name).is_same(owner) else other.name)
    paths = ("RmtInf/Ustrd", "RmtInf/Strd/CdtrRefInf/Ref")
    texts = [stated(text.text) for path in paths for text in payment.iterfind(path)]
    description = " ".join(filter(None, texts)) or text_at(payment, "AddtlTxInf") or entry.properties["description"]
    return replace(
        entry,
        other=other.account or other.name,
        id=entry.id or text_at(payment, "Refs/AcctSvcrRef"),
        reference=text_at(payment, "Refs/EndToEndId", "Refs/UETR"),
        properties={**entry.properties, "name": other.account and other.name, "description": description},
    )
