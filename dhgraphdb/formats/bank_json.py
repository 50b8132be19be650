"""An account's transactions in the JSON of the APIs in `_APIS`. GoCardless writes the Berlin Group's."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.entries import Extract, Movement, account_number, bank_part, iso_time, stated
from dhgraphdb.formats.parts import Part, malformed, shown
from dhgraphdb.formats.together import Removal, own_account
from dhgraphdb.model.columns import EXACT
from dhgraphdb.model.reading import Decision

Flat = dict[str, str]  # an object's values, by their paths in lower case with no underscores


class _Api(NamedTuple):
    fields: set[str]  # that tell its entries
    unit: Decimal = Decimal(1)  # what an amount of 1 does to the account
    sign: str = "a minus is money out"


_APIS = {
    "Berlin Group": _Api({"transactionamount.amount", "transactionamount.currency"}),
    "Open Banking": _Api({"creditdebitindicator", "amount.currency"}),
    "Plaid": _Api({"accountid", "amount", "pending", "pendingtransactionid"}, Decimal(-1), "a minus is money in"),
    "Monzo": _Api({"amount", "created", "isload", "settled"}, Decimal("0.01")),
}
_ENOUGH_TO_DOUBT = 3  # entries that are all money in
_BALANCES = ("balanceaftertransaction.balanceamount.amount", "balanceaftertransaction.amount", "balance.amount.amount")
_STATUS: dict[str, Any] = dict.fromkeys(("book", "booked"), "done")
_STATUS |= dict.fromkeys(("pdng", "pending", "hold", "info", "information", "futr", "schd"), "pending")
_STATUS |= dict.fromkeys(("rjct", "rejected", "cncl"), "failed")
_SIGNS = {"CRDT": 1, "CREDIT": 1, "DBIT": -1, "DEBIT": -1}
_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(?:\.[0-9]{0,30})?")
_WIDEST = 200  # fields, so that a large document of another kind is not walked
_LISTS = {"data", "content", "transaction", "transactions", "booked", "pending", "added", "modified", "removed"}
_DATES = ("bookingdatetime", "bookingdate", "bookingdate.date", "valuedatetime", "valuedate", "date", "created")
_AMOUNTS = ("transactionamount.amount", "amount.amount", "amount.value", "amount")
_DETAILS = "entrydetails.transactiondetails.relatedparties."  # where the Czech standard has the parties
_NUMBERS = ("iban", "bban", "identification", "identification.iban")
_NAMES = ("merchantname", "merchantdetails.merchantname", "merchant.name", "merchant", "counterparty.name", "name")
_TEXTS = ("remittanceinformationunstructured", "transactioninformation", "description", "name")


def is_bank_json(value: Any) -> bool:
    return _api(next(_rows(value), {})) is not None


def read_bank_json(file: Candidate) -> Part:
    """Of a transaction that Plaid lists again as modified, the later version stands."""
    api, pages = str(_api(next(_rows(file.value)))), list(file.values())
    found: dict[tuple[str, str | None], list[Movement]] = defaultdict(list)
    with malformed(file.name, f"{api} JSON"):
        rows = [row for page in pages for row in _rows(page)]
        latest = {row.get("transactionid"): place for place, row in enumerate(rows) if row["list"] == "modified"}
        for place, row in enumerate(rows):
            file.source.claims.extend(_removals(file.name, row))
            if row["list"] == "removed" or place < latest.get(row.get("transactionid"), 0):
                continue
            if _api(row) != api:
                raise ValueError("an entry lacks its amount or its date")
            account = account_number(_first(row, "owner", "iban", "accountid"))
            found[row["page"], account].append(_entry(row, account, _APIS[api].unit))
    statements = [Extract(own_account(file, account), entries) for (_, account), entries in found.items()]
    amounts = [entry.amount for statement in statements for entry in statement.entries]
    marked = any(row.get("creditdebitindicator") for row in rows)
    unsigned = not marked and len(amounts) >= _ENOUGH_TO_DOUBT and min(amounts) >= 0
    doubts = ["Every entry is money in, by its sign. Check that the bank writes signs."] if unsigned else []
    direction = Decision(
        "direction", "stated", "each entry is marked as credit or debit" if marked else _APIS[api].sign
    )
    return bank_part(file.name, f"{api} JSON", statements, file.options, (), doubts, [direction])


def _removals(name: str, row: Flat) -> Iterator[Removal]:
    """Plaid also removes a pending transaction once it is booked, under a new id."""
    if row["list"] == "removed":
        yield Removal(name, row["transactionid"])
    elif row.get("pending") == "True" or row.get("pendingtransactionid"):
        yield Removal(name, row.get("pendingtransactionid") or row.get("transactionid", ""), is_pending=True)


def _api(row: Flat) -> str | None:
    if row.get("list") == "removed" and "transactionid" in row:
        return "Plaid"
    usable = _first(row, *_DATES) or _STATUS.get(_status(row), "done") != "done"
    return next((name for name, api in _APIS.items() if usable and api.fields <= row.keys()), None)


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
    waits = row.get("list") == "pending" or row.get("pending") == "True" or row.get("settled") == ""
    return "rejected" if row.get("declinereason") else "pending" if waits else (row.get("status") or "booked").lower()


def _entry(row: Flat, own: str | None, unit: Decimal) -> Movement:
    written = next((row[path] for path in _AMOUNTS if row.get(path)), "")
    if not _NUMBER.fullmatch(written):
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
    return Movement(
        amount,
        account or name,
        iso_time(_first(row, *_DATES)),
        _first(row, "transactionamount.currency", "amount.currency", "isocurrencycode", "currency"),
        _first(row, "transactionid", "entryreference", "internaltransactionid", "id"),
        _first(row, "endtoendid"),
        _STATUS[status],
        {"name": account and name, "description": _first(row, *_TEXTS)},
        balance=_balance(row),
    )


def _balance(row: Flat) -> Decimal | None:
    """The balance after an entry, where the bank gives it."""
    written = next((row[path] for path in _BALANCES if _NUMBER.fullmatch(row.get(path, ""))), None)
    owed = _SIGNS.get(row.get("balance.creditdebitindicator", "").upper()) == -1
    return None if written is None else Decimal(written).copy_sign(-1) if owed else Decimal(written)
