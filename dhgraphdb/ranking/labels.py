"""A user's labels, from a file, a table or a mapping, checked and set beside a ledger's rows."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from dhgraphdb.errors import InputError, warn
from dhgraphdb.model import identity
from dhgraphdb.progress import counted
from dhgraphdb.ranking.ledger import Array

Labels: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series | Mapping[Any, Any]"

_VALUES = {"1": 1, "1.0": 1, "true": 1, "suspicious": 1, "0": 0, "0.0": 0, "false": 0, "cleared": 0, "": np.nan}


def read_labels(labels: Labels, of: str) -> pd.Series:
    """1 or 0 by id. An empty label is unknown, and is left out.

    >>> read_labels({"a": True, 7: 0, "c": None}, "nodes").to_dict()
    {'a': 1.0, '7': 0.0}
    """
    key, origin = of.removesuffix("s"), "The labels"
    if isinstance(labels, str | PathLike):
        origin, labels = str(labels), _read(Path(labels))
    elif isinstance(labels, Mapping | pd.Series):
        labels = pd.DataFrame(list(labels.items()), columns=[key, "label"], dtype=object)
    elif not isinstance(labels, pd.DataFrame):
        raise InputError(
            f"labels must be a file, a DataFrame or a mapping of ids to 1 or 0, not {type(labels).__name__}."
        )
    table = labels.reset_index(drop=labels.index.name != key or key in labels.columns)
    columns = [str(name).strip().lower() for name in table.columns]
    if columns.count(key) != 1 or columns.count("label") != 1:
        other = "record" if key == "node" else "node"
        advice = f" To rank {other}s, give --of {other}s (of='{other}s' in Python)." if other in columns else ""
        raise InputError(
            f"{origin}: the columns must include `{key}` and `label` once each, and are {columns}.{advice}"
        )
    ids, texts = (table.iloc[:, columns.index(name)].astype("string").fillna("") for name in (key, "label"))
    words = texts.str.strip().str.lower()
    if len(wrong := np.flatnonzero(~words.isin(list(_VALUES)))):
        row = wrong[0]
        raise InputError(f"{origin}, row {row + 1}: {ids[row]!r} has the label {texts[row]!r}. Write 1, 0 or nothing.")
    values = pd.Series(words.map(_VALUES).to_numpy(float), ids.to_numpy(object)).dropna()
    if len(both := values.index[values == 1].intersection(values.index[values == 0])):
        raise InputError(f"{origin}: {both[0]!r} is labelled both 1 and 0. Keep one.")
    return values[~values.index.duplicated()]


def aligned(labels: pd.Series, ids: pa.Array, of: str, *, strict: bool) -> Array:
    """1, 0 or NaN for each id. If `strict`, labels that fit no id get a warning, or an error if none fits."""
    rows = identity.rows_of(labels.index.tolist(), ids)
    found = rows >= 0
    if strict and not found.all():
        example = labels.index[~found][0]
        if not found.any():
            raise InputError(f"None of the labels' ids, such as {example!r}, is among the {of}.")
        warn(
            f"Left out {counted(int((~found).sum()), 'label')} whose ids, such as {example!r}, are not among the {of}."
        )
    result, values = np.full(len(ids), np.nan), labels.to_numpy()[found]
    result[rows[found]] = values
    if len(clashes := labels.index[found][result[rows[found]] != values]):
        raise InputError(f"{clashes[0]!r} is labelled both 1 and 0, in two spellings. Keep one.")
    return result


def _read(path: Path) -> pd.DataFrame:
    try:
        if path.suffix.lower() == ".parquet":
            return pd.read_parquet(path)
        options: dict[str, Any] = {"header": None, "dtype": str, "keep_default_na": False, "encoding": "utf-8-sig"}
        widths = {mark: pd.read_csv(path, sep=mark, nrows=1, **options).shape[1] for mark in ",\t;"}
        # Read with no header, a row that is too long is an error, where pandas would take its start for an index.
        table = pd.read_csv(path, sep=max(widths, key=widths.__getitem__), **options)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"Cannot read labels from {path}: {str(error).strip()}") from None
    return table.iloc[1:].set_axis(table.iloc[0].tolist(), axis=1)
