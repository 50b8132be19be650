"""The JSON of the XRP Ledger and of Stellar's Horizon, where a payment may leave as one asset and arrive as another."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from dhgraphdb.formats.candidate import Candidate
from dhgraphdb.formats.parts import UnrecognisedError, listed, malformed
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import objects_sheet
from dhgraphdb.formats.values import exact
from dhgraphdb.model.columns import total
from dhgraphdb.progress import counted

Json = dict[str, Any]
Money = tuple[Decimal, str]  # an amount and its currency

_AROUND = ("result", "ledger", "transactions", "transaction", "_embedded", "records", "data")
_XRP_EPOCH = 946_684_800  # the start of 2000, in seconds since 1970
_DROPS = "XRP drops"
_PARTIAL_PAYMENT = 0x20000
_XRP_MOVES = ("OfferCreate", "Escrow", "CheckCash", "PaymentChannel", "AMM", "NFTokenAccept", "Clawback")
_STELLAR_MOVES = ("account_merge", "offer", "claimable_balance", "clawback", "liquidity_pool")


def is_xrp(value: Any) -> bool:
    return {"TransactionType", "Account"} <= next(_items(value), {}).keys()


def is_stellar(value: Any) -> bool:
    first = next(_items(value), {})
    operation = first.keys() >= {"type", "transaction_hash"} and bool(first.keys() & {"type_i", "source_account"})
    return operation or first.keys() >= {"from", "to", "amount", "asset_type", "created_at"}


def xrp_sheet(file: Candidate) -> Sheet:
    """A payment moves what was delivered, which may be far less than its Amount."""
    rows, others, unsure = [], Counter[str](), 0
    with malformed(file.name, "XRP Ledger JSON"):
        for place, found in enumerate(_items(list(file.values())), 1):
            if found["TransactionType"] not in ("Payment", "AccountDelete"):
                others[found["TransactionType"]] += 1
                continue
            meta = found.get("meta") or found.get("metaData") or {}
            result = meta.get("TransactionResult", "tesSUCCESS")
            status = "failed" if result != "tesSUCCESS" else "pending" if found.get("validated") is False else "success"
            sent, received, known = _xrp_amounts(found, meta)
            unsure += status == "success" and not known
            time = found.get("date", found.get("close_time"))
            time = time + _XRP_EPOCH if isinstance(time, int) else time or found.get("close_time_iso")
            row = _row(found.get("hash"), time, found["Account"], found["Destination"], sent, received, status)
            rows.append((place, row | {"record.destination_tag": found.get("DestinationTag")}))
    sheet = _sheet(file.name, "XRP Ledger JSON", rows, others, _XRP_MOVES)
    sheet.notes.append("XRP is in drops, of which a million make one. Fees are left out.")
    if unsure:
        sheet.doubts.append(
            f"The amounts of {counted(unsure, 'payment')} are only the most that could move. Download the transactions "
            "with their metadata, as account_tx gives them."
        )
    return sheet


def _xrp_amounts(found: Json, meta: Json) -> tuple[Money, Money, bool]:
    """What was sent, what was received, and whether both are known and not just limits."""
    delivered = meta.get("delivered_amount", meta.get("DeliveredAmount", "unavailable"))
    known = delivered != "unavailable" or not found.get("Flags", 0) & _PARTIAL_PAYMENT
    received = _xrp_money(found.get("Amount", found.get("DeliverMax", 0)) if delivered == "unavailable" else delivered)
    if "SendMax" not in found:
        return received, received, known
    most, currency = _xrp_money(found["SendMax"])
    if currency.partition(".")[0] == received[1].partition(".")[0] and not meta.get("AffectedNodes"):
        return received, received, known
    spent = -Decimal(total(_xrp_changes(found["Account"], currency.partition(".")[0], meta)))
    spent -= int(found.get("Fee", 0)) if currency == _DROPS else 0
    return (spent if spent > 0 else most, currency), received, known and spent > 0


def _xrp_money(amount: Any) -> Money:
    """Text counts drops. So does the whole number in the object that XRPSCAN makes of it."""
    if not isinstance(amount, dict):
        return _number(amount), _DROPS
    if amount.get("currency") == "XRP":
        return _number(amount["value"]) * (1 if isinstance(amount["value"], int) else 10**6), _DROPS
    return _number(amount["value"]), amount.get("mpt_issuance_id") or f"{amount['currency']}.{amount['issuer']}"


def _xrp_changes(account: str, code: str, meta: Json) -> Iterator[Decimal]:
    """What a transaction did to an account's holdings. A trust line's balance is that of its low account."""
    for node in (node for change in meta.get("AffectedNodes", ()) for node in change.values()):
        after, before = node.get("FinalFields", {}), node.get("PreviousFields", {}).get("Balance")
        if before is not None and code == _DROPS and node["LedgerEntryType"] == "AccountRoot":
            if after["Account"] == account:
                yield _number(after["Balance"]) - _number(before)
        elif isinstance(before, dict) and before.get("currency") == code:
            sign = (after["LowLimit"]["issuer"] == account) - (after["HighLimit"]["issuer"] == account)
            yield sign * (_number(after["Balance"]["value"]) - _number(before["value"]))


def stellar_sheet(file: Candidate) -> Sheet:
    """In a path payment, `amount` is what arrived and `source_amount` what was sent."""
    rows, others = [], Counter[str]()
    with malformed(file.name, "Stellar JSON"):
        for place, found in enumerate(_items(list(file.values())), 1):
            status = "success" if found.get("transaction_successful", True) else "failed"
            if found.get("type") == "create_account":
                made = {"from": found["funder"], "to": found["account"], "amount": found["starting_balance"]}
                moves = [made | {"asset_type": "native"}]
            else:
                moves = (
                    [found] if {"from", "to", "amount"} <= found.keys() else found.get("asset_balance_changes") or []
                )
            others[found.get("type", "")] += not moves
            for part, move in enumerate(moves):
                received = _stellar_money(move, "")
                sent = _stellar_money(move, "source_") if "source_amount" in move else received
                id = f"{found['id']}-{part}" if part else found.get("id")
                row = _row(id, found.get("created_at"), move.get("from"), move.get("to"), sent, received, status)
                rows.append((place, row | {"record.transaction_hash": found.get("transaction_hash")}))
    return _sheet(file.name, "Stellar JSON", rows, +others, _STELLAR_MOVES)


def _stellar_money(move: Json, side: str) -> Money:
    native = move[f"{side}asset_type"] == "native"
    asset = "XLM" if native else f"{move[f'{side}asset_code']}:{move[f'{side}asset_issuer']}"
    return _number(move[f"{side}amount"]), asset


def _items(value: Any, time: Any = None) -> Iterator[Json]:
    """The transactions within answers, pages and ledgers, each as one object with the time of its ledger."""
    if isinstance(value, list):
        for item in value if value and isinstance(value[0], dict | list) else ():
            yield from _items(item, time)
    elif isinstance(value, dict):
        own = value.get("tx", value.get("tx_json"))
        inner = [value[key] for key in _AROUND if isinstance(value.get(key), dict | list)]
        if inner and not value.keys() & {"type_i", "asset_type", "TransactionType"}:
            yield from _items(inner, value.get("close_time", time))
        else:
            yield {"close_time": time} | value | (own if isinstance(own, dict) else {})


def _number(value: Any) -> Decimal:
    if (amount := exact(value)) is None:
        raise ValueError("an amount is empty")
    return Decimal(amount)


def _row(id: Any, time: Any, source: Any, target: Any, sent: Money, received: Money, status: str) -> Json:
    row = {"id": id, "time": time, "from": source, "to": target, "amount": f"{sent[0]:f}", "currency": sent[1]}
    return row | {"amount_received": f"{received[0]:f}", "received_currency": received[1], "status": status}


def _sheet(name: str, format: str, rows: list[tuple[int, Json]], others: Counter[str], moves: tuple[str, ...]) -> Sheet:
    """`others` counts the transactions that are no payments, by type. Those named like `moves` may move money too."""
    if not rows:
        raise UnrecognisedError(f"{name} is {format} with no payments, only {listed(others)}. Download the payments.")
    sheet = objects_sheet(name, format, rows, "transaction")
    if others:
        sheet.notes.append(f"Left out {counted(others.total(), 'transaction')} of other types: {listed(others)}.")
    if moving := [kind for kind in others if any(word in kind for word in moves)]:
        sheet.doubts.append(f"Only payments are read, so any money that {listed(moving)} moved is missing.")
    return sheet
