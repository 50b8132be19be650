"""An account's transactions in the JSON of the APIs in `_APIS`. GoCardless writes the Berlin Group's."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from dhgraphdb.errors import InputError
from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.entries import Entry, Statement, account_number, bank_part, iso_time, stated
from dhgraphdb.formats.parts import Part, malformed, shown
from dhgraphdb.model.columns import EXACT

Flat = dict[str, str]  # an object's values, by their paths in lower case with no underscores

# The fields that tell an API's entry, and what an amount of 1 does to the account.
_APIS = {
    "Berlin Group": ({"transactionamount.amount", "transactionamount.currency"}, Decimal(1)),
    "Open Banking": ({"creditdebitindicator", "amount.currency"}, Decimal(1)),
    "Plaid": ({"accountid", "amount", "pending", "pendingtransactionid"}, Decimal(-1)),
    "Monzo": ({"amount", "created", "isload", "settled"}, Decimal("0.01")),
}
_STATUS: dict[str, Any] = dict.fromkeys(("book", "booked"), "done")
_STATUS |= dict.fromkeys(("pdng", "pending", "hold", "info", "information", "futr", "schd"), "pending")
_STATUS |= dict.fromkeys(("rjct", "rejected", "cncl"), "failed")
_SIGNS = {"CRDT": 1, "CREDIT": 1, "DBIT": -1, "DEBIT": -1}
_WIDEST = 200  # fields, so that a large document of another kind is not walked
_LISTS = {"data", "content", "transaction", "transactions", "booked", "pending", "added", "modified"}
_DATES = ("bookingdatetime", "bookingdate", "bookingdate.date", "valuedatetime", "valuedate", "date", "created")
_AMOUNTS = ("transactionamount.amount", "amount.amount", "amount.value", "amount")
_DETAILS = "entrydetails.transactiondetails.relatedparties."  # where the Czech standard has the parties
_NUMBERS = ("iban", "bban", "identification", "identification.iban")
_NAMES = ("merchantname", "merchantdetails.merchantname", "merchant.name", "merchant", "counterparty.name", "name")
_TEXTS = ("remittanceinformationunstructured", "transactioninformation", "description", "name")


def is_bank_json(value: Any) -> bool:
    return _api(next(_rows(value), {})) is not None


def read_bank_json(file: Candidate) -> Part:
    api, pages = str(_api(next(_rows(file.value)))), list(file.values())
    found: dict[tuple[str, str | None], list[Entry]] = defaultdict(list)
    with malformed(file.name, f"{api} JSON"):
        for row in (row for page in pages for row in _rows(page)):
            if row["list"] == "modified":
                raise InputError(f"{file.name} changes earlier answers. Load the answer of /transactions/get instead.")
            if _api(row) != api:
                raise ValueError("an entry lacks its amount or its date")
            account = account_number(_first(row, "owner", "iban", "accountid"))
            found[row["page"], account].append(_entry(row, account, _APIS[api][1]))
    statements = [Statement(account, entries) for (_, account), entries in found.items()]
    pays = any(entry.amount < 0 for statement in statements for entry in statement.entries)
    notes = [] if pays else ["Every entry is money in, by its sign. Check that the bank writes signs."]
    return bank_part(file.name, f"{api} JSON", statements, file.options, notes)


def _api(row: Flat) -> str | None:
    usable = _first(row, *_DATES) or _STATUS.get(_status(row), "done") != "done"
    return next((api for api, (fields, _) in _APIS.items() if usable and fields <= row.keys()), None)


def _rows(value: Any, within: str = "", owner: str = "", page: str = "") -> Iterator[Flat]:
    """The innermost objects, each with the name and identity of its list, and the account that its answer is for."""
    if isinstance(value, list):
        for item in value if value and isinstance(value[0], dict) else ():
            yield from _rows(item, within, owner, str(id(value)))
    elif isinstance(value, dict):
        inner = {key.lower(): item for key, item in value.items() if isinstance(item, list | dict)}
        if not inner.keys() & _LISTS:
            row = {path.removeprefix(_DETAILS): text for path, text in _flat(value)}
            yield row | {"list": within, "owner": owner, "page": page}
        for key in sorted(inner.keys() & _LISTS):
            yield from _rows(inner[key], key, _first(dict(_flat(inner.get("account"))), *_NUMBERS) or owner)


def _flat(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, item in islice(value.items(), _WIDEST):
            yield from _flat(item, f"{path}.{key.lower().replace('_', '')}")
    elif isinstance(value, list):
        yield path[1:], " ".join(item for item in value[:_WIDEST] if isinstance(item, str))
    else:
        yield path[1:], "" if value is None else str(value)


def _first(row: Flat, *paths: str) -> str | None:
    return next(filter(None, (stated(row.get(path)) for path in paths)), None)


def _status(row: Flat) -> str:
    waits = row.get("list") == "pending" or row.get("pending") == "True"
    return "rejected" if row.get("declinereason") else "pending" if waits else (row.get("status") or "booked").lower()


def _entry(row: Flat, own: str | None, unit: Decimal) -> Entry:
    written = next((row[path] for path in _AMOUNTS if row.get(path)), "")
    if not re.fullmatch(r"[-+]?[0-9]{1,30}(?:\.[0-9]{0,30})?", written):
        raise ValueError(f"the amount {shown(written)} is not a number")
    amount = EXACT.multiply(Decimal(written), unit)
    status, mark = _status(row), row.get("creditdebitindicator", "").upper()
    if status not in _STATUS or (mark and mark not in _SIGNS):
        raise ValueError(f"an entry is marked {shown(mark if status in _STATUS else status)}, which is not known")
    amount = amount.copy_sign(_SIGNS[mark]) if mark else amount
    role = "creditor" if amount.is_signed() else "debtor"
    account = account_number(_first(row, *(f"{role}account.{number}" for number in _NUMBERS)))
    account = None if account == own else account
    name = _first(row, f"{role}name", f"{role}.name", f"{role}account.name", *_NAMES)
    return Entry(
        amount,
        account or name,
        iso_time(_first(row, *_DATES)),
        _first(row, "transactionamount.currency", "amount.currency", "isocurrencycode", "currency"),
        _first(row, "transactionid", "entryreference", "internaltransactionid", "id"),
        _first(row, "endtoendid"),
        _STATUS[status],
        {"name": account and name, "description": _first(row, *_TEXTS)},
    )
