"""The cells and parameters of a result, as a case stores them."""

import math
import numbers
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

import pandas as pd

from dhgraphdb.model.columns import amount_text


def to_json(value: Any) -> Any:
    """A value as JSON's own types. Dates and Decimals become text, and NaN becomes null.

    >>> to_json({"a": (Decimal("1.50"), math.nan, -math.inf, date(2024, 3, 1))})
    {'a': ['1.50', None, '-inf', '2024-03-01']}
    """
    if value is None or isinstance(value, str | bool):
        return value
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return amount_text(value)
    if hasattr(value, "tolist"):
        return to_json(value.tolist())
    if isinstance(value, numbers.Real):
        return value if isinstance(value, int) or math.isfinite(value) else None if math.isnan(value) else str(value)
    return [to_json(item) for item in value] if isinstance(value, Iterable) else str(value)
