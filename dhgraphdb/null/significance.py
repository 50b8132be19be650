"""Any measure against the null model."""

import math
import numbers
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dhgraphdb.errors import InputError
from dhgraphdb.model.simple import SimpleView
from dhgraphdb.null.discoveries import Pooled
from dhgraphdb.null.ensemble import Probe, measure_samples
from dhgraphdb.null.sampling import Sampling
from dhgraphdb.null.statistics import RunningByKey


def significance_table(
    view: SimpleView,
    function: Callable[[SimpleView], Mapping[str, float] | float],
    sampling: Sampling,
    *,
    observed: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """A row for each number that `function` names, in its order. A lone number is called `value`.

    A name that is left out counts as 0. None or NaN, in any sample, leaves that row's statistics undefined.
    """
    given = _by_name(function(view) if observed is None else observed)
    names, own = _as_arrays(given)
    values = RunningByKey(names, Pooled(own, rounding=True))
    probe = Probe(lambda subject: _as_arrays(_by_name(function(subject.view))), values.add)
    parameters = measure_samples(view, sampling, [probe])

    table = pd.DataFrame(
        {"column": pd.Series(values.keys, dtype="str"), "observed": values.running.observed, **values.running.columns()}
    )
    place = {name: place for place, name in enumerate(given)}
    rows = np.argsort([place.get(name, len(place)) for name in values.keys], kind="stable")
    table = table.take(rows).reset_index(drop=True)
    table.attrs = parameters
    return table


def _by_name(result: Any) -> dict[str, float]:
    named = result.items() if isinstance(result, Mapping | pd.Series) else [("value", result)]
    values: dict[str, float] = {}
    for name, value in named:
        if str(name) in values:
            raise InputError(f"The function returned two numbers called {str(name)!r}. Give each its own name.")
        if isinstance(value, numbers.Real | Decimal | np.bool_):
            values[str(name)] = float(value)
        elif result is not None and (value is None or value is pd.NA):
            values[str(name)] = math.nan
        else:
            raise InputError(
                f"The function must return a number, or a dict of numbers, but its {str(name)!r} is "
                f"{type(value).__name__}."
            )
    return values


def _as_arrays(values: Mapping[str, float]) -> tuple[NDArray, NDArray]:
    names = sorted(values)
    return np.array(names, object), np.array([values[name] for name in names], np.float64)
