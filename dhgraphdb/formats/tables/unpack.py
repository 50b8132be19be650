"""Columns that hold more than one field: JSON objects, batches of tokens, and texts that start with a status."""

import json
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dhgraphdb.formats import arrays
from dhgraphdb.formats.tables.sheet import Sheet, tidy
from dhgraphdb.formats.tables.typed import from_values

HEADED = r"(?s)^(?P<head>[\pL ]{2,20}?) ?[/:|-](?: (?P<rest>.*))?$"  # as in `approved / Withdrawal`

_WIDEST = 50  # fields


def unpack(sheet: Sheet, packed: Mapping[str, str]) -> None:
    """Give each field a column of its own, and each item a row. `packed` says how each column holds them."""
    for name, how in packed.items():
        if how == "status":
            heads, rest = pc.extract_regex(sheet.text(name), HEADED).flatten()
            sheet.columns |= {name: pc.coalesce(rest, sheet.text(name)), "status": heads}
        elif how in ("object", "objects") and arrays.is_json(sheet.columns[name]):
            _spread(sheet, name, batch=how == "objects")
    if lined := [name for name, how in packed.items() if how == "lines"]:
        _split_lines(sheet, lined)


def _spread(sheet: Sheet, name: str, *, batch: bool) -> None:
    """An object's fields become columns such as `token.decimals`, and a batch of tokens becomes a row for each."""
    texts = sheet.get(name, keep=True).storage
    texts = arrays.where(texts, arrays.matches(texts, r"^\[\{" if batch else r"^\{"))
    values = [json.loads(cell or "{}", parse_float=Decimal) for cell in texts.to_pylist()]
    rows = [value if isinstance(value, list) else [value] for value in values]
    objects = [found if isinstance(found, dict) else {} for row in rows for found in row]
    keys = dict.fromkeys(key for found in objects for key in found)
    if not 0 < len(keys) <= _WIDEST or any(f"{name}.{key}" in sheet.columns for key in keys):
        return
    del sheet.columns[name]
    if batch:
        sheet.take(np.repeat(np.arange(len(rows)), list(map(len, rows))))
    for key in keys:
        if batch and key in sheet.columns:  # The rows that are no batch have the same field.
            own = sheet.text(key).to_pylist()
            sheet.columns[key] = from_values([found.get(key, cell) for found, cell in zip(objects, own, strict=True)])
        else:
            sheet.columns[f"{name}.{key}"] = from_values([found.get(key) for found in objects])


def _split_lines(sheet: Sheet, names: list[str]) -> None:
    """The lines of these cells go to a row each. A cell that lacks some does not say which, and so is left empty."""
    cells: dict[str, list[list[str]]] = {
        name: [cell.split("\n") if cell else [] for cell in sheet.text(name).to_pylist()] for name in names
    }
    sizes = np.max([list(map(len, column)) for column in cells.values()], axis=0, initial=1)
    for name, column in cells.items():
        if (short := np.array([0 < len(cell) < size for cell, size in zip(column, sizes, strict=True)])).any():
            sheet.doubts.append(
                f"The cells under {name!r} have fewer lines than those beside them, and were left out "
                f"({sheet.places(short)}). Give each asset a row of its own."
            )
    sheet.take(np.repeat(np.arange(len(sheet)), sizes))
    for name, column in cells.items():
        whole = (cell if len(cell) == size else [""] * size for cell, size in zip(column, sizes, strict=True))
        sheet.columns[name] = tidy(pa.array([line for cell in whole for line in cell], pa.string()))
