"""Times, amounts and results as short text, for previews, the explorer and the report of a case."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from dhgraphdb.model.columns import EXACT, Amount, total
from dhgraphdb.model.records import Member, Record

_UTC_TIME = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?\+00:00")
_SURE_DIGITS = 12
_PADDED_DECIMALS = 8  # With more than Bitcoin has, zeros at the end only hide the amount.


def moment(time: Any) -> str:
    """A time, to the second, in UTC.

    >>> moment(datetime(2024, 3, 1, 14, 0, 5)), moment(7), moment(None)
    ('2024-03-01 14:00:05', 'step 7', '')
    """
    if time is None:
        return ""
    return f"{time:%Y-%m-%d %H:%M:%S}" if isinstance(time, datetime) else f"step {time}"


def money(amount: int | float | Decimal, currency: object = None) -> str:
    """An exact amount with all its digits, and a share that is a float with enough to read it by.

    >>> money(Decimal("1250.50"), "EUR"), money(100_000 / 3), money(1e-9 / 3), money(0.12345678)
    ('1,250.50 EUR', '33,333.33', '3.3333333e-10', '0.12345678')
    """
    if isinstance(amount, float):
        digits = f"{amount:,.8g}" if abs(amount) < 100 else f"{amount:,.2f}".removesuffix(".00")
    else:
        digits = format(amount, "," if isinstance(amount, int) else ",f")
    return f"{digits} {currency}" if currency else digits


def traced(amount: int | float | Decimal | str, decimals: int) -> str:
    """A traced amount, to its currency's decimals. A float shows only the digits that are sure, and never a false 0.

    >>> traced(8247.4226, 2), traced(20000, 2), traced(0.001, 2), traced(1 / 3, 18), traced("1.50", 18)
    ('8,247.42', '20,000.00', 'under 0.01', '0.333333333333', '1.50')
    """
    has_noise = isinstance(amount, float) and abs(amount) < 10 ** (_SURE_DIGITS - 2)  # A larger one keeps its cents.
    exact = Decimal(f"{amount:.{_SURE_DIGITS}g}" if has_noise else str(amount))
    text = f"{exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, EXACT):,f}"
    if exact and not text.strip("-0."):
        return f"under {Decimal(1).scaleb(-decimals):f}"
    padded = len(text) - len(text.rstrip("0")) if decimals > _PADDED_DECIMALS else 0
    return text[: len(text) - min(padded, decimals - 2)] if padded else text


def token(contract: object, symbol: object) -> str:
    """A currency as a person knows it. Anyone can give a token any symbol, so the ends of its contract stay.

    >>> token("0x8ec20267a7f63a7e693718997a96e67bf4951ff6", "HUSD"), token("EUR", None)
    ('HUSD (0x8ec2…1ff6)', 'EUR')
    """
    text = str(contract)
    if not symbol or symbol == contract:
        return text
    return f"{str(symbol)[:24]} ({text if len(text) <= 12 else f'{text[:6]}…{text[-4:]}'})"


def currencies(records: Iterable[Record]) -> dict[str, str]:
    """What to show for each currency of these records that is a token with a symbol."""
    holders = (p for r in records for p in (r.properties, *(m.properties for m in (*r.sources, *r.targets))))
    return {
        str(p["currency"]): token(p["currency"], p["symbol"]) for p in holders if p.get("symbol") and "currency" in p
    }


def in_currency(amount: int | float | Decimal, currency: object, record: Record) -> str:
    """An amount of a record, with a token's symbol."""
    return money(amount, currency and currencies([record]).get(str(currency), currency))


def totals(members: Iterable[Member], record: Record) -> dict[str | None, Amount]:
    """What some members of a record put in or got: a total for each currency, since those do not add up."""
    amounts = defaultdict(list)
    for member in members:
        if member.amount is not None:
            currency = member.properties.get("currency", record.properties.get("currency"))
            amounts[currency and str(currency)].append(member.amount)
    return {currency: total(parts) for currency, parts in amounts.items()}


def paid(members: Iterable[Member], record: Record) -> str:
    return " + ".join(in_currency(amount, currency, record) for currency, amount in totals(members, record).items())


def moved(record: Record) -> str:
    """A record's own amount, or else what its targets got, or else what its sources put in."""
    if record.amount is not None:
        return in_currency(record.amount, record.properties.get("currency"), record)
    return paid(record.targets, record) or paid(record.sources, record)


def some(members: Sequence[Member], most: int = 3) -> list[str]:
    """The first nodes of a side, and how many more it has."""
    nodes = list(dict.fromkeys(member.node for member in members))
    return nodes if len(nodes) <= most + 1 else [*nodes[:most], f"and {len(nodes) - most:,} more"]


def payment(record: Record) -> str:
    """Who paid whom how much, and when.

    >>> payment(Record([Member("a")], [], time=3, amount=5)), payment(Record([Member("a")], [Member("b")]))
    ('a paid (not named) 5, at step 3', 'a -> b')
    """
    sources, targets = (", ".join(some(side)) or "(not named)" for side in (record.sources, record.targets))
    told = f"{sources} paid {targets} {amount}" if (amount := moved(record)) else f"{sources} -> {targets}"
    when = moment(record.time).removesuffix(" 00:00:00")
    return f"{told}, {'on' if isinstance(record.time, datetime) else 'at'} {when}" if when else told


def cell(value: Any) -> str:
    """A JSON value of a saved table.

    >>> [cell(value) for value in (None, 1200, ["a", "b"], "2024-03-01T14:00:05+00:00")]
    ['', '1,200', 'a, b', '2024-03-01 14:00:05']
    """
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    if isinstance(value, str):
        return f"{match[1]} {match[2]}" if (match := _UTC_TIME.fullmatch(value)) else value
    return "" if value is None else money(value) if type(value) in (int, float) else str(value)
