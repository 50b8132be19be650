"""A trace's amounts for a reader: its totals in words, and its table in each currency's own decimals."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

import pandas as pd

from dhgraphdb.model.columns import EXACT

_MONEY_COLUMNS = ("amount", "paid", "balance", "held", "haircut", "fifo", "lifo", "libr")
_SAID = 5  # currencies that get a sentence

_FORWARD = {
    "sent": "{} started",
    "bought": "{} came from exchanges",
    "held": "{} rests",
    "sold": "{} was exchanged",
    "returned": "{} came back to the start",
    "fees": "{} went in fees",
    "cut": "{} was cut",
}
_BACKWARD = _FORWARD | {
    "sent": "{} arrived",
    "bought": "{} went into exchanges",
    "held": "{} was traced to its origin",
    "sold": "{} came from exchanges",
    "returned": "{} came from the start itself",
    "fees": "{} came from no input",
}


def sentences(attrs: Mapping[str, Any]) -> list[str]:
    """The account of a trace, a sentence for each currency, and with several rules for each of those."""
    units, said = {unit["currency"]: unit for unit in attrs["units"]}, []
    named = list(dict.fromkeys(total["currency"] for total in attrs["totals"]))
    for total in attrs["totals"]:
        if total["currency"] in named[:_SAID]:
            cuts = [
                cut for cut in attrs["cuts"] if all(cut.get(key) == total.get(key) for key in ("currency", "taint"))
            ]
            sentence = _sentence(total, cuts, units[total["currency"]], backward=attrs["backward"])
            said.append(f"{total['taint']}: {sentence}" if "taint" in total else sentence)
    if len(named) > _SAID:
        said.append(f'The totals of {len(named) - _SAID:,} more currencies are in --json, and in .attrs["totals"].')
    return said


def _sentence(
    total: Mapping[str, Any], cuts: Sequence[Mapping[str, Any]], unit: Mapping[str, Any], *, backward: bool
) -> str:
    def said(amount: Any) -> str:
        return figure(amount, unit["decimals"])

    words = _BACKWARD if backward else _FORWARD
    came = [fate for fate in ("sent", "bought") if total[fate]] or ["sent"]
    went = ["held", *(fate for fate in ("sold", "returned") if total[fate]), "fees", "cut"]
    first = " and ".join(words[fate].format(f"{said(total[fate])} {unit['unit']}") for fate in came)
    *rest, last = (words[fate].format(said(total[fate])) for fate in went)
    reasons = ", ".join(f"{cut['cut']} {said(cut['amount'])}" for cut in cuts)
    return f"{first}. {', '.join(rest)}, and {last}{f' ({reasons})' if reasons else ''}."


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A trace's table for the eye. Unless all its amounts are whole, each has its currency's decimals."""
    decimals = {unit["currency"]: unit["decimals"] for unit in table.attrs.get("units", ())}
    currencies = (
        table["currency"].astype(object).where(table["currency"].notna(), None) if "currency" in table else None
    )
    places = [decimals.get(currency) for currency in ([None] * len(table) if currencies is None else currencies)]
    shown = table.copy()
    money = [name for name in _MONEY_COLUMNS if name in table]
    if all(pd.api.types.is_integer_dtype(table[name]) for name in money):
        return shown
    for name in money:
        pairs = zip(table[name].tolist(), places, strict=True)
        cells = [amount if digits is None or pd.isna(amount) else to_places(amount, digits) for amount, digits in pairs]
        shown[name] = pd.Series(cells, table.index, object)
    return shown


def figure(amount: Any, decimals: int) -> str:
    return f"{to_places(amount, decimals):,f}"


def to_places(amount: Any, decimals: int) -> Decimal:
    """An amount, or its text, with this many decimals.

    >>> to_places(8247.422680412, 2), to_places(5, 2), to_places("0.5", 0)
    (Decimal('8247.42'), Decimal('5.00'), Decimal('1'))
    """
    return Decimal(str(amount)).quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP, EXACT)
