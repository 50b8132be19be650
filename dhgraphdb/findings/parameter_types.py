"""The types that a query's parameters lose as JSON. With text for a date, a query would silently find less."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb.cases.json_values import to_json
from dhgraphdb.errors import InputError

_READERS: dict[str, Callable[[str], Any]] = {
    "datetime": datetime.fromisoformat,
    "date": date.fromisoformat,
    "Decimal": Decimal,
    "float": float,
    "timedelta": lambda text: pd.Timedelta(text).to_pytimedelta(),
}


def types_of(value: Any) -> Any:
    """The value's shape, with a type's name wherever JSON has text in place of that type. None if it has nowhere.

    >>> types_of({"n": 1, "days": [date(2024, 3, 1), "x"]})
    {'days': ['date', None]}
    """
    if isinstance(value, Mapping):
        return {str(name): types for name, item in value.items() if (types := types_of(item))} or None
    if pd.api.types.is_list_like(value):
        each = [types_of(item) for item in value]
        return each if any(each) else None
    if isinstance(value, str) or not isinstance(to_json(value), str):
        return None
    return next((kind.__name__ for kind in type(value).__mro__ if kind.__name__ in _READERS), type(value).__name__)


def with_types(value: Any, types: Any) -> Any:
    """The value that was saved.

    >>> with_types({"n": 1, "days": ["2024-03-01", "x"]}, {"days": ["date", None]})
    {'n': 1, 'days': [datetime.date(2024, 3, 1), 'x']}
    """
    if isinstance(types, dict):
        return {name: with_types(item, types.get(name)) for name, item in value.items()}
    if isinstance(types, list):
        return list(map(with_types, value, types))
    if types is None:
        return value
    if types not in _READERS:
        raise InputError(f"A parameter was of type {types}, which a case keeps only as text. Run the query yourself.")
    return _READERS[types](value)
