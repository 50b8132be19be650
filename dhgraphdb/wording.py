"""Times, amounts and results as short text, for the explorer and the report of a case."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from dhgraphdb.model.columns import Amount, total
from dhgraphdb.model.records import Member, Record

_UTC_TIME = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?\+00:00")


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


def totals(members: Iterable[Member], record: Record) -> dict[str | None, Amount]:
    """What some members of a record put in or got: a total for each currency, since those do not add up."""
    amounts = defaultdict(list)
    for member in members:
        if member.amount is not None:
            currency = member.properties.get("currency", record.properties.get("currency"))
            amounts[currency and str(currency)].append(member.amount)
    return {currency: total(parts) for currency, parts in amounts.items()}


def paid(members: Iterable[Member], record: Record) -> str:
    return " + ".join(money(amount, currency) for currency, amount in totals(members, record).items())


def moved(record: Record) -> str:
    """A record's own amount, or else what its targets got, or else what its sources put in."""
    if record.amount is not None:
        return money(record.amount, record.properties.get("currency"))
    return paid(record.targets, record) or paid(record.sources, record)


def some(members: Sequence[Member], most: int = 3) -> list[str]:
    """The first nodes of a side, and how many more it has."""
    nodes = list(dict.fromkeys(member.node for member in members))
    return nodes if len(nodes) <= most + 1 else [*nodes[:most], f"and {len(nodes) - most:,} more"]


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
