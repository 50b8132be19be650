"""A user's labels, from a file, a table or a mapping, checked and set beside a ledger's rows."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from dhgraphdb.errors import InputError, warn
from dhgraphdb.formats.detect import open_source
from dhgraphdb.formats.options import Options
from dhgraphdb.formats.sources import sources
from dhgraphdb.formats.tables.sheet import Sheet
from dhgraphdb.formats.tables.typed import frame_sheet
from dhgraphdb.ledger.columns import Array
from dhgraphdb.model import identity
from dhgraphdb.progress import counted

Labels: TypeAlias = "str | PathLike[str] | pd.DataFrame | pd.Series | Mapping[Any, Any]"

_FLAGGED, _CLEARED = ("1", "1.0", "true", "yes", "y", "suspicious"), ("0", "0.0", "false", "no", "n", "cleared")


def read_labels(labels: Labels, of: str) -> pd.Series:
    """1 or 0 by id. An empty label is unknown, and is left out.

    >>> read_labels({"a": True, 7: 0, "c": None}, "nodes").to_dict()
    {'a': 1.0, '7': 0.0}
    """
    key, other = ("node", "record") if of == "nodes" else ("record", "node")
    sheet = _sheet(labels, key)
    # A sheet has added its place to a name that came twice.
    names = [name.strip().lower().removesuffix(f"_{place}") for place, name in enumerate(sheet.columns, 1)]
    if names.count(key) != 1 or names.count("label") != 1:
        advice = f" To rank {other}s, give --of {other}s (of='{other}s' in Python)." * (other in names)
        raise InputError(f"{sheet.name}: the columns need `{key}` and `label` once each, and are {names}.{advice}")
    columns = dict(zip(names, sheet.columns, strict=True))
    ids, texts = (sheet.text(columns[name]).fill_null("").to_pandas() for name in (key, "label"))
    words = texts.str.strip().str.lower()
    values = pd.Series(np.select([words.isin(_FLAGGED), words.isin(_CLEARED)], [1.0, 0.0], np.nan))
    for wrong, advice in (
        (values.isna() & (words != ""), "has the label {!r}. Write 1 or 0, yes or no, or nothing"),
        (values.notna() & (ids == ""), "is no id, and has the label {!r}. Fill it in, or remove the row"),
        (abs(values - values.groupby(ids).transform("first")) == 1, "is labelled both 1 and 0. Keep one"),
    ):
        if wrong.any():
            row = int(wrong.argmax())
            place = sheet.place(row) + f", data row {row + 1}" * (sheet.unit == "line")
            raise InputError(f"{place}: {ids[row]!r} {advice.format(texts[row])}.")
    values = values.set_axis(ids.to_numpy(object)).dropna()
    return values[~values.index.duplicated()]


def under_merged_ids(labels: Labels, aliases: Mapping[str, str]) -> pd.Series:
    """Labels of nodes, with each id that was merged into a node replaced by the id of that node."""
    given, nodes = read_labels(labels, "nodes"), list(aliases.values())
    rows = identity.rows_of(given.index.tolist(), pa.array(list(aliases), pa.string()))
    merged = given.set_axis([own if row < 0 else nodes[row] for own, row in zip(given.index, rows, strict=True)])
    if len(clashes := merged.index[merged != merged.groupby(level=0).transform("first")]):
        raise InputError(f"The ids that were merged as {clashes[0]!r} are labelled both 1 and 0. Keep one label.")
    return merged


def aligned(labels: Labels, ids: pa.Array, of: str, *, strict: bool = True) -> Array:
    """1, 0 or NaN for each id. If `strict`, labels that fit no id get a warning, or an error if none fits."""
    given = read_labels(labels, of)
    rows = identity.rows_of(given.index.tolist(), ids)
    found = rows >= 0
    if strict and not found.all():
        example, advice = given.index[~found][0], "Ids are exact text, so letter case and leading zeros count."
        if not found.any():
            raise InputError(f"None of the labels' ids, such as {example!r}, is among the {of}. {advice}")
        left_out = counted(int((~found).sum()), "label")
        warn(f"Left out {left_out} whose ids, such as {example!r}, are not among the {of}. {advice}")
    result, values = np.full(len(ids), np.nan), given.to_numpy()[found]
    result[rows[found]] = values
    if len(clashes := given.index[found][result[rows[found]] != values]):
        raise InputError(f"{clashes[0]!r} is labelled both 1 and 0, in two spellings. Keep one.")
    return result


def _is_header(row: Sequence[str]) -> bool:
    return "label" in map(str.lower, row)


def _sheet(labels: Labels, key: str) -> Sheet:
    if isinstance(labels, Mapping | pd.Series):
        labels = pd.DataFrame(list(labels.items()), columns=[key, "label"], dtype=object)
    if isinstance(labels, pd.DataFrame):
        return replace(frame_sheet(labels), name="The labels")
    if not isinstance(labels, str | PathLike):
        raise InputError(f"labels must be a file, a DataFrame or a mapping of ids, not {type(labels).__name__}.")
    try:
        sheets = [open_source(file, Options(header=True), _is_header) for file in sources(labels)]
    except InputError as error:
        raise InputError(f"Cannot read the labels. {error}") from None
    if len(sheets) != 1 or not isinstance(sheets[0], Sheet):
        raise InputError(f"{labels} is not one table. Give a file with the columns `{key}` and `label`.")
    return sheets[0]
