"""Single values from documents and other libraries, made into ids, amounts and properties."""

import json
import math
import numbers
from collections.abc import Mapping, Sequence, Set
from datetime import UTC, date, datetime
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from dhgraphdb import limits
from dhgraphdb.errors import InputError, LimitError
from dhgraphdb.formats.parts import shown
from dhgraphdb.model.columns import EXACT, Amount, amount_text, to_amount
from dhgraphdb.progress import counted

TOO_LONG = f"has more than {limits.AMOUNT_DIGITS} digits, the limit. Correct it, or leave it empty."

_FREE_CELLS = 10_000_000


def plain(value: Any, depth: int = 0) -> Any:
    """A value as None, bool, int, float, str, a UTC datetime, or lists and dicts of those. NaN is no value.

    >>> plain({"a": np.int64(1), 2: (np.nan, Decimal("0.5"))})
    {'a': 1, '2': [None, 0.5]}
    """
    if value is None or type(value) in (str, int, bool):
        return value
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.datetime64):
        return plain(value.astype("datetime64[us]").item())
    if isinstance(value, float | np.floating | Decimal):
        number = math.nan if "nan" in (text := str(value)).lower() else float(text)
        return number if math.isfinite(number) else None if math.isnan(number) else text
    if isinstance(value, np.bool_ | np.integer | np.str_):
        return value.item()
    if isinstance(value, date):
        moment = datetime.fromisoformat(value.isoformat())
        moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        return moment.isoformat() if depth else moment
    if isinstance(value, bytes | bytearray):
        return _from_bytes(value)
    if isinstance(value, pd.Period):
        return plain(value.start_time, depth)
    if isinstance(value, str) or not isinstance(value, Mapping | Set | Sequence | np.ndarray):
        return str(value)
    if depth >= limits.NESTING:
        raise LimitError(f"A value is nested more than {limits.NESTING} levels deep, the limit. Flatten it.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray) and not value.ndim:
        return plain(value.item(), depth)
    return [plain(item, depth + 1) for item in (in_order(value) if isinstance(value, Set) else value)]


def _from_bytes(value: bytes | bytearray) -> str:
    """Text as itself, and anything else, such as a hash, in hexadecimal."""
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return value.hex()
    return text if "".join(text.split()).isprintable() else value.hex()


def in_order(members: Set) -> list[Any]:
    """A set in an order that is the same in every run."""
    try:
        return sorted(members)
    except TypeError:
        return sorted(members, key=str)


def to_id(value: Any) -> str:
    """An id as text. A whole number is its digits, however it is stored, and no value is the empty text.

    >>> to_id("007"), to_id(np.int32(7)), to_id(7.0)
    ('007', '7', '7')
    """
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes | bytearray):
        return _from_bytes(value)
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < limits.AMOUNT_DIGITS:
        return format(value.to_integral_value() if value == value.to_integral_value() else value, "f")
    if isinstance(value, float | np.floating) and float(value).is_integer():
        if abs(float(value)) > 2**53:
            raise InputError(f"The id {value} is a float too large to have kept its digits. Give ids as text.")
        return str(int(value))
    return "" if plain(value) is None else str(value)


def exact(value: Any) -> Amount | None:
    """A number as an amount. A float counts as the digits that it prints as.

    >>> exact(0.1), exact(np.int64(3)), exact("1.5e3"), exact(math.nan)
    (Decimal('0.1'), 3, 1500, None)
    """
    if value is None or value is pd.NA:
        return None
    try:
        number = Decimal(int(value) if isinstance(value, numbers.Integral) else str(value), EXACT)
    except InvalidOperation:
        number = None
    if number is not None and number.is_nan():
        return None
    if number is None or isinstance(value, bool) or not number.is_finite():
        raise InputError(f"The amount {shown(value)} is not a finite number. Correct it, or leave it empty.")
    if number.adjusted() >= limits.AMOUNT_DIGITS or int(number.as_tuple().exponent) < -limits.AMOUNT_DIGITS:
        raise LimitError(f"An amount {TOO_LONG}")
    return to_amount(amount_text(number))


def to_json(value: Any) -> str:
    """JSON text, in which a Decimal keeps its digits."""
    if isinstance(value, Decimal) and value.is_finite():
        return str(value)
    return json.dumps(plain(value, depth=1))


def free_name(name: str, *taken: Any) -> str:
    """The name, with as many underscores after it as set it apart."""
    while any(name in names for names in taken):
        name += "_"
    return name


def check_sparsity(name: str, *, rows: int, names: int, values: int) -> None:
    """Properties are stored by column, so a file in which each row has names of its own would fill the memory."""
    if rows * names > max(_FREE_CELLS, values * limits.EXPANSION // 10):
        raise LimitError(
            f"{name} spreads {counted(values, 'value')} over {names:,} columns of {rows:,} rows, which is past the "
            "limit. Give like values the same name."
        )
